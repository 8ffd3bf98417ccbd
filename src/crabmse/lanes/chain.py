"""A least-squares problem in the form of a chain: a start, and one step that is taken again and again.

The parameters are some that all steps share, and then a few of each step's own. Only the start and one step are
compiled, with their derivatives, so a longer chain takes no longer to compile.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from crabmse.lanes.arithmetic import WIDTH, aligned
from crabmse.lanes.cache import compiled, folder_for, is_ready
from crabmse.lanes.derivatives import Derivatives
from crabmse.lanes.function import Function
from crabmse.lanes.graph import Node, Scalar
from crabmse.lanes.sketch import Sketch

MOST_KEPT = 16  # iterations for which one matrix is kept


class Term(NamedTuple):
    """One term of the cost. The cost's slope in `fitted` is `residual`, and its expected curvature one."""

    fitted: Scalar
    residual: Scalar
    cost: Scalar


class Linked(NamedTuple):
    """A link as the compiled loops see it. Its entries are those of `Derivatives.rows`, one row after another."""

    address: int
    table: np.ndarray
    inputs: int
    states: int
    fitted: int
    starts: np.ndarray  # of each row's entries
    sources: np.ndarray  # the variable of each entry
    rows: np.ndarray  # where the function writes its value; -1 if that is constant
    constants: np.ndarray


class Link:
    """From states, parameters and data to the following states and terms of the cost."""

    def __init__(
        self,
        sketch: Sketch,
        inputs: tuple[Sequence[Node], Sequence[Node], Sequence[Node]],
        following: Sequence[Scalar],
        terms: Sequence[Term],
        version: str,
    ) -> None:
        self.states, self.fitted = len(following), len(terms)
        self.derivatives = Derivatives(sketch, [*inputs[0], *inputs[1]], [*following, *(each.fitted for each in terms)])
        self._entries = [entry for row in self.derivatives.rows for entry in row.items()]
        self._slopes = list(dict.fromkeys(slope for _, slope in self._entries if isinstance(slope, Node)))
        cost = sketch.dot([1.0] * len(terms), [each.cost for each in terms], factorise=False)
        outputs = [*following, *(each.residual for each in terms), cost, *self._slopes]
        self.function = Function(inputs, outputs, version)

    @property
    def operations(self) -> tuple[int, int]:
        """Roughly, for its values and slopes, and for one pass through its derivatives."""
        costs = {"exp": 17, "expm1": 17, "log": 25, "power": 42, "/": 4, "gammainc": 3000, "outside": 6000}
        return sum(costs.get(node.operation, 1) for node in self.function.play.order), len(self._entries)

    @cached_property
    def linked(self) -> Linked:
        rows = {slope: self.states + self.fitted + 1 + place for place, slope in enumerate(self._slopes)}
        return Linked(
            self.function.address(),
            self.function.table,
            self.derivatives.inputs,
            self.states,
            self.fitted,
            np.cumsum([0, *map(len, self.derivatives.rows)]),
            np.array([source for source, _ in self._entries], np.int64),
            np.array([rows.get(slope, -1) for _, slope in self._entries], np.int64),  # type: ignore[arg-type]
            np.array([0.0 if isinstance(slope, Node) else slope for _, slope in self._entries], float),
        )


class Effort(NamedTuple):
    steps: int
    most: int  # iterations
    keep: int  # iterations between matrices
    reach: int  # steps for which a step's own parameters count in the matrix
    recent: int = 0  # with a `Settled`: the last steps, whose part of the matrix is worked out afresh


class Settled(NamedTuple):
    """The part of the matrix that a growing chain's early steps gave in its earlier fits."""

    matrix: np.ndarray
    of_states: np.ndarray
    next_step: np.ndarray


class Work(NamedTuple):
    """The solver's memory. Every array but `shared` ends in the lanes."""

    shared: np.ndarray
    first: np.ndarray  # what the start gives
    out: np.ndarray  # and each step
    slots: np.ndarray
    pulls: np.ndarray
    on_states: np.ndarray
    pushes: np.ndarray
    of_states: np.ndarray
    of_fitted: np.ndarray
    matrix: np.ndarray
    gradient: np.ndarray
    direction: np.ndarray
    trial: np.ndarray
    trial_gradient: np.ndarray
    moves: np.ndarray
    changes: np.ndarray
    inverse_curvatures: np.ndarray
    shares: np.ndarray
    result: np.ndarray


class Chain:
    """`places` is step by slot: which parameter each input of a step is. A step's own come last, in order."""

    def __init__(self, start: Link, step: Link, places: np.ndarray) -> None:
        self.start, self.step, self.places = start, step, np.ascontiguousarray(places, np.int64)
        self.size = int(places.max()) + 1
        links, fours = (start, step), -(-self.size // 4)
        variables = max(link.derivatives.inputs + len(link.derivatives.rows) for link in links)
        shapes = {
            "first": (start.function.outputs,),
            "out": (len(places), step.function.outputs),
            "slots": (places.shape[1],),
            "pulls": (variables,),
            "on_states": (step.states,),
            "pushes": (variables, 4),
            "of_states": (fours, step.states, 4),
            "of_fitted": (fours, max(start.fitted, step.fitted), 4),
            "matrix": (4 * fours, 4 * fours),
            **dict.fromkeys(("gradient", "direction", "trial", "trial_gradient"), (self.size,)),
            **dict.fromkeys(("moves", "changes"), (MOST_KEPT, self.size)),
            **dict.fromkeys(("inverse_curvatures", "shares"), (MOST_KEPT,)),
            "result": (2,),
        }
        arrays = {name: aligned(*shape, WIDTH) for name, shape in shapes.items()}
        self.work = Work(shared=np.arange(start.derivatives.inputs), **arrays)
        self._unused = Settled(aligned(1, 1, WIDTH), aligned(1, 1, 1, WIDTH), np.array([-1]))

    def nothing_settled(self) -> Settled:
        return Settled(aligned(*self.work.matrix.shape), aligned(*self.work.of_states.shape), np.array([-1]))

    @property
    def settled_bytes(self) -> int:
        return self.work.matrix.nbytes + self.work.of_states.nbytes

    def minimise(self, point: np.ndarray, data: np.ndarray, effort: Effort, settled: Settled | None = None) -> int:
        """`point` is parameter by lane, and is improved in place. `data` is step by row by lane."""
        assert point.shape == (self.size, WIDTH) and len(data) >= effort.steps and effort.keep <= MOST_KEPT
        if settled is None:
            settled, effort = self._unused, effort._replace(recent=0)
        arguments = (self.start.linked, self.step.linked, self.places, data, point, effort, settled, self.work)

        def source() -> tuple[Any, Any]:
            from numba import typeof

            from crabmse.lanes.minimise import minimise

            return minimise, tuple(map(typeof, arguments))

        return compiled(folder_for("minimise"), source, _nrt=False)(*arguments)

    @property
    def is_compiled(self) -> bool:
        return self.start.function.is_compiled and self.step.function.is_compiled and is_ready(folder_for("minimise"))

    def compile(self) -> None:
        data = np.ones((1, self.step.function.sizes[2], WIDTH))
        self.minimise(np.zeros((self.size, WIDTH)), data, Effort(1, -1, 1, 1))

    @property
    def cost(self) -> np.ndarray:
        return self.work.result[0].copy()

    @property
    def converged(self) -> np.ndarray:
        return self.work.result[1] > 0

    def states(self, steps: int) -> np.ndarray:
        """Step by state by lane, as each step begins."""
        count = self.step.states
        return np.concatenate([self.work.first[None, :count], self.work.out[: steps - 1, :count]])

    def state_at(self, step: int) -> np.ndarray:
        return (self.work.out[step - 1] if step else self.work.first)[: self.step.states]

    def _factor(self, point: np.ndarray, data: np.ndarray, steps: int) -> np.ndarray:
        self.minimise(point, data, Effort(steps, 0, 1, steps))
        size = self.places[steps - 1, -1] + 1
        factor = np.tril(np.moveaxis(self.work.matrix[:size, :size], -1, 0))
        factor[:, range(size), range(size)] **= -1
        return np.nan_to_num(factor)

    def curvature(self, point: np.ndarray, data: np.ndarray, steps: int) -> np.ndarray:
        """Lane by parameter by parameter: J'J, for the parameters that those steps have."""
        factor = self._factor(point, data, steps)
        return factor @ factor.swapaxes(1, 2)

    def covariance(self, point: np.ndarray, data: np.ndarray, steps: int) -> np.ndarray:
        """Its inverse."""
        inverse = np.linalg.inv(self._factor(point, data, steps))
        return inverse.swapaxes(1, 2) @ inverse
