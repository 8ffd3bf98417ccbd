"""Numbers and arrays that differ from lane to lane, and that numpy's functions accept."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from typing import Any, Literal, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from crabmse.lanes.graph import Graph, Node, Numbers, Scalar

SHORT = 16  # where a graph has loops, any longer array stays whole
MANY_ENTRIES = 3000  # a matrix with more is multiplied in a loop, even where all else is unrolled
_is_node = np.frompyfunc(lambda item: isinstance(item, Node), 1, 1)
_ON_FLOATS = {np.bitwise_and: np.logical_and, np.bitwise_or: np.logical_or, np.invert: np.logical_not}


class Lanes(NDArrayOperatorsMixin):
    """`items` holds a node of `graph`, or a plain float, for each entry."""

    def __init__(self, graph: Graph, items: Any) -> None:
        self.graph, self.items = graph, np.asarray(items, dtype=object)

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, index: Any) -> "Lanes":
        return Lanes(self.graph, self.items[index])

    def __iter__(self) -> Iterator["Lanes"]:
        return (self[index] for index in range(len(self)))

    @property
    def ndim(self) -> int:
        return self.items.ndim

    def sum(self, axis: Literal[0] = 0) -> "Lanes":
        if is_long(self.graph, self):
            return as_long(self.graph, self).reduced("+")[0]
        return self._product(items_of(np.ones(len(self))), self.items)

    def any(self) -> bool:
        """Whether some entry may be other than zero."""
        return bool(np.any(self.items != 0.0))

    def __float__(self) -> float:
        raise TypeError("lanes differ, so they are no single float.")

    def __bool__(self) -> bool:
        raise TypeError("lanes differ, so they cannot steer an `if`. Use np.where.")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NoReturn:
        raise TypeError("lanes have no values until the compiled code runs.")

    def _each(self, function: Any, *operands: Any) -> "Lanes":
        """Record a numpy function for the entries that hold a node, and work it out for the others."""
        if length := max((len(each) for each in operands if is_long(self.graph, each)), default=0):
            anywhere = [Lanes(self.graph, as_long(self.graph, each, length).item) for each in operands]
            return Long(self.graph, self._each(function, *anywhere).items.item(), length)
        record: Callable[..., Scalar] = getattr(self.graph, function.__name__)
        items = [items_of(each) for each in operands]
        if not any(each.ndim for each in items) and any(isinstance(each.item(), Node) for each in items):
            with np.errstate(all="ignore"):
                return Lanes(self.graph, record(*(each.item() for each in items)))
        entries = np.broadcast_arrays(*items)
        traced = np.array([_is_node(each) for each in entries], dtype=bool).any(axis=0)
        result = np.empty(traced.shape, dtype=object)
        with np.errstate(all="ignore"):
            result[traced] = np.frompyfunc(record, len(entries), 1)(*(each[traced] for each in entries))
            plain = _ON_FLOATS.get(function, function)(*(each[~traced].astype(float) for each in entries))
        result[~traced] = plain.astype(float)
        return Lanes(self.graph, result)

    def _product(self, left: np.ndarray, right: np.ndarray) -> "Lanes":
        if left.ndim == right.ndim == 2:
            return Lanes(self.graph, np.transpose([self._product(left, column).items for column in right.T]))
        matrix, vector = (right.T, left) if right.ndim == 2 else (left, right)
        if matrix.ndim == 1:
            return Lanes(self.graph, self.graph.dot(matrix, vector, factorise=True))
        used = vector != 0.0
        matrix, vector = matrix[:, used], vector[used]
        looped = _rows_in_a_loop(self.graph, matrix, vector) if matrix.size > MANY_ENTRIES else {}
        return Lanes(
            self.graph,
            [looped.get(at) or self.graph.dot(row, vector, factorise=False) for at, row in enumerate(matrix)],
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        if ufunc is np.matmul:
            if all(is_long(self.graph, each) for each in operands):
                return self._each(np.multiply, *operands).sum()
            return self._product(*map(items_of, operands))
        return self._each(ufunc, *operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if function is np.where:
            return self._each(np.where, *operands)
        if function is np.clip:
            value, low, high = operands
            return np.minimum(np.maximum(value, low), high)
        if function is np.sum:
            return self.sum()
        if function is np.any:
            return self.any()
        if function in (np.ndim, np.shape, np.size):
            return function(np.broadcast_to(0.0, len(self)) if isinstance(self, Long) else self.items)
        if function in (np.stack, np.vstack, np.hstack, np.block, np.transpose):
            return Lanes(self.graph, function(_nested_items(operands[0])))
        if function is np.min and is_long(self.graph, self):
            return as_long(self.graph, self).reduced("least")[0]
        if function is np.min:
            distinct = [Lanes(self.graph, item) for item in dict.fromkeys(self.items)]
            return reduce(lambda least, other: self._each(np.minimum, least, other), distinct)
        return NotImplemented


class Long(Lanes):
    """An array that is worked out in a loop. `item` is its entry at the loop's index, whichever that is.

    Such an entry follows from nodes "at", which read a source: "memory" (rows of lanes), "table" (numbers that all
    lanes share), "fixed" (constants), "stack" (other nodes), or "filled" and "reduced", which other loops write.
    """

    def __init__(self, graph: Graph, item: Scalar, length: int) -> None:
        self.graph, self.item, self.length = graph, item, length

    @classmethod
    def of(cls, graph: Graph, source: Node, length: int) -> "Long":
        return cls(graph, graph.node("at", source, None), length)

    def __len__(self) -> int:
        return self.length

    @property
    def ndim(self) -> int:
        return 1

    def any(self) -> bool:
        return self.item != 0.0

    @cached_property
    def source(self) -> Node:
        item = self.item
        if isinstance(item, Node) and item.operation == "at" and item.inputs[1] is None:
            return item.inputs[0]
        return self.graph.node("filled", self.graph.number(item), self.length)

    @cached_property
    def items(self) -> np.ndarray:  # type: ignore[override]
        """Unrolled after all."""
        if not isinstance(self.item, Node):
            return np.full(self.length, self.item, object)
        return np.array([self.graph.node("entry", self.source, place) for place in range(self.length)], object)

    def taken(self, places: Numbers) -> "Long":
        if not isinstance(self.item, Node):
            return Long(self.graph, self.item, len(places.values))
        return Long(self.graph, self.graph.node("at", self.source, places), len(places.values))

    def copied(self) -> "Long":
        """Out of a step's memory, if it lies there: a loop that reads that out of order may also write it."""
        if isinstance(self.item, Node) and self.source.operation == "memory":
            return Long.of(self.graph, self.graph.node("filled", self.item, self.length), self.length)
        return self

    def reduced(self, operation: Literal["+", "least"], starts: Numbers | None = None, *others: "Long") -> Lanes:
        """Over each stretch between `starts`, in order. By default over all. Those of any `others` follow each."""
        starts, graph = starts or Numbers(np.array([0, self.length])), self.graph
        count, items = (
            (len(starts.values) - 1) * (1 + len(others)),
            [graph.number(each.item) for each in (self, *others)],
        )
        found = Long.of(graph, graph.node("reduced", operation, starts, *items), count)
        if set(items) == {0.0} or (operation == "least" and not isinstance(items[0], Node)):
            found = Long(graph, items[0], count)
        return found if count > SHORT else Lanes(graph, found.items)

    def with_entries(self, places: Sequence[int], entries: Sequence[Scalar]) -> "Long":
        graph, distinct = self.graph, {each: at for at, each in enumerate(dict.fromkeys(entries))}
        which, is_new = np.zeros(self.length, int), np.zeros(self.length)
        which[list(places)], is_new[list(places)] = [distinct[each] for each in entries], 1.0
        new = graph.number(entries[0])
        if len(distinct) > 1:
            new = (
                Long.of(graph, graph.node("stack", *map(graph.number, distinct)), len(distinct))
                .taken(Numbers(which))
                .item
            )
        return Long(graph, graph.where(as_long(graph, is_new).item, new, self.item), self.length)


def is_long(graph: Graph, value: Any) -> bool:
    return isinstance(value, Long) or (graph.loops and np.ndim(value) == 1 and len(value) > SHORT)


def as_long(graph: Graph, value: Any, length: int = 0) -> Long:
    """One number stands for `length` of them."""
    if isinstance(value, Long):
        return value
    if not np.ndim(value):
        return Long(graph, items_of(value).item(), length)
    if isinstance(value, Lanes):
        places = np.flatnonzero(_is_node(value.items))
        fixed = as_long(graph, np.where(_is_node(value.items).astype(bool), 0.0, value.items).astype(float))
        return fixed.with_entries(places.tolist(), value.items[places].tolist()) if places.size else fixed
    value = np.asarray(value, float)
    if (value == value[0]).all():
        return Long(graph, float(value[0]), len(value))
    return Long.of(graph, graph.node("fixed", Numbers(value)), len(value))


def _rows_in_a_loop(graph: Graph, matrix: np.ndarray, vector: np.ndarray) -> dict[int, Node]:
    """The products of a large matrix that is read from the table. Only the rows that a loop adds up to the very bits
    of `Graph.dot`: those with several entries, of which none is simplified away."""
    rows = {}
    for at, row in enumerate(matrix):
        columns = np.flatnonzero(row != 0.0)
        is_plain = all(isinstance(each, Node) and each.operation == "shared" for each in row[columns])
        if len(columns) > 1 and is_plain and _is_node(vector[columns]).all():
            rows[at] = columns
    weights = [each for at, columns in rows.items() for each in matrix[at, columns]]
    if len(weights) <= MANY_ENTRIES:
        return {}
    table = Long.of(graph, graph.node("table", weights[0].inputs[0], 0), 0)
    stack = Long.of(graph, graph.node("stack", *map(graph.number, vector)), len(vector))
    products = table.taken(Numbers(np.array([each.inputs[1] for each in weights]))) * stack.taken(
        Numbers(np.concatenate(list(rows.values())))
    )
    starts = Numbers(np.cumsum([0, *map(len, rows.values())]))
    return dict(zip(rows, products.reduced("+", starts).items, strict=True))


Value = float | np.ndarray | Lanes
"""One number for each run."""
Array = np.ndarray | Lanes
"""An array of numbers for each run."""


def items_of(value: Value) -> np.ndarray:
    """The nodes and constants of lanes, an array or a float."""
    return value.items if isinstance(value, Lanes) else np.asarray(value, dtype=float).astype(object)


def _nested_items(parts: Any) -> Any:
    return [_nested_items(part) for part in parts] if isinstance(parts, list | tuple) else items_of(parts)


def number_of(value: Value) -> float | Lanes:
    """A float wherever every lane has the same."""
    if isinstance(value, Lanes):
        return value if isinstance(value.items.item(), Node) else float(value.items.item())
    return float(value)


def stacked(numbers: list[Lanes]) -> Lanes:
    return Lanes(numbers[0].graph, [each.items.item() for each in numbers])
