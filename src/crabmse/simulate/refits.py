"""The assessment in the loop: between one year and the next, refit it in every lane and tell the kernel."""

from collections.abc import Callable, Mapping

import numpy as np

from crabmse.estimation.estimator import Part, from_afar, from_nearby
from crabmse.estimation.rows import START
from crabmse.lanes import WIDTH, Settled, aligned
from crabmse.model.implementation import LEAST_EFFORT
from crabmse.model.keys import Fitted
from crabmse.model.parts import Source
from crabmse.plan.estimation_model import EstimationModel

Sample = Callable[[str, int], np.ndarray]
"""A source's values in a year, counted from the first that is fitted. Block by block by group by lane."""


class Refits:
    """Every array begins with the block of replicates and the block of cells, and ends with the lane."""

    def __init__(
        self,
        estimation: EstimationModel,
        sources: Mapping[str, Source],
        blocks: tuple[int, ...],
        courses: Mapping[str, np.ndarray],
    ) -> None:
        self._estimation, self._sources, self._blocks = estimation, sources, blocks
        self.estimator = estimator = estimation.estimator
        self.data = aligned(*blocks, len(estimator.timeline.years), estimator.rows.size, WIDTH)
        for name, values in courses.items():
            estimator.enter_known(self.data, name, values[:, None])
        estimator.without_data(self.data)
        self.points = [aligned(*blocks, part.chain.size, WIDTH) for part in estimator.parts]
        for part, point in zip(estimator.parts, self.points, strict=True):
            point[...] = part.first_point()[:, None]
        self.states = [aligned(*blocks, part.chain.step.states, WIDTH) for part in estimator.parts]
        self._settled: dict[object, Settled] = {}
        self._entered = dict.fromkeys(estimator.sources, 0)
        self._fitted = 0  # years

    def refit(self, step: int, drawn: Sample, last_effort: np.ndarray) -> tuple[dict[Fitted, np.ndarray], np.ndarray]:
        """What managers believe in the year `step`, and where the fit failed."""
        for name in self._entered:
            arrived = max(step + 1 - self._sources[name].delay, 0)
            for year in range(self._entered[name], arrived):
                self.estimator.enter(self.data[:, :, year], name, self._in_order(name, drawn(name, year)))
            self._entered[name] = arrived
        if not self._fitted:
            self.data[:, :, 0, self.estimator.rows.slices[START]] = self._pattern(drawn)
        failed = np.zeros((*self._blocks, WIDTH), bool)
        for part, points, states in zip(self.estimator.parts, self.points, self.states, strict=True):
            failed |= ~self._fit(part, points, states, step)
        self._fitted = step + 1

        points_first, states_first = (
            [np.moveaxis(each, 2, 0) for each in arrays] for arrays in (self.points, self.states)
        )
        estimates = self._estimation.estimates
        known = self.estimator.known_in(self.data[:, :, step])
        values = estimates(points_first, states_first, step, np.maximum(last_effort, LEAST_EFFORT), known)
        for each in values:
            failed |= ~np.isfinite(each)
        return dict(zip(estimates.names, values, strict=True)), failed

    def _in_order(self, name: str, values: np.ndarray) -> np.ndarray:
        groups = self._estimation.groups[name]
        return np.where(groups[:, None] < 0, np.nan, values[:, :, groups])

    def _pattern(self, drawn: Sample) -> np.ndarray:
        """The stock's starting numbers, or each run's first survey."""
        estimator, name = self.estimator, self.estimator.assessment.start.source
        pattern = np.asarray(estimator.usual.start.numbers)[:, None]
        for year in reversed(range(self._entered.get(name, 0))):
            surveyed = estimator.pattern_from(self._in_order(name, drawn(name, year)))
            pattern = np.where(np.isfinite(surveyed), surveyed, pattern)
        return pattern

    def _fit(self, part: Part, points: np.ndarray, states: np.ndarray, step: int) -> np.ndarray:
        """Whether each run's fit converged. One that did not keeps its last parameters, to start from next time."""
        chain, shared, steps = part.chain, len(part.shared), step + 1
        points[:, :, shared + self._fitted : shared + steps] = points[:, :, shared - 1 : shared]
        converged = np.zeros((*self._blocks, WIDTH), bool)
        # Until the first quota, every cell has had the same history.
        blocks = self._blocks if self._fitted else (self._blocks[0], 1)
        for block in np.ndindex(*blocks):
            if (part.label, block) not in self._settled:
                self._settled[part.label, block] = chain.nothing_settled()
            for effort in (from_nearby(steps), from_afar(steps)) if self._fitted else (from_afar(steps),):
                trial = points[block].copy()
                chain.minimise(trial, self.data[block], effort, self._settled[part.label, block])
                new = chain.converged & ~converged[block]
                np.copyto(points[block], trial, where=new)
                np.copyto(states[block], chain.state_at(step), where=new)
                converged[block] |= new
                if converged[block].all():
                    break
        for array in () if self._fitted else (points, states, converged):
            array[:, 1:] = array[:, :1]
        return converged
