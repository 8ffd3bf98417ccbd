"""Each replicate's future: its noise, its regimes and its starting state.

Every strategy meets the same futures, and switching one process on leaves the others as they were.
"""

from typing import Any

import numpy as np

from crabmse.model.parts import Cycle, Process
from crabmse.model.pictures import Picture
from crabmse.model.processes import log_means
from crabmse.plan.program import Program
from crabmse.simulate.compiler import helper
from crabmse.simulate.layout import WIDTH, aligned, brood_rows, future_rows, state_rows
from crabmse.simulate.streams import Streams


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


class Futures:
    """Some replicates' futures, `across` to a block. What two cases have in common is worked out once."""

    def __init__(self, seed: int, years: int, across: int, blocks: int) -> None:
        self.years, self.across, self.blocks = years, across, blocks
        self.streams = Streams(seed, across, blocks)
        self._planes = aligned(0, blocks, years, WIDTH)
        self._holding: dict[object, Any] = {}

    def move_to(self, replicates: range) -> None:
        if replicates != self.streams.replicates:
            self.streams.replicates, self._holding = replicates, {}

    def _in_lanes(self, values: np.ndarray) -> np.ndarray:
        """A block with fewer replicates than lanes repeats them for each of its cells."""
        return np.tile(values, WIDTH // self.across)

    def planes(self, program: Program, picture: Picture) -> np.ndarray:
        """Process by block by year by lane."""
        rows, processes = len(future_rows(program)), len(program.processes)
        if rows != len(self._planes):
            self._planes, self._holding = aligned(rows, self.blocks, self.years, WIDTH), {}
        if self._holding.setdefault("processes", program.processes) != program.processes:
            self._holding = {"processes": program.processes}
        for plane, name in zip(self._planes, program.processes, strict=False):
            if self._holding.get(("process", name)) != picture.processes[name]:
                self._holding["process", name] = picture.processes[name]
                once = plane if self.across == WIDTH else np.empty((self.blocks, self.years, self.across))
                self._fill(name, picture.processes[name], once)
                if once is not plane:
                    plane[...] = self._in_lanes(once)
        if rows > processes and "by size" not in self._holding:
            self._holding["by size"] = count = self.years * (rows - processes)
            normals = self._in_lanes(self.streams.normals("catch error", count)[:, :count])
            self._planes[processes:] = np.moveaxis(normals.reshape(self.blocks, self.years, -1, WIDTH), 2, 0)
        return self._planes

    def _fill(self, name: str, process: Process, out: np.ndarray) -> None:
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

    def starts(self, program: Program, picture: Picture) -> np.ndarray:
        """Block by row by lane: the state in the first year."""
        start = picture.start
        named = state_rows(program) | {"last_quota": start.quota, "last_effort": start.effort}
        broods = np.zeros(brood_rows(program))
        broods[len(broods) - len(start.spawning_history) :] = start.spawning_history
        rows = np.concatenate([list(named.values()), start.numbers, broods])
        key = (rows.tobytes(), start.sd)
        held = self._holding.get("start", (None, None, None))
        if held[0] != key or held[1] is not start.covariance_root:
            states = aligned(self.blocks, len(rows), WIDTH)
            states[...] = rows[:, None]
            numbers = states[:, len(named) : len(named) + len(start.numbers)]
            if start.sd:
                stream = "start of the run" if "start" in picture.processes else "start"  # never an error's own stream
                numbers *= self._in_lanes(np.exp(start.sd * self.streams.normals(stream, 1)[:, :1]))
            if start.covariance_root is not None:
                numbers *= self._in_lanes(self._correlated(start.covariance_root))
            self._holding["start"] = held = (key, start.covariance_root, states)
        return held[2]

    def _correlated(self, root: np.ndarray) -> np.ndarray:
        """Siddeek et al. 2020, eq. 10. Summed term by term, since BLAS rounds differently by shape."""
        normals = self.streams.normals("start by class", len(root))
        logs = sum(normals[:, [index]] * column[:, None] for index, column in enumerate(root.T))
        return np.exp(logs - (root**2).sum(axis=1)[:, None] / 2)
