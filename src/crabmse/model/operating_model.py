"""The operating model: what each step of the calendar does to the stock.

This is ordinary numpy. The kernel runs the same lines on vectors of independent runs, so a choice that
differs between runs is written with `np.where`, and `if` is kept for the structure of the stock.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Literal, assert_never

import numpy as np

from crabmse.inputs.formulas import evaluate
from crabmse.lanes import DOUBLE, SINGLE, arithmetic_of
from crabmse.model.parts import Areas, Array, Die, Fish, Measure, Model, Molt, Move, Recruit, Remove, Step, Value

TINY = 1e-100  # keeps ratios defined when a stock has nothing left. Singles hold it as 1e-24
FEWEST_RECRUITS = {DOUBLE: 1e-30, SINGLE: 1e-15}  # keeps a collapsed stock from decaying past that
COUNTS = ("total", "surveyed", "killed", "landed")
By = Literal["area", "unit"] | None
PLANNED = "planned_kill"  # at the end of a year: what `killed` would be without implementation error


@dataclass(frozen=True)
class Conditions:
    """What nature has in store this year."""

    high_mortality: Value = False
    recruitment: Value = 1.0  # multiplies the curve
    spawners: Value | None = None  # the brood year's spawning biomass; None if that is this year. By area if local
    recruits: Value | None = None  # thousands, in place of the curve
    catch_error: Array | None = None  # thousands, by class, before it is shared out
    areas: Areas | None = None  # None if nothing is wanted by area
    by_area: Array | None = None  # multiplies each area's recruits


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
    rooms: tuple[Array, ...] = ()  # by class: the highest harvest rate that the crab alive could have supplied
    measured: dict[str, Value] = field(default_factory=dict)
    areas: Areas | None = None
    by_area: dict[str, Value] = field(default_factory=dict)  # what is measured
    by_unit: dict[str, Value] = field(default_factory=dict)  # likewise, where units have their own quotas

    @classmethod
    def of(cls, numbers: Array, areas: Areas | None = None) -> "Population":
        none = np.zeros(len(numbers))
        return cls(numbers, none + 1, numbers, none, none, none, areas=areas)

    @property
    def numbers(self) -> Array:
        return self.counted * self.alive

    @property
    def room(self) -> Value:
        return reduce(np.minimum, map(np.min, self.rooms)) if self.rooms else np.inf

    def recount(self, numbers: Array) -> None:
        self.counted, self.alive = numbers, np.ones(len(numbers))

    def added(self, weights: Array | None, by_class: Array, by: By = None) -> Value:
        """Over the whole stock, or in each area or unit."""
        if self.areas is None:
            return np.sum(by_class) if weights is None else weights @ by_class
        by_area = self.areas.of_classes @ (by_class if weights is None else weights * by_class)
        return by_area if by == "area" else self.areas.units @ by_area if by == "unit" else np.sum(by_area)

    def quantities(self, by: By = None) -> dict[str, Any]:
        """What a formula may use."""

        def count(by_class: Callable[[], Array]) -> Callable[[Array], Value]:
            return lambda weights: np.maximum(self.added(weights, by_class(), by), TINY)

        return {
            **{None: self.measured, "area": self.by_area, "unit": self.by_unit}[by],
            "total": count(lambda: self.numbers),
            "surveyed": count(lambda: self.surveyed),
            "killed": count(lambda: self.fishing_deaths),
            "landed": count(lambda: self.retained),
        }


def sum_over(weights: Array, numbers: Array) -> Value:
    return np.maximum(weights @ numbers, TINY)


def pass_through(steps: Sequence[Step], stock: Population, effort: Value, year: Conditions) -> Population:
    """The stock after `steps`, with the directed fleets at `effort`, which may differ by class. `stock` itself is left
    as it was."""
    stock = replace(stock, measured=dict(stock.measured), by_area=dict(stock.by_area), by_unit=dict(stock.by_unit))
    for step in steps:
        match step:
            case Die():
                stock.alive = stock.alive * _by_regime(step.survival, step.high_survival, year)
            case Measure():
                _measure(step, stock)
            case Fish():
                _fish(step, stock, effort, year)
            case Remove():
                _remove(step, stock)
            case Molt() | Move():
                numbers = stock.numbers
                for matrix in step.factors:
                    numbers = matrix @ numbers
                stock.recount(numbers)
            case Recruit():
                entering = _recruit(step, stock, year)
                stock.recount(stock.numbers + (entering if step.share is None else step.share * entering))
            case _:
                assert_never(step)
    return stock


Forecast = Callable[[Value], Population]
"""The rest of a year as a function of the directed effort."""


def survey(model: Model, numbers: Array, conditions: Conditions) -> tuple[Population, Forecast]:
    """The stock at the harvest decision, and the rest of its year."""
    stock = pass_through(model.before, Population.of(numbers, conditions.areas), 0.0, conditions)
    stock.surveyed = stock.numbers
    stock.recount(stock.surveyed)
    return stock, forecast_from(model, stock, conditions)


def forecast_from(model: Model, stock: Population, conditions: Conditions) -> Forecast:
    expected = replace(conditions, catch_error=None)
    return lambda effort: pass_through(model.after, stock, effort, expected)


def _by_regime(low: Array, high: Array | None, year: Conditions) -> Array:
    return low if high is None else np.where(year.high_mortality, high, low)


def _measure(step: Measure, stock: Population) -> None:
    for name, formula in step.formulas.items():
        stock.measured[name] = evaluate(formula, stock.quantities())
        if stock.areas:
            stock.by_area[name] = evaluate(formula, stock.quantities("area"))
        if stock.areas and stock.areas.have_own_quotas:
            stock.by_unit[name] = evaluate(formula, stock.quantities("unit"))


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
        stock.rooms = (*stock.rooms, room)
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


def _recruit(step: Recruit, stock: Population, year: Conditions) -> Array:
    """The year's recruits, by class."""
    areas, local = year.areas, step.local
    if year.recruits is not None:
        stock.measured["recruits"] = year.recruits
        return step.sizes * year.recruits
    measured = stock.by_area if local else stock.measured
    spawners = measured.get("spawning_biomass", TINY) if year.spawners is None else year.spawners
    expected = evaluate(step.curve, {"spawners": np.maximum(spawners, TINY)})
    born = expected * year.recruitment
    stock.measured["recruits"] = born = np.maximum(born, FEWEST_RECRUITS[arithmetic_of(born)])
    if areas is None or (local is None and year.by_area is None):
        return step.sizes * born
    by_area = born * np.ones(areas.units.pattern.shape[1]) * (1.0 if year.by_area is None else year.by_area)
    if local and local.dispersal:
        by_area = local.dispersal @ by_area
    stock.measured["recruits"] = np.sum(by_area if local else by_area * (areas.of_classes @ step.sizes))
    return (local or step).sizes * (by_area @ areas.of_classes)
