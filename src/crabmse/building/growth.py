"""Molting, growth and maturing as sparse matrices."""

from functools import reduce
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc, ndtr

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.biology import Growth
from crabmse.inputs.classes import MOST_UNROLLED, Class, as_label, between, checked_table, needs_loops
from crabmse.lanes import Lanes, Sparse, items_of, product_of
from crabmse.model.parts import Array, Molt, Value
from crabmse.parameters.ranges import Range
from crabmse.parameters.scope import Scope

NEGLIGIBLE = 1e-6  # smaller shares of a molt or of the recruits are given to the other classes
LEAST_GROWTH = 1e-6  # mm; a crab with a smaller mean increment stays in its class
BEYOND_REACH = 1e12  # mm; finite, so that it has a slope

Size = tuple[str, float, float]


def without_tails(shares: Array) -> Array:
    """Scale each column to sum to one, dropping the negligible shares that would only cost time."""
    kept = np.where(shares >= NEGLIGIBLE * shares.sum(axis=0), shares, 0.0)
    return kept / kept.sum(axis=0)


class Rates(NamedTuple):
    """By class."""

    molting: Array
    maturing: Array
    mean: Array
    variance: Array


def molt_step(growth: Growth, scope: Scope, key: str = "growth") -> Molt:
    """Each area and state grows apart."""
    classes = scope.classes
    molting = scope.by_class(f"{key}.molt_probability", growth.molt_probability, high=1)
    multiplier = 1.0 if growth.multiplier is None else scope.value("growth.multiplier", growth.multiplier)
    mean, variance = (scope.by_class(f"{key}.{name}", getattr(growth, name) or 0.0) for name in ("mean", "variance"))
    rates = Rates(molting, scope.by_class(f"{key}.maturing", growth.maturing, high=1), mean, variance)
    places: dict[tuple[str, str], list[int]] = {}
    for at, each in enumerate(classes):
        places.setdefault((each.area, each.state), []).append(at)
    if len(places) == 1 and not needs_loops(classes):
        return _as_few_factors(_factors(growth, scope, key, classes, rates, multiplier))
    if len(classes) > MOST_UNROLLED and any(isinstance(each, Lanes) for each in (mean, variance, multiplier)):
        raise InputError(
            f"{key}: increments cannot change by year or by run in a stock of over {MOST_UNROLLED} classes. Sweep "
            "them, or use scenarios."
        )
    blocks: list[list[Any]] = [[], [], []]
    first = 0
    for own in map(np.array, places.values()):
        factors = _factors(
            growth, scope, key, [classes[at] for at in own], Rates(*(each[own] for each in rates)), multiplier
        )
        between_them, first = np.arange(first, first + len(factors[0])), first + len(factors[0])
        for block, *parts in zip(
            blocks, (between_them, between_them, own), (own, between_them, between_them), factors, strict=True
        ):
            block.append(tuple(parts))
    shapes = (first, len(classes)), (first, first), (len(classes), first)
    return Molt(product_of([Sparse.of_blocks(*each) for each in zip(blocks, shapes, strict=True)]))


def _factors(
    growth: Growth, scope: Scope, key: str, classes: list[Class], rates: Rates, multiplier: Value
) -> tuple[Array, ...]:
    """Molting crab pool by sex and size, grow, and split by maturity; the rest become old shell."""
    sizes = list(dict.fromkeys((each.sex, each.lower, each.upper) for each in classes))
    place = {size: at for at, size in enumerate(sizes)}
    member = np.eye(len(sizes))[:, [place[each.sex, each.lower, each.upper] for each in classes]]
    molting = rates.molting
    if growth.matrix is None:
        increments = _from_increments(growth, key, rates, sizes, member, multiplier)
    else:
        with within(f"{key}.matrix"):
            table = _rows_for(checked_table(growth.matrix, ("from", "to", "probability")), classes, scope.classes)
            increments = _from_table(table, sizes)
        if isinstance(multiplier, Lanes) or multiplier != 1:
            increments = _stretched(np.asarray(increments), sizes, multiplier)

    count, pools = len(classes), len(sizes)
    pool = np.vstack([member * molting, np.eye(count)])
    grow = np.block([[without_tails(increments), np.zeros((pools, count))], [np.eye(count, pools + count, pools)]])
    arriving = _arriving(_by_size(f"{key}.maturing", rates.maturing, member), scope, classes, member)
    return pool, grow, np.hstack([member.T * arriving[:, None], _ageing(classes) * (1 - molting)])


def _as_few_factors(factors: tuple[Any, ...]) -> Molt:
    if any(isinstance(each, Lanes) for each in factors):
        return Molt(factors)
    # einsum, unlike a threaded BLAS, adds in the same order on every machine.
    whole = reduce(lambda right, left: np.einsum("ij,jk->ik", left, right), factors)
    return Molt(min((whole,), factors, key=_operations))


def _rows_for(table: dict[str, list[Any]], own: list[Class], classes: list[Class]) -> dict[str, list[Any]]:
    """Those of one area's or state's classes."""
    kept = np.ones(len(table["to"]), bool)
    if "area" in table and own[0].area:
        names, areas = np.array(list(map(as_label, table["area"]))), dict.fromkeys(each.area for each in classes)
        for name in set(names) - areas.keys():
            raise unknown("area", name, areas)
        kept &= names == own[0].area
    if "sex" in table:
        kept &= ~np.isin(table["sex"], list({each.sex for each in classes} - {each.sex for each in own}))
    return {name: list(compress(column, kept)) for name, column in table.items()}


def _operations(factors: tuple[np.ndarray, ...]) -> int:
    return sum(int(((matrix != 0) & (matrix != 1)).sum()) for matrix in factors)


def _stretched(matrix: np.ndarray, sizes: list[Size], multiplier: Value) -> Array:
    """Each step of a matrix made longer or shorter. Crab that land between two classes are shared between them."""
    middles, columns = np.array([(lower + upper) / 2 for _, lower, upper in sizes]), []
    for start, column in enumerate(matrix.T):
        ends = np.flatnonzero(column)
        same_sex = [place for place, size in enumerate(sizes) if size[0] == sizes[start][0]]
        reachable = [place for place in same_sex if place >= min(start, ends[0])]
        weights = between(multiplier * (middles[ends] - middles[start]), middles[start], middles[reachable])
        columns.append(np.eye(len(sizes))[:, reachable] @ (column[ends, None] * weights).sum(axis=0))
    return np.transpose(np.stack(columns))


def _by_size(key: str, values: Array, member: np.ndarray) -> Array:
    first = values[member.argmax(axis=1)]
    if not np.array_equal(items_of(first[member.argmax(axis=0)]), items_of(values)):
        raise InputError(f"{key}: may differ by sex and size, but not by maturity or shell.")
    return first


def _from_increments(
    growth: Growth, key: str, rates: Rates, sizes: list[Size], member: np.ndarray, multiplier: Value
) -> Array:
    """Zheng et al. 1997, eq. A4. No crab shrinks, and the last class of each sex is a plus group."""
    mean, variance = _by_size(f"{key}.mean", rates.mean, member), _by_size(f"{key}.variance", rates.variance, member)
    mean, variance = multiplier * mean, multiplier * variance
    grows = mean >= LEAST_GROWTH
    mean, variance = np.maximum(mean, LEAST_GROWTH), np.maximum(variance, LEAST_GROWTH)
    sex, lower, upper = (np.array(column) for column in zip(*sizes, strict=True))
    same_sex, middle = sex[:, None] == sex, (lower + upper) / 2
    last = upper == np.where(same_sex, upper, -np.inf).max(axis=1)

    def below(edge: np.ndarray) -> np.ndarray:
        increment = edge[:, None] - middle
        if growth.increment == "gamma":
            share = gammainc(mean**2 / variance, np.maximum(increment, 0) * mean / variance)
        else:
            share = ndtr((increment - mean) / np.sqrt(variance))
        return np.where(increment > 0, np.where(grows, share, 1.0), 0.0)

    return same_sex * (below(np.where(last, BEYOND_REACH, upper)) - below(lower))


def _from_table(table: dict[str, list], sizes: list[Size]) -> np.ndarray:
    position = {size[:2]: index for index, size in enumerate(sizes)}
    matrix = np.zeros((len(sizes), len(sizes)))
    if "sex" not in table and sizes[0][0]:
        raise InputError("the column 'sex' is missing. The table needs sex, from, to, probability.")
    rows = zip(table.get("sex", [""] * len(table["to"])), table["from"], table["to"], table["probability"], strict=True)
    for row, (sex, start, end, probability) in enumerate(rows, start=1):
        if (sex, start) not in position or (sex, end) not in position or probability < 0:
            raise InputError(f"data row {row}: from and to must be lower edges, and the probability 0 or more.")
        matrix[position[sex, end], position[sex, start]] += probability
    for (sex, lower, _), total in zip(sizes, matrix.sum(axis=0), strict=True):
        if abs(total - 1) > 0.005:
            raise InputError(f"the probabilities for {sex or 'the'} crab from {lower:g} mm sum to {total:g}, not to 1.")
    return matrix


def _arriving(maturing: Array, scope: Scope, classes: list[Class], member: np.ndarray) -> Array:
    """The share of the crab that molt into a sex and size that each class receives."""
    maturity, mature = np.array([each.maturity for each in classes]), maturing[member.argmax(axis=0)]
    by_maturity = np.where(maturity == "mature", mature, np.where(maturity == "immature", 1 - mature, 1.0))
    shares = np.array([each.shell != "old" for each in classes]) * by_maturity
    problem = "molting crab need a new-shell class of each maturity they can reach. Add it."
    scope.require(member @ shares, Range("classes", 1 - 1e-5, 1 + 1e-5, problem))
    return shares


def _ageing(classes: list[Class]) -> np.ndarray:
    position = {each: index for index, each in enumerate(classes)}
    matrix = np.zeros((len(classes), len(classes)))
    for index, each in enumerate(classes):
        matrix[position.get(each._replace(shell="old"), index), index] = 1
    return matrix
