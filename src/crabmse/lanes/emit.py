"""Write a graph of lanes as LLVM instructions, inside the function that numba is compiling."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from crabmse.lanes.graph import WIDTH, Graph, Node, Scalar
from crabmse.lanes.order import depth_first, interleaved
from crabmse.lanes.sweeps import SOURCES, Sweeps, with_hints
from crabmse.lanes.values import Lanes, Long, Value, items_of

_DOUBLE, _I32, _I64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_VECTOR, _BITS = ir.VectorType(_DOUBLE, WIDTH), ir.VectorType(_I64, WIDTH)
_SQRT_HALF = 0x3FE6A09E667F3BCD


class _PlainStore(ir.StoreInstr):
    """A store that LLVM leaves whole. It would mask some, and a masked store stalls the next step's load."""

    def descr(self, text: list[str]) -> None:
        super().descr(text)
        text[-1] = text[-1].replace("store", "store volatile", 1)


class Emitter:
    def __init__(self, builder: ir.IRBuilder) -> None:
        # One aligned slot makes LLVM align the whole stack, so that spilled vectors straddle no cache line.
        anchor = cgutils.alloca_once(builder, _I32)
        anchor.align = 64
        builder.store(_I32(0), anchor).__class__ = _PlainStore
        self.builder, self.graph = builder, Graph()
        self.graph.emitter = self
        self._sweeps = Sweeps(builder, self.graph, self._vector, self.spread)

    def lanes(self, items: Any) -> Lanes:
        return Lanes(self.graph, items)

    def given(self, vector: ir.Value) -> Lanes:
        node = self.graph.node("given", id(vector))
        node.emitted = vector
        return self.lanes(node)

    def read(self, address: ir.Value) -> Node:
        """WIDTH numbers, one for each lane."""
        return self.graph.node("read", address)

    def shared(self, table: ir.Value, slot: int) -> Node:
        """One number for all lanes."""
        return self.graph.node("shared", table, slot)

    def spread(self, number: ir.Value) -> ir.Value:
        first = self.builder.insert_element(_VECTOR(ir.Undefined), number, _I32(0))
        return self.builder.shuffle_vector(first, _VECTOR(ir.Undefined), ir.VectorType(_I32, WIDTH)(None))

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
                pointer = self.builder.bitcast(address, _VECTOR.as_pointer())
                self.builder.store(vector, pointer, 8).__class__ = _PlainStore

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
            return ir.IntType(WIDTH)(-bool(scalar))
        return self.builder.bitcast(self.values([self.lanes(scalar)])[0], ir.IntType(WIDTH))

    def loop(
        self, advance: Callable[[list[Value]], tuple[list[Value], Value]], first: list[Value], most: int
    ) -> tuple[list[Value], Value]:
        """Write `advance` once, in a loop that goes round while any lane moves. See `control.repeat`."""
        builder, start = self.builder, self.values(first)
        entry, body, done = builder.block, builder.append_basic_block("repeat"), builder.append_basic_block("repeated")
        builder.branch(body)
        builder.position_at_end(body)
        count, vectors = builder.phi(_I32), [builder.phi(_VECTOR) for _ in first]
        current: list[Value] = [self.given(vector) for vector in vectors]
        following, moving = advance(current)
        later, counted = self.values(following), builder.add(count, _I32(1))
        any_moving = builder.icmp_unsigned("!=", self.bits(moving), ir.IntType(WIDTH)(0))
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
        """Apply a scalar function to every lane, in a loop that LLVM is asked to turn into one vector step."""
        builder = self.builder
        slots = [cgutils.alloca_once(builder, _VECTOR) for _ in range(len(inputs) + outputs)]
        for slot, vector in zip(slots, self.values([1.0 * each for each in inputs]), strict=False):
            builder.store(vector, slot)
        entry, body, done = builder.block, builder.append_basic_block("lane"), builder.append_basic_block("lanes")
        builder.branch(body)
        builder.position_at_end(body)
        lane = builder.phi(_I64)
        cells = [builder.gep(builder.bitcast(slot, _DOUBLE.as_pointer()), [lane], inbounds=True) for slot in slots]
        results = function([builder.load(cell) for cell in cells[: len(inputs)]])
        for cell, result in zip(cells[len(inputs) :], results, strict=True):
            builder.store(result, cell)
        following = builder.add(lane, _I64(1))
        lane.add_incoming(_I64(0), entry)
        lane.add_incoming(following, builder.block)
        back = builder.cbranch(builder.icmp_unsigned("<", following, _I64(WIDTH)), body, done)
        hints: list[list[Any]] = [["llvm.loop.vectorize.width", _I32(WIDTH)], ["llvm.loop.interleave.count", _I32(1)]]
        with_hints(back, [["llvm.loop.unroll.disable"], *hints])
        builder.position_at_end(done)
        return [self.given(builder.load(slot)) for slot in slots[len(inputs) :]]

    def _vector(self, value: Scalar) -> ir.Value:
        if not isinstance(value, Node):
            return _VECTOR([float(value)] * WIDTH)
        if value.emitted is None:
            value.emitted = self._instruction(value.operation, value.inputs)
        return value.emitted

    def _instruction(self, operation: str, inputs: tuple[Any, ...]) -> ir.Value:
        builder = self.builder
        if operation == "read":
            return builder.load(builder.bitcast(inputs[0], _VECTOR.as_pointer()), align=8)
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
            name = f"llvm.{'fmuladd' if operation == 'fma' else operation}.v{WIDTH}f64"
            signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
            return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), vectors)
        if operation in ("gammainc", "erfc"):
            return builder.call(self._lane_by_lane(operation, len(vectors)), vectors)
        return self._on_bits(operation, builder.bitcast(vectors[0], _BITS))

    def _lane_by_lane(self, name: str, inputs: int) -> ir.Function:
        """A function of vectors that calls a C function for each lane. Cython's take one more argument, a zero."""
        module, extra = self.builder.module, [_I32(0)] * (name == "gammainc")
        function = cgutils.get_or_insert_function(module, ir.FunctionType(_VECTOR, [_VECTOR] * inputs), f"each_{name}")
        if function.is_declaration:
            function.linkage = "internal"
            function.attributes.add("noinline")
            signature = ir.FunctionType(_DOUBLE, [_DOUBLE] * inputs + [each.type for each in extra])
            scalar = cgutils.get_or_insert_function(module, signature, name)
            builder, result = ir.IRBuilder(function.append_basic_block()), _VECTOR(ir.Undefined)
            for lane in map(_I32, range(WIDTH)):
                numbers = [builder.extract_element(vector, lane) for vector in function.args]
                result = builder.insert_element(result, builder.call(scalar, numbers + extra), lane)
            builder.ret(result)
        return function

    def _on_bits(self, operation: str, bits: ir.Value) -> ir.Value:
        builder = self.builder

        def constant(value: int) -> ir.Constant:
            return _BITS([value] * WIDTH)

        if operation == "two_to":
            return builder.bitcast(builder.shl(bits, constant(52)), _VECTOR)
        # Counting from sqrt(1/2) puts the mantissa between 0.707 and 1.414, where the series is short.
        exponent = builder.ashr(builder.sub(bits, constant(_SQRT_HALF)), constant(52))
        if operation == "exponent":
            return builder.sitofp(builder.trunc(exponent, ir.VectorType(_I32, WIDTH)), _VECTOR)
        return builder.bitcast(builder.sub(bits, builder.shl(exponent, constant(52))), _VECTOR)
