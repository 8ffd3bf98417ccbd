"""When each strategy rebuilds the stock, from each run's biomass over the target by year."""

from typing import NamedTuple

import numpy as np

from crabmse.building.stock_model import StockModel
from crabmse.gather.runs import Runs
from crabmse.inputs.rebuilding import STATUS, Rebuilding
from crabmse.model.equilibrium import cohort, steady_year, without_bycatch

SHORT_PLAN = 10  # years: T_max, where T_min is no more than this


class Meaning(NamedTuple):
    years_in_a_row: int
    stays: bool  # whether a run that falls back is still rebuilt


MEANINGS = {
    "one year at the target": Meaning(1, True),
    "two years in a row": Meaning(2, True),
    "at the target in that year": Meaning(1, False),
    "in that year and the one before": Meaning(2, False),
}


def meaning_of(spec: Rebuilding) -> str:
    chosen = Meaning(spec.years_in_a_row, spec.falling_back == "stays-rebuilt")
    return next(name for name, each in MEANINGS.items() if each == chosen)


def is_rebuilt(status: np.ndarray, meaning: Meaning) -> np.ndarray:
    """The last axis is the year."""
    rebuilt = status >= 1
    if meaning.years_in_a_row == 2:
        rebuilt = rebuilt & np.concatenate([np.zeros_like(rebuilt[..., :1]), rebuilt[..., :-1]], axis=-1)
    return np.logical_or.accumulate(rebuilt, axis=-1) if meaning.stays else rebuilt


def chances(runs: Runs) -> np.ndarray:
    """Cell by meaning by year."""
    by_cell = (runs.yearly(STATUS, cell) for cell in range(runs.cells))
    return np.array([[is_rebuilt(status, each).mean(axis=0) for each in MEANINGS.values()] for status in by_cell])


def first_year_with(chance: np.ndarray, probability: float) -> np.ndarray:
    """Counted from 1, along the last axis. Infinite for never."""
    reached = chance >= probability
    return np.where(reached.any(axis=-1), reached.argmax(axis=-1) + 1.0, np.inf)


def crossing(chance: np.ndarray, probability: float) -> np.ndarray:
    """The same, read between the years as from a graph."""
    year = first_year_with(chance, probability)
    at = np.nan_to_num(year, posinf=1).astype(int)[..., None] - 1
    now, before = (np.take_along_axis(chance, np.maximum(index, 0), axis=-1)[..., 0] for index in (at, at - 1))
    return year - np.divide(now - probability, now - before, out=np.zeros_like(now), where=now > before)


def generation_time(stock_model: StockModel, recruit_age: float | None) -> float:
    """The mean age of the spawners in the unfished stock, weighted by their biomass."""
    model = without_bycatch(stock_model.model)
    ages = cohort(model, 0.0, 1.0)
    steady, name = ages.sum(axis=0), stock_model.reference.biomass
    # An age's share is what the biomass loses with a little of it. That holds for a biomass that is no plain sum, too.
    whole = float(steady_year(model, steady, 0.0, 0.0).measured[name])
    shares = np.array(
        [whole - float(steady_year(model, steady - 1e-4 * each, 0.0, 0.0).measured[name]) for each in ages]
    )
    first = model.recruit.lag if recruit_age is None else recruit_age
    return first + float(np.average(np.arange(len(ages)), weights=np.maximum(shares, 0)))


def longest_time(t_min: np.ndarray, generation: np.ndarray) -> np.ndarray:
    """T_max, by the usual method of the United States' National Standard 1 guidelines."""
    return np.where(t_min <= SHORT_PLAN, SHORT_PLAN, t_min + np.round(generation))
