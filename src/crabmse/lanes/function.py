"""Compile part of a sketch as a function from three arrays of vectors to a fourth, for compiled loops to call."""

from collections.abc import Sequence
from ctypes import CFUNCTYPE, c_int64
from types import FunctionType
from typing import Any

from crabmse.errors import RunError
from crabmse.lanes.arithmetic import WIDTH, aligned
from crabmse.lanes.cache import compiled, folder_for, is_ready, specialised_copy
from crabmse.lanes.graph import Node, Scalar
from crabmse.lanes.loop import as_emitted
from crabmse.lanes.packing import pack, unpack
from crabmse.lanes.sketch import Play
from crabmse.lanes.values import items_of

# `_specialised` gives each function its own values of these.
body: Any = None
IDENTITY = 0


def traced_function(table: int, first: int, second: int, third: int, out: int) -> int:
    body(table, first, second, third, out)
    return IDENTITY


class Function:
    """`version` must differ wherever the code that any solver in the sketch would write does."""

    def __init__(self, inputs: Sequence[Sequence[Node]], outputs: Sequence[Scalar], version: str) -> None:
        self.sizes, self.outputs = [len(each) for each in inputs], len(outputs)
        self.play = Play(outputs, [node for each in inputs for node in each])
        self._constants = self.play.constants
        packed = pack(self._constants)
        self.table, self._folder = packed.table, folder_for([version, repr(self.play), self.sizes, packed.structure])
        self._address = 0

    @property
    def is_compiled(self) -> bool:
        return is_ready(self._folder)

    def address(self) -> int:
        if not self._address:
            identity = int(self._folder.name, 16) >> 1
            with as_emitted():
                code = compiled(
                    self._folder, lambda: (self._specialised(identity), "i8(i8, i8, i8, i8, i8)"), _nrt=False
                )
            arrays = [self.table, *(aligned(size, WIDTH) + 1 for size in (*self.sizes, self.outputs))]
            (result,) = code.overloads.values()
            address = result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name)
            if CFUNCTYPE(*[c_int64] * 6)(address)(*(each.ctypes.data for each in arrays)) != identity:
                raise RunError(f"{self._folder}: holds the code of another kernel. Delete that folder.")
            self._address = address
        return self._address

    def _specialised(self, identity: int) -> FunctionType:
        from llvmlite import ir
        from numba import types
        from numba.extending import intrinsic

        from crabmse.lanes.emit import Emitter

        def write(context: Any, builder: Any, signature: Any, addresses: Any) -> Any:
            emitter = Emitter(builder)
            table, *inputs, out = (builder.inttoptr(each, ir.DoubleType().as_pointer()) for each in addresses)

            def rows(start: Any, count: int) -> list[Any]:
                return [builder.gep(start, [ir.IntType(64)(row * WIDTH)]) for row in range(count)]

            places = [place for start, size in zip(inputs, self.sizes, strict=True) for place in rows(start, size)]
            shared = emitter.lanes([emitter.shared(table, slot) for slot in range(len(self.table))])
            given = [emitter.lanes(emitter.read(place)) for place in places]
            values = self.play(None, given, iter(unpack(self._constants, shared)))
            emitter.write(
                [(place, items_of(each).item()) for place, each in zip(rows(out, self.outputs), values, strict=True)]
            )
            return context.get_dummy_value()

        body = intrinsic(lambda typing, table, a, b, c, out: (types.none(table, a, b, c, out), write))
        return specialised_copy(traced_function, identity, body=body)
