"""Run cells and replicates through the kernel, and add the runs up into batches."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs.rule import Rule
from crabmse.model.pictures import Picture
from crabmse.plan.program import Program
from crabmse.simulate.compiler import helper, kernel_for
from crabmse.simulate.futures import Futures
from crabmse.simulate.layout import WIDTH, aligned, future_rows, pack, state_rows
from crabmse.simulate.spells import spells
from crabmse.simulate.tallies import statistic_names, statistics

FUTURE_BYTES = 6 * 2**20  # as many replicates as fit are drawn together
RUNS_PER_CALL = 2048  # keeps a call's output in the processor's cache


class Work(NamedTuple):
    """Cells that share a model and a rule."""

    program: Program
    nature: Picture
    rule: Rule
    parameters: np.ndarray  # cell by parameter, as from Grid.lane_parameters


class Outcome(NamedTuple):
    sums: np.ndarray  # statistic, cell, batch
    below: np.ndarray  # cell, year of the window: how many runs were below the limit
    yearly: np.ndarray  # quantity, cell, replicate, year


@helper("void(f8[:, :, :, :, ::1], u4[:, :, :], i8, i8[::1], f8[:, :, :], i4[:, :])")
def _collect(
    runs: np.ndarray, bits: np.ndarray, across: int, batches: np.ndarray, sums: np.ndarray, below: np.ndarray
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
            for year in range(bits.shape[2]):
                ones = bits[future, block, year] >> first & (1 << lanes) - 1
                ones -= ones >> 1 & 0x55555555
                ones = (ones & 0x33333333) + (ones >> 2 & 0x33333333)
                below[cell, year] += ((ones + (ones >> 4) & 0x0F0F0F0F) * 0x01010101 & 0xFFFFFFFF) >> 24


def replicates_across(cells: int, replicates: int) -> int:
    """How many of a block's lanes go to replicates. Cells take the rest; the aim is to leave none idle."""
    options = [1 << power for power in range(WIDTH.bit_length())]
    return min(reversed(options), key=lambda across: -(-replicates // across) * (-(-cells * across // WIDTH) + 1))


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
        program, cells = works[0].program, sum(len(work.parameters) for work in works)
        outcome = Outcome(
            np.zeros((len(statistic_names(program)), cells, (batches[-1] + 1) * self.stretches)),
            np.zeros((cells, len(self.window)), np.int32),
            np.zeros((len(program.yearly), cells, len(replicates), self.years)),
        )
        across = replicates_across(max(len(work.parameters) for work in works), len(replicates))
        step = across * max(
            1, min(FUTURE_BYTES // (8 * WIDTH * self.years * len(future_rows(program))), RUNS_PER_CALL // WIDTH)
        )
        packed = [pack(work.program) for work in works]
        for first in range(0, len(replicates), step):
            some = slice(first, first + step)
            shape = (across, -(-len(replicates[some]) // across))
            if self._futures is None or (self._futures.across, self._futures.blocks) != shape:
                self._futures = Futures(self.seed, self.years, *shape)
            self._futures.move_to(replicates[some])
            cell = 0
            for work, (table, _, structure) in zip(works, packed, strict=True):
                rows = slice(cell, cell := cell + len(work.parameters))
                part = Outcome(outcome.sums[:, rows], outcome.below[rows], outcome.yearly[:, rows, some])
                self._run(work, table, structure, self._futures, np.ascontiguousarray(batches[some]), part)
        return outcome

    def _run(
        self, work: Work, table: np.ndarray, structure: str, futures: Futures, batches: np.ndarray, into: Outcome
    ) -> None:
        program, across = work.program, futures.across
        kernel = kernel_for(program, structure, work.rule)
        planes, starts = futures.planes(program, work.nature), futures.starts(program, work.nature)
        marks = self.window.start + np.arange(self.stretches + 1) * len(self.window) // self.stretches
        edges, names, state = np.append(marks, self.years), list(state_rows(program)), aligned(*starts.shape[1:])
        per_block = WIDTH // across
        step = per_block * max(1, min(RUNS_PER_CALL // WIDTH // self.stretches, 2**20 // self.years) // futures.blocks)
        for first in range(0, len(work.parameters), step):
            cells = work.parameters[first : first + step]
            blocks = -(-len(cells) // per_block)
            padded = cells[np.minimum(np.arange(blocks * per_block), len(cells) - 1)]
            parameters = aligned(blocks, cells.shape[1], WIDTH)
            parameters[...] = np.repeat(padded.reshape(blocks, per_block, -1).transpose(0, 2, 1), across, axis=2)
            tallies = np.empty((len(names), self.stretches + 1, futures.blocks, blocks, WIDTH))
            bits = np.empty((futures.blocks, blocks, self.years), np.uint32)
            yearly = np.empty((futures.blocks, blocks, self.years, len(program.yearly), WIDTH))
            started = time.perf_counter()
            try:
                kernel(table, parameters, planes, starts, edges, state, tallies, bits, yearly)
            except (ArithmeticError, AssertionError, LookupError, ValueError) as error:  # only a rule can raise
                raise InputError(f"{work.rule}: the rule raised {error!r}. Return 0 to close the fishery.") from None
            self.kernel_seconds += time.perf_counter() - started
            runs = np.s_[: len(cells), : len(batches)]  # without the lanes that only pad a block
            by_name = dict(zip(names, tallies, strict=True))
            _refuse_faults(work.rule, cells, _by_run(by_name["fault"][-1], across)[runs], futures.streams.replicates)
            rows = slice(first, first + step)
            stops = by_name["years_standing"][-1]
            if not program.until_collapse:
                stops = np.full_like(stops, self.years)
            window = bits[:, :, self.window.start : self.window.stop]
            _collect(
                statistics(program, by_name, spells(bits, WIDTH, stops, marks), np.diff(marks)),
                window,
                across,
                batches,
                into.sums[:, rows],
                into.below[rows],
            )
            if program.yearly:
                into.yearly[:, rows] = np.moveaxis(_by_run(yearly, across)[runs], -1, 0)
        if not np.isfinite(into.sums).all():
            name = statistic_names(program)[np.argwhere(~np.isfinite(into.sums))[0][0]]
            raise InputError(
                f"the simulated '{name}' is not a number. Look for a division by zero or a runaway curve in the stock."
            )


def _by_run(values: np.ndarray, across: int) -> np.ndarray:
    """From (block of replicates, block of cells, ..., lane) to (cell, replicate, ...)."""
    ordered = np.moveaxis(values.reshape(*values.shape[:-1], -1, across), (1, -2, 0, -1), (0, 1, 2, 3))
    return ordered.reshape(-1, len(values) * across, *values.shape[2:-1])


def _refuse_faults(rule: Rule, cells: np.ndarray, fault_years: np.ndarray, replicates: range) -> None:
    if np.isfinite(fault_years).any():
        cell, replicate = np.unravel_index(fault_years.argmin(), fault_years.shape)
        values = ", ".join(f"{name} = {value:g}" for name, value in zip(rule.parameters, cells[cell], strict=False))
        raise InputError(
            f"{rule.file}, line {rule.load().__code__.co_firstlineno}: {rule.function} returned NaN, infinity or a "
            "negative "
            f"quota in year {fault_years.min():.0f} of replicate {replicates[replicate] + 1}"
            f"{f', with {values}' if values else ''}. Return 0 to close the fishery."
        )
