"""Record operations now and do them later: each with numpy if it can be, and the rest inside a compiled step."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from scipy.special import gammainc, ndtr

from crabmse.lanes.arithmetic import WIDTH
from crabmse.lanes.graph import Graph, Node, Scalar
from crabmse.lanes.values import Lanes, Value, items_of

# What a node depends on, as bits.
RUN, STEP, STATE, _UNKNOWN = 1, 2, 4, 8
OUTSIDE = "outside"  # a Python function. A compiled step can hold it only if it takes lanes
COSTLY = ("gammainc", "ndtr")  # in a compiled step
FEW_OPERATIONS = 64

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.negative,
    "*": np.multiply,
    "/": np.divide,
    "fma": lambda a, b, c: a * b + c,
    "<": np.less,
    "<=": np.less_equal,
    "select": np.where,
    "and": lambda a, b: np.where(a, b, 0.0),
    "or": lambda a, b: np.where(a, 1.0, b),
    "not": lambda a: np.where(a, 0.0, 1.0),
    "fabs": np.absolute,
    **{each.__name__: each for each in (np.sqrt, np.exp, np.expm1, np.log, np.power, gammainc, ndtr)},
}


class Sketch(Graph):
    """A graph that keeps exp and its like whole, and knows what each node depends on."""

    def __init__(self) -> None:
        super().__init__()
        self.depends: dict[Node, int] = {}
        self.scratch = 0  # the most arrays by run and step that solving for an unknown holds at once
        self.equations: dict[Node, Node] = {}  # of a solution: what it makes zero

    def node(self, operation: str, *inputs: Any) -> Node:
        node = super().node(operation, *inputs)
        if node not in self.depends:
            self.depends[node] = reduce(or_, (self.depends[each] for each in inputs if isinstance(each, Node)), 0)
        return node

    def exp(self, a: Scalar) -> Scalar:
        return self.node("exp", self.number(a))

    def expm1(self, a: Scalar) -> Scalar:
        return self.node("expm1", self.number(a))

    def log(self, a: Scalar) -> Scalar:
        return self.node("log", self.number(a))

    def power(self, a: Scalar, b: Scalar) -> Scalar:
        return self.multiply(a, a) if b == 2.0 else self.node("power", self.number(a), self.number(b))

    def ndtr(self, a: Scalar) -> Scalar:
        return self.node("ndtr", self.number(a))

    def depends_of(self, value: Value) -> int:
        return reduce(or_, (self.depends[each] for each in items_of(value).flat if isinstance(each, Node)), 0)

    def given(self, name: object, depends: int = STATE) -> Lanes:
        """A value that is supplied when the sketch is played."""
        node = self.node("given", name)
        self.depends[node] = depends
        return Lanes(self, node)

    def outside(self, function: Callable[..., Any], *inputs: Value, depends: int = 0) -> Lanes:
        """`function` is called with the context of the play, and then with the values of the inputs."""
        node = self.node(OUTSIDE, function, *(self.number(items_of(each).item()) for each in inputs))
        self.depends[node] |= depends
        return Lanes(self, node)

    def fed_to_a_step(self, wanted: Sequence[Scalar], steps: int, cache_bytes: int, most_bytes: int) -> list[Node]:
        """The nodes to work out beforehand. A compiled step does what depends on its state, and also what is cheap and
        differs by step if that would take over `most_bytes` to hold, or is little work and would overflow the cache."""

        def needs_state(node: Node) -> bool:
            return bool(self.depends[node] & STATE)

        def could_wait(node: Node) -> bool:
            return needs_state(node) or (self.depends[node] & STEP > 0 and node.operation not in (OUTSIDE, *COSTLY))

        rows = frontier(wanted, needs_state)
        held = sum(self.depends[node] & STEP > 0 for node in rows) * steps * WIDTH * 8
        is_little = len(in_order(wanted, lambda node: not could_wait(node))) <= FEW_OPERATIONS
        return frontier(wanted, could_wait) if held > (cache_bytes if is_little else most_bytes) else rows

    def solved(self, function: Callable[[Lanes], Value], solve: Callable[..., Any], *inputs: Value) -> Lanes:
        """What `solve` finds, given `function` as one of arrays and then the values of the inputs."""
        unknown = self.given(function, _UNKNOWN)
        result = items_of(function(unknown)).item()
        fixed = frontier([result], lambda node: bool(self.depends[node] & _UNKNOWN))
        play = Play([result], [unknown.items.item(), *fixed])

        constants = play.constants.tolist()
        found = self.outside(Solving(play, solve), *(Lanes(self, node) for node in fixed), *constants, *inputs)
        if self.depends_of(found) == RUN | STEP:
            self.scratch = max(self.scratch, int(play.widest(lambda _: 1)))
        return found


class Solving:
    """Its inputs are what the play is given, then its constants, and then those of `solve`."""

    def __init__(self, play: "Play", solve: Callable[..., Any]) -> None:
        self.play, self.solve = play, solve
        self.fixed, self.constants = len(play.given) - 1, len(play.constants)

    def __call__(self, context: object, *values: Any) -> Any:
        end = self.fixed + self.constants
        fixed, constants = values[: self.fixed], values[self.fixed : end]
        return self.solve(lambda guess: self.play(context, [guess, *fixed], constants)[0], *values[end:])


def in_order(wanted: Iterable[Any], skipped: Callable[[Node], bool]) -> list[Node]:
    """What `wanted` needs, each node after its inputs."""
    order: dict[Node, None] = {}
    waiting = [(each, False) for each in reversed(list(wanted))]
    while waiting:
        node, inputs_done = waiting.pop()
        if inputs_done:
            order[node] = None
        elif isinstance(node, Node) and node not in order and not skipped(node):
            waiting += [(node, True), *((each, False) for each in reversed(node.inputs))]
    return list(order)


def frontier(wanted: Sequence[Scalar], inside: Callable[[Node], bool]) -> list[Node]:
    """The nodes that are not inside, but are wanted or feed one that is."""
    fed = [each for node in in_order(wanted, lambda node: not inside(node)) for each in node.inputs]
    return [each for each in dict.fromkeys([*wanted, *fed]) if isinstance(each, Node) and not inside(each)]


class Play:
    """Works out some nodes of a sketch from others, on arrays or on lanes."""

    def __init__(self, wanted: Sequence[Scalar], given: Sequence[Node] = ()) -> None:
        self.wanted, self.given = list(wanted), list(given)
        self.order = in_order(wanted, set(given).__contains__)
        self._uses = Counter(each for node in self.order for each in node.inputs if isinstance(each, Node))
        self._uses.update(each for each in wanted if isinstance(each, Node))

    @property
    def constants(self) -> np.ndarray:
        return np.array([each for node in self.order for each in node.inputs if isinstance(each, float)], float)

    def __repr__(self) -> str:
        """The same for any two plays that differ only in their constants."""
        places: dict[Any, Any] = {node: place for place, node in enumerate([*self.given, *self.order])}
        places |= {each: each.play for node in self.order for each in node.inputs if isinstance(each, Solving)}
        steps = [(node.operation, [places.get(each) for each in node.inputs]) for node in self.order]
        outline = repr([len(self.given), steps, [places.get(each, each) for each in self.wanted]])
        return hashlib.sha256(outline.encode()).hexdigest()

    def __call__(self, context: object, given: Sequence[Any] = (), constants: Iterable[Any] | None = None) -> list[Any]:
        """`constants` take the place of the sketch's own. A value is let go after its last use."""
        values: dict[Any, Any] = dict(zip(self.given, given, strict=True))
        left, replacements = self._uses.copy(), None if constants is None else iter(constants)

        def take(item: Any) -> Any:
            if not isinstance(item, Node):
                return next(replacements) if replacements is not None and isinstance(item, float) else item
            left[item] -= 1
            return values[item] if left[item] else values.pop(item)

        with np.errstate(all="ignore"):
            for node in self.order:
                inputs = [take(each) for each in node.inputs]
                if node.operation == OUTSIDE:
                    values[node] = inputs[0](context, *inputs[1:])
                else:
                    values[node] = _OPERATIONS[node.operation](*inputs)
        return [values.get(each, each) for each in self.wanted]

    def widest(self, size: Callable[[Node], float]) -> float:
        """The most that is held at any one time."""
        left, held, most = self._uses.copy(), 0.0, 0.0
        for node in self.order:
            held += size(node)
            most = max(most, held)
            for each in node.inputs:
                left[each] -= 1
                if left[each] == 0 and each not in self.given:
                    held -= size(each)
        return most
