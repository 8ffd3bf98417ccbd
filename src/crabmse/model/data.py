"""Data: what surveys and the fishery show of the stock. Nature draws them here, and an assessment fits them."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from crabmse.errors import InputError
from crabmse.inputs import data as written
from crabmse.inputs.formulas import evaluate
from crabmse.inputs.stock import EARLIEST_YEAR, Stock
from crabmse.lanes.values import items_of
from crabmse.model.classes import Class
from crabmse.model.dynamics import TINY, Population
from crabmse.model.parts import Array, Model, Process, Source, Value
from crabmse.model.scope import Scope

MAX_LAG = 50
FEW_CRAB = 3.0  # expected in a class of a sample
_COUNTED = {"surveyed": "surveyed", "landed": "retained", "killed": "fishing_deaths"}
_ROUNDS = 1.5 * 2.0**52  # adding it and taking it away again leaves the nearest whole number


class Datum(NamedTuple):
    values: Array  # by group
    exists: Value

    @property
    def total(self) -> Value:
        return self.values.sum()


def offered_data(stock: Stock) -> dict[str, written.Source]:
    return written.RECORDS | stock.data


def group_of(each: Class, by: Collection[str]) -> tuple[str, ...]:
    """A label for each of sex, maturity, shell and size, blank where the data are not split by it."""
    labels = {"sex": each.sex, "maturity": each.maturity, "shell": each.shell, "size": f"{each.lower:g}"}
    return tuple(label if split in by else "" for split, label in labels.items())


def in_words(group: tuple[str, ...]) -> str:
    *labels, size = group
    return " ".join([*filter(None, labels), *([f"from {size} mm"] if size else [])]) or "the whole stock"


def build_source(name: str, stock: Stock, scope: Scope, quantities: Collection[str]) -> Source:
    """`quantities` are the names that a formula may use."""
    source, key = offered_data(stock)[name], f"data.{name}"

    def whole(what: str, least: int, most: int) -> int:
        years = scope.number(f"{key}.{what}", getattr(source, what), least, most)
        if not years.is_integer():
            raise InputError(f"{key}.{what}: is {years:g}. Give a whole number of years.")
        return int(years)

    weights = scope.by_class(f"{key}.selectivity", source.selectivity)
    if source.biomass:
        weights = weights * scope.by_class("weight", stock.weight)
    labels = [group_of(each, source.by) for each in scope.classes]
    groups = tuple(dict.fromkeys(label for label, seen in zip(labels, items_of(weights) != 0.0, strict=True) if seen))
    if not groups:
        raise InputError(f"{key}.selectivity: is zero for every class. Correct it.")
    members = np.array([[label == group for label in labels] for group in groups], float)
    catchability = scope.value(f"{key}.catchability", source.catchability)
    every, missed = whole("every", 1, 1000), scope.value(f"{key}.missed", source.missed, high=1)
    if stock.first_year and (early := [year for year in source.missed_years if year < EARLIEST_YEAR]):
        raise InputError(
            f"{key}.missed_years: the stock starts in {stock.first_year}, and {early[0]} is no calendar year."
        )
    if not stock.first_year and (late := [year for year in source.missed_years if year >= EARLIEST_YEAR]):
        raise InputError(f"{key}.missed_years: {late[0]} is a calendar year. Give the stock or the study a first_year.")
    return Source(
        counted=_COUNTED[source.count],
        groups=groups,
        weights=catchability * (np.ones(1) if source.formula else members * weights),
        formula=None if source.formula is None else scope.tree(f"{key}.formula", source.formula, quantities),
        when=None if source.when is None else scope.tree(f"{key}.when", source.when, quantities),
        sd=None if source.sd is None else scope.value(f"{key}.sd", source.sd, high=5),
        added=scope.value(f"{key}.added", source.added),
        sample_size=None if source.sample_size is None else scope.value(f"{key}.sample_size", source.sample_size, 1.0),
        every=float(every) if every > 1 else None,
        missed=missed if np.any(missed) else None,
        missed_years=tuple(float(year - (stock.first_year or 1) + 1) for year in source.missed_years),
        of_fishery=source.is_of_fishery,
        delay=whole("lag", 0, MAX_LAG) + source.is_of_fishery,
    )


def data_streams(model: Model) -> dict[str, Process]:
    streams = {}
    for name, source in model.sources.items():
        if source.sd is not None or source.sample_size is not None:
            streams[f"{name} data"] = Process(normals=len(source.groups))
        if source.sample_size is not None:
            streams[f"{name} small counts"] = Process(normals=2 * len(source.groups))
        if source.missed is not None:
            streams[f"{name} missed"] = Process(normals=1)
    return streams


def expected(source: Source, stock: Population, quantities: Mapping[str, Any]) -> Array:
    """The values without error."""
    if source.formula is not None:
        return source.weights * evaluate(source.formula, quantities)
    values = source.weights @ getattr(stock, source.counted)
    return values if source.sample_size is None else values * (1.0 / (values.sum() + TINY))


def is_due(year: Value, every: Value | None) -> Value:
    """In year 1, and every so many years before and after."""
    if every is None:
        return 1.0
    turns = (year - 1.0) / every
    return np.absolute(turns - ((turns + _ROUNDS) - _ROUNDS)) < 1e-9


def collected(
    name: str, source: Source, year: Value, stock: Population, quantities: Mapping[str, Any], random: Mapping[str, Any]
) -> Datum:
    values, exists = expected(source, stock, quantities), is_due(year, source.every)
    if source.sd is not None:
        values = np.maximum((values + source.added) * np.exp(source.sd * random[f"{name} data"]) - source.added, 0.0)
    if source.sample_size is not None:
        exists = np.where(values.sum() > 0.5, exists, 0.0)  # an empty catch has no composition
        values = _sampled(values, source.sample_size, random[f"{name} data"], random[f"{name} small counts"])
    if source.formula is not None:  # such as a catch rate in a year without effort
        exists = np.where(np.absolute(values[0]) < np.inf, exists, 0.0)
    if source.missed is not None:
        exists = np.where(ndtr(random[f"{name} missed"][0]) < source.missed, 0.0, exists)
    for missed in source.missed_years:
        exists = np.where(np.absolute(year - missed) < 0.5, 0.0, exists)
    if source.when is not None:
        exists = np.where(evaluate(source.when, quantities), exists, 0.0)
    return Datum(values, exists)


def _sampled(shares: Array, sample_size: Value, normals: Array, pairs: Array) -> Array:
    """Dirichlet shares with a multinomial sample's variance, from the gamma of Wilson and Hilferty (1931).

    That fails for a small shape a. Such a gamma is one of shape a + 1, times a uniform to the power 1 / a.
    The uniform comes from a pair of normals.
    """
    expected = np.maximum(shares * np.maximum(sample_size - 1.0, 1.0), 1e-12)
    is_small = expected < FEW_CRAB
    shape = np.where(is_small, expected + 1.0, expected)
    root = np.maximum(1.0 - 1.0 / (9.0 * shape) + normals / (3.0 * np.sqrt(shape)), 0.0)
    log_uniform = -0.5 * (pairs[0::2] * pairs[0::2] + pairs[1::2] * pairs[1::2])
    thinned = np.where(is_small, np.exp(np.maximum(log_uniform / expected, -200.0)), 1.0)
    counts = shape * root * root * root * thinned
    return counts * (1.0 / (counts.sum() + TINY))
