"""A stock's first year, and what is known of the years before."""

from typing import Any

import numpy as np

from crabmse.building.areas import spawners_by_area
from crabmse.building.processes import area_deviations
from crabmse.building.unfished import starts_unfished, unfished_numbers, written_numbers
from crabmse.errors import InputError, within
from crabmse.inputs.classes import checked_table
from crabmse.inputs.rule import LONGEST_MEMORY
from crabmse.inputs.stock import EARLIEST_YEAR, WORDS, Stock
from crabmse.inputs.tables import TableSource
from crabmse.lanes import Lanes, number_of
from crabmse.model.equilibrium import steady_year
from crabmse.model.parts import Model, Start, Value
from crabmse.model.reference_points import Reference
from crabmse.parameters.ranges import Range
from crabmse.parameters.scope import Scope


def start_of(stock: Stock, model: Model, scope: Scope, reference: Reference, sampled: Lanes | None, root: Any) -> Start:
    start, years = stock.start, model.recruit.lag - 1
    if sampled is None:
        unfished = unfished_numbers(model, reference) if starts_unfished(stock, scope) else None
        numbers = written_numbers(start.numbers, scope, unfished)
    else:
        numbers = sampled
        scope.require(sampled, Range("posterior: the starting numbers"))
    if not numbers.any():
        raise InputError("start.numbers: are all zero. Give thousands of crab in each class.")

    def first_biomass(name: str = "spawning_biomass") -> Value:
        return number_of(steady_year(model, numbers, 0.0, 0.0).measured[name])

    history: list[Any] = [scope.value("start.spawning_history", value) for value in start.spawning_history]
    if 0 < len(history) < years:
        raise InputError(f"start.spawning_history: a lag of {years + 1} needs {years} values, not {len(history)}.")
    if years and not history:
        history = _past_spawning_biomass(stock) or [first_biomass()]
        history = history[:1] * years + history
    scale: Value = 1.0
    if np.any(depletion := scope.value("start.depletion", start.depletion or 0.0)):
        if start.status:
            scale = depletion / scope.value("start.status", start.status, low=1e-9)
        else:
            scale = depletion / (first_biomass(reference.biomass) / reference.b_msy)
    shares, deviation_sd = None, 0.0
    if model.areas:
        shares = spawners_by_area(model, numbers, 0.0)
        noise = area_deviations(stock, scope)
        deviation_sd = noise.innovation_sd / np.sqrt(1 - noise.autocorrelation**2) if noise else 0.0
    return Start(
        area_shares=None if shares is None else shares / shares.sum(),
        deviation_sd=deviation_sd,
        numbers=scale * numbers,
        spawning_history=scale * np.stack(history[len(history) - years :]) if years else np.zeros(0),
        quota=scope.value("start.quota", start.quota),
        effort=scope.value("start.effort", start.effort or 0.0),
        sd=scope.value("start.sd", start.sd, high=5),
        covariance_root=root,
        stream="start of the run" if "start" in stock.observation.errors else "start",  # never an error's own
        past={} if np.any(depletion) else _past(stock, scope),
    )


def _past(stock: Stock, scope: Scope) -> dict[str, np.ndarray]:
    """Each column for every year up to the one before the first. A year that has no row takes the one before."""
    quota = scope.value("start.quota", stock.start.quota)
    past = dict.fromkeys(("catch", "quota"), np.array([quota])) if isinstance(quota, float) and quota else {}
    if stock.replay is not None:
        with within("replay"):
            replay = checked_table(stock.replay, ("year", "catch"))
        if replay["year"][-1] + 1 == stock.first_year:
            catches = np.array(replay["catch"], float)
            past["quota"] = np.append(catches[:-1], past.get("quota", catches)[-1])
            past |= {} if "catch" in stock.data else {"catch": catches}
    if stock.past is None:
        return past
    with within("past"):
        table = checked_table(stock.past, ("year",))
    order = np.argsort(table["year"])
    years = np.array(table["year"])[order]
    end = (years[0] >= EARLIEST_YEAR and stock.first_year) or years[-1] + 1
    rows = order[np.searchsorted(years, np.arange(max(years[0], end - LONGEST_MEMORY), end), "right") - 1]
    return past | {
        name: np.array(column, float)[rows] for name, column in table.items() if name not in WORDS and name != "year"
    }


def _past_spawning_biomass(stock: Stock) -> list[float]:
    past = {} if stock.past is None else checked_table(stock.past, ("year",))
    return [biomass for _, biomass in sorted(zip(past.get("year", ()), past.get("spawning_biomass", ()), strict=False))]


def covariance_root(source: TableSource, classes: int) -> np.ndarray:
    """The symmetric square root, which exists even when an assessment's covariance is singular."""
    with within("start.covariance"):
        table = checked_table(source, ("row", "column", "covariance"))
        matrix = np.zeros((classes, classes))
        for row, column, value in zip(table["row"], table["column"], table["covariance"], strict=True):
            if not all(index in range(1, classes + 1) for index in (row, column)):
                raise InputError(f"row {row:g}, column {column:g}: classes are numbered 1 to {classes}.")
            matrix[int(row) - 1, int(column) - 1] = matrix[int(column) - 1, int(row) - 1] = value
        values, vectors = np.linalg.eigh(matrix)
        if values.min() < -1e-4 * values.max():
            raise InputError("is not a covariance matrix (it has a negative eigenvalue). Check its values.")
    return np.einsum("ik,k,jk->ij", vectors, np.sqrt(np.maximum(values, 0)), vectors)
