"""Each replicate's future: its noise, its regimes and its starting state.

Every strategy meets the same futures, and switching one process on leaves the others as they were.
"""

import numpy as np

from crabmse.building.stock_model import StockModel
from crabmse.lanes import Arithmetic, Loop, Rows, Streams
from crabmse.model import stages
from crabmse.model.observation_model import data_streams
from crabmse.model.parts import Process, Start, Value
from crabmse.parameters.replicates import Replicates
from crabmse.plan.estimation_model import EstimationModel
from crabmse.plan.program import Program, contents
from crabmse.plan.varying import BY_RUN, BY_YEAR, Fed
from crabmse.simulate import tallies


class Futures:
    """Some replicates' futures, `across` to a block. What two cases have in common is worked out once."""

    def __init__(self, seed: int | str, years: int, across: int, blocks: int, arithmetic: Arithmetic) -> None:
        self.arithmetic, self.width = arithmetic, arithmetic.width
        self.years, self.across, self.blocks = years, across, blocks
        self.streams = Streams(seed, across, blocks)
        self.runs = Replicates(self.streams, years)
        self._planes = self.arithmetic.zeros(0, blocks, years, self.width)
        self._drawn: dict[tuple[str, int], Process] = {}  # what each name's rows of the planes hold
        self._starts: tuple[object, np.ndarray] | None = None

    def move_to(self, replicates: range) -> None:
        if replicates != self.streams.replicates:
            self.streams.replicates, self._drawn, self._starts = replicates, {}, None

    def _in_lanes(self, values: np.ndarray) -> np.ndarray:
        """A block with fewer replicates than lanes repeats them for each of its cells."""
        return values if self.across == self.width else np.tile(values, self.width // self.across)

    def of(self, kernel: Loop, program: Program, nature: StockModel) -> tuple[np.ndarray, np.ndarray]:
        """The kernel's inputs and its starts."""
        planes, fed = self._inputs(kernel, program, nature)
        if fed is not None:
            return planes, self._first(kernel, program, fed.start, {BY_RUN: fed.by_run})
        key = (contents(nature.start), kernel)
        if self._starts is None or self._starts[0] != key:
            self._starts = key, self._first(kernel, program, nature.start, {})
        return planes, self._starts[1]

    def history(self, kernel: Loop, program: Program, nature: StockModel) -> np.ndarray | None:
        """The inputs of the years before the first. They have streams of their own, and leave the future as it was."""
        if program.history_years is None:
            return None
        return self._earlier(int(program.history_years))._inputs(kernel, program, nature)[0]

    def _earlier(self, years: int) -> "Futures":
        earlier = Futures(f"{self.streams.seed} history", years, self.across, self.blocks, self.arithmetic)
        earlier.runs.following = self.runs
        earlier.move_to(self.streams.replicates)
        return earlier

    def courses(self, estimation: EstimationModel) -> dict[str, np.ndarray]:
        """What the assessment is told by year, from the first of any history. Block by year by lane."""
        spans = [self._earlier(estimation.years_before), self] if estimation.years_before else [self]
        parts = [estimation.estimator.courses.over(each.runs) for each in spans]
        return {name: self._in_lanes(np.concatenate([each[name] for each in parts], axis=1)) for name in parts[0]}

    def _inputs(self, kernel: Loop, program: Program, nature: StockModel) -> tuple[np.ndarray, Fed | None]:
        rows, processes = (
            kernel.ports.inputs,
            nature.processes | data_streams(program.model) | stages.area_streams(program.model),
        )
        planes = self._planes_of(rows, {name: processes[name] for name in program.streams})
        if program.varying is None:
            return planes, None
        fed = program.varying.fed(self.runs)
        for plane, values in zip(planes[rows.slices[BY_YEAR]], fed.by_year, strict=True):
            plane.reshape(self.blocks, self.years, -1, self.across)[...] = self.arithmetic.held(values)[:, :, None]
        return planes, fed

    def _planes_of(self, rows: Rows, processes: dict[str, Process]) -> np.ndarray:
        """Row by block by year by lane."""
        places = [(name, rows.slices[name].start) for name in processes]
        if rows.size != len(self._planes):
            self._planes, self._drawn = self.arithmetic.zeros(rows.size, self.blocks, self.years, self.width), {}
        if list(self._drawn) != places:
            self._drawn = {}
        for name, first in places:
            if self._drawn.get((name, first)) != processes[name]:
                self._drawn[name, first] = processes[name]
                self._draw(name, processes[name], self._planes[rows.slices[name]])
        return self._planes

    def _draw(self, name: str, process: Process, planes: np.ndarray) -> None:
        if process.normals:
            count = self.years * process.normals
            normals = self._in_lanes(self.streams.normals(name, count)[:, :count])
            planes[...] = np.moveaxis(normals.reshape(self.blocks, self.years, -1, self.width), 2, 0)
        elif self.across == self.width and planes.dtype == float:
            self.runs.fill(name, process, planes[0])
        else:
            once = np.empty((self.blocks, self.years, self.across))
            self.runs.fill(name, process, once)
            planes[0] = self._in_lanes(once)

    def _first(self, kernel: Loop, program: Program, start: Start, more: dict[str, np.ndarray]) -> np.ndarray:
        """Block by row by lane: all that is carried, as it stands in the first year."""
        state = {name: each.first(start, self._normals) for name, each in stages.carried(program.model).items()}
        by_block = {name: self._by_block(values) for name, values in (state | more).items()}
        return kernel.starts(tallies.restarted(program) | tallies.carried(program), by_block, self.blocks)

    def _normals(self, name: str, count: int) -> np.ndarray:
        """Draw by run."""
        return self.streams.normals(name, count)[:, :count].swapaxes(0, 1).reshape(count, -1)

    def _by_block(self, values: Value) -> Value:
        """From row by run to block by row by lane. What is the same in every run is left to broadcast."""
        if not isinstance(values, np.ndarray) or values.shape[1] == 1:
            return values
        return self._in_lanes(values.reshape(len(values), self.blocks, self.across).swapaxes(0, 1))
