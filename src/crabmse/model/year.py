"""One year of the management loop: nature, data, belief, rule, implementation, nature."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.model import stages
from crabmse.model.data import Datum, collected
from crabmse.model.dynamics import (
    PLANNED,
    TINY,
    Conditions,
    Forecast,
    Population,
    forecast_from,
    pass_through,
    sum_over,
    survey,
)
from crabmse.model.implementation import LEAST_EFFORT, Fishery, catches
from crabmse.model.management import has_new_advice, in_force, judged_names
from crabmse.model.memory import Memory
from crabmse.model.names import ASSESSED
from crabmse.model.observation import is_overfishing, observe
from crabmse.model.parts import Allowed, Array, Model, Value
from crabmse.model.processes import CATCH_ERROR, STAND_IN
from crabmse.model.solver import Solver

Rule = Callable[[dict[str, Value], dict[str, list[Value]]], Allowed]
"""From this year's estimates and data, and those of the past with this year's first, to the limits."""
NEW_ADVICE = "has new advice"
ERROR_LEFT = "error that is left to a stand-in"


class Year(NamedTuple):
    state: dict[str, Value]  # what the stages carry into the next
    quantities: dict[str, Any]  # values, and the functions that sum over crab
    mishaps: dict[str, Value]  # whether each thing that should not happen did
    estimates: dict[str, Value]  # what the rule saw
    limits: Allowed  # and what it set
    data: dict[str, Datum]


def one_year(
    model: Model,
    year: Value,
    state: Mapping[str, Any],
    random: Mapping[str, Value],
    rule: Rule,
    recruits: Value | None = None,
) -> Year:
    """`state` and `random` are named in stages.py. `recruits` takes the place of the curve."""
    solver, last_effort = Solver(), np.maximum(state["last_effort"], LEAST_EFFORT)

    # Nature, up to the harvest decision.
    conditions = _conditions(model, state, random, recruits)
    surveyed, forecast = survey(model, state["numbers"], conditions)

    # Data. What the fishery will show is not known yet, and a forecast stands in where there is no earlier datum.
    memory, data = Memory(model, year, state), {}
    if model.sources:
        ahead = forecast(last_effort)
        foreseen = {**ahead.quantities(), **outcomes(model, ahead, last_effort), "quota": state["last_quota"]}
        data = _data(model, year, ahead, defaultdict(float, foreseen), random)

    # Belief.
    estimates, assessed = _belief(model, state, surveyed, conditions, random, solver)

    # Rule.
    estimates |= stages.dates(model, year) | {name: state[name] for name in stages.remembered_by_rules()}
    estimates |= memory.latest(data)
    limits = in_force(model, year, state, rule(estimates, memory.past(estimates)))

    # Implementation.
    error = random.get("implementation")
    if model.bias is not None:
        error = random.get("implementation", 1.0) * (1.0 + model.bias)
    fishery = Fishery(model, limits, error, forecast, last_effort, solver)

    # Nature, to the end of the year.
    stock = pass_through(model.after, surveyed, fishery.effort, conditions)

    quantities: dict[str, Any] = {
        PLANNED: lambda weights: sum_over(weights, forecast(fishery.planned_effort).fishing_deaths),
        **assessed,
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
    if model.judged:
        seen = _as_seen(model, state, surveyed, conditions, model.catchability)
        quantities |= _judged(model, estimates, forecast(last_effort), seen(last_effort), random)
        quantities[NEW_ADVICE] = has_new_advice(model, year, state)
        quantities[stages.FIT_FAILED] = state[stages.FIT_FAILED]

    data = _data(model, year, stock, quantities, random)
    passed_on = {**state, **quantities, **memory.passed_on(estimates, data), stages.NEXT_NUMBERS: stock.numbers}
    following = {name: passed_on[each.takes] for name, each in stages.carried(model).items()}
    return Year(following, quantities, mishaps, estimates, limits, data)


def _data(
    model: Model, year: Value, stock: Population, quantities: Mapping[str, Any], random: Mapping[str, Value]
) -> dict[str, Datum]:
    return {name: collected(name, source, year, stock, quantities, random) for name, source in model.sources.items()}


def _belief(
    model: Model,
    state: Mapping[str, Any],
    stock: Population,
    conditions: Conditions,
    random: Mapping[str, Value],
    solver: Solver,
) -> tuple[dict[str, Value], dict[str, Value]]:
    """The estimates and the overfishing level: from the assessment in the loop, or from errors that stand in for
    one."""
    if model.assessed:
        levels = {name: state[f"assessed level {name}"] for name in ASSESSED if model.overfishing}
        return {name: state[f"assessed {name}"] for name in model.estimates}, levels
    visible, errors = model.catchability, random
    if model.stand_in is not None:
        visible = np.ones(len(model.weight)) * (1.0 if visible is None else visible) * model.stand_in * random[STAND_IN]
        errors = dict.fromkeys(random, 1.0)
    last_effort = np.maximum(state["last_effort"], LEAST_EFFORT)
    return observe(model.believed, _as_seen(model, state, stock, conditions, visible), last_effort, errors, solver)


def _as_seen(
    model: Model, state: Mapping[str, Any], stock: Population, conditions: Conditions, visible: Array | None
) -> Forecast:
    """The rest of the year as managers expect it, from the crab that they see."""
    seen = stock if visible is None else survey(model, state["numbers"] * visible, conditions)[0]
    return forecast_from(model.believed, seen, conditions)


def _judged(
    model: Model, estimates: Mapping[str, Value], true: Population, seen: Population, random: Mapping[str, Value]
) -> dict[str, Value]:
    """A stand-in acts on the stock as managers see it, so its error is only what their assumptions leave."""
    assert model.judged is not None
    estimate, formula = estimates[model.judged], model.estimates[model.judged]
    truth, assumed = (evaluate(formula, each.measured | dict.fromkeys(random, 1.0)) for each in (true, seen))
    error, left = (np.log(np.maximum(estimate, TINY) / np.maximum(each, TINY)) for each in (truth, assumed))
    return dict(zip(judged_names(model.judged), (estimate, truth, error), strict=True)) | {ERROR_LEFT: left}


def _conditions(
    model: Model, state: Mapping[str, Any], random: Mapping[str, Any], recruits: Value | None
) -> Conditions:
    return Conditions(
        high_mortality=random["mortality"] > 0 if "mortality" in random else False,
        recruitment=random["recruitment"] * state.get(stages.HISTORY_SCALE, 1.0),
        spawners=state["broods"][0] if len(state["broods"]) else None,
        recruits=recruits,
        catch_error=None if model.catch_sd is None else model.catch_sd * random[CATCH_ERROR],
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
