"""The terms that data add to the objective, and the two rows that carry each datum: its value and its weight."""

from typing import Any, cast

import numpy as np

from crabmse.lanes import Value
from crabmse.model.parts import Source

LEAST = 1e-9  # keeps a logarithm finite
LEAST_SHARE = 1e-4  # is added to every share, so that an empty class cannot rule a composition
LEAST_SD = 1e-3
Term = tuple[Value, Value, Value]
"""As `lanes.chain.Term`: the fitted value, the residual and the cost."""


def squared(residual: Value) -> Term:
    return residual, residual, 0.5 * residual * residual


def encoded(source: Source, values: np.ndarray, spread: Any) -> tuple[np.ndarray, np.ndarray]:
    """`spread` is the SD or the sample size. A value that is NaN gets no weight."""
    with np.errstate(all="ignore"):
        if source.sample_size is None:
            weights = 1 / np.maximum(spread, LEAST_SD) + 0 * values
            values = weights * np.log(values + cast(Any, source.added))
        else:
            values, weights = values + LEAST_SHARE, np.sqrt(spread) + 0 * values
    known = np.isfinite(values) & np.isfinite(weights)
    return np.where(known, values, 0.0 if source.sample_size is None else 1.0), np.where(known, weights, 0.0)


def term(source: Source, expected: Value, observed: Value, weight: Value) -> Term:
    """Lognormal, or for shares the multinomial's deviance. `observed` and `weight` are as encoded."""
    if source.formula is not None:  # it may have no value in a year without data
        expected = np.where(weight > 0, expected, 1.0)
    if source.sample_size is None:
        return squared(weight * np.log(expected + (source.added + LEAST)) - observed)
    share = expected + LEAST_SHARE
    root = np.sqrt(share)
    deviance = share - observed + observed * np.log(observed / share)
    return 2.0 * weight * root, weight * (share - observed) / root, weight * weight * deviance
