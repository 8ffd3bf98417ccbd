"""The random numbers of each replicate, keyed on (seed, replicate, process).

Every strategy meets the same futures, and switching one process on leaves the others as they were.
"""

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np

from crabmse.model.build import Variant
from crabmse.model.parts import Cycle, Process
from crabmse.plan.program import Program
from crabmse.simulate.compiler import helper
from crabmse.simulate.layout import WIDTH, aligned, brood_rows, future_rows, state_rows


def stream(seed: int, replicate: int, process: str, reused: np.random.Generator | None = None) -> np.random.Generator:
    """A generator whose whole state is a hash of the key. Reusing one costs a tenth of making another."""
    generator = reused or np.random.Generator(np.random.SFC64(0))
    state = np.frombuffer(hashlib.sha256(f"{seed} {replicate} {process}".encode()).digest(), "<u8")
    generator.bit_generator.state = {"bit_generator": "SFC64", "state": {"state": state}, "has_uint32": 0, "uinteger": 0}
    return generator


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


@helper("void(f8[:, ::1], i8[:, ::1], b1, f8, f8[:, :, ::1])")
def _mark_high_years(uniforms: np.ndarray, spans: np.ndarray, starts_high: bool, high: float, out: np.ndarray) -> None:
    """Low and high periods take turns, each for a whole number of years within its span."""
    blocks, years, across = out.shape
    for block in range(blocks):
        for lane in range(across):
            year, period, is_high = 0, 0, starts_high
            while year < years:
                fewest, most = spans[int(is_high), 0], spans[int(is_high), 1]
                end = min(years, year + fewest + int(uniforms[block * across + lane, period] * (most - fewest + 1)))
                for each in range(year, end if is_high else year):
                    out[block, each, lane] = high
                year, period, is_high = end, period + 1, not is_high


class Futures:
    """Some replicates' futures, `across` to a block. Draws are kept, so cases differ only in their scaling."""

    def __init__(self, seed: int, years: int, across: int, blocks: int) -> None:
        self.seed, self.years, self.across, self.blocks = seed, years, across, blocks
        self.replicates = range(0)
        self._generator = stream(seed, 0, "")
        self._draws: dict[tuple[str, tuple[int, ...]], tuple[range, np.ndarray]] = {}
        self._planes = aligned(0, blocks, years, WIDTH)
        self._holding: dict[int, Any] = {}

    def move_to(self, replicates: range) -> None:
        """Take on other replicates in the same memory, since fresh pages cost as much as the draws."""
        if replicates != self.replicates:
            self.replicates, self._holding = replicates, {}

    def draws(self, process: str, kind: str, *shape: int) -> np.ndarray:
        """Replicate first. What fills the spare lanes of the last block is simulated but dropped."""
        held, values = self._draws.get((process, shape)) or (None, np.zeros((self.blocks * self.across, *shape)))
        if held != self.replicates:
            for row, replicate in zip(values, self.replicates, strict=False):
                getattr(stream(self.seed, replicate, process, self._generator), kind)(out=row)
            self._draws[process, shape] = (self.replicates, values)
        return values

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
        if process.cycle:
            self._cycle(name, process.cycle, out)
        if process.noise and process.noise.innovation_sd:
            noise = np.empty_like(out) if process.cycle else out
            _autoregress(self.draws(name, "standard_normal", self.years), *process.noise, noise)
            np.exp(noise, out=noise)
            if process.cycle:
                out *= noise
        elif not process.cycle:
            out[...] = 1.0
        if process.history:
            picks = (self.draws(f"{name} history", "random", self.years) * len(process.history)).astype(int)
            out *= self._in_lanes(np.array(process.history)[picks])[..., : self.across]

    def _cycle(self, name: str, cycle: Cycle, out: np.ndarray) -> None:
        uniforms = self.draws(f"{name} cycle", "random", 2 * (self.years // (cycle.high_years[0] + cycle.low_years[0]) + 2))
        out[...] = cycle.low
        _mark_high_years(uniforms, np.array([cycle.low_years, cycle.high_years]), cycle.starts_high, cycle.high, out)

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
