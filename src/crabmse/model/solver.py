"""Find an effort by improving a guess until it no longer moves."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from crabmse.lanes.control import repeat
from crabmse.model.parts import Value

TOLERANCE = 1e-10  # relative
MAX_STEPS = 60


class Search(Protocol):
    @property
    def effort(self) -> Value: ...


State = TypeVar("State", bound=Search)


class Solver:
    """`failed` says, for each run, whether any of its searches was still moving after MAX_STEPS."""

    def __init__(self) -> None:
        self.failed: Value = 0.0

    def effort(self, improve: Callable[[State], State], first: State) -> Value:
        def step(state: State) -> tuple[State, Value]:
            following = improve(state)
            return following, np.absolute(following.effort - state.effort) > TOLERANCE * np.absolute(state.effort)

        found, moving = repeat(step, first, MAX_STEPS)
        self.failed = np.where(moving, 1.0, self.failed)
        return found.effort
