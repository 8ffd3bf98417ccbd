"""One year of the management loop: truth, observation, harvest rule, implementation, truth."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.model.dynamics import Conditions, Population, pass_through
from crabmse.model.implementation import LEAST_EFFORT, Forecast, Iterate, catches, effort_for, iterate
from crabmse.model.observation import observe
from crabmse.model.parts import Array, Model, Value
from crabmse.rules import Limits

# Known at the end of every year, beside what the stock measures.
OUTCOMES = ("yield", "yield_numbers", "fishing_deaths", "effort", "quota", "closed", "recruits")


class Memory(NamedTuple):
    """What managers carry from year to year."""

    year: Value
    last_quota: Value
    last_effort: Value


def survey(model: Model, numbers: Array, conditions: Conditions) -> tuple[Population, Forecast]:
    """The stock at the harvest decision, and the rest of its year as a function of effort."""
    stock = pass_through(model.before, Population.of(numbers), 0.0, conditions)
    stock.surveyed = stock.numbers
    stock.recount(stock.surveyed)
    expected = replace(conditions, catch_error=None)
    return stock, lambda effort: pass_through(model.after, stock, effort, expected)


def one_year(
    model: Model,
    numbers: Array,
    memory: Memory,
    conditions: Conditions,
    errors: Mapping[str, Value],
    rule: Callable[[dict[str, Value]], Limits],
    solve: Iterate = iterate,
) -> tuple[Array, dict[str, Value]]:
    """Next year's numbers, and this year's quantities by name."""
    stock, forecast = survey(model, numbers, conditions)
    last_effort = np.maximum(memory.last_effort, LEAST_EFFORT)
    estimates, assessed = observe(model, forecast, last_effort, errors, solve)
    limits = rule({**estimates, "year": memory.year, "last_quota": memory.last_quota})
    taken = Limits(*(None if limit is None else limit * errors.get("implementation", 1.0) for limit in limits))
    effort = effort_for(model, taken, forecast, last_effort, solve)
    stock = pass_through(model.after, stock, effort, conditions)

    quantities = {**assessed, **stock.quantities(), **outcomes(model, stock, effort)}
    quantities["quota"] = np.where(limits.weight < np.inf, limits.weight, quantities["yield"])
    quantities["closed"] = smallest(limits) <= 0
    for name, formula in model.reported.items():
        quantities[name] = evaluate(formula, quantities)
    return stock.numbers, quantities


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
