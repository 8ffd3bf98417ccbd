"""Runs that pause: after a simulated history, and before each year in which the assessment is refitted."""

import numpy as np

from crabmse.lanes.loop import Output, PausingLoop
from crabmse.lanes.ports import aligned
from crabmse.model.data import is_due
from crabmse.model.stages import FIT_FAILED
from crabmse.plan.assessor import Assessor
from crabmse.plan.program import Program
from crabmse.simulate.refits import Refits

_NEVER_RESET = ("stray_year", "stray_guard")


class PausingRuns:
    """One call's runs. They give what `Loop.run` would."""

    def __init__(
        self, kernel: PausingLoop, program: Program, table: np.ndarray, settings: np.ndarray, starts: np.ndarray
    ) -> None:
        self._kernel, self._program, self._table, self._settings = kernel, program, table, settings
        self._tallies = [*kernel.ports.sums, *kernel.ports.totals]
        self._starts, self._before = starts[:, None], int(program.history_years or 0)
        self.carried = aligned(len(starts), len(settings), *starts.shape[1:])
        self.carried[...] = self._starts

    def _reset(self, names: list[str]) -> None:
        rows = [self._kernel.row(name) for name in names]
        self.carried[:, :, rows] = self._starts[:, :, rows]

    def live_through(self, inputs: np.ndarray) -> None:
        """The history. No rule acts in it, so one block of cells stands for all."""
        carried = aligned(*self._starts.shape)
        carried[...] = self._starts
        self._history = self._kernel.empty_output(carried, self._before)
        self._kernel.advance((self._table, self._settings, inputs), carried, range(self._before), self._history)
        self.carried[...] = carried
        self._reset([name for name in self._tallies if name not in _NEVER_RESET])

    def run(self, inputs: np.ndarray, edges: np.ndarray, assessor: Assessor | None) -> Output:
        kernel, given = self._kernel, (self._table, self._settings, inputs)
        self._output = kernel.empty_output(self.carried, edges[-1])
        self.refits = assessor and Refits(assessor, self._program.model.sources, self.carried.shape[:2])
        reported = []
        for edge, (first, last) in enumerate(zip([0, *edges], edges, strict=False)):
            for years in (
                [range(year, year + 1) for year in range(first, last)] if self.refits else [range(first, last)]
            ):
                if self.refits and is_due(years.start + 1.0, self._program.model.quota_every):
                    # The year is run once on a copy, to draw its survey.
                    kernel.advance(given, self.carried.copy(), years, self._output, self._before)
                    self._assess(self.refits, years.start)
                kernel.advance(given, self.carried, years, self._output, self._before)
            if edge:
                reported.append(self.carried[:, :, : len(self._tallies)].copy())
            else:
                self._reset(list(kernel.ports.sums))
        return self._output._replace(
            tallies=dict(zip(self._tallies, np.moveaxis(np.array(reported), 3, 0), strict=True))
        )

    def _drawn(self, name: str, step: int) -> np.ndarray:
        rows = self._kernel.ports.records.slices[f"{name} data"]
        if step < self._before:
            return self._history.records[:, :, step, rows]
        return self._output.records[:, :, step - self._before, rows]

    def _assess(self, refits: Refits, year: int) -> None:
        row = self._kernel.row
        believed, failed = refits.refit(self._before + year, self._drawn, self.carried[:, :, row("last_effort")])
        self.carried[:, :, row(FIT_FAILED)] = failed
        for name, values in believed.items():
            np.copyto(self.carried[:, :, row(f"assessed {name}")], values, where=~failed)
