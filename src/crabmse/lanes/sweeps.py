"""Write the loops over long arrays. All the sums that can be done in one sweep over an array are."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir

from crabmse.lanes.arithmetic import Arithmetic
from crabmse.lanes.graph import Node, Numbers, Scalar
from crabmse.lanes.order import depth_first, interleaved

SOURCES = ("memory", "table", "fixed", "stack", "filled", "reduced")
_SWEPT = ("filled", "reduced")
_I8, _I64 = ir.IntType(8), ir.IntType(64)
_FIRST = {"+": 0.0, "least": float("inf")}


def vector_type(arithmetic: Arithmetic) -> ir.VectorType:
    return ir.VectorType(ir.DoubleType() if arithmetic.bytes == 8 else ir.FloatType(), arithmetic.width)


class Sweeps:
    """`vector` writes a node, once, and gives its value. That of a source is its address."""

    def __init__(
        self, builder: ir.IRBuilder, graph: Any, vector: Callable[[Scalar], Any], spread: Callable[[Any], Any]
    ) -> None:
        self._builder, self._graph, self._vector, self._spread = builder, graph, vector, spread
        self._type = vector_type(graph.arithmetic)
        self._index: ir.Value = None
        self._constants: dict[Numbers, ir.Value] = {}

    def do_for(self, wanted: Sequence[Scalar]) -> None:
        """All that `wanted` needs, each as early as it can be."""
        waits: dict[Any, int] = {}
        sweeps = defaultdict(list)
        for node in depth_first(wanted):
            before = max((waits.get(each, 0) for each in node.inputs if isinstance(each, Node)), default=0)
            waits[node] = before + (node.operation in _SWEPT)
            if node.operation in _SWEPT:
                sweeps[waits[node], node.inputs[1]].append(node)
        for (_, span), nodes in sorted(sweeps.items(), key=lambda item: item[0][0]):
            rows = [span if isinstance(span, int) else (len(span.values) - 1) * len(node.inputs[2:]) for node in nodes]
            places = list(map(self._buffer, rows))
            if isinstance(span, int):
                self.fill(span, [(place, node.inputs[0]) for place, node in zip(places, nodes, strict=True)])
            else:
                self._reduce(span, nodes, places)
            for node, place in zip(nodes, places, strict=True):
                node.emitted = place

    def fill(self, length: int, pairs: Sequence[tuple[ir.Value, Scalar]]) -> None:
        """Each index is read in all the arrays before it is written in any."""
        self.prepare([entry for _, entry in pairs])

        def body(index: ir.Value, _: list[ir.Value]) -> list[ir.Value]:
            vectors = self._entries_at(index, [entry for _, entry in pairs])
            for (place, _entry), vector in zip(pairs, vectors, strict=True):
                self._builder.store(vector, self._row(place, index), 8)
            return []

        self._count(_I64(0), _I64(length), body, [])

    def _reduce(self, starts: Numbers, nodes: list[Node], places: list[ir.Value]) -> None:
        builder, graph = self._builder, self._graph
        sums = [(node.inputs[0], entry) for node in nodes for entry in node.inputs[2:]]
        self.prepare([entry for _, entry in sums])

        def add(index: ir.Value, vectors: list[ir.Value]) -> list[ir.Value]:
            totals = []
            for (operation, entry), vector in zip(sums, vectors, strict=True):
                so_far = graph.node("given", vector)
                so_far.emitted = vector
                totals.append((graph.add if operation == "+" else graph.minimum)(so_far, entry))
            return self._entries_at(index, totals)

        def stretch(row: ir.Value, _: list[ir.Value]) -> list[ir.Value]:
            first, end = (self._whole_number(starts, each) for each in (row, builder.add(row, _I64(1))))
            totals = iter(self._count(first, end, add, [self._vector(_FIRST[operation]) for operation, _ in sums]))
            for node, place in zip(nodes, places, strict=True):
                for offset in range(width := len(node.inputs[2:])):
                    builder.store(
                        next(totals), self._row(place, builder.add(builder.mul(row, _I64(width)), _I64(offset))), 8
                    )
            return []

        self._count(_I64(0), _I64(len(starts.values) - 1), stretch, [])

    def prepare(self, entries: Sequence[Scalar]) -> None:
        """Write what is the same at every index."""
        inside: set[Node] = set()
        for node in depth_first(entries):
            reads_inside = any(each in inside for each in node.inputs if isinstance(each, Node))
            if node.operation == "at" or reads_inside:
                inside.add(node)
        read = [each for node in depth_first(entries) if node in inside for each in node.inputs]
        outside = [each for each in (*entries, *read) if isinstance(each, Node) and each not in inside]
        for node in [*interleaved(depth_first(outside)), *outside]:
            self._vector(node)

    def _entries_at(self, index: ir.Value, entries: Sequence[Scalar]) -> list[ir.Value]:
        self._index, written = index, depth_first(entries)
        for node in written:
            self._vector(node)
        vectors = [self._vector(each) for each in entries]
        for node in written:  # another loop has another index
            node.emitted = None
        return vectors

    def _count(
        self, first: ir.Value, end: ir.Value, body: Callable[..., list[ir.Value]], vectors: list[ir.Value]
    ) -> list[ir.Value]:
        """A loop that carries some vectors, and may not run at all."""
        builder = self._builder
        entry, loop, done = builder.block, builder.append_basic_block("sweep"), builder.append_basic_block("swept")
        builder.cbranch(builder.icmp_signed("<", first, end), loop, done)
        builder.position_at_end(loop)
        index, carried = builder.phi(_I64), [builder.phi(self._type) for _ in vectors]
        later, following, last = body(index, carried), builder.add(index, _I64(1)), builder.block
        back = builder.cbranch(builder.icmp_signed("<", following, end), loop, done)
        with_hints(back, [["llvm.loop.unroll.disable"], ["llvm.loop.vectorize.width", ir.IntType(32)(1)]])
        builder.position_at_end(done)
        ended = [builder.phi(self._type) for _ in vectors]
        for phi, at_first, afterwards in zip(
            [index, *carried, *ended], [first, *vectors, *vectors], [following, *later, *later], strict=True
        ):
            phi.add_incoming(at_first, entry)
            phi.add_incoming(afterwards, last)
        return ended

    def instruction(self, operation: str, inputs: tuple[Any, ...]) -> ir.Value:
        builder = self._builder
        if operation == "memory":
            return inputs[0]
        if operation == "table":
            return builder.gep(inputs[0], [_I64(inputs[1])])
        if operation == "fixed":
            return self._constant(inputs[0], self._graph.arithmetic.held, self._type.element)
        if operation == "stack":
            place = self._buffer(len(inputs))
            for row, each in enumerate(inputs):
                builder.store(self._vector(each), self._row(place, _I64(row)), 8)
            return place
        source, which = inputs
        address = self._vector(source)
        index = (
            _I64(which)
            if operation == "entry"
            else self._index
            if which is None
            else self._whole_number(which, self._index)
        )
        if source.operation in ("table", "fixed"):
            return self._spread(builder.load(builder.gep(address, [index])))
        if source.operation == "memory":  # whose rows may lie apart
            address = builder.gep(builder.bitcast(address, _I8.as_pointer()), [builder.mul(index, source.inputs[1])])
            index = _I64(0)
        return builder.load(self._row(address, index), align=8)

    def _row(self, address: ir.Value, index: ir.Value) -> ir.Value:
        return self._builder.gep(self._builder.bitcast(address, self._type.as_pointer()), [index])

    def _global(self, kind: ir.Type, content: Any) -> ir.GlobalVariable:
        module = self._builder.module
        variable = ir.GlobalVariable(module, kind, module.get_unique_name("array"))
        variable.linkage, variable.initializer, variable.align = "internal", ir.Constant(kind, content), 128
        return variable

    def _buffer(self, rows: int) -> ir.Value:
        """Not on the stack, which is too small. A step holds Python's lock, so no other thread can use it."""
        return self._builder.bitcast(self._global(ir.ArrayType(self._type, rows), None), self._type.as_pointer())

    def _constant(self, numbers: Numbers, convert: Callable[[Any], Any], kind: ir.Type) -> ir.Value:
        if numbers not in self._constants:
            content = bytearray(convert(numbers.values).tobytes())
            self._constants[numbers] = variable = self._global(ir.ArrayType(_I8, len(content)), content)
            variable.global_constant = True
        return self._builder.bitcast(self._constants[numbers], kind.as_pointer())

    def _whole_number(self, numbers: Numbers, index: ir.Value) -> ir.Value:
        dtype, bits = (np.uint16, 16) if numbers.values.max() < 2**16 else (np.uint32, 32)
        builder = self._builder
        return builder.zext(builder.load(builder.gep(self._constant(numbers, dtype, ir.IntType(bits)), [index])), _I64)


def with_hints(branch: ir.Instruction, hints: list[list[Any]]) -> None:
    """Tell LLVM how to treat the loop that `branch` closes."""
    module = branch.module
    operands = [module.add_metadata(hint) for hint in hints]
    loop = ir.values.MDValue(module, [], name=str(len(module.metadata)))
    loop.operands = (loop, *operands)
    branch.set_metadata("llvm.loop", loop)
