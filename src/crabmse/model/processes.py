"""The random processes of a stock, and its starting state."""

from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr, ndtr

from crabmse.errors import InputError, within
from crabmse.inputs import stock as written
from crabmse.model.classes import checked_table
from crabmse.model.parts import Array, Cycle, Noise, Process, Start
from crabmse.model.scope import Scope

CATCH_ERROR = "catch error"
STAND_IN = "stand-in error"


def of_nature(stock: written.Stock, scope: Scope) -> dict[str, Process]:
    processes = {"recruitment": _recruitment(stock, scope)}
    if cycle := stock.natural_mortality.cycle:
        processes["mortality"] = Process(cycle=_cycle("natural_mortality.cycle", cycle, scope), calm=0.0)
    return processes


def of_observation(stock: written.Stock, scope: Scope) -> dict[str, Process]:
    errors = stock.observation.errors
    processes = {name: Process(_noise(f"observation.errors.{name}", noise, scope)) for name, noise in errors.items()}
    if error := stock.observation.stand_in:
        noise = written.Noise(sd=error.sd, autocorrelation=error.autocorrelation)
        processes[STAND_IN] = Process(_noise("observation.stand_in", noise, scope))
    return processes


def of_implementation(stock: written.Stock, scope: Scope) -> dict[str, Process]:
    processes = {}
    if noise := stock.implementation.noise:
        processes["implementation"] = Process(_noise("implementation.noise", noise, scope))
    if stock.implementation.sd_by_size is not None:
        processes[CATCH_ERROR] = Process(normals=len(scope.classes))
    return processes


def by_run(values: Array) -> np.ndarray:
    """Row by run. What is the same in all runs has one column."""
    return np.asarray(values[:, None] if values.ndim == 1 else values)


def first_numbers(start: Start, normals: Callable[[str, int], np.ndarray]) -> np.ndarray:
    """Class by run."""
    numbers = by_run(start.numbers)
    if np.any(start.sd):
        numbers = numbers * np.exp(start.sd * normals(start.stream, 1))
    if (root := start.covariance_root) is not None:
        # Siddeek et al. 2020, eq. 10. Summed term by term, since BLAS rounds differently by shape.
        draws = normals("start by class", len(root))
        logs = sum(column[:, None] * draw for column, draw in zip(root.T, draws, strict=True))
        numbers = numbers * np.exp(logs - (root**2).sum(axis=1)[:, None] / 2)
    return numbers


def _noise(key: str, noise: written.Noise, scope: Scope) -> Noise:
    sd = scope.value(f"{key}.sd", noise.sd, high=5)
    correlation = scope.value(f"{key}.autocorrelation", noise.autocorrelation, -0.999, 0.999)
    shrink = (1 - correlation**2) ** 0.5
    innovation = sd * shrink if scope.number(f"{key}.sd_is_stationary", noise.sd_is_stationary, high=1) else sd
    correction = scope.number(f"{key}.bias_correction", noise.bias_correction, high=1)
    clip = scope.number(f"{key}.clip", noise.clip)
    return Noise(innovation, correlation, clip, correction)


def log_means(noise: Noise, years: int) -> np.ndarray:
    """What is added to the logarithm in each year, so that the corrected multiplier has a mean of one."""
    sd, correlation = float(noise.innovation_sd), float(noise.autocorrelation)
    stationary = sd / (1 - correlation**2) ** 0.5
    if not (noise.clip and noise.bias_correction):
        return np.full(years, -noise.bias_correction * stationary**2 / 2)
    # A year's logarithm is what is left of the first year's draw, plus what is left of each later innovation.
    left = correlation ** np.arange(years)
    later = np.cumsum(_log_mean_of_clipped(sd * left[:-1], noise.clip))
    return -noise.bias_correction * (_log_mean_of_clipped(stationary * left, noise.clip) + np.append(0.0, later))


def _log_mean_of_clipped(sd: np.ndarray, clip: float) -> np.ndarray:
    """log E[exp(sd z)], for a standard normal z that is held within plus or minus `clip`."""
    inside = sd**2 / 2 + np.log(np.maximum(ndtr(clip - np.abs(sd)) - ndtr(-clip - np.abs(sd)), 1e-300))
    at_the_ends = np.logaddexp(sd * clip, -sd * clip) + log_ndtr(-clip)
    return np.logaddexp(inside, at_the_ends)


def _cycle(key: str, cycle: written.Cycle, scope: Scope) -> Cycle:
    def span(name: str, least: int) -> tuple[int, int]:
        low, high = (scope.number(f"{key}.{name}", value, least, 1e6) for value in getattr(cycle, name))
        if not (low.is_integer() and high.is_integer() and low <= high):
            raise InputError(f"{key}.{name}: must be [fewest, most] in whole years, but is [{low:g}, {high:g}].")
        return int(low), int(high)

    return Cycle(span("high_years", 0), span("low_years", 1), cycle.starts == "high")


def _recruitment(stock: written.Stock, scope: Scope) -> Process:
    recruitment, cycle = stock.recruitment, None
    if recruitment.cycle:
        cycle = _cycle("recruitment.cycle", recruitment.cycle, scope)
        ratio = scope.value("recruitment.high_ratio", recruitment.high_ratio)
        share = sum(cycle.high_years) / (sum(cycle.high_years) + sum(cycle.low_years))
        low = 1 / (share * ratio + 1 - share)
        cycle = cycle._replace(high=ratio * low, low=low)
    return Process(_noise("recruitment.noise", recruitment.noise, scope), cycle, _resampled(stock, scope))


def _resampled(stock: written.Stock, scope: Scope) -> tuple[float, ...]:
    """The multipliers of the curve that each year draws one of."""
    recruitment = stock.recruitment
    history = np.array(recruitment.history)
    with within("recruitment.span"):
        span = _span(stock, scope)
    drawn = history if span is None else span
    if not drawn.size:
        return ()
    if drawn.min() < 0 or not drawn.any():
        raise InputError("recruitment.history: needs positive numbers of recruits.")
    if recruitment.history_mean is not None:
        return tuple(drawn / scope.number("recruitment.history_mean", recruitment.history_mean, low=1e-300))
    if not history.any():
        raise InputError("recruitment.span: needs history_mean, the past recruitment that the curve stands for.")
    return tuple(drawn / history.mean())


def _span(stock: written.Stock, scope: Scope) -> np.ndarray | None:
    span = stock.recruitment.span
    if span is None:
        return None
    first, last = scope.number("from", span.first), scope.number("to", span.last)
    if not (first or last):
        return None
    if stock.past is None:
        raise InputError("needs the stock's `past`, a table by year. Add it.")
    past = checked_table(stock.past, ("year", span.column))
    years = np.array(past["year"])
    first, last = first or years.min(), last or years.max()
    if first not in years or last not in years or first > last:
        raise InputError(
            f"{first:g} to {last:g} is no span of the years {years.min():g} to {years.max():g}. Correct it."
        )
    return np.array(past[span.column])[(years >= first) & (years <= last)]


def covariance_root(source: written.TableSource, classes: int) -> np.ndarray:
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
