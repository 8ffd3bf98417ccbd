"""Bounds on a risk. A standard error is zero when no run shows the risk, but 0 of 20 runs still allows 14%."""

import numpy as np
from scipy.special import betaincinv


def highest_share(share: np.ndarray, runs: int, tail: float, error: np.ndarray | None = None) -> np.ndarray:
    """The exact upper bound of Clopper and Pearson, which the true share passes with a chance of `tail`.

    Without `error`, the share is of runs. With it, the share is of years, which count as the number of independent
    trials that would give that standard error (Korn and Graubard 1998). But a kind of run that was never drawn could
    be bad in every year, so the bound is never below that for no runs at all.
    """
    share = np.clip(share, 0, 1)
    if error is None:
        distinct, where = np.unique(share, return_inverse=True)
        return _clopper_pearson(distinct, np.full(distinct.shape, float(runs)), tail)[where].reshape(share.shape)
    with np.errstate(all="ignore"):
        trials = np.where(error > 0, np.minimum(share * (1 - share) / error**2, 1e9), runs)
    unseen = 1 - tail ** (1 / runs)
    without_spread = share + (1 - share) * unseen
    return np.maximum(np.where(error > 0, _clopper_pearson(share, trials, tail), without_spread), unseen)


def lowest_share(share: np.ndarray, runs: int, tail: float, error: np.ndarray | None = None) -> np.ndarray:
    return 1 - highest_share(1 - share, runs, tail, error)


def _clopper_pearson(share: np.ndarray, trials: np.ndarray, tail: float) -> np.ndarray:
    bound = betaincinv(share * trials + 1, np.maximum((1 - share) * trials, 1e-300), 1 - tail)
    return np.where(share >= 1, 1.0, bound)
