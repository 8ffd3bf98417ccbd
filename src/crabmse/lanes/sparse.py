"""A matrix that is mostly zeros. It multiplies arrays and lanes alike, and where a graph has loops it is one."""

from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from crabmse.lanes.graph import Numbers
from crabmse.lanes.values import SHORT, Array, Lanes, Long, as_long, items_of

BAND = 2  # rows. The sums of three would not fit in the registers of AVX2


class Pattern:
    """Where the entries are, row by row."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> None:
        self.rows, self.shape, self.columns = rows, shape, Numbers(columns.astype(np.int64))
        self.starts = Numbers(np.searchsorted(rows, np.arange(shape[0] + 1)))
        self.is_in_order = np.array_equal(columns, np.arange(shape[1]))
        self.has_one_in_each_row = np.array_equal(rows, np.arange(shape[0]))

    def __repr__(self) -> str:
        return f"{self.shape} {self.starts} {self.columns}"

    def __hash__(self) -> int:
        return hash(repr(self))

    def __eq__(self, other: object) -> bool:
        return repr(other) == repr(self)

    @cached_property
    def transposed(self) -> tuple["Pattern", "Sparse"]:
        """With the matrix that puts the values in its order."""
        order = np.argsort(self.columns.values, kind="stable")
        pattern = Pattern(self.columns.values[order], self.rows[order], self.shape[::-1])
        return pattern, Sparse.of(np.arange(len(order)), order, None, (len(order), len(order)))


class Sparse(NamedTuple):
    pattern: Pattern
    values: Array | None  # None if they are all one

    @classmethod
    def of(cls, rows: Any, columns: Any, values: Array | None, shape: tuple[int, int]) -> "Sparse":
        """From entries in any order. Zeros are left out, and entries in one place add up."""
        rows, columns = np.asarray(rows, int), np.asarray(columns, int)
        order = np.lexsort((columns, rows))
        if values is not None:
            order = order[(values.items if isinstance(values, Lanes) else values)[order] != 0.0]
        return cls(Pattern(rows[order], columns[order], shape), None if values is None else values[order])

    @classmethod
    def of_blocks(cls, blocks: Sequence[tuple[np.ndarray, np.ndarray, Array]], shape: tuple[int, int]) -> "Sparse":
        """Each is a dense matrix, after the rows and the columns that it fills."""
        entries = []
        for rows, columns, block in blocks:
            down, across = np.nonzero((block.items if isinstance(block, Lanes) else block) != 0.0)
            entries.append((rows[down], columns[across], block[down, across]))
        rows, columns, values = (np.hstack(each) for each in zip(*entries, strict=True))
        return cls.of(rows, columns, values, shape)

    @property
    def entries(self) -> int:
        return len(self.pattern.rows)

    @property
    def transposed(self) -> "Sparse":
        pattern, in_order = self.pattern.transposed
        return Sparse(pattern, None if self.values is None else in_order @ self.values)

    def _as_scipy(self) -> Any:
        from scipy.sparse import csr_array

        pattern, values = self.pattern, np.ones(self.entries) if self.values is None else self.values
        return csr_array((values, pattern.columns.values, pattern.starts.values), pattern.shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self._as_scipy().toarray()

    def after(self, other: "Sparse") -> "Sparse":
        """The product of two with plain numbers."""
        product = (self._as_scipy() @ other._as_scipy()).tocoo()
        return Sparse.of(product.row, product.col, product.data, product.shape)

    def __matmul__(self, vector: Any) -> Any:
        pattern = self.pattern
        graph = next((each.graph for each in (vector, self.values) if isinstance(each, Lanes)), None)
        if graph is None:
            return self._as_scipy() @ vector
        if graph.loops and self.entries > SHORT:
            terms: Any = as_long(graph, vector)
            if not pattern.is_in_order:
                terms = (terms.copied() if pattern.has_one_in_each_row else terms).taken(pattern.columns)
            terms = terms if self.values is None else self.values * terms
            return terms if pattern.has_one_in_each_row else terms.reduced("+", pattern.starts)
        values = items_of(np.ones(self.entries) if self.values is None else self.values)
        taken = items_of(vector)[pattern.columns.values]
        spans = pairwise(pattern.starts.values)
        return Lanes(graph, [graph.dot(values[first:end], taken[first:end], factorise=False) for first, end in spans])

    def __rmatmul__(self, vector: Any) -> Any:
        return self.transposed @ vector

    def least(self, vector: Any) -> Any:
        """Of the entries of `vector` that each row has. Every row must have some."""
        pattern = self.pattern
        if not isinstance(vector, Lanes):
            return np.minimum.reduceat(vector[pattern.columns.values], pattern.starts.values[:-1])
        if vector.graph.loops and self.entries > SHORT:
            terms = as_long(vector.graph, vector)
            return (terms if pattern.is_in_order else terms.taken(pattern.columns)).reduced("least", pattern.starts)
        taken = vector[pattern.columns.values]
        return np.stack([np.min(taken[first:end]) for first, end in pairwise(pattern.starts.values)])


Sparse.__array_ufunc__ = None  # type: ignore[attr-defined]  # so that numpy leaves `array @ sparse` to it


class Banded(NamedTuple):
    """A matrix for a loop, with BAND rows at a time. They share each load, and none waits for another's sum."""

    pattern: Pattern  # band by column
    values: tuple[Array, ...]  # of each row of the bands, with zeros where it has no entry
    rows: int

    @property
    def entries(self) -> int:
        return BAND * len(self.pattern.rows)

    def __matmul__(self, vector: Lanes) -> Lanes:
        graph = vector.graph
        taken = as_long(graph, vector).taken(self.pattern.columns)
        first, *others = (as_long(graph, each * taken) for each in self.values)
        return Long(graph, as_long(graph, first.reduced("+", self.pattern.starts, *others)).item, self.rows)


def in_bands(matrix: Any) -> Any:
    """Where that adds few zeros. The sums are the same to the bit."""
    if not (isinstance(matrix, Sparse) and isinstance(matrix.values, np.ndarray)):
        return matrix
    (rows, width), (bands, within) = matrix.pattern.shape, np.divmod(matrix.pattern.rows, BAND)
    places, which = np.unique(bands * width + matrix.pattern.columns.values, return_inverse=True)
    if BAND * len(places) > 1.5 * matrix.entries:
        return matrix
    values = np.zeros((BAND, len(places)))
    np.add.at(values, (within, which), matrix.values)
    return Banded(Pattern(*np.divmod(places, width), (-(-rows // BAND), width)), tuple(values), rows)


def product_of(factors: Sequence[Sparse]) -> tuple[Sparse, ...]:
    """Matrices that are applied in order, as one if their numbers are plain and that is less work."""
    if any(isinstance(each.values, Lanes) for each in factors):
        return tuple(factors)
    whole = reduce(lambda right, left: left.after(right), factors)
    return min((whole,), tuple(factors), key=lambda matrices: sum(each.entries for each in matrices))
