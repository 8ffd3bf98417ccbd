"""Take the tiniest numbers as zero. Thin tails reach them in singles, and some processors then crawl."""

import platform
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from crabmse.lanes.cache import compiled, folder_for, specialised_copy

_FLUSHED = 0x8040  # in x86's control register: results, and inputs
# `_source` gives these their values.
exchange: Any = None
IDENTITY = 0


def set_control(kept: int, added: int) -> int:
    return exchange(kept, added)


def _source() -> tuple[Any, str]:
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import intrinsic

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        slot = cgutils.alloca_once(builder, ir.IntType(32))

        def call(name: str) -> None:
            kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}")
            builder.call(function, [builder.bitcast(slot, cgutils.voidptr_t)])

        call("stmxcsr")
        before = builder.load(slot)
        builder.store(builder.or_(builder.and_(before, arguments[0]), arguments[1]), slot)
        call("ldmxcsr")
        return before

    exchange = intrinsic(lambda typing, kept, added: (types.uint32(types.uint32, types.uint32), write))
    return specialised_copy(set_control, 0, exchange=exchange), "u4(u4, u4)"


@cache
def _control() -> Any:
    return compiled(folder_for("control register"), _source)


@contextmanager
def as_zero(is_wanted: bool) -> Iterator[None]:
    """In this thread, until the block ends."""
    if not is_wanted or platform.machine() != "x86_64":
        yield
        return
    before = _control()(2**32 - 1, _FLUSHED)
    try:
        yield
    finally:
        _control()(0, before)
