"""Fits without the last years of data: how their estimates were revised, and how well they foretold those data."""

from typing import NamedTuple

import numpy as np

from crabmse.estimation.alone import Alone
from crabmse.estimation.estimator import from_afar
from crabmse.estimation.rows import CATCH, RECRUIT_PRIOR, Values, Weights
from crabmse.estimation.weighting import Fit, copy_of, in_lanes
from crabmse.estimation.years import FEWEST_YEARS


class Hindcast(NamedTuple):
    """Of one source's total, for the first year that each peel had not seen."""

    steps: list[int]
    foretold: list[float]
    scaled_error: float  # its mean error, over that of taking the last value seen (Hyndman and Koehler 2006)


class Retrospective:
    """Peel 0 is the whole fit. The others end 1, 2, ... years before the last that had new data."""

    def __init__(self, alone: Alone, peels: int) -> None:
        self._alone, sources = alone, alone.estimator.sources
        self._with_data = {
            name: np.flatnonzero(np.isfinite(alone.observed[name].values).any(axis=1))
            for name in alone.estimator.assessment.fitted
        }
        arrivals = {step + sources[name].of_fishery for name, steps in self._with_data.items() for step in steps}
        late = all(sources[name].of_fishery for name in self._with_data)  # whether all data arrive a year on
        known = sorted({min(int(step), alone.steps - 1 + late) for step in arrivals})
        self.ends = np.array([alone.steps - 1, *known[2 * FEWEST_YEARS - 1 : -1][::-1][:peels]])
        self.last_data = np.array([max(known[-1], alone.steps - 1), *self.ends[1:]]) - late
        fits = [self._peeled(fit) for fit in alone.fits]
        self.converged = np.all([converged for _, converged in fits], axis=0)
        self.yearly = alone.by_year([points for points, _ in fits])

    def _peeled(self, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
        data, points, rows = copy_of(fit.data), in_lanes(fit.point), fit.estimator.rows.slices
        for peel, last in enumerate(self.ends[1:], start=1):
            data[last + 1 :, rows[CATCH], peel] = 0.0
            data[last:, rows[RECRUIT_PRIOR], peel] = fit.problem.data[last:, rows[RECRUIT_PRIOR], peel]
            for name in fit.groups:
                source = fit.estimator.sources[name]
                data[last + 1 - source.of_fishery :, rows[Weights(name)], peel] = 0.0
                if source.sample_size is None:
                    data[last + 1 - source.of_fishery :, rows[Values(name)], peel] = 0.0
        fit.part.chain.minimise(points, data, from_afar(fit.steps))
        return points[:, : len(self.ends)], fit.part.chain.converged[: len(self.ends)]

    @property
    def _peels(self) -> list[tuple[int, int]]:
        return [(peel, int(end)) for peel, end in enumerate(self.ends) if peel and self.converged[peel]]

    def revisions(self, name: str) -> np.ndarray:
        """Each peel's last estimate, relative to the whole fit's for that year. Their mean is Mohn's rho."""
        with np.errstate(all="ignore"):
            return np.array([self.yearly[name][end, peel] / self.yearly[name][end, 0] - 1 for peel, end in self._peels])

    def hindcast(self, name: str) -> Hindcast:
        """With the real catches taken. Shares have no total, and so none."""
        source, observed = self._alone.estimator.sources[name], self._alone.observed[name].values.sum(axis=1)
        whole = np.flatnonzero(observed > 0) if source.sample_size is None else np.zeros(0, int)
        foretold, errors = {}, {}
        for peel, end in reversed(self._peels):
            seen, unseen = whole[whole + source.of_fishery <= end], whole[whole + source.of_fishery > end]
            if seen.size and unseen.size:
                step = int(unseen[0])
                foretold[step] = sum(self.yearly[name, at][step, peel] for at in range(len(source.groups)))
                errors[step] = np.abs(np.log(np.maximum([foretold[step], observed[seen[-1]]], 1e-300) / observed[step]))
        own, naive = np.sum([np.zeros(2), *errors.values()], axis=0)
        return Hindcast(list(foretold), list(foretold.values()), own / naive if naive else np.nan)
