"""The random series of some replicates. Every array is block by year by replicate, or broadcasts to that."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from crabmse.lanes import WIDTH, Streams, helper
from crabmse.model.parts import Cycle, Noise, Process


@helper("void(f8[:, :, ::1], f8, f8, f8, f8[::1], f8[:, :, ::1])")
def _autoregress(
    normals: np.ndarray, sd: float, correlation: float, clip: float, means: np.ndarray, out: np.ndarray
) -> None:
    """The first year is drawn from the long-run distribution."""
    blocks, years, across = out.shape
    bound = clip if clip > 0 else np.inf
    level = np.empty(across)
    for block in range(blocks):
        level[:] = 0.0
        for year in range(years):
            scale = sd if year else sd / np.sqrt(1 - correlation * correlation)
            for lane in range(across):
                level[lane] = correlation * level[lane] + scale * min(max(normals[block, year, lane], -bound), bound)
                out[block, year, lane] = level[lane] + means[year]


@helper("void(f8[:, :, ::1], i8[:, ::1], b1, f8, f8[:, :, ::1])")
def _mark_high_years(uniforms: np.ndarray, spans: np.ndarray, starts_high: bool, high: float, out: np.ndarray) -> None:
    """Low and high periods take turns, each for a whole number of years within its span."""
    blocks, years, across = out.shape
    for block in range(blocks):
        for lane in range(across):
            year, period, is_high = 0, 0, starts_high
            while year < years:
                fewest, most = spans[int(is_high), 0], spans[int(is_high), 1]
                end = min(years, year + fewest + int(uniforms[block, period, lane] * (most - fewest + 1)))
                for each in range(year, end if is_high else year):
                    out[block, each, lane] = high
                year, period, is_high = end, period + 1, not is_high


@helper("void(f8[:, :, ::1], f8[:, :, ::1], f8, f8[:, :, ::1])")
def _wander(normals: np.ndarray, correlations: np.ndarray, clip: float, out: np.ndarray) -> None:
    blocks, years, across = out.shape
    bound = clip if clip > 0 else np.inf
    for block in range(blocks):
        for year in range(years):
            for lane in range(across):
                kept = correlations[block, year, lane] if year else 0.0
                fresh = np.sqrt(1 - kept * kept) * min(max(normals[block, year, lane], -bound), bound)
                out[block, year, lane] = fresh + kept * out[block, year - 1, lane] if year else fresh


@dataclass
class Replicates:
    streams: Streams
    years: int
    in_study: int = 0  # how many replicates there are in all, if that is known
    following: "Replicates | None" = None  # of a history: the years that it leads up to, whose draws it shares

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.streams.blocks, self.years, self.streams.across

    @property
    def year(self) -> np.ndarray:
        """Those of a history run up to 0."""
        return np.arange(1.0, self.years + 1).reshape(1, -1, 1) - (self.years if self.following else 0)

    @property
    def replicate(self) -> np.ndarray:
        """Counted from 0. Those that only fill the last block run on past the others."""
        blocks, _, across = self.shape
        return self.streams.replicates.start + np.arange(blocks * across).reshape(blocks, 1, across)

    def normal(self, name: str) -> np.ndarray:
        """One for each replicate."""
        return (self.following or self).streams.normals(name, 1)[:, :1].copy()

    def wandering(self, name: str, correlation: float | np.ndarray, clip: float = 0.0) -> np.ndarray:
        """A first-order autoregression with an SD of one."""
        out = np.empty(self.shape)
        _wander(self.streams.normals(name, self.years), np.full(self.shape, correlation), clip, out)
        return out

    def series(self, name: str, process: Process) -> np.ndarray:
        out = np.empty(self.shape)
        self.fill(name, process, out)
        return out

    def fill(self, name: str, process: Process, out: np.ndarray) -> None:
        if process.cycle:
            self._cycle(name, process.cycle, out)
        if process.noise and process.noise.innovation_sd:
            noise = np.empty_like(out) if process.cycle else out
            sd, correlation, clip, _ = process.noise
            means = log_means(process.noise, self.years)
            _autoregress(self.streams.normals(name, self.years), sd, correlation, clip, means, noise)
            np.exp(noise, out=noise)
            if process.cycle:
                out *= noise
        elif not process.cycle:
            out[...] = 1.0
        if process.history:
            picks = self.streams.uniforms(f"{name} history", self.years) * len(process.history)
            out *= np.array(process.history)[picks.astype(int)]

    def _cycle(self, name: str, cycle: Cycle, out: np.ndarray) -> None:
        periods = 2 * (self.years // (cycle.high_years[0] + cycle.low_years[0]) + 2)
        spans = np.array([cycle.low_years, cycle.high_years])
        out[...] = cycle.low
        _mark_high_years(self.streams.uniforms(f"{name} cycle", periods), spans, cycle.starts_high, cycle.high, out)


def in_chunks(seed: int | str, years: int, replicates: int, most: int, in_study: int) -> Iterator[Replicates]:
    """The first `replicates`, about `most` at a time."""
    blocks = max(1, -(-min(most, replicates) // WIDTH))
    runs = Replicates(Streams(seed, WIDTH, blocks), years, in_study)
    for first in range(0, replicates, blocks * WIDTH):
        runs.streams.replicates = range(first, min(first + blocks * WIDTH, replicates))
        yield runs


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
