"""One part's fit: from many starts, and then again with each source weighted by its own misfit."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from crabmse.estimation.estimator import Part, from_afar
from crabmse.estimation.observations import Problem
from crabmse.estimation.rows import RECRUIT_PRIOR, Values, Weights
from crabmse.estimation.start import MEAN, SCALE
from crabmse.lanes import WIDTH, Effort, aligned

ALIKE = 0.5  # in the objective: a fit that converged is preferred to one that is this much lower and did not
ROUNDS_OF_STARTS, MOST_REFITS = 4, 12
SETTLED = 0.01  # relative, of a source's weight
LEAST_RATIO = 0.05
UNSEEN = 2.5  # a standard error of log recruits that says the data do not reach them
LEAST_RECRUIT_SD = 0.3
Z = float(ndtri(0.95))


class Misfit(NamedTuple):
    ratio: float  # of the residuals to their stated error
    freedom: float  # the data, less the parameters that they determine


def in_lanes(point: np.ndarray) -> np.ndarray:
    return np.tile(point[:, None], WIDTH)


def copy_of(data: np.ndarray) -> np.ndarray:
    copy = aligned(*data.shape)
    copy[...] = data
    return copy


class Fit:
    """`data` carry its weights. All its errors are `widening` times what those weights give."""

    def __init__(self, problem: Problem, part: Part) -> None:
        self.problem, self.part, self.estimator = problem, part, problem.estimator
        self.steps, self.data, self.widening = len(problem.data), copy_of(problem.data), 1.0
        self.groups = {name: self.estimator.groups_in(name, part.label) for name in self.estimator.assessment.fitted}
        self.groups = {name: each for name, each in self.groups.items() if self._count(name) > 0}
        self.factors = dict.fromkeys(self.groups, 1.0)  # on each source's stated error
        self.point, self.converged = self._best_of_many_starts()
        self.seen_recruits = self._seen_recruits()
        for _ in range(MOST_REFITS):
            self.misfits = self._misfits()
            if not self._weigh():
                break
            self._refit()

    def rows_of(self, key: type, name: str) -> np.ndarray:
        return self.estimator.rows.slices[key(name)].start + np.array(self.groups[name])

    def _best_of_many_starts(self) -> tuple[np.ndarray, bool]:
        chain, found = self.part.chain, []
        for points in self._starts():
            chain.minimise(points, self.data, from_afar(self.steps))
            ranks = np.nan_to_num(chain.cost, nan=np.inf) + ALIKE * ~chain.converged
            found.append((ranks.min(), points[:, ranks.argmin()].copy(), bool(chain.converged[ranks.argmin()])))
        return min(found, key=lambda each: each[0])[1:]

    def _starts(self) -> list[np.ndarray]:
        """Other sizes of stock or, where the parameters set the size, other parameters."""
        part, estimator, points = self.part, self.estimator, in_lanes(self.part.first_point())
        levels = np.linspace(-3.0, 6.0, WIDTH)
        if not estimator.follows_curve:
            points[part.place_of(MEAN) :] += levels
        if not (estimator.starts_from_a_survey or estimator.starts_unfished):
            points[part.place_of(SCALE)] += levels
        if not estimator.follows_curve:
            return [points]
        moves = np.random.default_rng(0).standard_normal((ROUNDS_OF_STARTS, *points.shape))
        moves[:, part.place_of(SCALE) :] = moves[0, :, 0] = 0.0
        moves[:, [at for at, each in enumerate(part.shared) if each.is_held]] = 0.0
        return list(points + moves)

    def _refit(self) -> None:
        points = in_lanes(self.point)
        self.part.chain.minimise(points, self.data, from_afar(self.steps))
        self.point, self.converged = points[:, 0].copy(), bool(self.part.chain.converged[0])

    def _covariance(self) -> np.ndarray:
        return np.nan_to_num(self.part.chain.covariance(in_lanes(self.point), self.data, self.steps)[0])

    @property
    def _has_flat_recruits(self) -> bool:
        return self.estimator.recruit_sd > 1 and not self.estimator.follows_curve

    def _seen_recruits(self) -> np.ndarray:
        """By year, whether any data bear on its recruits."""
        fitted, years = self.problem.span.fitted, self.problem.span.years
        errors = np.sqrt(np.diag(self._covariance()))[len(self.part.shared) :]
        inside = (years >= fitted.start) & (years < fitted[-1])
        seen = inside & (errors - errors[inside].min() < UNSEEN)
        return seen if seen.sum() > 2 else inside

    def _count(self, name: str) -> float:
        """Of its independent values. In a sample, a class that seldom holds a crab counts for less than one."""
        values, spreads = (each[:, self.groups[name]] for each in self.problem.observed[name])
        if self.estimator.sources[name].sample_size is None:
            return float(np.isfinite(values).sum())
        sampled = np.isfinite(values).all(axis=1) & (spreads[:, 0] > 0)
        expected = spreads[sampled] * values[sampled].sum(axis=0) / max(sampled.sum(), 1)
        return float(np.maximum(np.minimum(expected, 1.0).sum(axis=1) - 1, 0.1).sum())

    def _scale(self, data: np.ndarray, name: str, factor: float) -> None:
        data[:, self.rows_of(Weights, name)] *= factor
        if self.estimator.sources[name].sample_size is None:
            data[:, self.rows_of(Values, name)] *= factor

    def _misfits(self) -> dict[str, Misfit]:
        """A source's share of the objective, and of the curvature, is what goes when it is left out."""
        chain, covariance, found = self.part.chain, self._covariance(), {}
        for name in self.groups:
            data = copy_of(self.data)
            self._scale(data[..., 1], name, 0.0)
            whole, without = chain.curvature(in_lanes(self.point), data, self.steps)[:2]
            freedom = max(self._count(name) - float(np.sum(covariance * (whole - without))), 1.0)
            squares = 2 * max(chain.cost[0] - chain.cost[1], 0.0) * (self.factors[name] / self.widening) ** 2
            found[name] = Misfit(float(np.nan_to_num(np.sqrt(squares / freedom), nan=1.0)), freedom)
        return found

    def error_ratio(self, name: str, allowance: float = 1.0) -> float:
        """The source's error as the fit takes it, over that stated."""
        errors, ratio = self.estimator.assessment.errors, self.misfits[name].ratio * allowance
        return 1.0 if errors == "as-stated" else max(ratio, LEAST_RATIO if errors == "estimated" else 1.0)

    def _weigh(self) -> bool:
        """Set the weights, and say whether they moved. An error that is found from few data is widened by Student's t.

        One source with no priors to speak of gives the same fit at any weight, so then only the errors are widened.
        """
        before = self.data
        self.factors = {
            name: self.error_ratio(name, float(stdtrit(each.freedom, 0.95)) / Z) for name, each in self.misfits.items()
        }
        if len(self.groups) == 1 and self._has_flat_recruits and not any(each.prior for each in self.part.free):
            (self.widening,) = self.factors.values()
        self.data = copy_of(self.problem.data)
        for name, factor in self.factors.items():
            self._scale(self.data, name, self.widening / factor)
        if self._has_flat_recruits:  # those that no data reach are like the others
            logs = self.point[len(self.part.shared) :][self.seen_recruits]
            weight = self.widening / max(float(logs.std()), LEAST_RECRUIT_SD)
            prior = np.array([weight, 0.0, weight * logs.mean()])
            self.data[~self.seen_recruits, self.estimator.rows.slices[RECRUIT_PRIOR]] = prior[:, None]
        if np.allclose(self.data, before, SETTLED, SETTLED):
            self.data = before
        return self.data is not before

    @cached_property
    def root(self) -> np.ndarray:
        """Times its own transpose, the covariance of the point."""
        values, vectors = np.linalg.eigh(self._covariance())
        return self.widening * vectors * np.sqrt(np.maximum(values, 0))

    @cached_property
    def objective(self) -> float:
        """Without its priors, and with the errors as they were stated."""
        chain, data = self.part.chain, copy_of(self.problem.data)
        data[:, self.estimator.rows.slices[RECRUIT_PRIOR]] = 0.0
        chain.minimise(in_lanes(self.point), data, Effort(self.steps, -1, 1, self.steps))
        return float(chain.cost[0] - chain.work.first[chain.start.states + chain.start.fitted, 0])
