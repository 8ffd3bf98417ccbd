"""Numbers and arrays that differ from lane to lane, and that numpy's functions accept."""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, Literal, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from crabmse.lanes.graph import Graph, Node, Scalar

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
        record: Callable[..., Scalar] = getattr(self.graph, function.__name__)
        entries = np.broadcast_arrays(*map(items_of, operands))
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
        return Lanes(self.graph, [self.graph.dot(row, vector[used], factorise=False) for row in matrix[:, used]])

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        if ufunc is np.matmul:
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
            return function(self.items)
        if function in (np.stack, np.vstack, np.hstack, np.block, np.transpose):
            return Lanes(self.graph, function(_nested_items(operands[0])))
        if function is np.min:
            distinct = [Lanes(self.graph, item) for item in dict.fromkeys(self.items)]
            return reduce(lambda least, other: self._each(np.minimum, least, other), distinct)
        return NotImplemented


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
