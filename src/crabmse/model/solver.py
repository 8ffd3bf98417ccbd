"""Find an effort by improving a guess until it no longer moves."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from crabmse.lanes import DOUBLE, SINGLE, arithmetic_of, repeat
from crabmse.model.operating_model import TINY
from crabmse.model.parts import Value

TOLERANCE = {DOUBLE: 1e-10, SINGLE: 1e-5}  # relative
MAX_STEPS = 60


class Search(Protocol):
    @property
    def effort(self) -> Value: ...


State = TypeVar("State", bound=Search)


class Bracket(NamedTuple):
    """Efforts, with the function at them. The root lies between `other` and one of the first two."""

    effort: Value
    last: Value
    last_excess: Value
    other: Value
    other_excess: Value


class Solver:
    """`failed` says, for each run, whether any of its searches was still moving after MAX_STEPS."""

    def __init__(self) -> None:
        self.failed: Value = 0.0

    def effort(self, improve: Callable[[State], State], first: State) -> Value:
        def step(state: State) -> tuple[State, Value]:
            following, tolerance = improve(state), TOLERANCE[arithmetic_of(state.effort)]
            return following, np.absolute(following.effort - state.effort) > tolerance * np.absolute(state.effort)

        found, moving = repeat(step, first, MAX_STEPS)
        self.failed = np.where(moving, 1.0, self.failed)
        return found.effort

    def root(self, rising: Callable[[Value], Value], low: Value, high: Value, at_low: Value) -> Value:
        """Where a rising function is zero. False position (Illinois) keeps that bracketed."""

        def false_position(state: Bracket) -> Bracket:
            effort = state.effort
            excess = rising(effort)
            crossed = excess * state.last_excess < 0
            other = np.where(crossed, state.last, state.other)
            other_excess = np.where(crossed, state.last_excess, 0.5 * state.other_excess)
            step = excess * (effort - other) / np.where(np.absolute(excess) > TINY, excess - other_excess, 1.0)
            return Bracket(effort - step, effort, excess, other, other_excess)

        return self.effort(false_position, Bracket(high, low, at_low, low, at_low))
