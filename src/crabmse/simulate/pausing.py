"""Runs that pause: after a simulated history, and before each year in which the assessment is refitted."""

import numpy as np

from crabmse.lanes import Output, PausingLoop
from crabmse.model import stages
from crabmse.model.keys import Brood, Drawn
from crabmse.model.memory import UNKNOWN
from crabmse.model.observation_model import is_due
from crabmse.model.operating_model import TINY
from crabmse.model.stages import FIT_FAILED, HISTORY_SCALE
from crabmse.plan.estimation_model import EstimationModel
from crabmse.plan.program import Program
from crabmse.simulate.futures import Futures
from crabmse.simulate.refits import Refits

SCALINGS = 8
_NEVER_RESET = ("stray_year", "stray_guard")


class PausingRuns:
    """One call's runs. They give what `Loop.run` would."""

    def __init__(
        self, kernel: PausingLoop, program: Program, table: np.ndarray, settings: np.ndarray, starts: np.ndarray
    ) -> None:
        self._kernel, self._program, self._table, self._settings = kernel, program, table, settings
        self._tallies = [*kernel.ports.sums, *kernel.ports.totals]
        self._starts, self._before = starts[:, None], int(program.history_years or 0)
        self.carried = kernel.arithmetic.zeros(len(starts), len(settings), *starts.shape[1:])
        self.carried[...] = self._starts

    def _reset(self, names: list[str]) -> None:
        for rows in map(self._kernel.rows, names):
            self.carried[:, :, rows] = self._starts[:, :, rows]

    def live_through(self, inputs: np.ndarray, weight: np.ndarray) -> None:
        """The history. No rule acts in it, so one block of cells stands for all."""
        if self._program.model.keeps_start:
            self.carried[...] = self._as_assessed(self._history_up_to_the_start(inputs, weight))
        else:
            self.carried[...] = self._lived(inputs, self._starts)
        self._reset([name for name in self._tallies if name not in _NEVER_RESET])

    def _lived(self, inputs: np.ndarray, starts: np.ndarray) -> np.ndarray:
        carried = self._kernel.arithmetic.zeros(*starts.shape)
        carried[...] = starts
        self._history = self._kernel.empty_output(carried, self._before)
        self._kernel.advance((self._table, self._settings, inputs), carried, range(self._before), self._history)
        return carried

    def _history_up_to_the_start(self, inputs: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """Each run's first numbers and recruits are scaled, by secant steps, until it ends at the start's biomass."""
        rows = self._kernel.rows

        def log_biomass(carried: np.ndarray) -> np.ndarray:
            by_class = np.moveaxis(carried[:, :, rows("numbers")].astype(float), 2, 0)
            return np.log(np.maximum(sum(kg * numbers for kg, numbers in zip(weight, by_class, strict=True)), TINY))

        by_area = [name for name in self._kernel.ports.state if isinstance(name, Brood)]
        target = log_biomass(self._starts)
        log_scale, step, last_gap = np.zeros((3, *target.shape))
        for _ in range(SCALINGS):
            starts = self._starts.copy()
            for name in ("numbers", "broods", HISTORY_SCALE, *by_area):
                starts[:, :, rows(name)] *= np.exp(log_scale)[:, :, None]
            carried = self._lived(inputs, starts)
            gap = target - log_biomass(carried)
            slope = np.divide(last_gap - gap, step, out=np.ones_like(gap), where=np.abs(step) > 1e-9)
            step, last_gap = np.clip(gap / np.clip(slope, 0.2, 20.0), -2.0, 2.0), gap
            log_scale = log_scale + step
        return carried

    def _as_assessed(self, lived: np.ndarray) -> np.ndarray:
        """The stock's own start. Of the history, managers remember only what its real past does not give."""
        state, remembered = self._kernel.ports.state, stages.remembered(self._program.model)
        for name, shape in state.shapes.items():
            rows = self._kernel.rows(name)
            real = np.roll(self._starts[:, :, rows], self._before * shape.history, axis=2)
            if name not in remembered:
                lived[:, :, rows] = real
            elif remembered[name].is_of_the_past:
                np.copyto(lived[:, :, rows], real, where=real > UNKNOWN)
        return lived

    def run(
        self, inputs: np.ndarray, edges: np.ndarray, estimation: EstimationModel | None, futures: Futures
    ) -> Output:
        kernel, given = self._kernel, (self._table, self._settings, inputs)
        self._output = kernel.empty_output(self.carried, edges[-1])
        self._fitted_before = estimation.years_before if estimation else 0
        self.refits = estimation and Refits(
            estimation, self._program.model.sources, self.carried.shape[:2], futures.courses(estimation)
        )
        sums, at_once = kernel.ports.sums.size, 1 if self.refits else kernel.arithmetic.summed_steps or edges[-1]
        earlier, reported = np.zeros_like(self.carried[:, :, : len(kernel.ports.tally_names)], float), []
        for edge, (first, last) in enumerate(zip([0, *edges], edges, strict=False)):
            for start in range(first, last, at_once):
                years = range(start, min(start + at_once, last))
                if self.refits and is_due(start + 1.0, self._program.model.quota_every):
                    # The year is run once on a copy, to draw its survey.
                    kernel.advance(given, self.carried.copy(), years, self._output, self._before)
                    self._assess(self.refits, start)
                kernel.advance(given, self.carried, years, self._output, self._before)
                if kernel.arithmetic.summed_steps:
                    earlier[:, :, :sums] += self.carried[:, :, :sums]
                    self.carried[:, :, :sums] = 0.0
            if edge:
                reported.append(earlier + self.carried[:, :, : earlier.shape[2]])
            else:
                earlier[...] = self.carried[:, :, :sums] = 0.0
        return self._output._replace(
            tallies=dict(zip(kernel.ports.tally_names, np.moveaxis(np.array(reported), 3, 0), strict=True))
        )

    def _drawn(self, name: str, step: int) -> np.ndarray:
        rows = self._kernel.ports.records.slices[Drawn(name)]
        if step < self._fitted_before:
            return self._history.records[:, :, step, rows]
        return self._output.records[:, :, step - self._fitted_before, rows]

    def _assess(self, refits: Refits, year: int) -> None:
        row = self._kernel.row
        estimated, failed = refits.refit(
            self._fitted_before + year, self._drawn, self.carried[:, :, row("last_effort")]
        )
        self.carried[:, :, row(FIT_FAILED)] = failed
        for name, values in estimated.items():
            np.copyto(self.carried[:, :, row(name)], values, where=~failed)
