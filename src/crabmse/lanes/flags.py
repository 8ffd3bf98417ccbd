"""Measure the streaks of a flag: the stretches of steps for which a lane's bit stays off, or stays on.

A streak is *whole* if the bit is seen to change at both its ends, and it ends before its lane's stop.
"""

from typing import Any

import numpy as np

from crabmse.lanes.arithmetic import SINGLE
from crabmse.lanes.cache import loaded_on_first_use, specialised_copy

LANES, NEVER = 32, 2**30
# What is measured, for off and for on. `SHORTEST` is of whole streaks, and `ENDED` says whether there is one.
COUNT, WHOLE_COUNT, WHOLE_STEPS, LONGEST, SHORTEST, ENDED = range(6)
BEGAN, START_SEEN, STOP = range(3)  # of the streak that is under way
OFF, ON, UNDER_WAY = range(3)
# `_source` gives these their values.
end_streaks: Any = None
IDENTITY = 0


def find(bits: np.ndarray, stops: np.ndarray, marks: np.ndarray, kept: np.ndarray, out: np.ndarray) -> None:
    lanes, first, last = stops.shape[2], marks[0], marks[-1]
    for future in range(bits.shape[0]):
        for block in range(bits.shape[1]):
            words, found = bits[future, block], out[:, :, :, future, block]
            kept[:] = 0
            for lane in range(lanes):
                kept[UNDER_WAY, BEGAN, lane], kept[UNDER_WAY, STOP, lane] = first, stops[future, block, lane]
                kept[UNDER_WAY, START_SEEN, lane] = (words[first] ^ words[max(first - 1, 0)]) >> lane & 1
                kept[OFF, SHORTEST, lane] = kept[ON, SHORTEST, lane] = NEVER
            for part in range(len(marks) - 1):
                for step in range(marks[part] + 1, marks[part + 1] + 1):
                    changed = words[min(step, len(words) - 1)] ^ words[step - 1]
                    if changed or step == last:
                        end_streaks(kept, step, words[step - 1], changed, changed if step < last else 2**LANES - 1)
                for kind in range(2):
                    for row in range(LONGEST):
                        for lane in range(lanes):
                            found[kind, row, part, lane], kept[kind, row, lane] = kept[kind, row, lane], 0
            for kind in range(2):
                for lane in range(lanes):
                    shortest, found[kind, LONGEST, 0, lane] = kept[kind, SHORTEST, lane], kept[kind, LONGEST, lane]
                    found[kind, SHORTEST, 0, lane], found[kind, ENDED, 0, lane] = shortest % NEVER, shortest < NEVER


def _write_end_streaks(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """For all lanes at once, in 32-bit integers, which numba's own arithmetic would widen."""
    from llvmlite import ir

    from crabmse.lanes.emit import plain_store

    i32, select, both = ir.IntType(32), builder.select, builder.and_
    vector = ir.VectorType(i32, LANES)
    rows = builder.bitcast(
        context.make_array(signature.args[0])(context, builder, arguments[0]).data, vector.as_pointer()
    )
    zero, one = vector([0] * LANES), vector([1] * LANES)
    now = builder.shuffle_vector(builder.insert_element(zero, arguments[1], i32(0)), zero, zero)
    was_on, changed, ends = (builder.bitcast(word, ir.VectorType(ir.IntType(1), LANES)) for word in arguments[2:])

    def get(kind: int, row: int) -> Any:
        return builder.load(builder.gep(rows, [i32(kind * ENDED + row)]), align=64)

    def put(kind: int, row: int, value: Any) -> None:
        plain_store(builder, value, builder.gep(rows, [i32(kind * ENDED + row)]), 64)

    def below(a: Any, b: Any) -> Any:
        return builder.icmp_signed("<", a, b)

    began, seen, stop = (get(UNDER_WAY, row) for row in (BEGAN, START_SEEN, STOP))
    length = builder.sub(select(below(now, stop), now, stop), began)
    counts, is_whole = both(ends, below(zero, length)), both(both(changed, below(zero, seen)), below(now, stop))
    for kind, is_of_kind in ((OFF, builder.not_(was_on)), (ON, was_on)):
        part, whole = both(counts, is_of_kind), both(is_whole, is_of_kind)
        for row, test, amount in ((COUNT, part, one), (WHOLE_COUNT, whole, one), (WHOLE_STEPS, whole, length)):
            put(kind, row, builder.add(get(kind, row), select(test, amount, zero)))
        longest, shortest = get(kind, LONGEST), get(kind, SHORTEST)
        put(kind, LONGEST, select(both(part, below(longest, length)), length, longest))
        put(kind, SHORTEST, select(both(whole, below(length, shortest)), length, shortest))
    put(UNDER_WAY, BEGAN, select(ends, now, began))
    put(UNDER_WAY, START_SEEN, select(ends, one, seen))
    return context.get_dummy_value()


def _source() -> tuple[Any, str]:
    from numba import types
    from numba.extending import intrinsic

    def typed(typing: Any, kept: Any, now: Any, before: Any, changed: Any, ending: Any) -> Any:
        return types.none(kept, *[types.uint32] * 4), _write_end_streaks

    signature = "void(u4[:, :, ::1], i8[:, :, ::1], i8[::1], i4[:, :, ::1], f8[:, :, :, :, :, ::1])"
    return specialised_copy(find, 0, end_streaks=intrinsic(typed)), signature


_find = loaded_on_first_use(lambda: "streaks", _source)


def streaks(bits: np.ndarray, stops: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Off or on, by measure, by part, by run.

    `bits` is one flag of a loop's output. `stops` gives each run's first step that does not count, and `marks` the
    edges of the parts of the steps that are measured. A streak belongs to the part that it ends in.
    """
    out = np.zeros((2, ENDED + 1, len(marks) - 1, *stops.shape))
    _find(bits, stops.astype(np.int64), marks, SINGLE.zeros(3, ENDED, LANES).view(np.int32), out)
    return out
