"""The operating model: what each step of the calendar does to the stock.

This is ordinary numpy. The kernel runs the same lines on vectors of independent runs, so a choice that
differs between runs is written with `np.where`, and `if` is kept for the structure of the stock.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, assert_never

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.model.parts import Array, Die, Fish, Measure, Model, Molt, Recruit, Remove, Step, Value

TINY = 1e-100  # keeps ratios defined when a stock has nothing left
FEWEST_RECRUITS = 1e-30  # keeps a collapsed stock from decaying into slow denormal numbers
COUNTS = ("total", "surveyed", "killed", "landed")
PLANNED = "planned_kill"  # at the end of a year: what `killed` would be without implementation error


@dataclass(frozen=True)
class Conditions:
    """What nature has in store this year."""

    high_mortality: Value = False
    recruitment: Value = 1.0  # multiplies the curve
    spawners: Value | None = None  # the brood year's spawning biomass; None if that is this year
    recruits: Value | None = None  # thousands, in place of the curve
    catch_error: Array | None = None  # thousands, by class, before it is shared out


@dataclass
class Population:
    """The stock part of the way through a year. Numbers are thousands of crab, by class.

    Deaths multiply `alive`, the fraction of `counted` that is left. Many classes share one such fraction,
    which the kernel then works out once.
    """

    counted: Array
    alive: Array
    surveyed: Array  # at the harvest decision
    retained: Array
    directed_deaths: Array  # retained plus dead discards
    fishing_deaths: Array  # in every fleet
    room: Value = np.inf  # the highest harvest rate that the crab alive could have supplied
    measured: dict[str, Value] = field(default_factory=dict)

    @classmethod
    def of(cls, numbers: Array) -> "Population":
        none = np.zeros(len(numbers))
        return cls(numbers, none + 1, numbers, none, none, none)

    @property
    def numbers(self) -> Array:
        return self.counted * self.alive

    def recount(self, numbers: Array) -> None:
        self.counted, self.alive = numbers, np.ones(len(numbers))

    def quantities(self) -> dict[str, Any]:
        """What a formula may use."""
        return {
            **self.measured,
            "total": lambda weights: sum_over(weights, self.numbers),
            "surveyed": lambda weights: sum_over(weights, self.surveyed),
            "killed": lambda weights: sum_over(weights, self.fishing_deaths),
            "landed": lambda weights: sum_over(weights, self.retained),
        }


def sum_over(weights: Array, numbers: Array) -> Value:
    return np.maximum(weights @ numbers, TINY)


def pass_through(steps: Sequence[Step], stock: Population, effort: Value, year: Conditions) -> Population:
    """The stock after `steps`, with the directed fleets at `effort`. `stock` itself is left as it was."""
    stock = replace(stock, measured=dict(stock.measured))
    for step in steps:
        match step:
            case Die():
                stock.alive = stock.alive * _by_regime(step.survival, step.high_survival, year)
            case Measure():
                for name, formula in step.formulas.items():
                    stock.measured[name] = evaluate(formula, stock.quantities())
            case Fish():
                _fish(step, stock, effort, year)
            case Remove():
                _remove(step, stock)
            case Molt():
                numbers = stock.numbers
                for matrix in step.factors:
                    numbers = matrix @ numbers
                stock.recount(numbers)
            case Recruit():
                stock.measured["recruits"] = _recruits(step, stock.measured, year)
                stock.recount(stock.numbers + step.sizes * stock.measured["recruits"])
            case _:
                assert_never(step)
    return stock


Forecast = Callable[[Value], Population]
"""The rest of a year as a function of the directed effort."""


def survey(model: Model, numbers: Array, conditions: Conditions) -> tuple[Population, Forecast]:
    """The stock at the harvest decision, and the rest of its year."""
    stock = pass_through(model.before, Population.of(numbers), 0.0, conditions)
    stock.surveyed = stock.numbers
    stock.recount(stock.surveyed)
    return stock, forecast_from(model, stock, conditions)


def forecast_from(model: Model, stock: Population, conditions: Conditions) -> Forecast:
    expected = replace(conditions, catch_error=None)
    return lambda effort: pass_through(model.after, stock, effort, expected)


def _by_regime(low: Array, high: Array | None, year: Conditions) -> Array:
    return low if high is None else np.where(year.high_mortality, high, low)


def _fish(step: Fish, stock: Population, effort: Value, year: Conditions) -> None:
    """A fleet kills its effort, times its selectivity and mortality, times the crab `exposed`."""
    fishing = effort * step.killed + step.bycatch
    if step.method == "instantaneous":  # the Baranov catch equation
        mortality = effort * step.killed + (step.bycatch + _by_regime(step.natural, step.high_natural, year))
        dying = -np.expm1(-mortality)
        exposed = stock.numbers * (dying / mortality)
        left = stock.alive - stock.alive * dying
    elif step.method == "rate":
        exposed, left = stock.numbers, stock.alive * np.maximum(1.0 - fishing, 0.0)
        room = step.room
    else:  # a rate on the crab surveyed (Zheng et al. 1997, eqs. 2 and 4)
        exposed, left = stock.counted, np.maximum(stock.alive - fishing, 0.0)
        room = step.room * stock.alive
    if step.directed and step.method != "instantaneous":
        stock.room = np.min(room)
    retained = exposed * step.retained * effort
    extra: Value = 0.0
    landed = stock.retained + retained
    if step.directed and year.catch_error is not None:  # Siddeek et al. 2020, eqs. 13 and 14
        error = year.catch_error * (1.0 / np.maximum(np.sum(retained), TINY))
        extra = np.minimum(retained * np.maximum(error, -1.0), stock.counted * left)
        landed = np.where(error > -1.0, landed + extra, stock.retained)  # rounding could leave a catch under zero
    stock.retained = landed
    stock.directed_deaths = stock.directed_deaths + exposed * step.killed * effort + extra
    stock.fishing_deaths = stock.fishing_deaths + exposed * fishing + extra
    stock.alive = left
    if step.directed and year.catch_error is not None:
        stock.recount(stock.numbers - extra)


def _remove(step: Remove, stock: Population) -> None:
    share = step.deaths / np.maximum(step.pools @ stock.numbers, TINY)
    if step.eased:  # past nine tenths, it bends smoothly towards one
        share = np.where(share < 0.9, share, 1 - 0.01 / (np.maximum(share, 0.9) - 0.8))
    share = np.minimum(share, 1.0)
    dying = stock.alive * (share @ step.pools)
    stock.fishing_deaths = stock.fishing_deaths + stock.counted * dying
    stock.alive = np.maximum(stock.alive - dying, 0.0)


def _recruits(step: Recruit, measured: Mapping[str, Value], year: Conditions) -> Value:
    if year.recruits is not None:
        return year.recruits
    spawners = measured.get("spawning_biomass", TINY) if year.spawners is None else year.spawners
    expected = evaluate(step.curve, {"spawners": np.maximum(spawners, TINY)})
    return np.maximum(expected * year.recruitment, FEWEST_RECRUITS)
