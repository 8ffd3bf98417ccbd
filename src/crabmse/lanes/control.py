"""A loop that works alike on floats, on arrays of runs and on lanes."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from crabmse.lanes.graph import Graph
from crabmse.lanes.packing import leaves, with_leaves
from crabmse.lanes.values import Lanes, Value, items_of

State = TypeVar("State")


def repeat(step: Callable[[State], tuple[State, Value]], state: State, most: int) -> tuple[State, Value]:
    """Apply `step`, which returns the following state and whether to move to it, at most `most` times.

    Returns the last state that went through `step`, so that all that was worked out for it can be reused, and
    whether it would have moved on. A run that has stopped stays as it is, whatever its neighbours do.
    """

    def advance(values: list[Value]) -> tuple[list[Value], Value]:
        following, moving = step(with_leaves(state, values))
        return [np.where(moving, new, old) for new, old in zip(leaves(following), values, strict=True)], moving

    values = leaves(state)
    traced = [value for value in values if isinstance(value, Lanes)]
    if width := max((len(each) for each in traced if each.ndim), default=0):
        values, moving = _side_by_side(traced[0].graph, width, advance, values, most)
    else:
        values, moving = (traced[0].graph.emitter.loop if traced else _loop)(advance, values, most)
    return with_leaves(state, values), moving


def _side_by_side(
    graph: Graph,
    width: int,
    advance: Callable[[list[Value]], tuple[list[Value], Value]],
    values: list[Value],
    most: int,
) -> tuple[list[Value], Value]:
    """Several searches in each lane, which go on while any of them moves."""

    def flat(arrays: list[Value]) -> list[Value]:
        return [Lanes(graph, item) for each in arrays for item in np.broadcast_to(items_of(each), width)]

    def joined(numbers: list[Value]) -> list[Value]:
        return [Lanes(graph, row) for row in np.reshape([items_of(each).item() for each in numbers], (-1, width))]

    def advance_all(numbers: list[Value]) -> tuple[list[Value], Value]:
        following, moving = advance(joined(numbers))
        return flat(following), np.sum(1.0 * moving) > 0

    numbers, moving = graph.emitter.loop(advance_all, flat(values), most)
    return joined(numbers), moving


def _loop(
    advance: Callable[[list[Value]], tuple[list[Value], Value]], values: list[Value], most: int
) -> tuple[list[Value], Value]:
    with np.errstate(divide="ignore", invalid="ignore"):
        following, moving = advance(values)
        for _ in range(most - 1):
            if not np.any(moving):
                break
            values = following
            following, moving = advance(values)
    return values, moving
