"""The random numbers of each replicate, keyed on (seed, replicate, process).

Every strategy meets the same futures, and switching one process on leaves the others as they were.
"""

import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from crabmse.model.build import Variant
from crabmse.model.parts import Cycle, Process
from crabmse.plan.program import Program
from crabmse.simulate.compiler import helper
from crabmse.simulate.layout import WIDTH, aligned, brood_rows, future_rows, state_rows


def stream(seed: int, replicate: int, process: str) -> np.random.Generator:
    key = np.random.SeedSequence(seed, spawn_key=(replicate, zlib.crc32(process.encode())))
    return np.random.Generator(np.random.SFC64(key))


@helper("void(f8[:, ::1], f8, f8, f8, f8, f8[:, :, ::1])")
def _autoregress(normals: np.ndarray, sd: float, correlation: float, clip: float, mean: float, out: np.ndarray) -> None:
    """Replicate by year in; block by year by replicate out. The first year is drawn from the long run."""
    blocks, years, across = out.shape
    bound = clip if clip > 0 else np.inf
    level = np.empty(across)
    for block in range(blocks):
        level[:] = 0.0
        for year in range(years):
            scale = sd if year else sd / np.sqrt(1 - correlation * correlation)
            for lane in range(across):
                innovation = min(max(normals[block * across + lane, year], -bound), bound)
                level[lane] = correlation * level[lane] + scale * innovation
                out[block, year, lane] = level[lane] + mean


@helper("void(f8[:, ::1], i8[:, ::1], f8[::1], f8[:, :, ::1])")
def _alternate(uniforms: np.ndarray, spans: np.ndarray, levels: np.ndarray, out: np.ndarray) -> None:
    """Multiply `out` by two levels in turn, each for a whole number of years within its span."""
    blocks, years, across = out.shape
    for replicate in range(blocks * across):
        year = period = 0
        while year < years:
            fewest, most = spans[period % 2]
            end = min(years, year + fewest + int(uniforms[replicate, period] * (most - fewest + 1)))
            for each in range(year, end):
                out[replicate // across, each, replicate % across] *= levels[period % 2]
            year, period = end, period + 1


class Futures:
    """Some replicates' futures, `across` to a block. Draws are kept, so cases differ only in their scaling."""

    def __init__(self, seed: int, replicates: range, years: int, across: int) -> None:
        self.key = (seed, replicates, years, across)
        self.seed, self.replicates, self.years, self.across = self.key
        self.blocks = -(-len(replicates) // across)
        self._draws: dict[tuple[str, str, tuple[int, ...]], np.ndarray] = {}
        self._planes = aligned(0, self.blocks, years, WIDTH)
        self._holding: dict[int, Any] = {}

    def draws(self, process: str, kind: str, *shape: int) -> np.ndarray:
        """Replicate first. Lanes left over in the last block get zeros, and their results are dropped."""
        if (process, kind, shape) not in self._draws:
            values = np.zeros((self.blocks * self.across, *shape))
            for row, replicate in zip(values, self.replicates, strict=False):
                getattr(stream(self.seed, replicate, process), kind)(out=row)
            self._draws[process, kind, shape] = values
        return self._draws[process, kind, shape]

    def planes(self, program: Program, variant: Variant) -> np.ndarray:
        """Process by block by year by lane."""
        rows = future_rows(program)
        if len(rows) != len(self._planes):
            self._planes, self._holding = aligned(len(rows), self.blocks, self.years, WIDTH), {}
        classes = len(rows) - len(program.processes)
        for row, name in enumerate(rows):
            process = variant.processes.get(name)
            if self._holding.get(row) != (name, process, classes):
                self._holding[row] = (name, process, classes)
                if process is None:
                    normals = self.draws("catch error", "standard_normal", self.years, classes)
                    self._planes[row] = self._in_lanes(normals[:, :, row - len(program.processes)])
                else:
                    self._repeated(self._planes[row], lambda out: self._fill(name, process, out))  # noqa: B023
        return self._planes

    def _repeated(self, plane: np.ndarray, fill: Callable[[np.ndarray], None]) -> None:
        """A block with fewer replicates than lanes repeats them for each of its cells."""
        once = plane if self.across == WIDTH else np.empty((self.blocks, self.years, self.across))
        fill(once)
        if once is not plane:
            plane[...] = np.tile(once, WIDTH // self.across)

    def _in_lanes(self, by_replicate: np.ndarray) -> np.ndarray:
        return np.tile(by_replicate.reshape(self.blocks, self.across, -1).transpose(0, 2, 1), WIDTH // self.across)

    def _fill(self, name: str, process: Process, out: np.ndarray) -> None:
        if process.noise and process.noise.innovation_sd:
            _autoregress(self.draws(name, "standard_normal", self.years), *process.noise, out)
            np.exp(out, out=out)
        else:
            out[...] = 1.0
        if process.cycle:
            self._cycle(name, process.cycle, out)
        if process.history:
            picks = (self.draws(f"{name} history", "random", self.years) * len(process.history)).astype(int)
            out *= self._in_lanes(np.array(process.history)[picks])[..., : self.across]

    def _cycle(self, name: str, cycle: Cycle, out: np.ndarray) -> None:
        order = slice(None, None, 1 if cycle.starts_high else -1)
        periods = 2 * (self.years // (cycle.high_years[0] + cycle.low_years[0]) + 2)
        spans, levels = np.array([cycle.high_years, cycle.low_years][order]), np.array([cycle.high, cycle.low][order])
        _alternate(self.draws(f"{name} cycle", "random", periods), spans, levels, out)

    def starts(self, program: Program, variant: Variant) -> np.ndarray:
        """Block by row by lane: the state in the first year."""
        start, named, ring = (
            variant.start,
            state_rows(program) | {"last_quota": variant.start.quota},
            brood_rows(program),
        )
        classes = len(start.numbers)
        broods = np.zeros(ring)
        broods[ring - len(start.spawning_history) :] = start.spawning_history
        states = aligned(self.blocks, len(named) + classes + ring, WIDTH)
        states[...] = np.concatenate([list(named.values()), start.numbers, broods])[:, None]
        numbers = states[:, len(named) : len(named) + classes]
        if start.sd:
            numbers *= self._in_lanes(np.exp(start.sd * self.draws("start", "standard_normal", 1)))
        if start.covariance_root is not None:
            numbers *= self._correlated(start.covariance_root)
        return states

    def _correlated(self, root: np.ndarray) -> np.ndarray:
        """Siddeek et al. 2020, eq. 10. Summed term by term, since BLAS rounds differently by shape."""
        if self._holding.get(-1, [None])[0] is not root:
            normals = self.draws("start by class", "standard_normal", len(root))
            logs = sum(normals[:, [index]] * column for index, column in enumerate(root.T))
            self._holding[-1] = (root, self._in_lanes(np.exp(logs - (root**2).sum(axis=1) / 2)))
        return self._holding[-1][1]
