"""The loop that numba compiles round a step."""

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
from crabmse.lanes.values import SHORT, Lanes, Long, Value, as_long, items_of

_I64 = ir.IntType(64)
# `specialised` gives each loop its own values of these.
advance: Any = None
SUMS = WIDTH = STRETCH = 0
IDENTITY = 0


def run_blocks(
    table: np.ndarray,
    settings: np.ndarray,  # block of settings, row, lane
    inputs: np.ndarray,  # row, block of inputs, step, lane
    starts: np.ndarray,  # block of inputs, row, lane
    edges: np.ndarray,  # the step at which the warm-up ends, then each at which the tallies are reported
    carried: np.ndarray,  # row, lane: the sums, the totals and the state
    earlier: np.ndarray,  # row, lane: the part of each sum that has been moved out of `carried`
    tallies: np.ndarray,  # out: row, edge, block of inputs, block of settings, lane
    flags: np.ndarray,  # out: flag, block of inputs, block of settings, step
    records: np.ndarray,  # out: block of inputs, block of settings, step, row, lane
) -> int:
    for future in range(starts.shape[0]):
        for block in range(settings.shape[0]):
            for row in range(carried.shape[0]):
                for lane in range(WIDTH):
                    carried[row, lane] = starts[future, row, lane]
            step = 0
            for edge in range(len(edges)):
                while step < edges[edge]:
                    bits = advance(
                        table, settings[block], inputs[:, future, step], carried, records[future, block, step], step
                    )
                    flags[0, future, block, step], flags[1, future, block, step] = bits, bits >> 32
                    step += 1
                    for row in range(SUMS if STRETCH and step % STRETCH == 0 else 0):
                        for lane in range(earlier.shape[1]):  # LLVM would unroll WIDTH, and not make vectors
                            earlier[row, lane] += carried[row, lane]
                            carried[row, lane] = 0.0
                for row in range(tallies.shape[0] if edge else SUMS):
                    for lane in range(WIDTH):
                        if edge:
                            moved = earlier[row, lane] if STRETCH and row < SUMS else 0.0
                            tallies[row, edge - 1, future, block, lane] = carried[row, lane] + moved
                        else:
                            carried[row, lane] = earlier[row, lane] = 0.0
    return IDENTITY


# With {0} for the type of the lanes.
SIGNATURE = (
    "i8({0}[::1], {0}[:, :, ::1], {0}[:, :, :, ::1], {0}[:, :, ::1], i8[::1], {0}[:, ::1], f8[:, ::1], "
    "f8[:, :, :, :, ::1], u4[:, :, :, ::1], {0}[:, :, :, :, ::1])"
)


def step_blocks(
    table: np.ndarray,
    settings: np.ndarray,
    inputs: np.ndarray,
    steps: np.ndarray,  # the first, the one after the last, and how many were taken before these inputs' first
    carried: np.ndarray,  # block of inputs, block of settings, row, lane
    flags: np.ndarray,
    records: np.ndarray,
) -> int:
    for future in range(carried.shape[0]):
        for block in range(carried.shape[1]):
            for step in range(steps[0], steps[1]):
                bits = advance(
                    table,
                    settings[block],
                    inputs[:, future, step],
                    carried[future, block],
                    records[future, block, step],
                    step + steps[2],
                )
                flags[0, future, block, step], flags[1, future, block, step] = bits, bits >> 32
    return IDENTITY


STEP_SIGNATURE = (
    "i8({0}[::1], {0}[:, :, ::1], {0}[:, :, :, ::1], i8[::1], {0}[:, :, :, ::1], u4[:, :, :, ::1], "
    "{0}[:, :, :, :, ::1])"
)


def specialised(loop: Any, ports: Ports, step: Step, table_size: int, identity: int) -> FunctionType:
    """One of the two loops, for one step. The step is traced only if numba does not find the loop in its cache."""

    @intrinsic
    def advance(typing: Any, table: Any, settings: Any, inputs: Any, carried: Any, records: Any, count: Any) -> Any:
        def write(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
            arrays = [context.make_array(signature.args[n])(context, builder, arguments[n]) for n in range(5)]
            return _Writer(context, builder, ports, arguments[5], *arrays).write(step, table_size)

        return types.int64(table, settings, inputs, carried, records, types.int64), write

    return specialised_copy(
        loop,
        identity,
        advance=advance,
        SUMS=ports.sums.size,
        WIDTH=ports.arithmetic.width,
        STRETCH=ports.arithmetic.summed_steps,
    )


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
        carried: Any,
        records: Any,
    ) -> None:
        self.context, self.builder, self.emitter = context, builder, Emitter(builder, ports.arithmetic)
        self.count, self.table = count, table
        self.emitter.graph.loops = ports.loops
        row_bytes, first = _I64(ports.arithmetic.bytes * ports.arithmetic.width), ports.sums.size + ports.totals.size
        self.settings = self._addresses(ports.settings, settings.data, row_bytes)
        self.inputs = self._addresses(ports.inputs, inputs.data, builder.extract_value(inputs.strides, 0))
        self.tallies = self._addresses(ports.sums, carried.data, row_bytes)
        self.tallies |= self._addresses(ports.totals, carried.data, row_bytes, ports.sums.size)
        self.state = self._addresses(ports.state, carried.data, row_bytes, first)
        self.records = self._addresses(ports.records, records.data, row_bytes)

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
                read = written = [address(_I64(start + row)) for row in range(shape.rows)]
            nodes = np.array([self.emitter.read(each) for each in read], dtype=object)
            found[name] = Lanes(graph, nodes.reshape(()) if shape.length is None else nodes), written
        return found

    def write(self, step: Step, table_size: int) -> ir.Value:
        emitter, builder, graph = self.emitter, self.builder, self.emitter.graph

        def read(addresses: dict[str, tuple[Lanes, list[ir.Value]]]) -> dict[str, Lanes]:
            return {name: lanes for name, (lanes, _) in addresses.items()}

        step_number = builder.sitofp(builder.add(self.count, _I64(1)), emitter.type.element)
        written = step(
            Frame(
                table=Long.of(graph, graph.node("table", self.table.data, 0), table_size)
                if graph.loops
                else emitter.lanes([emitter.shared(self.table.data, slot) for slot in range(table_size)]),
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
        flags = _I64(0)
        for position, test in enumerate(written.flags):
            flags = builder.or_(flags, builder.shl(builder.zext(emitter.bits(test), _I64), _I64(position * 32)))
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
