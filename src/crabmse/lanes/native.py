"""The loop that numba compiles round a step. It takes bare addresses, since arrays would double the time to compile."""

from collections.abc import Sequence
from functools import partial
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from crabmse.lanes.cache import specialised_copy
from crabmse.lanes.emit import Emitter
from crabmse.lanes.graph import Scalar
from crabmse.lanes.packing import items_in
from crabmse.lanes.ports import Frame, Ports, Rows, Step
from crabmse.lanes.sweeps import vector_type
from crabmse.lanes.values import SHORT, Lanes, Long, Value, as_long, items_of

_I32, _I64 = ir.IntType(32), ir.IntType(64)
# `specialised` gives each loop its own values of these.
advance: Any = None
IDENTITY = 0
SIGNATURE = f"i8({', '.join(['i8'] * 11)})"


def run_steps(
    table: int,
    settings: int,
    inputs: int,
    carried: int,
    records: int,
    flags: int,
    input_bytes: int,  # from one row to the next
    flag_bytes: int,
    first: int,
    end: int,
    taken: int,  # steps before the first of these inputs
) -> int:
    for step in range(first, end):
        advance((table, settings, inputs, carried, records, flags, input_bytes, flag_bytes), step, step + taken)
    return IDENTITY


def specialised(ports: Ports, step: Step, table_size: int, identity: int) -> FunctionType:
    """The step is traced only if numba does not find the loop in its cache."""

    def write(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        *addresses, input_bytes, flag_bytes = cgutils.unpack_tuple(builder, arguments[0])
        number, row_bytes = vector_type(ports.arithmetic).element, ports.arithmetic.bytes * ports.arithmetic.width
        table, settings, inputs, carried, records, flags = (
            builder.inttoptr(builder.add(address, builder.mul(arguments[1], _I64(each_step))), number.as_pointer())
            for address, each_step in zip(
                addresses, (0, 0, row_bytes, 0, ports.records.size * row_bytes, 4), strict=True
            )
        )
        writer = _Writer(context, builder, ports, arguments[2], table, settings, inputs, input_bytes, carried, records)
        for place, bits in enumerate(writer.write(step, table_size)):
            address = cgutils.pointer_add(builder, flags, builder.mul(flag_bytes, _I64(place)), _I32.as_pointer())
            builder.store(builder.zext(bits, _I32), address)
        return context.get_dummy_value()

    advance = intrinsic(lambda typing, given, step, count: (types.none(given, types.int64, types.int64), write))
    return specialised_copy(run_steps, identity, advance=advance)


def _call_steps(typing: Any, code: Any, arrays: Any, first: Any, end: Any, taken: Any) -> Any:
    """Call a `run_steps` by its address, on arrays. What it raises is passed on."""

    def write(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        pairs = zip(arrays, cgutils.unpack_tuple(builder, arguments[1]), strict=True)
        views = [context.make_array(kind)(context, builder, each) for kind, each in pairs]
        values = [builder.ptrtoint(each.data, _I64) for each in views]
        values += [builder.extract_value(views[at].strides, 0) for at in (2, 5)] + list(arguments[2:])
        kinds, convention = [types.int64] * len(values), context.call_conv
        function = builder.inttoptr(arguments[0], convention.get_function_type(types.int64, kinds).as_pointer())
        function.args = [each(None) for each in function.type.pointee.args]  # numba reads their types
        status, _ = convention.call_function(builder, function, types.int64, kinds, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(types.int64, arrays, types.int64, types.int64, types.int64), write


call_steps = intrinsic(_call_steps)


class _Writer:
    """Writes one step: read every port, trace the step, and store what it gives back."""

    def __init__(
        self,
        context: Any,
        builder: ir.IRBuilder,
        ports: Ports,
        count: ir.Value,
        table: Any,
        settings: Any,
        inputs: Any,
        input_bytes: Any,
        carried: Any,
        records: Any,
    ) -> None:
        self.context, self.builder, self.emitter = context, builder, Emitter(builder, ports.arithmetic)
        self.count, self.table = count, table
        self.emitter.graph.loops = ports.loops
        row_bytes, first = _I64(ports.arithmetic.bytes * ports.arithmetic.width), ports.sums.size + ports.totals.size
        self.settings = self._addresses(ports.settings, settings, row_bytes)
        self.inputs = self._addresses(ports.inputs, inputs, input_bytes)
        self.tallies = self._addresses(ports.sums, carried, row_bytes)
        self.tallies |= self._addresses(ports.totals, carried, row_bytes, ports.sums.size)
        self.state = self._addresses(ports.state, carried, row_bytes, first)
        self.records = self._addresses(ports.records, records, row_bytes)

    def _addresses(
        self, rows: Rows, data: ir.Value, stride: ir.Value, first: int = 0
    ) -> dict[str, tuple[Lanes, list[ir.Value]]]:
        """For each name, where it is read from, in its own shape, and where it is written to."""
        builder = self.builder

        def address(row: ir.Value) -> ir.Value:
            return cgutils.pointer_add(builder, data, builder.mul(stride, row))

        found: dict[str, tuple[Lanes, list[ir.Value]]] = {}
        graph = self.emitter.graph
        for name, shape in rows.shapes.items():
            start = first + rows.slices[name].start
            if graph.loops and not shape.history and shape.rows > SHORT:
                place = address(_I64(start))
                found[name] = Long.of(graph, graph.node("memory", place, stride), shape.rows), [place]
                continue
            if shape.history:
                ring = [
                    builder.and_(builder.sub(self.count, _I64(ago)), _I64(shape.rows - 1))
                    for ago in range((shape.length or 0) + 1)
                ]
                now, *earlier = (address(builder.add(_I64(start), place)) for place in ring)
                read, written = earlier[::-1], [now]
            else:
                read = written = [address(_I64(start + row)) for row in range(1 if shape.in_double else shape.rows)]
            nodes = np.array([self.emitter.read(each) for each in read], dtype=object)
            if shape.in_double:
                self.emitter.doubles[nodes.item()] = address(_I64(start + 1))
            found[name] = Lanes(graph, nodes.reshape(()) if shape.length is None else nodes), written
        return found

    def write(self, step: Step, table_size: int) -> list[ir.Value]:
        """Returns the flags."""
        emitter, builder, graph = self.emitter, self.builder, self.emitter.graph

        def read(addresses: dict[str, tuple[Lanes, list[ir.Value]]]) -> dict[str, Lanes]:
            return {name: lanes for name, (lanes, _) in addresses.items()}

        step_number = builder.sitofp(builder.add(self.count, _I64(1)), emitter.type.element)
        written = step(
            Frame(
                table=Long.of(graph, graph.node("table", self.table, 0), table_size)
                if graph.loops
                else emitter.lanes([emitter.shared(self.table, slot) for slot in range(table_size)]),
                settings=read(self.settings),
                inputs=read(self.inputs),
                tallies=read(self.tallies),
                state=read(self.state),
                step=emitter.given(emitter.spread(step_number)),
                apply=partial(_apply, self.context, emitter),
            )
        )
        if graph.loops:  # all at once, so that as few sweeps as can be serve for all
            records = {name: each for name, each in written.records.items() if name in self.records}
            emitter.sweep_for(items_in((dict(written.tallies), dict(written.state), records, *written.flags)))
        flags = [emitter.bits(test) for test in written.flags]
        stores: list[tuple[ir.Value, Scalar]] = []
        arrays: list[tuple[ir.Value, Long]] = []
        for places, values in (
            (self.tallies, written.tallies),
            (self.state, written.state),
            (self.records, written.records),
        ):
            for name, (old, addresses) in places.items():
                if name in values and isinstance(old, Long):
                    arrays.append((addresses[0], as_long(graph, values[name], len(old))))
                elif name in values:
                    stores += zip(addresses, items_of(values[name]).flat, strict=True)
        emitter.write(stores, arrays)
        return flags


def _apply(context: Any, emitter: Emitter, function: Any, values: Sequence[Value]) -> list[Lanes]:
    """`values` fill the function's arguments in order, through any tuples among them. So does its result."""
    builder, signature = emitter.builder, function.nopython_signatures[0]
    several = isinstance(signature.return_type, types.BaseTuple)
    kinds = list(signature.return_type) if several else [signature.return_type]

    def one_lane(numbers: list[ir.Value]) -> list[ir.Value]:
        following = iter(numbers)

        def argument(kind: Any) -> ir.Value:
            if hasattr(kind, "types"):  # a tuple
                return context.make_tuple(builder, kind, [argument(part) for part in kind.types])
            return next(following)

        result = context.get_function(numba.typeof(function), signature)(
            builder, [argument(kind) for kind in signature.args]
        )
        parts = cgutils.unpack_tuple(builder, result) if several else [result]
        return [context.cast(builder, part, kind, types.float64) for part, kind in zip(parts, kinds, strict=True)]

    return emitter.each_lane(one_lane, values, len(kinds))
