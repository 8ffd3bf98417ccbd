"""Tell whether two sketches work out the same thing, without working it out."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from crabmse.lanes.graph import Graph, Node, Scalar
from crabmse.lanes.packing import leaves
from crabmse.lanes.sketch import Sketch, Solving, in_order
from crabmse.lanes.values import Lanes, Value, items_of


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


def items_in(nest: object) -> list[Scalar]:
    return [item for leaf in leaves(nest) for item in items_of(leaf).flat]


def opaque(sketch: Sketch, name: str, inputs: object) -> Lanes:
    """A value that follows from all the numbers in `inputs`, in a way that does not matter."""
    return Lanes(sketch, sketch.node(name, *items_in(inputs)))


class Product:
    """In place of a product of matrices, whose entries would take long to record one by one."""

    def __init__(self, sketch: Sketch, matrices: tuple[Value, ...]) -> None:
        traced = [each for each in matrices if isinstance(each, Lanes)]
        known = [each.tobytes() for each in matrices if isinstance(each, np.ndarray)]
        self._sketch, self._matrices = sketch, sketch.node("matrices", hash(tuple(known)), *items_in(tuple(traced)))

    def __matmul__(self, vector: Lanes) -> Lanes:
        whole = self._sketch.node("product", self._matrices, *vector.items)
        return Lanes(self._sketch, [self._sketch.node("entry", whole, place) for place in range(len(vector))])


class OneRound:
    """In place of a sketch's emitter: it records one round of a loop, which stands for all."""

    def __init__(self, sketch: Sketch) -> None:
        self._sketch = sketch

    def loop(
        self, advance: Callable[[list[Value]], tuple[list[Value], Value]], first: list[Value], _: int
    ) -> tuple[list[Value], Value]:
        following, moving = advance([opaque(self._sketch, "a round's", each) for each in first])
        ended = opaque(self._sketch, "loop", (*first, *following, moving))
        *values, moving = (opaque(self._sketch, f"result {place}", ended) for place in range(len(first) + 1))
        return list(values), moving
