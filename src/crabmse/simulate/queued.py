"""Runs that fill the lanes one after another, for grids whose rectangles would leave many idle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crabmse.lanes import Loop, Output, pack
from crabmse.simulate.futures import Futures
from crabmse.simulate.kernel import TABLE, compile_kernel, kernel_for
from crabmse.simulate.runner import Outcome, Runner, Work


class Waiting(NamedTuple):
    work: Work
    table: np.ndarray
    first_cell: int


@dataclass
class QueuedRunner(Runner):
    own_tables: bool = False

    def run(self, works: Sequence[Work], replicates: range, batches: np.ndarray) -> Outcome:
        outcome, count = self._empty(works, len(replicates), batches[-1] + 1), len(replicates)
        arithmetic = works[0].program.arithmetic
        futures = self._futures_of(replicates, min(arithmetic.width, 1 << (count - 1).bit_length()), arithmetic)
        queues: dict[tuple[Loop, int], list[Waiting]] = {}
        first_cell = 0
        for work in works:
            packed = pack(work.program)
            kernel = kernel_for(work.program, packed, work.rule, self.own_tables)
            queue = queues.setdefault((kernel, 0 if self.own_tables else first_cell), [])
            queue.append(Waiting(work, packed.table, first_cell))
            first_cell += work.cells
        for (kernel, _), queue in queues.items():
            cells = np.concatenate([each.first_cell + np.arange(each.work.cells) for each in queue])
            by_run = self._each_run(kernel, queue, futures)
            sums = by_run.sums.reshape(-1, len(cells), count, self.stretches)
            for replicate, batch in enumerate(batches):  # in this order, as every sum is
                outcome.sums[:, cells, batch * self.stretches : (batch + 1) * self.stretches] += sums[:, :, replicate]
            outcome.below[cells] = by_run.below.reshape(len(cells), count, -1).sum(axis=1)
            outcome.yearly[:, cells] = by_run.yearly.reshape(len(by_run.yearly), len(cells), count, self.years)
        return outcome

    def _each_run(self, kernel: Loop, queue: list[Waiting], futures: Futures) -> Outcome:
        """With each run as a cell of one replicate."""
        first, replicates = queue[0].work, futures.streams.replicates
        by_cell = {name: np.concatenate([each.work.settings[name] for each in queue]) for name in first.settings}
        runs = first._replace(settings={name: values.repeat(len(replicates)) for name, values in by_cell.items()})
        compile_kernel(kernel, first.program, first.rule)
        edges, outputs = np.append(self._marks, self.years), []
        for settings, planes, starts in self._blocks(kernel, queue, futures):
            with self._in_kernel(first):
                outputs.append(kernel.run(queue[0].table, settings, planes, starts, edges))
        output = Output(
            {name: np.concatenate([each.tallies[name] for each in outputs], axis=2) for name in outputs[0].tallies},
            np.concatenate([each.flags for each in outputs], axis=2),
            np.concatenate([each.records for each in outputs], axis=1),
        )
        outcome, numbers = self._empty([runs], 1, 1), np.resize(replicates, (runs.cells, 1))
        self._add_up(runs, output, 1, numbers, np.zeros(1, int), outcome)
        return outcome

    def _blocks(self, kernel: Loop, queue: list[Waiting], futures: Futures) -> Iterator[list[np.ndarray]]:
        """The settings, inputs and starts of one block at a time. The last run pads the last block."""
        rows, count, lane = kernel.ports.settings, len(futures.streams.replicates), 0
        settings = {name: np.zeros((shape.length or 1, kernel.width)) for name, shape in rows.shapes.items()}
        block: list[np.ndarray] = []
        for work, table, _ in queue:
            planes, starts = futures.of(kernel, work.program, work.nature)
            block = block or [
                kernel.arithmetic.zeros(len(planes), 1, self.years, kernel.width),
                kernel.arithmetic.zeros(1, starts.shape[1], kernel.width),
            ]
            for cell, replicate in np.ndindex(work.cells, count):
                future, place = divmod(replicate, futures.across)
                for name, by_lane in settings.items():
                    by_lane[:, lane] = table if name == TABLE else work.settings[name][cell]
                block[0][:, 0, :, lane] = planes[:, future, :, place]
                block[1][0, :, lane] = starts[future, :, place]
                lane = (lane + 1) % kernel.width
                if lane == 0:
                    yield [rows.filled(settings, 1, kernel.arithmetic), *block]
        if lane:
            for part_of_block in (*settings.values(), *block):
                part_of_block[..., lane:] = part_of_block[..., lane - 1 : lane]
            yield [rows.filled(settings, 1, kernel.arithmetic), *block]
