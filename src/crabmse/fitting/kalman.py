"""A Ricker curve whose log productivity follows a random walk, by Kalman filter and smoother."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from crabmse.fitting.series import Series

LOG_RATIOS = (-12.0, 8.0)  # of the walk's variance to the residual variance


class TimeVarying(NamedTuple):
    log_alpha: np.ndarray  # smoothed, by brood year
    log_alpha_se: np.ndarray
    beta: float
    beta_se: float
    process_sd: float
    residual_sd: float
    problems: list[str]


def _filter(
    values: np.ndarray, gaps: np.ndarray, ratio: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Levels, their variances, and scaled innovations with their variances, for each column of `values`.

    Variances are in units of the residual variance. Nothing is assumed of the first level.
    """
    levels, variances = values.copy(), np.ones(len(values))
    innovations, spreads = np.zeros_like(values[1:]), np.zeros(len(gaps))
    for t, gap in enumerate(gaps):
        ahead = variances[t] + ratio * gap
        spreads[t], surprise = ahead + 1, values[t + 1] - levels[t]
        innovations[t] = surprise / np.sqrt(spreads[t])
        levels[t + 1], variances[t + 1] = levels[t] + ahead / spreads[t] * surprise, ahead / spreads[t]
    return levels, variances, innovations, spreads


def time_varying(series: Series) -> TimeVarying:
    """Restricted maximum likelihood. Filtering the spawners alongside log(R/S) gives beta by least squares."""
    gaps, values = np.diff(series.years), np.column_stack([np.log(series.recruits / series.spawners), -series.spawners])
    freedom = len(gaps) - 1

    def profile(log_ratio: float) -> tuple[float, float, float, float]:
        _, _, innovations, spreads = _filter(values, gaps, np.exp(log_ratio))
        y, x = innovations.T
        beta = x @ y / (x @ x)
        variance = max(((y - beta * x) ** 2).sum() / freedom, 1e-300)
        return freedom * np.log(variance) + np.log(spreads).sum() + np.log(x @ x), beta, variance, variance / (x @ x)

    grid = np.linspace(*LOG_RATIOS, 41)
    best = int(np.argmin([profile(each)[0] for each in grid]))
    bracket = (grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
    log_ratio = optimize.minimize_scalar(lambda each: profile(each)[0], bounds=bracket, method="bounded").x
    (_, beta, variance, beta_variance), ratio = profile(log_ratio), np.exp(log_ratio)

    levels, variances, _, _ = _filter(values, gaps, ratio)
    for t in reversed(range(len(gaps))):
        ahead = variances[t] + ratio * gaps[t]
        gain = variances[t] / ahead
        levels[t] += gain * (levels[t + 1] - levels[t])
        variances[t] += gain**2 * (variances[t + 1] - ahead)
    problems = {
        0: ["productivity does not vary: the walk's SD is on its lower bound"],
        len(grid) - 1: ["the residual SD is on its lower bound"],
    }.get(best, [])
    if beta <= 0:
        problems.append("beta is not above zero, so the curve has no peak")
    errors = np.sqrt(variance * variances + beta_variance * levels[:, 1] ** 2)
    log_alpha, step_sd = levels[:, 0] - beta * levels[:, 1], np.sqrt(variance * ratio)
    return TimeVarying(log_alpha, errors, beta, np.sqrt(beta_variance), step_sd, np.sqrt(variance), problems)
