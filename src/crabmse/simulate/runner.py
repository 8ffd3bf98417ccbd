"""Run cells and replicates through the kernel, and add the runs up into batches."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crabmse.building.stock_model import StockModel
from crabmse.errors import InputError
from crabmse.inputs.rule import LONG_MEMORY, Rule
from crabmse.lanes import WIDTH, Arithmetic, Loop, Output, Packed, PausingLoop, RaisedInside, Rows, helper, pack
from crabmse.parameters.ranges import BOUND_IT
from crabmse.plan.estimation_model import EstimationModel
from crabmse.plan.occupancy import portions
from crabmse.plan.program import Program
from crabmse.simulate.futures import Futures
from crabmse.simulate.kernel import IS_BELOW, IS_CLOSED, compile_kernel, kernel_for
from crabmse.simulate.pausing import PausingRuns
from crabmse.simulate.spells import spells
from crabmse.simulate.tallies import statistic_names, statistics

FUTURE_BYTES = 6 * 2**20  # as many replicates as fit are drawn together
RUNS_PER_CALL = 2048  # keeps a call's output in the processor's cache
LOOPED_BLOCKS = 8
FIT_BYTES = 200 * 2**20  # for the blocks that are refitted together


class Work(NamedTuple):
    """Cells that share a model and a rule."""

    program: Program
    nature: StockModel
    rule: Rule
    settings: dict[str, np.ndarray]  # by cell, as from Grid.lane_settings
    estimation: EstimationModel | None = None

    @property
    def cells(self) -> int:
        return len(self.settings["limit"])

    @property
    def most_blocks(self) -> int:
        """In one call of the kernel."""
        if self.program.loops:  # its state is large, and a call is long anyway
            return LOOPED_BLOCKS
        if self.estimation is None:
            return RUNS_PER_CALL // WIDTH
        estimator = self.estimation.estimator
        data = 16 * WIDTH * len(estimator.timeline.years) * estimator.rows.size
        block_bytes = data + sum(part.chain.settled_bytes for part in estimator.parts)
        return max(1, min(FIT_BYTES // block_bytes, RUNS_PER_CALL // WIDTH))


class Outcome(NamedTuple):
    sums: np.ndarray  # statistic, cell, batch
    below: np.ndarray  # cell, year of the window: how many runs were below the limit
    yearly: np.ndarray  # quantity, cell, replicate, year

    def part(self, cells: slice, replicates: slice = slice(None)) -> "Outcome":
        """A view. The sums keep all their batches."""
        return Outcome(self.sums[:, cells], self.below[cells], self.yearly[:, cells, replicates])


@helper("void(f8[:, :, :, :, ::1], u4[:, :, ::1], i8, i8, i8[::1], f8[:, :, :], i4[:, ::1])")
def _collect(
    runs: np.ndarray,
    bits: np.ndarray,
    start: int,
    across: int,
    batches: np.ndarray,
    sums: np.ndarray,
    below: np.ndarray,
) -> None:
    """Add runs to their batches in the order of their replicates, so that no split of the work alters a sum."""
    stretches, per_block = runs.shape[1], runs.shape[4] // across
    for cell in range(sums.shape[1]):
        block, first = cell // per_block, cell % per_block * across
        for future in range(runs.shape[2]):
            lanes = min(across, len(batches) - future * across)
            for statistic in range(runs.shape[0]):
                for stretch in range(stretches):
                    for lane in range(lanes):
                        batch = batches[future * across + lane] * stretches + stretch
                        sums[statistic, cell, batch] += runs[statistic, stretch, future, block, first + lane]
            words, counts, mask = bits[future, block, start:], below[cell], (1 << lanes) - 1 << first
            for year in range(len(counts)):
                ones = np.uint32(words[year] & mask)  # then count them, in parallel
                ones = np.uint32(ones - (ones >> 1 & 0x55555555))
                ones = np.uint32((ones & 0x33333333) + (ones >> 2 & 0x33333333))
                counts[year] += np.uint32((ones + (ones >> 4) & 0x0F0F0F0F) * 0x01010101) >> 24


@dataclass
class Runner:
    seed: int
    years: int
    window: range
    stretches: int = 1  # parts of the window that are kept apart
    kernel_seconds: float = 0.0
    _futures: Futures | None = None

    def run(self, works: Sequence[Work], replicates: range, batches: np.ndarray) -> Outcome:
        """`batches` gives the batch of each replicate, counted from zero."""
        outcome = self._empty(works, len(replicates), batches[-1] + 1)
        arithmetic = works[0].program.arithmetic
        block_bytes = 8 * WIDTH * self.years * max(_planes(work.program) for work in works)
        block_bytes += 8 * WIDTH * max(len(work.program.model.weight) * work.program.loops for work in works)
        blocks = max(1, min(FUTURE_BYTES // block_bytes, *(work.most_blocks for work in works)))
        packed = packed_programs(works)
        kernels = [kernel_for(work.program, each, work.rule) for work, each in zip(works, packed, strict=True)]
        for some, across in portions(max(work.cells for work in works), len(replicates), arithmetic.width, blocks):
            futures, first_cell = self._futures_of(replicates[some], across, arithmetic), 0
            for work, kernel, each in zip(works, kernels, packed, strict=True):
                into = outcome.part(slice(first_cell, first_cell + work.cells), some)
                self._run(work, kernel, each.table, futures, np.ascontiguousarray(batches[some]), into)
                first_cell += work.cells
        return outcome

    def _empty(self, works: Sequence[Work], replicates: int, batches: int) -> Outcome:
        program, cells = works[0].program, sum(work.cells for work in works)
        return Outcome(
            np.zeros((len(statistic_names(program)), cells, batches * self.stretches)),
            np.zeros((cells, len(self.window)), np.int32),
            np.zeros((len(program.yearly), cells, replicates, self.years)),
        )

    def _futures_of(self, replicates: range, across: int, arithmetic: Arithmetic) -> Futures:
        blocks = math.ceil(len(replicates) / across)
        if self._futures is None or (self._futures.across, self._futures.blocks) != (across, blocks):
            self._futures = Futures(self.seed, self.years, across, blocks, arithmetic)
        self._futures.move_to(replicates)
        return self._futures

    @cached_property
    def _marks(self) -> np.ndarray:
        """The years at which each stretch of the window starts, and its end."""
        return self.window.start + np.arange(self.stretches + 1) * len(self.window) // self.stretches

    def _run(
        self, work: Work, kernel: Loop, table: np.ndarray, futures: Futures, batches: np.ndarray, into: Outcome
    ) -> None:
        planes, starts = futures.of(kernel, work.program, work.nature)
        history = futures.history(kernel, work.program, work.nature)
        most_blocks = min(work.most_blocks // self.stretches, 2**20 // self.years)
        at_once = kernel.width // futures.across * max(1, most_blocks // futures.blocks)
        edges = np.append(self._marks, self.years)
        compile_kernel(kernel, work.program, work.rule)
        for first in range(0, work.cells, at_once):
            cells = slice(first, first + at_once)
            some = work._replace(settings={name: values[cells] for name, values in work.settings.items()})
            settings = in_blocks(kernel.ports.settings, kernel.arithmetic, some, futures.across)
            with self._in_kernel(work):
                if isinstance(kernel, PausingLoop):
                    runs = PausingRuns(kernel, work.program, table, settings, starts)
                    if history is not None:
                        runs.live_through(history, np.asarray(work.nature.model.weight))
                    output = runs.run(planes, edges, work.estimation, futures)
                else:
                    output = kernel.run(table, settings, planes, starts, edges)
            numbers = np.broadcast_to(futures.streams.replicates, (some.cells, len(batches)))
            self._add_up(some, output, futures.across, numbers, batches, into.part(cells))

    @contextmanager
    def _in_kernel(self, work: Work) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        except RaisedInside as error:  # only a rule can raise
            looked_back = isinstance(error.__cause__, IndexError) and work.program.model.memory
            fix = (
                f"With an index that is worked out, `past` goes back {LONG_MEMORY} years."
                if looked_back
                else "Return 0 to close the fishery."
            )
            raise InputError(f"{work.rule}: the rule raised {error.__cause__!r}. {fix}") from None
        self.kernel_seconds += time.perf_counter() - started

    def _add_up(
        self, work: Work, output: Output, across: int, numbers: np.ndarray, batches: np.ndarray, into: Outcome
    ) -> None:
        """`numbers` names each run's replicate in errors. It is cell by replicate."""
        program = work.program
        runs = np.s_[: work.cells, : len(batches)]  # without the lanes that only pad a block
        if program.guards:
            years, guards = (_by_run(output.tallies[name][-1], across)[runs] for name in ("stray_year", "stray_guard"))
            _refuse_strays(program, years, guards, numbers)
        _refuse_faults(work, _by_run(output.tallies["fault"][-1], across)[runs], numbers)
        stops = output.tallies["years_standing"][-1]
        if not program.until_collapse:
            stops = np.full_like(stops, self.years)
        lengths = spells(output.flags[IS_CLOSED], stops, self._marks)
        by_run = statistics(program, output.tallies, lengths, np.diff(self._marks))
        _collect(
            by_run,
            output.flags[IS_BELOW],
            self.window.start,
            across,
            batches,
            into.sums,
            into.below,
        )
        if program.yearly:
            into.yearly[...] = np.moveaxis(_by_run(output.records[:, :, :, : len(program.yearly)], across)[runs], -1, 0)
        if not np.isfinite(into.sums).all():
            name = statistic_names(program)[np.argwhere(~np.isfinite(into.sums))[0][0]]
            raise InputError(
                f"the simulated '{name}' is not a number. Look for a division by zero or a runaway curve in the stock."
            )


def packed_programs(works: Sequence[Work]) -> list[Packed]:
    """One that several works share is packed once."""
    programs = {id(work.program): work.program for work in works}
    packed = {key: pack(program) for key, program in programs.items()}
    return [packed[id(work.program)] for work in works]


def _planes(program: Program) -> int:
    """How many numbers a run needs in each year."""
    return Rows(program.streams).size + (math.ceil(program.varying.arrays_held()) if program.varying else 0) or 1


def in_blocks(settings: Rows, arithmetic: Arithmetic, work: Work, across: int) -> np.ndarray:
    """Block by setting by lane. Each cell has `across` lanes, and the last cell pads the last block."""
    blocks = math.ceil(work.cells * across / arithmetic.width)
    cell_of_lane = np.minimum(np.arange(blocks * arithmetic.width) // across, work.cells - 1).reshape(blocks, 1, -1)
    return settings.filled({name: values[cell_of_lane] for name, values in work.settings.items()}, blocks, arithmetic)


def _by_run(values: np.ndarray, across: int) -> np.ndarray:
    """From (block of replicates, block of cells, ..., lane) to (cell, replicate, ...)."""
    ordered = np.moveaxis(values.reshape(*values.shape[:-1], -1, across), (1, -2, 0, -1), (0, 1, 2, 3))
    return ordered.reshape(-1, len(values) * across, *values.shape[2:-1])


def _refuse_strays(program: Program, years: np.ndarray, guards: np.ndarray, replicates: np.ndarray) -> None:
    if program.varying and np.isfinite(years).any():
        run = np.unravel_index(years.argmin(), years.shape)
        inputs = program.varying.inputs
        allowed = inputs.ranges.guards[int(guards[run])][1]
        raise InputError(
            f"{allowed.source}: must be {allowed.in_words}, but the stock's state takes it outside that in year "
            f"{years[run] + (inputs.first_year or 1) - 1:.0f} of replicate {replicates[run] + 1}. {BOUND_IT}"
        )


def _refuse_faults(work: Work, fault_years: np.ndarray, replicates: np.ndarray) -> None:
    if np.isfinite(fault_years).any():
        rule, (cell, replicate) = work.rule, np.unravel_index(fault_years.argmin(), fault_years.shape)
        values = ", ".join(f"{name} = {work.settings[name][cell]:g}" for name in rule.parameters)
        raise InputError(
            f"{rule.file}, line {rule.load().__code__.co_firstlineno}: {rule.function} returned NaN, infinity or a "
            f"negative quota in year {fault_years.min():.0f} of replicate {replicates[cell, replicate] + 1}"
            f"{f', with {values}' if values else ''}. Return 0 to close the fishery."
        )
