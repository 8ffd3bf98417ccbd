"""An assessment fitted to a user's tables, with the error of all that it estimates."""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crabmse.building.management import POINTS
from crabmse.errors import InputError
from crabmse.estimation.estimator import Part
from crabmse.estimation.observations import Problem
from crabmse.estimation.profiles import Profile, profile_of
from crabmse.estimation.redrawn import refitted
from crabmse.estimation.weighting import Fit, Z
from crabmse.inputs.formulas import evaluate
from crabmse.inputs.stock import words_in
from crabmse.lanes import WIDTH, Effort, Lanes, Play, Value, items_of
from crabmse.model.overfishing import OFL_QUANTITIES

NUDGE = 1e-4  # of a standard error
DRAWS, FEWEST_DRAWS = 1000, 100
MEASURED = "measured_"  # before the name of a quantity that an estimate has the name of


class Interval(NamedTuple):
    value: np.ndarray
    error: np.ndarray
    low: np.ndarray  # of 90%
    high: np.ndarray


class Alone:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.estimator, self.observed, self.data = problem, *problem[:3]
        self.steps = len(self.data)
        self.fits = [Fit(problem, part) for part in self.estimator.parts]
        self.converged = all(fit.converged for fit in self.fits)
        self.profiles: dict[str, Profile] = {
            each.label: profile_of(fit, place)
            for fit in self.fits
            for place, each in enumerate(fit.part.shared)
            if self.converged and each.name in self.estimator.free and not each.is_held
        }
        self.poor = [label for label, each in self.profiles.items() if each.is_poor]
        random = np.random.default_rng(1)
        plausible = list(map(self._plausible, self.fits))
        refits = [refitted(*each, DRAWS, random) for each in zip(self.fits, plausible, strict=True) if self.poor]
        self.refit_count = min((min(each.shape[1], DRAWS) for each in refits), default=0)
        self.is_refitted = self.refit_count >= FEWEST_DRAWS
        # For each part, parameter by point: the best, and then others that show its error.
        self.points = self._with_refits(refits, plausible) if self.is_refitted else self._nudged()

    def _plausible(self, fit: Fit) -> np.ndarray:
        """The fits along its poor profiles that lie within their intervals."""
        poor = [each.label for each in fit.part.shared if each.label in self.poor]
        return np.hstack([np.zeros((len(fit.point), 0)), *(self.profiles[label].inside for label in poor)])

    def _with_refits(self, refits: list[np.ndarray], plausible: list[np.ndarray]) -> list[np.ndarray]:
        """The refits, and then each part's plausible fits in turn."""
        points = []
        for fit, own, its in zip(self.fits, refits, plausible, strict=True):
            in_turn = [each if each is its else np.tile(fit.point[:, None], each.shape[1]) for each in plausible]
            points.append(np.column_stack([fit.point, own[:, : self.refit_count], *in_turn]))
        return points

    def _nudged(self) -> list[np.ndarray]:
        """A little way along each independent direction of the error."""
        counts = np.cumsum([1, *(len(fit.point) for fit in self.fits)])
        points = [np.tile(fit.point[:, None], counts[-1]) for fit in self.fits]
        for point, fit, first in zip(points, self.fits, counts, strict=False):
            point[:, first : first + len(fit.point)] += NUDGE * fit.root
        return points

    def interval(self, values: np.ndarray) -> Interval:
        """From values at the points, along the last axis. The normal approximation is in the logarithm. An interval
        from refits is stretched to hold every fit that a profile allows."""
        value = values[..., 0].copy()
        if self.is_refitted:
            low, high = np.quantile(values[..., 1 : 1 + self.refit_count], [0.05, 0.95], axis=-1)
            plausible = np.delete(values, np.s_[1 : 1 + self.refit_count], axis=-1)
            error = (high - low) / (2 * Z)
            return Interval(value, error, np.minimum(low, plausible.min(-1)), np.maximum(high, plausible.max(-1)))
        error = np.linalg.norm(slopes(values), axis=-1)
        with np.errstate(all="ignore"):
            factor = np.exp(np.minimum(Z * error / value, 50))
            ends = np.where(value > 0, [value / factor, value * factor], [value - Z * error, value + Z * error])
        return Interval(value, error, *ends)

    def derived_ends(self, name: str) -> tuple[float, float] | None:
        """A formula of one estimated parameter takes its interval from that one's profile."""
        estimator, formula = self.estimator, self.estimator.assessment.derived[name]

        def at(changes: dict[str, float]) -> float:
            return estimator.builder.models.scope(estimator.values | changes).number(name, formula, -np.inf)

        with suppress(InputError):  # an end may be a bound at which the formula has no value
            read = [
                key for key, free in estimator.free.items() if at({key: 0.99 * free.first}) != at({key: free.first})
            ]
            if len(read) == 1 and (profile := self.profiles.get(read[0])) and not estimator.known:
                ends = [at({read[0]: each}) if each < np.inf else np.inf for each in (profile.low, profile.high)]
                return (ends[0], ends[1]) if ends[0] <= self.yearly["derived", name][-1, 0] <= ends[1] else None
        return None

    @cached_property
    def yearly(self) -> dict[object, np.ndarray]:
        return self.by_year(self.points)

    @cached_property
    def _yearly(self) -> tuple[list[object], Play]:
        """All that is reported by year: quantities by name, and the rest by a pair such as (source, group)."""
        estimator = self.estimator
        year, stock_model = estimator.year_of(list(estimator.masks)), estimator.stock_model
        wanted: dict[object, Value] = {name: each for name, each in year.quantities.items() if isinstance(each, Lanes)}
        if not estimator.follows_curve:
            recruits = {label: np.exp(each) for label, each in estimator.log_recruits.items()}
            wanted |= {f"{label}_recruits": each for label, each in recruits.items() if label}
            wanted["recruits"] = sum(recruits.values())
        exact = {**year.quantities, **dict.fromkeys(estimator.stock.observation.errors, 1.0)}
        for name, formula in estimator.stock.observation.estimates.items():
            if not words_in(formula) & {*OFL_QUANTITIES, *POINTS} - stock_model.scope.known.keys():
                estimate = evaluate(stock_model.scope.tree(f"observation.estimates.{name}", formula, exact), exact)
                if name in wanted and items_of(wanted[name]).item() is not items_of(estimate).item():
                    wanted[MEASURED + name] = wanted[name]
                wanted[name] = estimate
        for name in estimator.assessment.fitted:
            wanted |= {(name, at): each for at, each in enumerate(estimator.fitted_values(name, year))}
        wanted |= {("numbers", at): each for at, each in enumerate(estimator.numbers)}
        wanted |= {("spawners", at): each for at, each in enumerate(estimator.broods)}
        for name, formula in estimator.assessment.derived.items():
            wanted["derived", name] = stock_model.scope.value(f"derived.{name}", formula, -np.inf)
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


def slopes(values: np.ndarray) -> np.ndarray:
    """From values at the nudged points, along the last axis, to the change for one standard error in each direction."""
    return (values[..., 1:] - values[..., :1]) / NUDGE
