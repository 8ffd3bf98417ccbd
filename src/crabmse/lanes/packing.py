"""Split nested tuples and dictionaries into their numbers and their structure, so that new numbers compile nothing."""

import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from crabmse.lanes.graph import Scalar
from crabmse.lanes.values import SHORT, Lanes, Long, Value, items_of

Nest = TypeVar("Nest")
ZERO, ONE = -1, -2  # in place of a slot: these cost nothing, so they are structure
_LEAVES = (float, np.ndarray, Lanes)


def substitute(nest: Nest, replace: Callable[[Any], Any]) -> Nest:
    """A copy with each float, array and Lanes replaced. Anything else is structure, and stays."""
    return _substitute(nest, replace)


def _substitute(nest: Any, replace: Callable[[Any], Any]) -> Any:
    if isinstance(nest, tuple):
        parts = [part if part is None or type(part) is str else _substitute(part, replace) for part in nest]
        return tuple.__new__(type(nest), parts)
    if isinstance(nest, _LEAVES):
        return replace(nest)
    if isinstance(nest, dict):
        return {key: _substitute(value, replace) for key, value in nest.items()}
    return nest


def leaves(nest: object) -> list[Value]:
    found: list[Value] = []
    substitute(nest, found.append)
    return found


def with_leaves(nest: Nest, values: list[Any]) -> Nest:
    following = iter(values)
    return substitute(nest, lambda _: next(following))


class Packed(NamedTuple):
    table: np.ndarray
    slots: np.ndarray  # for each number: its place in the table, ZERO or ONE
    structure: str


def _is_whole(nest: object, leaf: Value) -> bool:
    """Whether it stands in the table as it is, for a loop to read. A nest asks for that with `loops`."""
    return bool(getattr(nest, "loops", False)) and np.ndim(leaf) == 1 and np.size(leaf) > SHORT


def _throughout(leaf: Any) -> float | None:
    return next((value for value in (0.0, 1.0) if (leaf == value).all()), None)


def pack(nest: object) -> Packed:
    singles, arrays, whole, sizes, loops = [], [], [], [], getattr(nest, "loops", False)

    def sorted_out(leaf: Any) -> object:
        """Returns what counts as its structure."""
        if isinstance(leaf, float) or not leaf.ndim:
            singles.append(leaf)
            sizes.append(-1)
            return 0
        if loops and _is_whole(nest, leaf):
            whole.append(leaf)
            return leaf.shape, _throughout(leaf)
        arrays.append(leaf.ravel())
        sizes.append(leaf.size)
        return leaf.shape

    outline = repr(substitute(nest, sorted_out))
    values, is_single = np.concatenate([[], *arrays]), np.repeat(np.less(sizes, 0), np.abs(sizes))
    # Equal entries of arrays share a slot, and so their arithmetic. A single number always has its own.
    of_arrays, general = np.where(values == 0, ZERO, ONE), (values != 0) & (values != 1)
    distinct, first, inverse = np.unique(values[general], return_index=True, return_inverse=True)
    order, slots = np.argsort(first), np.empty(len(is_single), int)
    of_arrays[general] = np.argsort(order)[inverse]
    slots[~is_single], slots[is_single] = of_arrays, len(distinct) + np.arange(len(singles))
    structure = hashlib.sha256(outline.encode() + slots.tobytes()).hexdigest()
    return Packed(np.concatenate([distinct[order], singles, *whole]), slots, structure)


def unpack(nest: Nest, table: Lanes) -> Nest:
    """`nest` with each of its numbers read from the table, so that the code serves any nest of its structure."""
    slots, graph = iter(pack(nest).slots.tolist()), table.graph
    constants = {ZERO: 0.0, ONE: 1.0}
    end = len(table) - sum(np.size(leaf) for leaf in leaves(nest) if _is_whole(nest, leaf))

    def entry(slot: int) -> Scalar:
        return graph.node("entry", table.source, slot) if isinstance(table, Long) else table.items[slot]

    def read(leaf: Value) -> Lanes:
        nonlocal end
        if isinstance(table, Long) and _is_whole(nest, leaf):
            source, end = graph.node("table", table.source.inputs[0], end), end + np.size(leaf)
            value = _throughout(leaf)
            return Long.of(graph, source, np.size(leaf)) if value is None else Long(graph, value, np.size(leaf))
        taken = [next(slots) for _ in range(np.size(leaf))]
        items = [constants[slot] if slot in constants else entry(slot) for slot in taken]
        return Lanes(graph, np.array(items, dtype=object).reshape(np.shape(leaf)))

    return substitute(nest, read)


def items_in(nest: object) -> list[Scalar]:
    return [item for leaf in leaves(nest) for item in ([leaf.item] if isinstance(leaf, Long) else items_of(leaf).flat)]
