"""One year of the management loop, from the operating model through data, estimates and the rule, and back."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.model import stages
from crabmse.model.estimation_model import as_seen, estimated, estimation_errors
from crabmse.model.implementation import LEAST_EFFORT, Fishery, catches
from crabmse.model.management_procedure import has_new_advice, in_force, unless_landed
from crabmse.model.memory import Memory
from crabmse.model.observation_model import Datum, collected
from crabmse.model.operating_model import (
    PLANNED,
    TINY,
    Conditions,
    Population,
    pass_through,
    sum_over,
    survey,
)
from crabmse.model.overfishing import is_overfishing
from crabmse.model.parts import Allowed, Model, Value, observed_name
from crabmse.model.solver import Solver
from crabmse.model.stages import CATCH_ERROR

Rule = Callable[[dict[str, Value], dict[str, list[Value]]], Allowed]
"""From this year's estimates and data, and those of the past with this year's first, to the limits."""
NEW_ADVICE = "has new advice"


class Year(NamedTuple):
    state: dict[Any, Value]  # what the stages carry into the next
    quantities: dict[str, Any]  # values, and the functions that sum over crab
    mishaps: dict[str, Value]  # whether each thing that should not happen did
    estimates: dict[str, Value]  # what the rule saw
    limits: Allowed  # and what it set
    data: dict[str, Datum]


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

    # Observation model. What the fishery will show is not known yet, so a forecast stands in for a first datum.
    memory, data = Memory(model, year, state), {}
    if model.sources:
        ahead = forecast(last_effort)
        foreseen = {**ahead.quantities(), **outcomes(model, ahead, last_effort), "quota": state["last_quota"]}
        data = _data(model, year, ahead, defaultdict(float, foreseen), random)

    # Estimation model.
    estimates, levels = estimated(model, state, surveyed, conditions, random, solver)

    # Management procedure.
    estimates |= stages.dates(model, year) | {name: state[name] for name in stages.remembered_by_rules()}
    estimates |= memory.latest(data)
    limits = in_force(model, year, state, rule(estimates, memory.past(estimates)))

    # Implementation.
    error = random.get("implementation")
    if model.bias is not None:
        error = random.get("implementation", 1.0) * (1.0 + model.bias)
    fishery = Fishery(model, limits, unless_landed(model, year, error, 1.0), forecast, last_effort, solver)

    # Operating model, to the end of the year.
    stock = pass_through(model.after, surveyed, fishery.effort, conditions)

    quantities: dict[str, Any] = {
        PLANNED: lambda weights: sum_over(weights, forecast(fishery.planned_effort).fishing_deaths),
        **levels,
        **stock.quantities(),
        **outcomes(model, stock, fishery.effort),
        "quota": fishery.quota,
        "closed": limits.smallest <= 0,
    }
    mishaps = {"quota_not_caught": fishery.falls_short, "not_converged": solver.failed}
    if model.true_overfishing:
        exerted = fishery.effort
        if model.catch_sd is not None:
            exerted = exerted * quantities["yield"] / np.maximum(fishery.expected_catch, TINY)
        mishaps["overfishing"] = is_overfishing(model.true_overfishing, forecast, exerted, last_effort)
    quantities = mishaps | quantities
    for name, formula in model.reported.items():
        quantities[name] = evaluate(formula, quantities)
    if model.judged_on:
        seen = as_seen(model, state, surveyed, conditions, model.catchability)
        quantities |= estimation_errors(model, estimates, forecast(last_effort), seen(last_effort), random)
        quantities[NEW_ADVICE] = has_new_advice(model, year, state)
        quantities[stages.FIT_FAILED] = state[stages.FIT_FAILED]

    data = _data(model, year, stock, quantities, random)
    quantities |= {observed_name(name): data[name].total for name in model.recorded}
    passed_on = {**state, **quantities, **memory.passed_on(estimates, data), stages.NEXT_NUMBERS: stock.numbers}
    following = {name: passed_on[each.takes] for name, each in stages.carried(model).items()}
    return Year(following, quantities, mishaps, estimates, limits, data)


def _data(
    model: Model, year: Value, stock: Population, quantities: Mapping[str, Any], random: Mapping[str, Value]
) -> dict[str, Datum]:
    return {name: collected(name, source, year, stock, quantities, random) for name, source in model.sources.items()}


def _conditions(
    model: Model, year: Value, state: Mapping[Any, Any], random: Mapping[str, Any], recruits: Value | None
) -> Conditions:
    catch_error = None if model.catch_sd is None else model.catch_sd * random[CATCH_ERROR]
    return Conditions(
        high_mortality=random["mortality"] > 0 if "mortality" in random else False,
        recruitment=random["recruitment"] * state.get(stages.HISTORY_SCALE, 1.0),
        spawners=state["broods"][0] if len(state["broods"]) else None,
        recruits=recruits,
        catch_error=unless_landed(model, year, catch_error, 0.0),
    )


def outcomes(model: Model, stock: Population, effort: Value) -> dict[str, Value]:
    caught = catches(model, stock, effort)
    return {
        **stock.measured,
        "yield": caught.weight,
        "yield_numbers": caught.numbers,
        "fishing_deaths": model.weight @ stock.fishing_deaths,
        "effort": effort,
    }
