"""Turn one standard normal for each replicate into a parameter's draw."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from crabmse.errors import InputError
from crabmse.inputs.distributions import Draw, Lognormal, Samples, Spread
from crabmse.parameters.replicates import Replicates

LEAST_INSIDE = 1e-6  # of a distribution, between its bounds


def centre_of(draw: Draw, usual: float | None) -> float:
    """The median or mean as it is written, or else the middle of the distribution."""
    written = getattr(draw, draw.kind)
    if isinstance(written, Spread):
        stated = [each for each in (getattr(written, "median", None), written.mean, usual) if each is not None]
        if not stated:
            raise InputError(f"draw.{draw.kind}: give its {'median' if draw.lognormal else 'mean'}.")
        return stated[0]
    if isinstance(written, list | Samples):
        return float(np.median(written.values if isinstance(written, Samples) else written))
    return getattr(written, "mode", (written.min + written.max) / 2)


class Bounds(NamedTuple):
    low: float
    high: float


def quantile_function(draw: Draw, usual: float | None, bounds: Bounds) -> Callable[[np.ndarray], np.ndarray]:
    """The draw as a function of a standard normal. It rises with it, so correlations keep their sign."""
    if draw.choice:
        values = np.sort([value for value in draw.choice if bounds.low <= value <= bounds.high])
        if not values.size:
            raise InputError("draw.choice: no value lies between min and max. Widen them.")
        return lambda normal: values[np.minimum(ndtr(normal) * len(values), len(values) - 1).astype(int)]
    centre = centre_of(draw, usual)
    if draw.lognormal and centre > 0 and bounds == (-np.inf, np.inf):  # the usual case, which needs no scipy.stats
        median, sd = _median_and_sd(draw.lognormal, centre)
        return lambda normal: median * np.exp(sd * normal)
    distribution = _distribution(draw, centre)
    if distribution is None:
        return lambda normal: np.full(normal.shape, np.clip(centre, *bounds))
    first, last = distribution.cdf(bounds)
    if last - first < LEAST_INSIDE:
        raise InputError(f"draw.{draw.kind}: next to none of it lies between min and max. Check their units.")
    return lambda normal: np.clip(distribution.ppf(first + (last - first) * ndtr(normal)), *bounds)


def _median_and_sd(written: Lognormal, centre: float) -> tuple[float, float]:
    sd = written.sd or float(np.sqrt(np.log1p((written.cv or 0.0) ** 2)))
    return centre if written.mean is None else centre * float(np.exp(-(sd**2) / 2)), sd


def _distribution(draw: Draw, centre: float) -> Any:
    """None if it has no spread."""
    from scipy import stats

    if draw.uniform:
        return stats.uniform(draw.uniform.min, draw.uniform.max - draw.uniform.min)
    if draw.triangular:
        low, width = draw.triangular.min, draw.triangular.max - draw.triangular.min
        return stats.triang((draw.triangular.mode - low) / width, low, width)
    spread = getattr(draw, draw.kind)
    sd = spread.cv * abs(centre) if spread.sd is None else spread.sd
    if not sd:
        return None
    if draw.normal:
        return stats.norm(centre, sd)
    if centre <= 0:
        raise InputError(f"draw.{draw.kind}: is centred on {centre:g}, but has only positive values. Use normal.")
    if draw.lognormal:
        median, sd = _median_and_sd(draw.lognormal, centre)
        return stats.lognorm(sd, scale=median)
    if draw.gamma:
        return stats.gamma((centre / sd) ** 2, scale=sd**2 / centre)
    size = centre * (1 - centre) / sd**2 - 1
    if size <= 0:
        raise InputError("draw.beta: needs a mean between 0 and 1, and an SD below the root of mean x (1 - mean).")
    return stats.beta(centre * size, (1 - centre) * size)


def row_of(samples: Samples, runs: Replicates) -> np.ndarray:
    """Each replicate's own sample."""
    wanted, rows = max(runs.in_study, runs.streams.replicates.stop), len(samples.values)
    if wanted > rows and not samples.reuse:
        raise InputError(
            f"{samples.source or 'the table'} has {rows:,} rows, too few for {wanted:,} replicates. Lower replicates, "
            "add rows, or give `reuse: true` beside the file to go through them again."
        )
    return np.array(samples.values)[runs.replicate % rows]


def loadings(correlations: Mapping[str, Mapping[str, float]]) -> dict[str, dict[str, float]]:
    """For each correlated parameter, how much of each one's own normal goes into its draw."""
    names = list(dict.fromkeys(name for first, others in correlations.items() for name in (first, *others)))
    matrix, given = np.eye(len(names)), set()
    for first, others in correlations.items():
        for second, value in others.items():
            row, column = names.index(first), names.index(second)
            if (first == second or (second, first) in given) and matrix[row, column] != value:
                raise InputError(f"correlations: {first} with {second} is {matrix[row, column]:g} already. Keep one.")
            matrix[row, column] = matrix[column, row] = value
            given.add((first, second))
    try:
        root = np.linalg.cholesky(matrix + 1e-13 * np.eye(len(names))) if names else matrix
    except np.linalg.LinAlgError:
        raise InputError("correlations: they cannot all hold at once. Weaken some; a pair left out is 0.") from None
    return {name: dict(zip(names, row.tolist(), strict=True)) for name, row in zip(names, root, strict=True)}
