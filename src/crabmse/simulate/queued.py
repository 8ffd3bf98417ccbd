"""Runs that fill the lanes one after another, for grids whose rectangles would leave many idle."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crabmse.lanes import BlockByBlock, Loop, Rows
from crabmse.simulate.futures import Futures
from crabmse.simulate.kernel import TABLE, compile_kernel, kernel_for
from crabmse.simulate.runner import Outcome, Runner, Work, in_blocks, packed_programs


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
        for work, packed in zip(works, packed_programs(works), strict=True):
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
        blocks = math.ceil(runs.cells / kernel.width)
        loop = BlockByBlock(kernel, queue[0].table, np.append(self._marks, self.years), blocks)
        for block in _blocks(kernel, queue, futures, runs):
            with self._in_kernel(first):
                loop.run(*block)
        outcome, numbers = self._empty([runs], 1, 1), np.resize(replicates, (runs.cells, 1))
        self._add_up(runs, loop.output(), 1, numbers, np.zeros(1, int), outcome)
        return outcome


def _blocks(kernel: Loop, queue: list[Waiting], futures: Futures, runs: Work) -> Iterator[list[np.ndarray]]:
    """The settings, inputs and starts of one block at a time. The last run pads the last block."""
    ports, arithmetic, width = kernel.ports, kernel.arithmetic, kernel.width
    plain = Rows({name: shape for name, shape in ports.settings.shapes.items() if name != TABLE})  # that comes last
    by_block = iter(in_blocks(plain, arithmetic, runs, 1))
    settings, inputs = (
        arithmetic.zeros(1, ports.settings.size, width),
        arithmetic.zeros(ports.inputs.size, 1, futures.years, width),
    )
    starts, tables, lane = arithmetic.zeros(1, ports.carried_rows, width), settings[0, plain.size :], 0
    for work, table, _ in queue:
        its_inputs, its_starts = futures.of(kernel, work.program, work.nature)
        its_table = arithmetic.held(table[: len(tables), None])
        for future, places, lanes in _side_by_side(work.cells, futures, lane):
            inputs[:, 0, :, lanes] = its_inputs[:, future, :, places]
            starts[0, :, lanes] = its_starts[future, :, places]
            tables[:, lanes] = its_table
            if (lane := lanes.stop % width) == 0:
                settings[0, : plain.size] = next(by_block)
                yield [settings, inputs, starts]
    if lane:
        for part in (tables, inputs, starts):
            part[..., lane:] = part[..., lane - 1 : lane]
        settings[0, : plain.size] = next(by_block)
        yield [settings, inputs, starts]


def _side_by_side(cells: int, futures: Futures, lane: int) -> Iterator[tuple[int, slice, slice]]:
    """Runs that lie side by side both in a block of futures and in the block that is being filled, from `lane` on."""
    count = len(futures.streams.replicates)
    for _ in range(cells):
        replicate = 0
        while replicate < count:
            future, place = divmod(replicate, futures.across)
            length = min(count - replicate, futures.across - place, futures.width - lane)
            yield future, slice(place, place + length), slice(lane, lane + length)
            replicate, lane = replicate + length, (lane + length) % futures.width
