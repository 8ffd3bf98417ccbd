"""One year of the management loop: truth, observation, harvest rule, implementation, truth."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.model.dynamics import PLANNED, TINY, Conditions, Population, pass_through, sum_over
from crabmse.model.implementation import (
    LEAST_EFFORT,
    SLACK,
    Forecast,
    Iterate,
    State,
    catches,
    effort_for,
    is_moving,
    iterate,
    weight_allowed,
)
from crabmse.model.observation import is_overfishing, observe
from crabmse.model.parts import Array, Model, Value
from crabmse.rules import Limits

# Known at the end of every year, beside what the stock measures.
OUTCOMES = ("yield", "yield_numbers", "fishing_deaths", "effort", "quota", "closed", "recruits")
LEAST_SHORTFALL = 1e-9  # t


class Memory(NamedTuple):
    """What managers carry from year to year."""

    year: Value
    last_quota: Value
    last_effort: Value


class Year(NamedTuple):
    numbers: Array  # at the start of the next
    quantities: dict[str, Value]
    mishaps: dict[str, Value]  # whether each thing that should not happen did


def survey(model: Model, numbers: Array, conditions: Conditions) -> tuple[Population, Forecast]:
    """The stock at the harvest decision, and the rest of its year as a function of effort."""
    stock = pass_through(model.before, Population.of(numbers), 0.0, conditions)
    stock.surveyed = stock.numbers
    stock.recount(stock.surveyed)
    return stock, forecast_from(model, stock, conditions)


def forecast_from(model: Model, stock: Population, conditions: Conditions) -> Forecast:
    expected = replace(conditions, catch_error=None)
    return lambda effort: pass_through(model.after, stock, effort, expected)


def one_year(
    model: Model,
    numbers: Array,
    memory: Memory,
    conditions: Conditions,
    errors: Mapping[str, Value],
    rule: Callable[[dict[str, Value]], Limits],
    solve: Iterate = iterate,
) -> Year:
    mishaps: dict[str, Value] = {"not_converged": False}

    def watched(step: Callable[[State], State], state: State) -> State:
        state = solve(step, state)
        with np.errstate(divide="ignore", invalid="ignore"):
            mishaps["not_converged"] = np.where(is_moving(state, step(state)), 1.0, mishaps["not_converged"])
        return state

    stock, forecast = survey(model, numbers, conditions)
    last_effort = np.maximum(memory.last_effort, LEAST_EFFORT)
    believed = forecast_from(model.believed, stock, conditions)
    estimates, assessed = observe(model.believed, believed, last_effort, errors, watched)
    limits = rule({**estimates, "year": memory.year, "last_quota": memory.last_quota})
    taken = Limits(*(None if limit is None else limit * errors.get("implementation", 1.0) for limit in limits))
    effort = effort_for(model, taken, forecast, last_effort, watched)
    stock, expected = pass_through(model.after, stock, effort, conditions), forecast(effort)

    @cache
    def planned() -> tuple[Population, Value]:
        """The year and its effort, had the limits been kept exactly."""
        if "implementation" not in errors:
            return expected, effort
        exact = effort_for(model, limits, forecast, last_effort, watched)
        return forecast(exact), exact

    quantities = {**assessed, **stock.quantities(), **outcomes(model, stock, effort)}
    several = any(limit is not None for limit in limits[1:])
    quantities["quota"] = weight_allowed(model, limits, *planned()) if several else limits.weight
    quantities["closed"] = smallest(limits) <= 0
    quantities.setdefault(PLANNED, lambda weights: sum_over(weights, planned()[0].fishing_deaths))

    caught = model.weight @ expected.retained
    mishaps["quota_not_caught"] = (
        weight_allowed(model, taken, expected, effort) > (1 + SLACK) * caught + LEAST_SHORTFALL
    )
    if model.true_overfishing:
        exerted = effort if model.catch_sd is None else effort * quantities["yield"] / np.maximum(caught, TINY)
        mishaps["overfishing"] = is_overfishing(model.true_overfishing, forecast, exerted, last_effort)
    quantities = mishaps | quantities
    for name, formula in model.reported.items():
        quantities[name] = evaluate(formula, quantities)
    return Year(stock.numbers, quantities, mishaps)


def outcomes(model: Model, stock: Population, effort: Value) -> dict[str, Value]:
    caught = catches(model, stock, effort)
    return {
        **stock.measured,
        "yield": caught.weight,
        "yield_numbers": caught.numbers,
        "fishing_deaths": model.weight @ stock.fishing_deaths,
        "effort": effort,
    }


def smallest(limits: Limits) -> Value:
    least = limits.weight
    for limit in limits[1:]:
        least = least if limit is None else np.minimum(least, limit)
    return least
