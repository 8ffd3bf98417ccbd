"""Implementation: the effort at which the directed fishery reaches the first of its limits."""

from collections.abc import Callable
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from crabmse.lanes import DOUBLE, SINGLE, arithmetic_of
from crabmse.model.fleet import Fleet
from crabmse.model.operating_model import TINY
from crabmse.model.parts import Allowed, Value
from crabmse.model.solver import Solver

LEAST_EFFORT = 1e-9
SLACK = {DOUBLE: 1e-6, SINGLE: 2e-5}  # relative: a catch or an effort this near a limit is on it
LEAST_SHORTFALL = 1e-9  # t


def just_over(value: Value) -> Value:
    return (1 + SLACK[arithmetic_of(value)]) * value


class Fishery:
    """The directed fishery of one year. It fishes to the rule's limits times `error`, if there is one.

    Where units have their own quotas, every limit, effort and catch here is by unit.
    """

    def __init__(self, fleet: Fleet, limits: Allowed, error: Value | None, guess: Value, solver: Solver) -> None:
        self._fleet, self._limits, self._guess, self._solver = fleet, limits, guess, solver
        self._taken = limits if error is None else limits.times(error)
        self.effort = effort_for(fleet, self._taken, guess, solver)

    @cached_property
    def planned_effort(self) -> Value:
        """Had the limits been kept exactly."""
        if self._taken is self._limits:
            return self.effort
        return effort_for(self._fleet, self._limits, self._guess, self._solver)

    @property
    def quota(self) -> Value:
        if len(self._limits.given) == 1:
            return self._limits.weight
        return self._weight_allowed(self._limits, self.planned_effort)

    @property
    def expected_catch(self) -> Value:
        return self._fleet.catches(self.effort).weight

    @property
    def falls_short(self) -> Value:
        return self._weight_allowed(self._taken, self.effort) > just_over(self.expected_catch) + LEAST_SHORTFALL

    def _weight_allowed(self, limits: Allowed, effort: Value) -> Value:
        """The retained weight that the tightest limit allows, t, given the effort that was found for it."""
        used, allowed = self._fleet.catches(effort), limits.weight
        for limit, amount in zip(limits[1:], used[1:], strict=True):
            if limit is not None:
                as_weight = np.minimum(limit, 1 / TINY) * (used.weight / np.maximum(amount, TINY))
                allowed = np.minimum(allowed, np.where(limit < np.inf, as_weight, np.inf))
        return allowed


class Trail(NamedTuple):
    """One limit's gap at the last effort tried, and how steeply it was changing."""

    gap: Value
    slope: Value


class Newton(NamedTuple):
    effort: Value
    last: Value
    older: Value
    trails: tuple[Trail, ...]


def effort_for(fleet: Fleet, limits: Allowed, guess: Value, solver: Solver) -> Value:
    """A harvest rate, to which catch is proportional, or else an F."""
    most = fleet.max_effort if limits.effort is None else np.minimum(fleet.max_effort, limits.effort)

    def proportional(effort: Value) -> list[Value]:
        """For each limit on the catch, the effort that would reach it if catch were proportional to effort."""
        used = fleet.catches(effort)
        pairs = [(limit, amount) for limit, amount in zip(limits[:3], used[:3], strict=True) if limit is not None]
        return [np.minimum(limit, 1 / TINY) * effort / np.maximum(amount, TINY) for limit, amount in pairs]

    if not fleet.model.instantaneous:
        most = np.minimum(most, fleet.room)
    if fleet.model.catch_is_proportional:
        return reduce(np.minimum, proportional(1.0), most)
    return solve_for_f(proportional, most, guess, solver)


def solve_for_f(proportional: Callable[[Value], list[Value]], most: Value, guess: Value, solver: Solver) -> Value:
    """F is where `proportional` returns F itself. That function is nearly a straight line, so Newton steps with its
    slope taken from the last three points (Sidi's method) need very few of them."""

    def improve(state: Newton) -> Newton:
        effort, step = state.effort, state.effort - state.last
        per_step, per_two_steps = 1.0 / step, 1.0 / (effort - state.older)
        roots, trails = [], []
        for reach, trail in zip(proportional(effort), state.trails, strict=True):
            gap = reach - effort
            slope = (gap - trail.gap) * per_step
            here = slope + (slope - trail.slope) * per_two_steps * step
            root = effort - gap / np.where(np.absolute(here - slope) < -0.5 * slope, here, slope)
            # With no crossing in sight, head for the most that the fleet can do, or back to `reach`.
            fallback = np.where(gap > 0, np.maximum(reach, 2.0 * effort), reach)
            roots.append(np.where((slope < 0) & (root > 0), root, fallback))
            trails.append(Trail(gap, slope))
        return Newton(reduce(np.minimum, roots, most), effort, state.last, tuple(trails))

    reaches = proportional(guess)
    trails = tuple(Trail(reach - guess, 0.0) for reach in reaches)
    # A point infinitely far back leaves the first step a plain secant.
    return solver.effort(improve, Newton(reduce(np.minimum, reaches, most), guess, np.inf, trails))
