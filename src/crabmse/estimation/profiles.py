"""A parameter's profile: the best fit with it pinned at each of some values. It tests the normal approximation."""

from typing import NamedTuple

import numpy as np

from crabmse.estimation.estimator import from_afar
from crabmse.estimation.parameters import Free
from crabmse.estimation.rows import PIN_VALUES, PIN_WEIGHTS
from crabmse.estimation.weighting import Fit, Z, copy_of, in_lanes
from crabmse.lanes import WIDTH

RISE = Z * Z / 2  # in the objective, at the ends of a 90% interval
REACH = 7.0  # on the scale of the search, from where it started: a factor of a thousand
POOR = 1.3  # the ratio of the profile's reach to the normal approximation's, on either side
MOST_ITERATIONS = 100


class Profile(NamedTuple):
    values: np.ndarray  # rising
    rises: np.ndarray  # in the objective
    low: float  # the ends of the 90% interval. Where the data set none, the parameter's bound
    high: float
    is_poor: bool  # whether the normal approximation is
    inside: np.ndarray  # parameter by fit: those that lie within the interval


def profile_of(fit: Fit, place: int) -> Profile:
    """Both sides at once: first in doubling steps, and then evenly out to where the objective has risen enough."""
    free, centre = fit.estimator.free[fit.part.shared[place].name], fit.point[place]
    error, half = float(np.linalg.norm(fit.root[place])), WIDTH // 2
    steps = np.outer([-1, 1], min(error, 1.0) * 2.0 ** np.arange(half))
    tried = np.clip(centre + steps, min(free.raw_first - REACH, centre), max(free.raw_first + REACH, centre))
    rises, points = _pinned(fit, free, place, tried)
    far = [
        side[(rise > 2 * RISE).argmax() if (rise > 2 * RISE).any() else -1]
        for side, rise in zip(tried, rises, strict=True)
    ]
    finer = np.array([_evenly(free, centre, end, half) for end in far])
    finer_rises, finer_points = _pinned(fit, free, place, finer)
    inside = np.hstack([points[:, rises.ravel() < RISE], finer_points[:, finer_rises.ravel() < RISE]])
    tried, rises = np.hstack([tried, finer]), np.hstack([rises, finer_rises])

    ends = np.array([_end(centre, *side) for side in zip(tried, rises, strict=True)])
    reach = np.abs(ends - centre) / (Z * max(error, 1e-300))
    with np.errstate(over="ignore"):
        low, high = sorted(float(free.value(each)) for each in np.where(np.isnan(ends), [-np.inf, np.inf], ends))
    shown = np.abs(tried - centre) <= np.abs(np.array(far) - centre)[:, None]
    values, order = np.unique(free.value(np.append(tried[shown], centre)), return_index=True)
    is_poor = not ((reach < POOR) & (reach > 1 / POOR)).all()
    return Profile(values, np.append(rises[shown], 0.0)[order], low, high, is_poor, inside)


def _evenly(free: Free, centre: float, end: float, count: int) -> np.ndarray:
    shares = np.arange(1, count + 1) / (count + 1)
    if free.high == np.inf:
        return centre + shares * (end - centre)
    with np.errstate(divide="ignore"):
        raw = free.raw(free.value(centre) + shares * (free.value(end) - free.value(centre)))
    return np.clip(raw, min(centre, end), max(centre, end))


def _pinned(fit: Fit, free: Free, place: int, pinned: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rises, and the points. Each fit starts a little way along the line that the normal approximation gives."""
    chain, rows, moves = fit.part.chain, fit.estimator.rows.slices, pinned.ravel() - fit.point[place]
    data, points, covariance = copy_of(fit.data), in_lanes(fit.point), fit.root @ fit.root[place]
    chain.minimise(points, data, from_afar(fit.steps)._replace(most=-1))
    least = chain.cost[0]
    error = covariance[place] ** 0.5
    if error < 1:
        points += np.clip(np.outer(covariance / covariance[place], np.clip(moves, -error, error)), -1.0, 1.0)
    weight = 100 * fit.widening / min(error, 1.0)
    data[0, rows[PIN_WEIGHTS].start + place], data[0, rows[PIN_VALUES].start + place] = weight, weight * pinned.ravel()
    chain.minimise(points, data, from_afar(fit.steps)._replace(most=MOST_ITERATIONS))
    weak = 0.5 * (np.append(pinned, fit.point[place]) - free.raw_first) ** 2 / free.weak_sd**2
    rises = (chain.cost - least - (weak[:-1] - weak[-1])) / fit.widening**2
    return np.nan_to_num(rises, nan=1e9, posinf=1e9).reshape(pinned.shape), points


def _end(centre: float, tried: np.ndarray, rises: np.ndarray) -> float:
    """The furthest point on one side at which the objective has risen by RISE. NaN if it never does."""
    order = np.argsort(np.abs(tried - centre))
    tried, roots = np.append(centre, tried[order]), np.sqrt(np.maximum(np.append(0.0, rises[order]), 0.0))
    last = int(np.flatnonzero(roots**2 < RISE)[-1])
    return (
        np.nan
        if last == len(tried) - 1
        else float(np.interp(RISE**0.5, roots[last : last + 2], tried[last : last + 2]))
    )
