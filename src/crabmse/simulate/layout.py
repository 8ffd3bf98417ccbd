"""How a program lies in memory: its table of values, and the rows of its state and its futures."""

import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from crabmse.plan.program import Program
from crabmse.simulate.compiler import WIDTH as WIDTH
from crabmse.simulate.tallies import carried, restarted


def aligned(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape))
    memory = np.zeros(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)


def substitute(tree: Any, replace: Callable[[Any], Any]) -> Any:
    """A copy of `tree` with each float and array replaced."""
    if isinstance(tree, float | np.ndarray):
        return replace(tree)
    if isinstance(tree, dict):
        return {key: substitute(value, replace) for key, value in tree.items()}
    if isinstance(tree, tuple):
        parts = [substitute(part, replace) for part in tree]
        return type(tree)(*parts) if hasattr(tree, "_fields") else tuple(parts)
    return tree


class Packed(NamedTuple):
    """A program split into its values and its structure, so that new values need no new kernel."""

    table: np.ndarray
    slots: np.ndarray  # for each number in the program: its place in the table, ZERO or ONE
    structure: str


ZERO, ONE = -1, -2


def pack(program: Program) -> Packed:
    leaves: list[Any] = []

    def note(leaf: Any) -> object:
        leaves.append(leaf)
        return np.shape(leaf)

    outline = repr(substitute(program, note))
    values = np.concatenate([np.ravel(leaf) for leaf in leaves])
    single = np.repeat([isinstance(leaf, float) for leaf in leaves], [np.size(leaf) for leaf in leaves])
    slots = np.where(values == 0, ZERO, ONE)
    # Equal entries of arrays share a slot, so classes that are alike share their arithmetic.
    general = ~single & (values != 0) & (values != 1)
    distinct, first, inverse = np.unique(values[general], return_index=True, return_inverse=True)
    order = np.argsort(first)
    slots[general] = np.argsort(order)[inverse]
    slots[single] = len(distinct) + np.arange(single.sum())
    structure = hashlib.sha256(outline.encode() + slots.tobytes()).hexdigest()
    return Packed(np.concatenate([distinct[order], values[single]]), slots, structure)


def state_rows(program: Program) -> dict[str, float]:
    """The named rows at the top of the state, with their first values. Numbers and broods follow."""
    return {**restarted(program), **carried(program), "last_quota": 0.0, "last_effort": 0.0}


def brood_rows(program: Program) -> int:
    """The length of the ring of past spawning biomasses: a power of two, to index it with a mask."""
    return 1 << (program.model.recruit.lag - 1).bit_length()


def future_rows(program: Program) -> list[str]:
    by_size = range(len(program.model.weight)) if program.model.catch_sd is not None else ()
    return [*program.processes, *(f"catch error {index}" for index in by_size)]
