"""What a compiled step reads and writes, by name. Where each name lies in memory follows from this alone."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from crabmse.lanes.arithmetic import DOUBLE, Arithmetic
from crabmse.lanes.values import Lanes, Value


class Shape(NamedTuple):
    length: int | None = None  # None for one number
    history: bool = False  # the values of the last `length` steps, oldest first. Each step adds one
    in_double: bool = False  # of one single: it is kept in double too, in two more rows, for `Frame.apply`

    @property
    def rows(self) -> int:
        """A history is a ring whose size is a power of two, so that a mask can index it."""
        if self.length is None:
            return 3 if self.in_double else 1
        return 1 << self.length.bit_length() if self.history else self.length


class Rows:
    """Named numbers and arrays, laid one after another with a row of lanes for each number."""

    def __init__(self, shapes: Mapping[Any, Shape] | Sequence[str]) -> None:
        self.shapes = dict(shapes) if isinstance(shapes, Mapping) else dict.fromkeys(shapes, Shape())
        self.slices: dict[Any, slice] = {}
        self.size = 0
        for name, shape in self.shapes.items():
            self.slices[name] = slice(self.size, self.size + shape.rows)
            self.size += shape.rows

    def __iter__(self) -> Iterator[Any]:
        return iter(self.shapes)

    def filled(
        self, values: Mapping[Any, Any], blocks: int, arithmetic: Arithmetic = DOUBLE, out: np.ndarray | None = None
    ) -> np.ndarray:
        """Block by row by lane. A value has the shape (block, row, lane), or one that broadcasts to it."""
        out = arithmetic.zeros(blocks, self.size, arithmetic.width) if out is None else out
        for name, rows in self.slices.items():
            length = self.shapes[name].length
            if self.shapes[name].in_double:
                doubles = out[:, rows.start + 1 : rows.stop].view(float)
                doubles[...] = np.broadcast_to(values[name], (blocks, 1, arithmetic.width)).reshape(doubles.shape)
                rows = slice(rows.start, rows.start + 1)
            out[:, rows.stop - (1 if length is None else length) : rows.stop] = arithmetic.held(values[name])
        return out


class Ports(NamedTuple):
    settings: Rows  # fixed for a lane
    inputs: Rows  # new in every step
    sums: Rows  # added to in each step, and reported. They start at zero, and again after the warm-up
    totals: Rows  # carried and reported, from the first step on
    state: Rows  # carried
    records: Rows  # kept for every step
    loops: bool = False  # whether long arrays stay whole
    arithmetic: Arithmetic = DOUBLE

    @property
    def carried_rows(self) -> int:
        return self.sums.size + self.totals.size + self.state.size

    @property
    def tally_names(self) -> list[str]:
        """One for each row. Those of an array end in their place, from 1."""
        shapes = self.sums.shapes | self.totals.shapes
        return [
            name if shape.length is None else f"{name}_{row + 1}"
            for name, shape in shapes.items()
            for row in range(shape.rows)
        ]


class Frame(NamedTuple):
    """What a step is given."""

    table: Lanes  # the same in every lane
    settings: dict[str, Lanes]
    inputs: dict[str, Lanes]
    tallies: dict[str, Lanes]  # the sums and the totals
    state: dict[Any, Lanes]
    step: Lanes  # 1 in the first
    apply: Callable[[Any, Sequence[Value]], list[Lanes]]  # a numba function of scalars, to each lane


class Written(NamedTuple):
    """What a step gives back. State that it leaves out stays as it was."""

    tallies: Mapping[str, Value]
    state: Mapping[Any, Value]
    records: Mapping[Any, Value]
    flags: Sequence[Value]  # at most two tests, kept for every step as a bit for each lane


Step = Callable[[Frame], Written]
