"""Measure the streaks of a flag: the stretches of steps for which a lane's bit stays off, or stays on.

A streak is *whole* if the bit is seen to change at both its ends, and it ends before its lane's stop.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from crabmse.lanes.cache import loaded_on_first_use, specialised_copy

LANES, NEVER = 16, 2**30  # a block of more lanes is taken in parts
# What is measured, for off and for on. `SHORTEST` is of whole streaks, and `ENDED` says whether there is one.
COUNT, WHOLE_COUNT, WHOLE_STEPS, LONGEST, SHORTEST, ENDED = range(6)
BEGAN, START_SEEN, STOP = range(3)  # of the streak that is under way
OFF, ON, UNDER_WAY = range(3)
# `_source` gives these their values.
follow: Any = None
IDENTITY = 0


def streaks(bits: np.ndarray, stops: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Off or on, by measure, by part, by run.

    `bits` is one flag of a loop's output. `stops` gives each run's first step that does not count, and `marks` the
    edges of the parts of the steps that are measured. A streak belongs to the part that it ends in.
    """
    first, width = marks[0], stops.shape[-1]
    kept = np.zeros((3, ENDED, *stops.shape), np.int32)
    kept[UNDER_WAY, BEGAN], kept[UNDER_WAY, STOP], kept[:UNDER_WAY, SHORTEST] = first, stops, NEVER
    kept[UNDER_WAY, START_SEEN] = (bits[..., [first]] ^ bits[..., [max(first - 1, 0)]]) >> np.arange(width) & 1
    out = np.zeros((2, ENDED + 1, len(marks) - 1, *stops.shape))
    for part, (start, end) in enumerate(pairwise(marks)):
        _find(bits.reshape(-1, bits.shape[-1]), start, end, marks[-1], kept.reshape(3 * ENDED, -1, width))
        out[:, :LONGEST, part], kept[:UNDER_WAY, :LONGEST] = kept[:UNDER_WAY, :LONGEST], 0
    longest, shortest = kept[:UNDER_WAY, LONGEST], kept[:UNDER_WAY, SHORTEST]
    out[:, LONGEST, 0], out[:, SHORTEST, 0], out[:, ENDED, 0] = longest, shortest * (shortest < NEVER), shortest < NEVER
    return out


def find(words: np.ndarray, start: int, end: int, last: int, kept: np.ndarray) -> None:
    """`words` is block by step, and `kept` row by block by lane."""
    for block in range(kept.shape[1]):
        for lane in range(0, kept.shape[2], LANES):
            follow(words, kept, block, lane, start, end, last)


def _write_follow(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Through the steps, with all that is kept in registers. A branch on whether any bit changed would cost more."""
    from llvmlite import ir
    from numba.core import cgutils

    words, kept = (context.make_array(signature.args[at])(context, builder, arguments[at]) for at in (0, 1))
    block, lane, start, end, last = arguments[2:]
    i32, i64, mask = ir.IntType(32), ir.IntType(64), ir.VectorType(ir.IntType(1), LANES)
    vector = ir.VectorType(i32, LANES)

    def item(at: int, array: Any, *index: Any) -> Any:
        return cgutils.get_item_pointer(context, builder, signature.args[at], array, index)

    def bits_at(step: Any) -> Any:
        word = builder.lshr(builder.load(item(0, words, block, step)), builder.trunc(lane, i32))
        return builder.bitcast(builder.trunc(word, ir.IntType(LANES)), mask)

    places = [builder.bitcast(item(1, kept, i64(row), block, lane), vector.as_pointer()) for row in range(3 * ENDED)]
    held = [cgutils.alloca_once_value(builder, builder.load(place, align=4)) for place in places]
    steps, zero = builder.extract_value(words.shape, 1), vector([0] * LANES)
    with cgutils.for_range(builder, end, start) as loop:
        before, step = loop.index, builder.add(loop.index, i64(1))
        was_on = bits_at(before)
        changed = builder.xor(was_on, bits_at(builder.select(builder.icmp_signed("<", step, steps), step, before)))
        ends = builder.select(builder.icmp_signed("<", step, last), changed, mask([1] * LANES))
        now = builder.shuffle_vector(builder.insert_element(zero, builder.trunc(step, i32), i32(0)), zero, zero)
        _end_streaks(builder, held, now, was_on, changed, ends)
    for place, each in zip(places, held, strict=True):
        builder.store(builder.load(each), place, align=4)
    return context.get_dummy_value()


def _end_streaks(builder: Any, held: list[Any], now: Any, was_on: Any, changed: Any, ends: Any) -> None:
    """For all lanes at once, in 32-bit integers, which numba's own arithmetic would widen."""
    zero, one, select, both = now.type([0] * LANES), now.type([1] * LANES), builder.select, builder.and_

    def get(kind: int, row: int) -> Any:
        return builder.load(held[kind * ENDED + row])

    def put(kind: int, row: int, test: Any, value: Any) -> None:
        builder.store(select(test, value, get(kind, row)), held[kind * ENDED + row])

    def below(a: Any, b: Any) -> Any:
        return builder.icmp_signed("<", a, b)

    def least(a: Any, b: Any) -> Any:
        return select(below(a, b), a, b)

    began, seen, stop = (get(UNDER_WAY, row) for row in (BEGAN, START_SEEN, STOP))
    length = builder.sub(least(now, stop), began)
    counts, is_whole = both(ends, below(zero, length)), both(both(changed, below(zero, seen)), below(now, stop))
    for kind, is_of_kind in ((OFF, builder.not_(was_on)), (ON, was_on)):
        part, whole = both(counts, is_of_kind), both(is_whole, is_of_kind)
        for row, test, amount in ((COUNT, part, one), (WHOLE_COUNT, whole, one), (WHOLE_STEPS, whole, length)):
            put(kind, row, test, builder.add(get(kind, row), amount))
        put(kind, LONGEST, part, select(below(get(kind, LONGEST), length), length, get(kind, LONGEST)))
        put(kind, SHORTEST, whole, least(length, get(kind, SHORTEST)))
    put(UNDER_WAY, BEGAN, ends, now)
    put(UNDER_WAY, START_SEEN, ends, one)


def _source() -> tuple[Any, str]:
    from numba import types
    from numba.extending import intrinsic

    def typed(typing: Any, words: Any, kept: Any, block: Any, lane: Any, start: Any, end: Any, last: Any) -> Any:
        return types.none(words, kept, *[types.int64] * 5), _write_follow

    return specialised_copy(find, 0, follow=intrinsic(typed)), "void(u4[:, ::1], i8, i8, i8, i4[:, :, ::1])"


_find = loaded_on_first_use(lambda: "streaks", _source)
