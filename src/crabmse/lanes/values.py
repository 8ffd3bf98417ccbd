"""Numbers and arrays that differ from lane to lane, and that numpy's functions accept."""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from crabmse.lanes.graph import Graph, Node, Scalar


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

    def sum(self) -> "Lanes":
        return self._product(items_of(np.ones(len(self))), self.items)

    def __float__(self) -> float:
        raise TypeError("lanes differ, so they are no single float.")

    def __bool__(self) -> bool:
        raise TypeError("lanes differ, so they cannot steer an `if`. Use np.where.")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NoReturn:
        raise TypeError("lanes have no values until the compiled code runs.")

    def _each(self, name: str, *operands: Any) -> "Lanes":
        record: Callable[..., Scalar] = getattr(self.graph, name)

        def one(*values: Any) -> Scalar:
            if any(isinstance(value, Node) for value in values):
                return record(*(value if isinstance(value, Node) else float(value) for value in values))
            return float(getattr(np, name)(*map(float, values)))

        with np.errstate(all="ignore"):
            return Lanes(self.graph, np.frompyfunc(one, len(operands), 1)(*map(items_of, operands)))

    def _product(self, left: np.ndarray, right: np.ndarray) -> "Lanes":
        matrix, vector = (right.T, left) if right.ndim == 2 else (left, right)
        if matrix.ndim == 1:
            return Lanes(self.graph, self.graph.dot(matrix, vector, factorise=True))
        return Lanes(self.graph, [self.graph.dot(row, vector, factorise=False) for row in matrix])

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        if ufunc is np.matmul:
            return self._product(*map(items_of, operands))
        return self._each(ufunc.__name__, *operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if function is np.where:
            return self._each("where", *operands)
        if function is np.clip:
            value, low, high = operands
            return np.minimum(np.maximum(value, low), high)
        if function is np.sum:
            return self.sum()
        if function is np.min:
            distinct = [Lanes(self.graph, item) for item in dict.fromkeys(self.items)]
            return reduce(lambda least, other: self._each("minimum", least, other), distinct)
        return NotImplemented


Value = float | np.ndarray | Lanes
"""One number for each run."""
Array = np.ndarray | Lanes
"""An array of numbers for each run."""


def items_of(value: Value) -> np.ndarray:
    """The nodes and constants of lanes, an array or a float."""
    return value.items if isinstance(value, Lanes) else np.asarray(value, dtype=float).astype(object)
