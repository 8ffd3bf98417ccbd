"""The ranges that values must keep to, and checks of them for values that are not known yet."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs.quantities import check_fraction
from crabmse.lanes import STATE, Lanes, Node, Sketch

if TYPE_CHECKING:
    from crabmse.parameters.replicates import Replicates

SLACK = 1e-9
KERNEL_SLACK = 1e-6  # relative, since the kernel may round to singles
HUGE = 1e300
BOUND_IT = "Give the parameter a `min` or a `max`, or a smaller spread."


class Range(NamedTuple):
    source: str
    low: float = 0.0
    high: float = np.inf
    problem: str = ""  # in place of the usual sentence

    @property
    def limits(self) -> tuple[float, float]:
        return max(self.low - SLACK, -HUGE), min(self.high + SLACK, HUGE)

    @property
    def in_words(self) -> str:
        if self.high < np.inf:
            return f"between {self.low:g} and {self.high:g}"
        return f"finite and at least {self.low:g}" if self.low > -np.inf else "finite"

    def check(self, value: float) -> None:
        if not self.limits[0] <= value <= self.limits[1]:
            raise self.error(value)

    def error(self, value: float, when: str = "") -> InputError:
        if self.problem:
            return InputError(f"{self.source}:{when}{',' * bool(when)} {self.problem}")
        if (self.low, self.high) == (0, 1) and not when:
            try:
                check_fraction(value)
            except InputError as error:
                return InputError(f"{self.source}: {error}")
        fix = f" {BOUND_IT}" if when else ""
        return InputError(f"{self.source}: comes to {value:g}{when}, but must be {self.in_words}.{fix}")


class Ranges:
    """Checks of a sketch's values. Those that depend on the stock's state are left to the kernel."""

    def __init__(self, sketch: Sketch, first_year: int | None) -> None:
        self._sketch, self._first_year = sketch, first_year or 1
        self._seen: set[tuple[Node, float, float]] = set()
        self.checks: list[Lanes] = []  # each raises its error when it is played
        self.guards: list[tuple[Lanes, Range]] = []  # each is true when its value is out of range

    def keep(self, values: Lanes, allowed: Range) -> None:
        for item in values.items.flat:
            if isinstance(item, Node):
                self._keep(item, allowed)
            else:
                allowed.check(item)

    def _keep(self, node: Node, allowed: Range) -> None:
        """Positive multiples of one value share its check."""
        factor = 1.0
        while node.operation == "*" and (
            scales := [each for each in node.inputs if isinstance(each, float) and each > 0]
        ):
            factor, node = factor * scales[0], next(each for each in node.inputs if isinstance(each, Node))
        if (key := (node, allowed.low / factor, allowed.high / factor)) in self._seen:
            return
        self._seen.add(key)
        value, (low, high) = Lanes(self._sketch, node), allowed.limits
        if self._sketch.depends_of(value) & STATE:
            low, high = low - KERNEL_SLACK * abs(low), high + KERNEL_SLACK * abs(high)
            self.guards.append((~((factor * value >= low) & (factor * value <= high)), allowed))
        else:
            self.checks.append(self._sketch.outside(partial(self._check, allowed, factor), value))

    def _check(self, allowed: Range, factor: float, runs: "Replicates", values: np.ndarray) -> None:
        low, high = allowed.limits
        if low <= factor * values.min() and factor * values.max() <= high:
            return
        values = factor * values
        wrong = ~((values >= low) & (values <= high)) & (runs.replicate < runs.streams.replicates.stop)
        if wrong.any():
            block, lane, year = np.argwhere(wrong.swapaxes(1, 2))[0]
            when = f" in year {self._first_year + year}" if values.shape[1] > 1 else ""
            if values.size > values.shape[1] or not when:
                when += f" {'of' if when else 'in'} replicate {runs.replicate[block, 0, lane] + 1}"
            raise allowed.error(np.broadcast_to(values, wrong.shape)[block, year, lane], when)
