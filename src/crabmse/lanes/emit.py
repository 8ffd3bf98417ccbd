"""Write a graph of lanes as LLVM instructions, inside the function that numba is compiling."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from crabmse.lanes.arithmetic import DOUBLE, Arithmetic
from crabmse.lanes.graph import Graph, Node, Scalar
from crabmse.lanes.order import depth_first, interleaved
from crabmse.lanes.sweeps import SOURCES, Sweeps, vector_type, with_hints
from crabmse.lanes.values import Lanes, Long, Value, items_of

_DOUBLE, _I32, _I64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


class _PlainStore(ir.StoreInstr):
    """A store that LLVM leaves whole. It would mask some, and a masked store stalls the next step's load."""

    def descr(self, text: list[str]) -> None:
        super().descr(text)
        text[-1] = text[-1].replace("store", "store volatile", 1)


def plain_store(builder: ir.IRBuilder, value: ir.Value, pointer: ir.Value, align: int | None = None) -> None:
    builder.store(value, pointer, align).__class__ = _PlainStore


class Emitter:
    def __init__(self, builder: ir.IRBuilder, arithmetic: Arithmetic = DOUBLE) -> None:
        # One aligned slot makes LLVM align the whole stack, so that spilled vectors straddle no cache line.
        anchor = cgutils.alloca_once(builder, _I32)
        anchor.align = 64
        plain_store(builder, _I32(0), anchor)
        self.builder, self.graph = builder, Graph(arithmetic)
        self.arithmetic, self.width, self.type = arithmetic, arithmetic.width, vector_type(arithmetic)
        self.graph.emitter = self
        self.doubles: dict[Scalar, ir.Value] = {}  # where some singles are kept unrounded
        self._sweeps = Sweeps(builder, self.graph, self._vector, self.spread)

    def lanes(self, items: Any) -> Lanes:
        return Lanes(self.graph, items)

    def given(self, vector: ir.Value) -> Lanes:
        node = self.graph.node("given", id(vector))
        node.emitted = vector
        return self.lanes(node)

    def read(self, address: ir.Value) -> Node:
        """One number for each lane."""
        return self.graph.node("read", address)

    def shared(self, table: ir.Value, slot: int) -> Node:
        """One number for all lanes."""
        return self.graph.node("shared", table, slot)

    def spread(self, number: ir.Value) -> ir.Value:
        first = self.builder.insert_element(self.type(ir.Undefined), number, _I32(0))
        return self.builder.shuffle_vector(first, self.type(ir.Undefined), ir.VectorType(_I32, self.width)(None))

    def write(self, pairs: Sequence[tuple[ir.Value, Scalar]], arrays: Sequence[tuple[ir.Value, Long]] = ()) -> None:
        """Store each value as soon as it exists. Long arrays are stored once nothing else can want the old ones."""
        entries = [self.graph.number(each.item) for _, each in arrays]
        self._sweeps.do_for([*(value for _, value in pairs), *entries])
        if arrays:
            self.values([self.lanes(self.graph.number(value)) for _, value in pairs])
            self._sweeps.prepare(entries)
        for length in dict.fromkeys(len(each) for _, each in arrays):
            self._sweeps.fill(
                length,
                [
                    (address, entry)
                    for (address, each), entry in zip(arrays, entries, strict=True)
                    if len(each) == length
                ],
            )
        addresses: dict[Scalar, list[ir.Value]] = {}
        for address, value in pairs:
            addresses.setdefault(self.graph.number(value), []).append(address)
        for value in [*interleaved(depth_first(addresses)), *addresses]:
            vector = self._vector(value)
            for address in addresses.pop(value, ()):
                if old := self.graph.nodes.get(("read", address)):  # a later value may still want it
                    self._vector(old)
                pointer = self.builder.bitcast(address, self.type.as_pointer())
                plain_store(self.builder, vector, pointer, 8)

    def sweep_for(self, wanted: Sequence[Scalar]) -> None:
        self._sweeps.do_for(wanted)

    def values(self, wanted: Sequence[Any]) -> list[ir.Value]:
        scalars = [items_of(each).item() for each in wanted]
        self._sweeps.do_for(scalars)
        for node in interleaved(depth_first(scalars)):
            self._vector(node)
        return [self._vector(each) for each in scalars]

    def bits(self, test: Value) -> ir.Value:
        """An integer with one bit for each lane."""
        scalar = self.graph.test(items_of(test).item())
        if not isinstance(scalar, Node):
            return ir.IntType(self.width)(-bool(scalar))
        return self.builder.bitcast(self.values([self.lanes(scalar)])[0], ir.IntType(self.width))

    def loop(
        self, advance: Callable[[list[Value]], tuple[list[Value], Value]], first: list[Value], most: int
    ) -> tuple[list[Value], Value]:
        """Write `advance` once, in a loop that goes round while any lane moves. See `control.repeat`."""
        builder, start = self.builder, self.values(first)
        entry, body, done = builder.block, builder.append_basic_block("repeat"), builder.append_basic_block("repeated")
        builder.branch(body)
        builder.position_at_end(body)
        count, vectors = builder.phi(_I32), [builder.phi(self.type) for _ in first]
        current: list[Value] = [self.given(vector) for vector in vectors]
        following, moving = advance(current)
        later, counted = self.values(following), builder.add(count, _I32(1))
        any_moving = builder.icmp_unsigned("!=", self.bits(moving), ir.IntType(self.width)(0))
        again = builder.and_(any_moving, builder.icmp_unsigned("<", counted, _I32(most)))
        for phi, at_first, afterwards in zip([count, *vectors], [_I32(0), *start], [counted, *later], strict=True):
            phi.add_incoming(at_first, entry)
            phi.add_incoming(afterwards, builder.block)
        builder.cbranch(again, body, done)
        builder.position_at_end(done)
        return current, moving

    def each_lane(
        self, function: Callable[[list[ir.Value]], list[ir.Value]], inputs: Sequence[Any], outputs: int
    ) -> list[Lanes]:
        """Apply a function of doubles to every lane, in a loop that LLVM is asked to turn into one vector step."""
        builder = self.builder
        slots = [cgutils.alloca_once(builder, self.type) for _ in range(len(inputs) + outputs)]
        for slot, vector in zip(slots, self.values([1.0 * each for each in inputs]), strict=False):
            builder.store(vector, slot)
        entry, body, done = builder.block, builder.append_basic_block("lane"), builder.append_basic_block("lanes")
        builder.branch(body)
        builder.position_at_end(body)
        lane = builder.phi(_I64)
        cells = [
            builder.gep(builder.bitcast(slot, self.type.element.as_pointer()), [lane], inbounds=True) for slot in slots
        ]
        numbers = [
            builder.load(builder.gep(builder.bitcast(exact, _DOUBLE.as_pointer()), [lane], inbounds=True))
            if (exact := self.doubles.get(items_of(each).item()))
            else builder.fpext(builder.load(cell), _DOUBLE)
            for each, cell in zip(inputs, cells, strict=False)
        ]
        results = function(numbers)
        for cell, result in zip(cells[len(inputs) :], results, strict=True):
            builder.store(builder.fptrunc(result, self.type.element), cell)
        following = builder.add(lane, _I64(1))
        lane.add_incoming(_I64(0), entry)
        lane.add_incoming(following, builder.block)
        back = builder.cbranch(builder.icmp_unsigned("<", following, _I64(self.width)), body, done)
        hints: list[list[Any]] = [
            ["llvm.loop.vectorize.width", _I32(self.width)],
            ["llvm.loop.interleave.count", _I32(1)],
        ]
        with_hints(back, [["llvm.loop.unroll.disable"], *hints])
        builder.position_at_end(done)
        return [self.given(builder.load(slot)) for slot in slots[len(inputs) :]]

    def _vector(self, value: Scalar) -> ir.Value:
        if not isinstance(value, Node):
            return self.type([float(self.arithmetic.held(float(value)))] * self.width)
        if value.emitted is None:
            value.emitted = self._instruction(value.operation, value.inputs)
        return value.emitted

    def _instruction(self, operation: str, inputs: tuple[Any, ...]) -> ir.Value:
        builder = self.builder
        if operation == "read":
            return builder.load(builder.bitcast(inputs[0], self.type.as_pointer()), align=8)
        if operation == "shared":
            return self.spread(builder.load(builder.gep(inputs[0], [_I64(inputs[1])])))
        if operation in ("at", "entry", *SOURCES):
            return self._sweeps.instruction(operation, inputs)
        vectors = [self._vector(each) for each in inputs]
        plain = {
            **{"+": builder.fadd, "-": builder.fneg, "*": builder.fmul, "/": builder.fdiv},
            **{"and": builder.and_, "or": builder.or_, "not": builder.not_, "select": builder.select},
        }
        if operation in plain:
            return plain[operation](*vectors)
        if operation in ("<", "<="):
            return builder.fcmp_ordered(operation, *vectors)
        if operation in ("fma", "fabs", "sqrt"):
            name = f"llvm.{'fmuladd' if operation == 'fma' else operation}.v{self.width}f{8 * self.arithmetic.bytes}"
            signature = ir.FunctionType(self.type, [self.type] * len(vectors))
            return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), vectors)
        if operation in ("gammainc", "erfc"):
            return builder.call(self._lane_by_lane(operation, len(vectors)), vectors)
        return self._on_bits(operation, vectors[0])

    def _lane_by_lane(self, name: str, inputs: int) -> ir.Function:
        """A function of vectors that calls a C function for each lane. Cython's take one more argument, a zero."""
        module, extra = self.builder.module, [_I32(0)] * (name == "gammainc")
        function = cgutils.get_or_insert_function(
            module, ir.FunctionType(self.type, [self.type] * inputs), f"each_{name}_{self.width}"
        )
        if function.is_declaration:
            function.linkage = "internal"
            function.attributes.add("noinline")
            signature = ir.FunctionType(_DOUBLE, [_DOUBLE] * inputs + [each.type for each in extra])
            scalar = cgutils.get_or_insert_function(module, signature, name)
            builder, result = ir.IRBuilder(function.append_basic_block()), self.type(ir.Undefined)
            for lane in map(_I32, range(self.width)):
                numbers = [builder.fpext(builder.extract_element(vector, lane), _DOUBLE) for vector in function.args]
                result = builder.insert_element(
                    result, builder.fptrunc(builder.call(scalar, numbers + extra), self.type.element), lane
                )
            builder.ret(result)
        return function

    def _on_bits(self, operation: str, vector: ir.Value) -> ir.Value:
        builder, kind = self.builder, self.arithmetic
        whole = ir.VectorType(ir.IntType(8 * kind.bytes), self.width)
        bits, shift = builder.bitcast(vector, whole), whole([kind.mantissa_bits] * self.width)
        if operation == "two_to":
            return builder.bitcast(builder.shl(bits, shift), self.type)
        # Counting from sqrt(1/2) puts the mantissa between 0.707 and 1.414, where the series is short.
        origin = int(np.sqrt(kind.dtype(0.5)).view(f"i{kind.bytes}"))
        exponent = builder.ashr(builder.sub(bits, whole([origin] * self.width)), shift)
        if operation == "exponent":
            return builder.sitofp(builder.trunc(exponent, ir.VectorType(_I32, self.width)), self.type)
        return builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), self.type)
