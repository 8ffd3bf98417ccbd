"""One year of the management loop, from the operating model through data, estimates and the rule, and back."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.model import stages
from crabmse.model.estimation_model import as_seen, estimated, estimated_by_unit, estimation_errors
from crabmse.model.fleet import catches, fleet_of
from crabmse.model.implementation import LEAST_EFFORT, Fishery
from crabmse.model.keys import Brood
from crabmse.model.management_procedure import has_new_advice, unless_landed
from crabmse.model.observation_model import Datum, collected
from crabmse.model.operating_model import (
    PLANNED,
    TINY,
    By,
    Conditions,
    Population,
    pass_through,
    sum_over,
    survey,
)
from crabmse.model.overfishing import is_overfishing
from crabmse.model.parts import Allowed, Model, Value, observed_name
from crabmse.model.quotas import ForEachUnit, ForTheWhole
from crabmse.model.quotas import Rule as Rule
from crabmse.model.solver import Solver
from crabmse.model.stages import CATCH_ERROR

NEW_ADVICE = "has new advice"


class Year(NamedTuple):
    state: dict[Any, Value]  # what the stages carry into the next
    quantities: dict[str, Any]  # values, and the functions that sum over crab
    mishaps: dict[str, Value]  # whether each thing that should not happen did
    estimates: dict[str, Value]  # what the rule saw
    limits: Allowed  # and what it set
    data: dict[str, Datum]
    by_area: dict[str, Value] = {}  # the spawning biomass and the yield
    by_unit: list[dict[str, Value]] = []  # what the rule saw of each, and its quota


def one_year(
    model: Model,
    year: Value,
    state: Mapping[Any, Any],
    random: Mapping[str, Value],
    rule: Rule,
    recruits: Value | None = None,
) -> Year:
    """`state` and `random` are named in stages.py. `recruits` takes the place of the curve."""
    solver, last_effort = Solver(), np.maximum(state["last_effort"], LEAST_EFFORT)

    # Operating model, up to the harvest decision.
    conditions = _conditions(model, year, state, random, recruits)
    surveyed, forecast = survey(model, state["numbers"], conditions)
    fleet = fleet_of(model, year, surveyed, forecast)

    # Observation model. What the fishery will show is not known yet, so a forecast stands in for a first datum.
    data = {}
    if model.sources:
        ahead = forecast(last_effort)
        foreseen = {**ahead.quantities(), **outcomes(model, ahead, last_effort), "quota": state["last_quota"]}
        data = _data(model, year, ahead, defaultdict(float, foreseen), random, foreseen | {"closed": False})

    # Estimation model.
    estimates, levels = estimated(model, state, surveyed, conditions, random, solver)

    # Management procedure.
    procedure: ForTheWhole | ForEachUnit
    if model.units:
        by_unit = estimated_by_unit(model, state, surveyed, conditions, random, estimates, levels)
        procedure = ForEachUnit(model, year, state, estimates, by_unit, data)
    else:
        procedure = ForTheWhole(model, year, state, estimates, data)
    estimates, limits = procedure.estimates, procedure.limits(rule, fleet)

    # Implementation.
    error = random.get("implementation")
    if model.bias is not None:
        error = random.get("implementation", 1.0) * (1.0 + model.bias)
    fishery = Fishery(fleet, limits, unless_landed(model, year, error, 1.0), last_effort, solver)

    # Operating model, to the end of the year.
    stock = pass_through(model.after, surveyed, fleet.by_class(fishery.effort), conditions)

    quota = fishery.quota
    quantities: dict[str, Any] = {
        PLANNED: lambda weights: sum_over(weights, fleet.forecast(fishery.planned_effort).fishing_deaths),
        **levels,
        **stock.quantities(),
        **outcomes(model, stock, fleet.overall(fishery.effort)),
        "quota": _in_all(quota),
        "closed": _in_all(limits.smallest) <= 0,
    }
    mishaps = {"quota_not_caught": _anywhere(fishery.falls_short), "not_converged": _anywhere(solver.failed)}
    if model.true_overfishing:
        exerted = fleet.as_if_even(fishery.effort)
        if model.catch_sd is not None:
            exerted = exerted * quantities["yield"] / np.maximum(_in_all(fishery.expected_catch), TINY)
        mishaps["overfishing"] = is_overfishing(model.true_overfishing, forecast, exerted, last_effort)
    quantities = mishaps | quantities
    for name, formula in model.reported.items():
        quantities[name] = evaluate(formula, quantities)
    if model.judged_on:
        seen = as_seen(model, state, surveyed, conditions, model.catchability)
        quantities |= estimation_errors(model, estimates, forecast(last_effort), seen(last_effort), random)
        quantities[NEW_ADVICE] = has_new_advice(model, year, state)
        quantities[stages.FIT_FAILED] = state[stages.FIT_FAILED]

    fished = {"effort": fishery.effort, "quota": quota, "closed": limits.smallest <= 0}
    data = _data(model, year, stock, quantities, random, fished)
    quantities |= {observed_name(name): data[name].total for name in model.recorded}
    by_area = {}
    if model.areas:
        by_area = {
            "spawning_biomass": stock.by_area["spawning_biomass"],
            "yield": catches(model, stock, 0.0, "area").weight,
        }
    passed_on = {**state, **quantities, **procedure.passed_on(data, quota), stages.NEXT_NUMBERS: stock.numbers}
    passed_on |= {
        stages.SPAWNERS_BY_AREA: by_area.get("spawning_biomass"),
        stages.NEXT_DEVIATIONS: _deviations(model, state, random),
    }
    following = {name: passed_on[each.takes] for name, each in stages.carried(model).items()}
    of_units = [each | {"quota": quota[unit]} for unit, each in enumerate(procedure.by_unit)]  # type: ignore[index]
    return Year(following, quantities, mishaps, estimates, limits, data, by_area, of_units)


def _in_all(by_unit: Value) -> Value:
    return np.sum(by_unit) if np.ndim(by_unit) else by_unit


def _anywhere(by_unit: Value) -> Value:
    return np.sum(1.0 * by_unit) > 0 if np.ndim(by_unit) else by_unit


def _data(
    model: Model,
    year: Value,
    stock: Population,
    quantities: Mapping[str, Any],
    random: Mapping[str, Value],
    fishery: Mapping[str, Value],
) -> dict[str, Datum]:
    """`fishery` has the effort, the quota and whether it is closed, which are by unit where units have their own."""
    if not model.units:
        return {
            name: collected(name, source, year, stock, quantities, random) for name, source in model.sources.items()
        }
    assert model.areas and model.grounds
    own = outcomes(model, stock, fishery["effort"], "unit") | {"quota": fishery["quota"], "closed": fishery["closed"]}
    by_unit = defaultdict(float, {**quantities, **stock.quantities("unit"), **own})
    # A catch rate is a density, so it is of the unit's part of all effort, and not of the mean on the unit's ground.
    in_rates = by_unit | {"effort": fishery["effort"] * (model.areas.units @ model.grounds.ground)}
    return {
        name: collected(
            name, source, year, stock, quantities, random, by_unit if source.formula == "effort" else in_rates
        )
        for name, source in model.sources.items()
    }


def _deviations(model: Model, state: Mapping[Any, Any], random: Mapping[str, Any]) -> Any:
    """Of each area's log recruits from the whole's. They follow a first-order autoregression."""
    if not (noise := model.areas and model.areas.deviations):
        return None
    return noise.autocorrelation * state[stages.DEVIATIONS] + noise.innovation_sd * random[stages.AREA_NOISE]


def _conditions(
    model: Model, year: Value, state: Mapping[Any, Any], random: Mapping[str, Any], recruits: Value | None
) -> Conditions:
    catch_error = None if model.catch_sd is None else model.catch_sd * random[CATCH_ERROR]
    spawners, by_area = state["broods"][0] if len(state["broods"]) else None, None
    if noise := model.areas and model.areas.deviations:
        variance = noise.innovation_sd * noise.innovation_sd / (1.0 - noise.autocorrelation * noise.autocorrelation)
        by_area = np.exp(_deviations(model, state, random) - noise.bias_correction * variance / 2)
    return Conditions(
        areas=model.areas,
        by_area=by_area,
        high_mortality=random["mortality"] > 0 if "mortality" in random else False,
        recruitment=random["recruitment"] * state.get(stages.HISTORY_SCALE, 1.0),
        spawners=state.get(Brood(0), spawners),
        recruits=recruits,
        catch_error=unless_landed(model, year, catch_error, 0.0),
    )


def outcomes(model: Model, stock: Population, effort: Value, by: By = None) -> dict[str, Value]:
    caught = catches(model, stock, effort, by)
    return {
        **(stock.by_unit if by else stock.measured),
        "yield": caught.weight,
        "yield_numbers": caught.numbers,
        "fishing_deaths": stock.added(model.weight, stock.fishing_deaths, by),
        "effort": effort,
    }
