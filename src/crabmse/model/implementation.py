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


def iterate(step: Callable[[State], State], state: State) -> State:
    """Repeat `step`, and return the state whose first entry it no longer moves.

    That state has been through `step`, so the kernel can reuse all that was worked out for it.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(MAX_STEPS - 1):
            following = step(state)
            if not abs(following[0] - state[0]) > TOLERANCE * abs(state[0]):
                break
            state = following
    return state


def catches(model: Model, stock: Population, effort: Value) -> Limits:
    """What the directed fishery has used of each kind of limit."""
    return Limits(model.weight @ stock.retained, np.sum(stock.retained), np.sum(stock.directed_deaths), effort)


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

    # F is where `proportional` returns F itself. That function is nearly a straight line, so the secant
    # method on it needs few steps.
    def secant(state: State) -> State:
        effort, last, *before = state
        now = proportional(effort, forecast(effort))
        roots = []
        for reach, last_reach in zip(now, before, strict=True):
            gap, closing = reach - effort, (effort - last) - (reach - last_reach)
            root = effort + gap * (effort - last) / closing
            # No crossing ahead means that the limit cannot be reached; one behind is below `reach`.
            fallback = np.where(gap > 0, np.maximum(reach, 2.0 * effort), reach)
            useful = (closing * (effort - last) > 0) & (root > 0)
            roots.append(np.where(useful, root, fallback))
        return reduce(np.minimum, roots, most), effort, *now

    first = proportional(guess, forecast(guess))
    return solve(secant, (reduce(np.minimum, first, most), guess, *first))[0]
