"""The random processes of a stock."""

import numpy as np

from crabmse.errors import InputError, within
from crabmse.inputs import biology as written
from crabmse.inputs.classes import checked_table
from crabmse.inputs.stock import Stock
from crabmse.model.parts import Cycle, Noise, Process
from crabmse.model.stages import CATCH_ERROR, STAND_IN
from crabmse.parameters.scope import Scope


def _of_nature(stock: Stock, scope: Scope) -> dict[str, Process]:
    processes = {"recruitment": _recruitment(stock, scope)}
    if cycle := stock.natural_mortality.cycle:
        processes["mortality"] = Process(cycle=_cycle("natural_mortality.cycle", cycle, scope), calm=0.0)
    return processes


def _of_observation(stock: Stock, scope: Scope) -> dict[str, Process]:
    errors = stock.observation.errors
    processes = {name: Process(noise_of(f"observation.errors.{name}", noise, scope)) for name, noise in errors.items()}
    if error := stock.observation.stand_in:
        noise = written.Noise(sd=error.sd, autocorrelation=error.autocorrelation)
        processes[STAND_IN] = Process(noise_of("observation.stand_in", noise, scope))
    return processes


def _of_implementation(stock: Stock, scope: Scope) -> dict[str, Process]:
    processes = {}
    if noise := stock.implementation.noise:
        processes["implementation"] = Process(noise_of("implementation.noise", noise, scope))
    if stock.implementation.sd_by_size is not None:
        processes[CATCH_ERROR] = Process(normals=len(scope.classes))
    return processes


def noise_of(key: str, noise: written.Noise, scope: Scope) -> Noise:
    sd = scope.value(f"{key}.sd", noise.sd, high=5)
    correlation = scope.value(f"{key}.autocorrelation", noise.autocorrelation, -0.999, 0.999)
    shrink = (1 - correlation**2) ** 0.5
    innovation = sd * shrink if scope.number(f"{key}.sd_is_stationary", noise.sd_is_stationary, high=1) else sd
    correction = scope.number(f"{key}.bias_correction", noise.bias_correction, high=1)
    clip = scope.number(f"{key}.clip", noise.clip)
    return Noise(innovation, correlation, clip, correction)


def _cycle(key: str, cycle: written.Cycle, scope: Scope) -> Cycle:
    def span(name: str, least: int) -> tuple[int, int]:
        low, high = (scope.number(f"{key}.{name}", value, least, 1e6) for value in getattr(cycle, name))
        if not (low.is_integer() and high.is_integer() and low <= high):
            raise InputError(f"{key}.{name}: must be [fewest, most] in whole years, but is [{low:g}, {high:g}].")
        return int(low), int(high)

    return Cycle(span("high_years", 0), span("low_years", 1), cycle.starts == "high")


def _recruitment(stock: Stock, scope: Scope) -> Process:
    recruitment, cycle = stock.recruitment, None
    if recruitment.cycle:
        cycle = _cycle("recruitment.cycle", recruitment.cycle, scope)
        ratio = scope.value("recruitment.high_ratio", recruitment.high_ratio)
        share = sum(cycle.high_years) / (sum(cycle.high_years) + sum(cycle.low_years))
        low = 1 / (share * ratio + 1 - share)
        cycle = cycle._replace(high=ratio * low, low=low)
    noise = noise_of("recruitment.noise", recruitment.noise, scope)
    if (shared := _correlation(stock, scope)) != 1:
        noise = noise._replace(innovation_sd=noise.innovation_sd * shared**0.5)
    return Process(noise, cycle, _resampled(stock, scope))


def _correlation(stock: Stock, scope: Scope) -> float:
    shared = scope.number("recruitment.correlation_between_areas", stock.recruitment.correlation_between_areas, high=1)
    return shared if scope.classes[0].area else 1.0


def area_deviations(stock: Stock, scope: Scope) -> Noise | None:
    """The part of the noise in recruitment that each area has to itself."""
    noise, shared = noise_of("recruitment.noise", stock.recruitment.noise, scope), _correlation(stock, scope)
    if shared == 1 or not np.any(noise.innovation_sd):
        return None
    if noise.clip:
        raise InputError("recruitment.noise.clip: cannot be used where the noise differs between areas. Remove it.")
    return noise._replace(innovation_sd=noise.innovation_sd * (1 - shared) ** 0.5)


def _resampled(stock: Stock, scope: Scope) -> tuple[float, ...]:
    """The multipliers of the curve that each year draws one of."""
    recruitment = stock.recruitment
    history = np.array(recruitment.history)
    with within("recruitment.span"):
        span = _in_span(stock, scope, recruitment.span.column) if recruitment.span else None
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


def sex_ratio_of_span(stock: Stock, scope: Scope) -> np.ndarray | None:
    """By class: its sex's recruits in the span, over those of all the years."""
    span = stock.recruitment.span
    if not (span and span.by_sex):
        return None
    ratios = {}
    with within("recruitment.span"):
        for sex, column in span.by_sex.items():
            if (chosen := _in_span(stock, scope, column)) is None:
                return None
            ratios[str(sex)] = chosen.mean() / np.mean(checked_table(stock.past or {}, (column,))[column])
    return np.array([ratios.get(each.sex, 1.0) for each in scope.classes])


def _in_span(stock: Stock, scope: Scope, column: str) -> np.ndarray | None:
    span = stock.recruitment.span
    if span is None:
        return None
    first, last = scope.number("from", span.first), scope.number("to", span.last)
    if not (first or last):
        return None
    if stock.past is None:
        raise InputError("needs the stock's `past`, a table by year. Add it.")
    past = checked_table(stock.past, ("year", column))
    years = np.array(past["year"])
    first, last = first or years.min(), last or years.max()
    if first not in years or last not in years or first > last:
        raise InputError(
            f"{first:g} to {last:g} is no span of the years {years.min():g} to {years.max():g}. Correct it."
        )
    return np.array(past[column])[(years >= first) & (years <= last)]


def streams(stock: Stock, scope: Scope) -> dict[str, Process]:
    """A process's name keys its stream, so no process disturbs another. Each source of data has its own too."""
    return _of_nature(stock, scope) | _of_observation(stock, scope) | _of_implementation(stock, scope)
