"""The observation model: what surveys and the fishery show of the stock."""

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.special import ndtr

from crabmse.inputs.formulas import evaluate
from crabmse.lanes import arithmetic_of
from crabmse.model.operating_model import TINY, Population
from crabmse.model.parts import Array, Model, Process, Source, Value

FEW_CRAB = 3.0  # expected in a class of a sample


class Datum(NamedTuple):
    values: Array  # by group
    exists: Value
    in_units: Value | None = None  # whether it does in each, where that can differ

    @property
    def total(self) -> Value:
        return self.values.sum()


class SourceStreams:
    """The names that key one source's random numbers."""

    def __init__(self, source: str) -> None:
        self.errors, self.small_counts, self.missed = f"{source} data", f"{source} small counts", f"{source} missed"
        self.drift = f"{source} drift"


def data_streams(model: Model) -> dict[str, Process]:
    streams = {}
    for name, source in model.sources.items():
        own = SourceStreams(name)
        if source.sd is not None or source.sample_size is not None:
            streams[own.errors] = Process(normals=len(source.groups))
        if source.sample_size is not None:
            streams[own.small_counts] = Process(normals=2 * len(source.groups))
        if source.drift is not None:
            streams[own.drift] = Process(source.drift)
        if source.missed is not None:
            streams[own.missed] = Process(normals=1)
    return streams


def expected(source: Source, stock: Population, quantities: Mapping[str, Any]) -> Array:
    """The values without error."""
    if source.formula is not None:
        return cast(Array, source.weights) * evaluate(source.formula, quantities)
    values = source.weights @ getattr(stock, source.counted)
    return values if source.sample_size is None else values * (1.0 / (values.sum() + TINY))


def nearest_whole(value: Value) -> Value:
    rounds = arithmetic_of(value).rounds
    return (value + rounds) - rounds


def is_due(year: Value, every: Value | None) -> Value:
    """In year 1, and every so many years before and after."""
    if every is None:
        return 1.0
    turns = (year - 1.0) / every
    return np.absolute(turns - nearest_whole(turns)) < 1e-9


def collected(
    name: str,
    source: Source,
    year: Value,
    stock: Population,
    quantities: Mapping[str, Any],
    random: Mapping[str, Any],
    by_unit: Mapping[str, Any] | None = None,
) -> Datum:
    """`by_unit` are the quantities of a formula that is split by unit."""
    own = SourceStreams(name)
    values, exists = (
        expected(source, stock, by_unit if source.units and by_unit else quantities),
        is_due(year, source.every),
    )
    if source.drift is not None:
        values = values * random[own.drift]
    if source.sd is not None:
        values = np.maximum((values + source.added) * np.exp(source.sd * random[own.errors]) - source.added, 0.0)
    if source.sample_size is not None:
        exists = np.where(values.sum() > 0.5, exists, 0.0)  # an empty catch has no composition
        values = _sampled(values, source.sample_size, random[own.errors], random[own.small_counts])
    if source.formula is not None:  # such as a catch rate in a year without effort
        exists = np.where(np.absolute(values.sum()) < np.inf, exists, 0.0)
    if source.missed is not None:
        exists = np.where(ndtr(random[own.missed][0]) < source.missed, 0.0, exists)
    for missed in source.missed_years:
        exists = np.where(np.absolute(year - missed) < 0.5, 0.0, exists)
    if source.when is not None and source.units and by_unit:
        in_units = np.where(evaluate(source.when, by_unit), exists, 0.0) * np.ones(source.units.pattern.shape[0])
        return Datum(values, 1.0 * (np.sum(in_units) > 0), in_units)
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
