"""One year of the management loop: nature, belief, rule, implementation, nature."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.model import stages
from crabmse.model.dynamics import PLANNED, TINY, Conditions, Population, forecast_from, pass_through, sum_over, survey
from crabmse.model.implementation import LEAST_EFFORT, Fishery, catches
from crabmse.model.observation import is_overfishing, observe
from crabmse.model.parts import Allowed, Model, Value
from crabmse.model.processes import CATCH_ERROR
from crabmse.model.solver import Solver

Rule = Callable[[dict[str, Value]], Allowed]


class Year(NamedTuple):
    state: dict[str, Value]  # what the stages carry into the next
    quantities: dict[str, Any]  # values, and the functions that sum over crab
    mishaps: dict[str, Value]  # whether each thing that should not happen did
    estimates: dict[str, Value]  # what the rule saw
    limits: Allowed  # and what it set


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
    stock, forecast = survey(model, state["numbers"], conditions)

    # Belief.
    seen = stock if model.catchability is None else survey(model, state["numbers"] * model.catchability, conditions)[0]
    believed = forecast_from(model.believed, seen, conditions)
    estimates, assessed = observe(model.believed, believed, last_effort, random, solver)

    # Rule.
    estimates |= stages.dates(model, year) | {name: state[name] for name in stages.remembered_by_rules()}
    limits = rule(estimates)

    # Implementation.
    error = random.get("implementation")
    if model.bias is not None:
        error = random.get("implementation", 1.0) * (1.0 + model.bias)
    fishery = Fishery(model, limits, error, forecast, last_effort, solver)

    # Nature, to the end of the year.
    stock = pass_through(model.after, stock, fishery.effort, conditions)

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

    passed_on = {**quantities, stages.NEXT_NUMBERS: stock.numbers}
    following = {name: passed_on[each.takes] for name, each in stages.carried(model).items()}
    return Year(following, quantities, mishaps, estimates, limits)


def _conditions(
    model: Model, state: Mapping[str, Any], random: Mapping[str, Any], recruits: Value | None
) -> Conditions:
    return Conditions(
        high_mortality=random["mortality"] > 0 if "mortality" in random else False,
        recruitment=random["recruitment"],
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
