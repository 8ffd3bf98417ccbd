"""Fit an assessment to a user's tables: from many starts, with standard errors and a retrospective analysis."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from crabmse.building.management import POINTS
from crabmse.estimation.estimator import CATCH, MEAN, SCALE, Part, Values, Weights, from_afar
from crabmse.estimation.observations import FEWEST_YEARS, Problem, data_count
from crabmse.inputs.formulas import evaluate
from crabmse.inputs.stock import words_in
from crabmse.lanes import WIDTH, Effort, Lanes, Play, Value, items_of
from crabmse.model.overfishing import OFL_QUANTITIES

NUDGE = 1e-4  # of a standard error
ALIKE = 0.5  # in the objective: a fit that converged is preferred to one that is this much lower and did not


class Fit(NamedTuple):
    point: np.ndarray
    converged: bool
    misfit: float  # the objective without its priors
    root: np.ndarray  # times its own transpose, the covariance of the point
    widening: float  # what the standard errors are multiplied by, where the residuals are larger than assumed


class Alone:
    def __init__(self, problem: Problem) -> None:
        self.estimator, self.observed, self.data = problem
        self.steps = len(self.data)
        self.fits = [self._fit(part) for part in self.estimator.parts]
        self.points = [fit.point[:, None] for fit in self.fits]

    def _fit(self, part: Part) -> Fit:
        """Each lane starts from another size of stock."""
        chain, levels = part.chain, np.linspace(-3.0, 6.0, WIDTH)
        points = np.tile(part.first_point()[:, None], WIDTH)
        points[part.place_of(MEAN) :] += levels
        if self.estimator.assessment.start.source == "stock":
            points[part.place_of(SCALE)] += levels
        chain.minimise(points, self.data, from_afar(self.steps))
        costs, converged = np.nan_to_num(chain.cost, nan=np.inf), chain.converged
        best = int((costs + ALIKE * ~converged).argmin())

        point = points[:, best].copy()
        covariance = chain.covariance(np.tile(point[:, None], WIDTH), self.data, self.steps)[0]
        deviations = (
            point[len(part.shared) :] - point[len(part.shared) - 1]
        ) / self.estimator.assessment.recruitment.sd
        priors = chain.work.first[chain.start.states + chain.start.fitted, 0] + 0.5 * (deviations**2).sum()
        misfit = float(costs[best] - priors)
        freedom = data_count(self.estimator, self.observed, part.label) - len(point)
        widening = max(2 * misfit / freedom, 1.0) ** 0.5 if freedom > 0 else 1.0
        values, vectors = np.linalg.eigh(np.nan_to_num(covariance))
        return Fit(point, bool(converged[best]), misfit, widening * vectors * np.sqrt(np.maximum(values, 0)), widening)

    @cached_property
    def _yearly(self) -> tuple[list[object], Play]:
        """All that is reported by year: quantities by name, and (source, group) or ("numbers", class) for the rest."""
        estimator = self.estimator
        year, stock_model = estimator.year_of(list(estimator.masks)), estimator.stock_model
        wanted: dict[object, Value] = {name: each for name, each in year.quantities.items() if isinstance(each, Lanes)}
        wanted["recruits"] = sum(np.exp(each) for each in estimator.log_recruits.values())
        exact = {**year.quantities, **dict.fromkeys(estimator.stock.observation.errors, 1.0)}
        for name, formula in estimator.stock.observation.estimates.items():
            if not words_in(formula) & {*OFL_QUANTITIES, *POINTS} - stock_model.scope.known.keys():
                wanted[name] = evaluate(stock_model.scope.tree(f"observation.estimates.{name}", formula, exact), exact)
        for name in estimator.assessment.fitted:
            wanted |= {(name, at): each for at, each in enumerate(estimator.fitted_values(name, year))}
        wanted |= {("numbers", at): each for at, each in enumerate(estimator.numbers)}
        given = [*estimator.inputs, *estimator.data.items]
        return list(wanted), Play([items_of(each).item() for each in wanted.values()], given)

    def by_year(self, points: list[np.ndarray]) -> dict[object, np.ndarray]:
        """Year by point, from each part's parameter by point."""
        states = [self._states(part, each) for part, each in zip(self.estimator.parts, points, strict=True)]
        inputs = self.estimator.reading(points, states, slice(None))
        names, play = self._yearly
        values = play(None, [*inputs, *self.data[:, :, :1].swapaxes(0, 1)])
        return {name: np.broadcast_to(each, inputs[0].shape) for name, each in zip(names, values, strict=True)}

    def _states(self, part: Part, points: np.ndarray) -> np.ndarray:
        """Class by year by point."""
        count, blocks = points.shape[1], []
        for first in range(0, count, WIDTH):
            lanes = np.ascontiguousarray(points[:, np.minimum(first + np.arange(WIDTH), count - 1)])
            part.chain.minimise(lanes, self.data, Effort(self.steps, -1, 1, self.steps))
            blocks.append(part.chain.states(self.steps))
        return np.concatenate(blocks, axis=-1)[..., :count].swapaxes(0, 1)

    @cached_property
    def nudged(self) -> list[np.ndarray]:
        """The best point, and then one a little way along each independent direction of its error."""
        counts = np.cumsum([1, *(len(fit.point) for fit in self.fits)])
        points = [np.tile(each, counts[-1]) for each in self.points]
        for point, fit, first in zip(points, self.fits, counts, strict=False):
            point[:, first : first + len(fit.point)] += NUDGE * fit.root
        return points

    def peeled(self, peels: int) -> tuple[list[np.ndarray], np.ndarray]:
        """The points of fits without the last 0, 1, 2... years, and whether each converged."""
        estimator, data = self.estimator, self.data.copy()
        peels = min(peels, max(self.steps - 2 * FEWEST_YEARS, 0))
        for peel in range(1, peels + 1):
            last = self.steps - 1 - peel
            data[last + 1 :, estimator.rows.slices[CATCH], peel] = 0.0
            for name in estimator.assessment.fitted:
                first_unseen = last + 1 - estimator.sources[name].of_fishery
                data[first_unseen:, estimator.rows.slices[Weights(name)], peel] = 0.0
                if estimator.sources[name].sample_size is None:
                    data[first_unseen:, estimator.rows.slices[Values(name)], peel] = 0.0
        points, converged = [np.tile(each, WIDTH) for each in self.points], np.ones(WIDTH, bool)
        for part, point in zip(estimator.parts, points, strict=True):
            part.chain.minimise(point, data, from_afar(self.steps))
            converged &= part.chain.converged
        return [each[:, : peels + 1] for each in points], converged[: peels + 1]


def slopes(values: np.ndarray) -> np.ndarray:
    """From values at the nudged points, along the last axis, to the change for one standard error in each direction."""
    return (values[..., 1:] - values[..., :1]) / NUDGE


def mohns_rho(by_peel: np.ndarray, converged: np.ndarray) -> float:
    """From year by peel: the mean relative difference between a peel's last estimate and the full fit's for that
    year."""
    errors = [by_peel[-1 - peel, peel] / by_peel[-1 - peel, 0] - 1 for peel in np.flatnonzero(converged) if peel]
    return float(np.mean(errors)) if errors else np.nan
