"""Tell whether two sketches work out the same thing, without working it out."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from crabmse.lanes.graph import Graph, Node, Scalar
from crabmse.lanes.packing import items_in
from crabmse.lanes.ports import Shape
from crabmse.lanes.sketch import Sketch, Solving, in_order
from crabmse.lanes.values import SHORT, Lanes, Long, Value


class Outlines:
    """Copies operations of any sketch into one graph, where the same operation on the same inputs is one node.

    A function from outside is known by its name alone.
    """

    def __init__(self) -> None:
        self._graph = Graph()
        self._copies: dict[Node, Node] = {}
        self._numbers: dict[Node, float] = {}

    def of(self, items: Iterable[Scalar]) -> tuple[Scalar, ...]:
        items = list(items)
        for node in in_order(items, self._copies.__contains__):
            self._copies[node] = self._graph.node(node.operation, *map(self._copied, node.inputs))
        return tuple(map(self._copied, items))

    def _copied(self, item: Any) -> Any:
        if isinstance(item, Node):
            return self._copies[item]
        if isinstance(item, Solving):
            return repr(item.play)
        return getattr(item, "func", item).__name__ if callable(item) else item

    def as_numbers(self, value: Value) -> Value:
        """With a number of its own in place of each operation, for code that takes no lanes."""
        if not isinstance(value, Lanes):
            return value
        numbers = [
            self._numbers.setdefault(each, 1 / (np.pi + len(self._numbers))) if isinstance(each, Node) else each
            for each in self.of(value.items.flat)
        ]
        return np.reshape(numbers, value.items.shape) if value.ndim else numbers[0]


class Trace:
    """Records into a sketch what cannot be worked out there, or would take too long. It is that sketch's emitter."""

    def __init__(self, sketch: Sketch) -> None:
        self.sketch, sketch.emitter = sketch, self

    def given(self, name: object, shape: Shape) -> Lanes:
        if self.sketch.loops and not shape.history and shape.rows > SHORT:
            return Long.of(self.sketch, self.sketch.given(name).items.item(), shape.rows)
        nodes = [self.sketch.given((name, place)).items.item() for place in range(shape.length or 1)]
        return Lanes(self.sketch, nodes[0] if shape.length is None else nodes[: shape.length])

    def opaque(self, name: str, inputs: object) -> Lanes:
        """A value that follows from all the numbers in `inputs`, in a way that does not matter."""
        return Lanes(self.sketch, self.sketch.node(name, *items_in(inputs)))

    def loop(
        self, advance: Callable[[list[Value]], tuple[list[Value], Value]], first: list[Value], _: int
    ) -> tuple[list[Value], Value]:
        """One round stands for all."""
        following, moving = advance([self.opaque("a round's", each) for each in first])
        ended = self.opaque("loop", (*first, *following, moving))
        *values, moving = (self.opaque(f"result {place}", ended) for place in range(len(first) + 1))
        return list(values), moving

    def product(self, matrices: tuple[Any, ...]) -> Any:
        """In place of a product of matrices."""
        known = hash(tuple(each.tobytes() for each in matrices if isinstance(each, np.ndarray)))
        return _Product(self.opaque(f"matrices {known}", tuple(each for each in matrices if isinstance(each, Lanes))))


class _Product(NamedTuple):
    matrices: Lanes

    def __matmul__(self, vector: Lanes) -> Lanes:
        graph = vector.graph
        whole = graph.node("product", self.matrices.items.item(), *vector.items)
        return Lanes(graph, [graph.node("entry", whole, place) for place in range(len(vector))])
