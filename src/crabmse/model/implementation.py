"""Implementation: the effort at which the directed fishery reaches the first of its limits."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from crabmse.model.dynamics import TINY, Population
from crabmse.model.parts import Model, Value
from crabmse.rules import Limits

Forecast = Callable[[Value], Population]
State = tuple[Value, ...]
Iterate = Callable[[Callable[[State], State], State], State]

LEAST_EFFORT = 1e-9
TOLERANCE = 1e-10  # relative
MAX_STEPS = 60
SLACK = 1e-6  # relative: a catch or an effort this near a limit is on it


def is_moving(state: State, following: State) -> Value:
    return np.absolute(following[0] - state[0]) > TOLERANCE * np.absolute(state[0])


def iterate(step: Callable[[State], State], state: State) -> State:
    """Repeat `step`, and return the state whose first entry it no longer moves.

    That state has been through `step`, so the kernel can reuse all that was worked out for it.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(MAX_STEPS - 1):
            following = step(state)
            if not is_moving(state, following):
                break
            state = following
    return state


def catches(model: Model, stock: Population, effort: Value) -> Limits:
    """What the directed fishery has used of each kind of limit."""
    return Limits(model.weight @ stock.retained, np.sum(stock.retained), np.sum(stock.directed_deaths), effort)


def weight_allowed(model: Model, limits: Limits, stock: Population, effort: Value) -> Value:
    """The retained weight that the tightest limit allows, t. `stock` has been fished at `effort` to reach it."""
    used = catches(model, stock, effort)
    allowed: Value = limits.weight
    for limit, amount in zip(limits[1:], used[1:], strict=True):
        if limit is not None:
            as_weight = np.minimum(limit, 1 / TINY) * (used.weight / np.maximum(amount, TINY))
            allowed = np.minimum(allowed, np.where(limit < np.inf, as_weight, np.inf))
    return allowed


def effort_for(model: Model, limits: Limits, forecast: Forecast, guess: Value, solve: Iterate) -> Value:
    """A harvest rate, to which catch is proportional, or else an F. Limits that are None do not apply."""
    most = model.max_effort if limits.effort is None else np.minimum(model.max_effort, limits.effort)

    def proportional(effort: Value, stock: Population) -> list[Value]:
        """For each limit, the effort that would reach it if catch were proportional to effort."""
        pairs = zip(limits[:3], catches(model, stock, effort)[:3], strict=True)
        return [
            np.minimum(limit, 1 / TINY) * effort / np.maximum(used, TINY) for limit, used in pairs if limit is not None
        ]

    if not model.instantaneous:
        stock = forecast(1.0)
        return reduce(np.minimum, proportional(1.0, stock), np.minimum(most, stock.room))

    # F is where `proportional` returns F itself. That function is nearly a straight line, so Newton steps with
    # its slope taken from the last three points (Sidi's method) need very few of them.
    def improve(state: State) -> State:
        effort, last, older, *earlier = state
        per_step, per_two_steps = 1.0 / (effort - last), 1.0 / (effort - older)
        roots, kept = [], []
        for reach, last_gap, last_slope in zip(
            proportional(effort, forecast(effort)), earlier[::2], earlier[1::2], strict=True
        ):
            gap = reach - effort
            slope = (gap - last_gap) * per_step
            here = slope + (slope - last_slope) * per_two_steps * (effort - last)
            root = effort - gap / np.where(np.absolute(here - slope) < -0.5 * slope, here, slope)
            # With no crossing in sight, head for the most that the fleet can do, or back to `reach`.
            fallback = np.where(gap > 0, np.maximum(reach, 2.0 * effort), reach)
            roots.append(np.where((slope < 0) & (root > 0), root, fallback))
            kept += [gap, slope]
        return reduce(np.minimum, roots, most), effort, last, *kept

    first = proportional(guess, forecast(guess))
    # A point infinitely far back leaves the first step a plain secant.
    state = (
        reduce(np.minimum, first, most),
        guess,
        np.inf,
        *(each for reach in first for each in (reach - guess, 0.0)),
    )
    return solve(improve, state)[0]
