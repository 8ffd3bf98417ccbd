"""Each replicate's future: its noise, its regimes and its starting state.

Every strategy meets the same futures, and switching one process on leaves the others as they were.
"""

import numpy as np

from crabmse.lanes import WIDTH
from crabmse.lanes.cache import helper
from crabmse.lanes.loop import Loop
from crabmse.lanes.ports import Rows, aligned
from crabmse.lanes.streams import Streams
from crabmse.model import stages
from crabmse.model.parts import Cycle, Process, Start
from crabmse.model.pictures import Picture
from crabmse.model.processes import log_means
from crabmse.plan.program import Program, contents
from crabmse.simulate import tallies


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
        self._drawn: dict[tuple[str, int], Process] = {}  # what each name's rows of the planes hold
        self._starts: tuple[object, np.ndarray] | None = None

    def move_to(self, replicates: range) -> None:
        if replicates != self.streams.replicates:
            self.streams.replicates, self._drawn, self._starts = replicates, {}, None

    def _in_lanes(self, values: np.ndarray) -> np.ndarray:
        """A block with fewer replicates than lanes repeats them for each of its cells."""
        return np.tile(values, WIDTH // self.across)

    def planes(self, rows: Rows, picture: Picture) -> np.ndarray:
        """Row by block by year by lane."""
        places = [(name, place.start) for name, place in rows.slices.items()]
        if rows.size != len(self._planes):
            self._planes, self._drawn = aligned(rows.size, self.blocks, self.years, WIDTH), {}
        if list(self._drawn) != places:
            self._drawn = {}
        for name, first in places:
            process = picture.processes[name]
            if self._drawn.get((name, first)) != process:
                self._drawn[name, first] = process
                self._draw(name, process, self._planes[rows.slices[name]])
        return self._planes

    def _draw(self, name: str, process: Process, planes: np.ndarray) -> None:
        if process.normals:
            count = self.years * process.normals
            normals = self._in_lanes(self.streams.normals(name, count)[:, :count])
            planes[...] = np.moveaxis(normals.reshape(self.blocks, self.years, -1, WIDTH), 2, 0)
        elif self.across == WIDTH:
            self._fill(name, process, planes[0])
        else:
            once = np.empty((self.blocks, self.years, self.across))
            self._fill(name, process, once)
            planes[0] = self._in_lanes(once)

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

    def starts(self, kernel: Loop, program: Program, start: Start) -> np.ndarray:
        """Block by row by lane: all that is carried, as it stands in the first year."""
        key = (contents(start), kernel)
        if self._starts is None or self._starts[0] != key:
            state = {name: self._by_block(each.first(start, self._normals)) for name, each in stages.carried().items()}
            first_tallies = tallies.restarted(program) | tallies.carried(program)
            self._starts = key, kernel.starts(first_tallies, state, self.blocks)
        return self._starts[1]

    def _normals(self, name: str, count: int) -> np.ndarray:
        """Draw by run."""
        return self.streams.normals(name, count)[:, :count].swapaxes(0, 1).reshape(count, -1)

    def _by_block(self, values: float | np.ndarray) -> float | np.ndarray:
        """From row by run to block by row by lane. What is the same in every run is left to broadcast."""
        if not isinstance(values, np.ndarray) or values.shape[1] == 1:
            return values
        return self._in_lanes(values.reshape(len(values), self.blocks, self.across).swapaxes(0, 1))
