"""Fits to the data with their errors drawn again, where the normal approximation is poor (Bardsley et al. 2014).

Each is a whole fit. So it keeps within the bounds, follows a bent ridge, and can have given the catch.
"""

import numpy as np

from crabmse.estimation.estimator import from_afar
from crabmse.estimation.likelihood import LEAST_SHARE
from crabmse.estimation.rows import PRIOR_SHIFTS, RECRUIT_PRIOR, Values, Weights
from crabmse.estimation.weighting import Fit, copy_of, in_lanes
from crabmse.lanes import WIDTH

WIDEST_SHIFT = 1.5  # the SD by which a flat prior's centre is moved
MOST_ITERATIONS = 150


def refitted(fit: Fit, others: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Parameter by fit, for those of about `count` that converge. There may be several minima, so each starts both from
    the best point and from one of the `others`."""
    chain, effort, found = fit.part.chain, from_afar(fit.steps)._replace(most=MOST_ITERATIONS), []
    for _ in range(-(-count // WIDTH)):
        data, best, least = _redrawn(fit, random), in_lanes(fit.point), np.full(WIDTH, np.inf)
        starts = [best.copy(), *([random.choice(others, WIDTH, axis=1).copy("C")] if others.size else [])]
        for points in starts:
            chain.minimise(points, data, effort)
            is_better = chain.converged & (chain.cost < least)
            best[:, is_better], least[is_better] = points[:, is_better], chain.cost[is_better]
        found.append(best[:, np.isfinite(least)])
    return np.hstack(found)


def _redrawn(fit: Fit, random: np.random.Generator) -> np.ndarray:
    data, rows = copy_of(fit.data), fit.estimator.rows.slices
    for name in fit.groups:
        values, weights = fit.rows_of(Values, name), data[:, fit.rows_of(Weights, name)]
        if fit.estimator.sources[name].sample_size is None:
            data[:, values] += fit.widening * random.standard_normal(weights.shape) * (weights > 0)
        else:
            counts = random.gamma((weights / fit.widening) ** 2 * data[:, values]) + 1e-300
            data[:, values] = np.where(weights > 0, counts / counts.sum(axis=1, keepdims=True) + LEAST_SHARE, 1.0)
    prior = data[:, rows[RECRUIT_PRIOR]]
    prior[:, 2] += np.minimum(fit.widening, WIDEST_SHIFT * prior[:, 0]) * random.standard_normal(prior[:, 2].shape)
    shifts = [min(1.0, WIDEST_SHIFT / each.prior_sd) if each.prior_sd else 1.0 for each in fit.part.shared]
    data[0, rows[PRIOR_SHIFTS]][: len(shifts)] = np.array(shifts)[:, None] * random.standard_normal(
        (len(shifts), WIDTH)
    )
    return data
