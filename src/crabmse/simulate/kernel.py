"""The numba kernel: the model's year, the rule and the tallies, unrolled for one stock over WIDTH lanes."""

from collections import namedtuple
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from crabmse.model.dynamics import Conditions
from crabmse.model.year import Memory, one_year, smallest
from crabmse.plan.program import Program
from crabmse.rules import Limits
from crabmse.simulate.emit import Emitter
from crabmse.simulate.lanes import Lanes, items_of
from crabmse.simulate.layout import ONE, WIDTH, ZERO, brood_rows, future_rows, pack, state_rows, substitute
from crabmse.simulate.tallies import restarted, tally

advance: Any = None  # `specialise` supplies this for each kernel
RESTARTED = 0
IDENTITY = 0  # by which a kernel loaded from disk proves that it is the one asked for


def run_blocks(
    table: np.ndarray,  # the program's values
    parameters: np.ndarray,  # block of cells, parameter, lane
    futures: np.ndarray,  # process, block of replicates, year, lane
    starts: np.ndarray,  # block of replicates, row, lane
    edges: np.ndarray,  # the years at which the window and each of its stretches start, its end, the run's end
    state: np.ndarray,  # row, lane
    tallies: np.ndarray,  # out: row, edge, block of replicates, block of cells, lane
    below: np.ndarray,  # out: block of replicates, block of cells, year; bits for lanes below the limit, then closed
    yearly: np.ndarray,  # out: block of replicates, block of cells, year, quantity, lane
) -> int:
    for future in range(starts.shape[0]):
        for block in range(parameters.shape[0]):
            for row in range(state.shape[0]):
                for lane in range(WIDTH):
                    state[row, lane] = starts[future, row, lane]
            for edge in range(len(edges)):
                for year in range(edges[edge - 1] if edge else 0, edges[edge]):
                    below[future, block, year] = advance(
                        table, parameters[block], futures[:, future, year], state, yearly[future, block, year], year
                    )
                for row in range(tallies.shape[0] if edge else RESTARTED):
                    for lane in range(WIDTH):
                        if edge:
                            tallies[row, edge - 1, future, block, lane] = state[row, lane]
                        else:
                            state[row, lane] = starts[future, row, lane]
    return IDENTITY


def _array(dimensions: int, kind: Any = types.float64) -> types.Array:
    return types.Array(kind, dimensions, "C")


SIGNATURE = types.int64(
    *map(_array, (1, 3, 4, 3)), _array(1, types.int64), _array(2), _array(5), _array(3, types.uint32), _array(5)
)


def estimates_type(program: Program) -> Any:
    names = [*program.model.estimates, "year", "last_quota"]
    return types.NamedUniTuple(types.float64, len(names), namedtuple("Estimates", names))


def specialise(program: Program, compiled_rule: Callable[[], Any], parameters: int) -> dict[str, Any]:
    """The globals with which `run_blocks` simulates this program. The rule is compiled only if needed."""

    @intrinsic
    def advance(typing: Any, table: Any, values: Any, future: Any, state: Any, yearly: Any, year: Any) -> Any:
        def write_year(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
            arrays = [
                context.make_array(t)(context, builder, a) for t, a in zip(signature.args[:5], arguments, strict=False)
            ]
            emitter = Emitter(builder)
            rule = _rule_on_lanes(context, emitter, compiled_rule(), estimates_type(program))
            return _year(emitter, program, rule, parameters, arrays, arguments[5])

        return types.int64(table, values, future, state, yearly, types.int64), write_year

    return {**globals(), "advance": advance, "RESTARTED": len(restarted(program))}


def _year(
    emitter: Emitter, plain: Program, rule: Callable[..., Limits], parameters: int, arrays: list[Any], year: ir.Value
) -> ir.Value:
    """Emit one year: read the state and the future, run the model and the tallies, and write them back."""
    table, values, future, state, yearly = arrays
    builder, whole = emitter.builder, ir.IntType(64)

    def rows(array: Any, count: int) -> list[ir.Value]:
        return [builder.gep(array.data, [whole(WIDTH * row)]) for row in range(count)]

    def read(address: ir.Value) -> Any:
        return emitter.lanes(emitter.read(address))

    program = _on_lanes(emitter, plain, table.data)
    model, names, classes = program.model, list(state_rows(plain)), len(plain.model.weight)
    addresses = rows(state, len(names) + classes + 1)
    old = dict(zip(names, map(read, addresses), strict=False))
    numbers = emitter.lanes([emitter.read(address) for address in addresses[len(names) : -1]])
    *settings, limit = map(read, rows(values, parameters + 1))
    stride = builder.extract_value(future.strides, 0)
    errors = {
        name: read(cgutils.pointer_add(builder, future.data, builder.mul(stride, whole(row))))
        for row, name in enumerate(future_rows(plain))
    }

    def brood(years_ago: int) -> ir.Value:
        row = builder.and_(builder.sub(year, whole(years_ago)), whole(brood_rows(plain) - 1))
        return builder.gep(addresses[-1], [builder.mul(row, whole(WIDTH))])

    by_size = [errors[name].items.item() for name in future_rows(plain)[len(program.processes) :]]
    conditions = Conditions(
        high_mortality=errors["mortality"] > 0 if "mortality" in errors else False,
        recruitment=errors["recruitment"],
        spawners=read(brood(model.recruit.lag - 1)) if model.recruit.lag > 1 else None,
        catch_error=model.catch_sd * emitter.lanes(by_size) if by_size else None,
    )
    number = emitter.given(emitter.spread(builder.sitofp(builder.add(year, whole(1)), ir.DoubleType())))
    memory = Memory(number, old["last_quota"], old["last_effort"])
    sound: list[Any] = []

    def checked_rule(estimates: dict[str, Any]) -> Limits:
        limits = rule(estimates, settings)
        sound.extend(each >= 0 for each in limits if each is not None)
        sound.append(smallest(limits) < np.inf)  # as after a division by zero
        return limits

    numbers, quantities, mishaps = one_year(model, numbers, memory, conditions, errors, checked_rule, emitter.iterate)
    new = tally(program, old, {**quantities, "year": number}, mishaps, limit)
    new.update(last_quota=quantities["quota"], last_effort=quantities["effort"], fault=old["fault"])
    for test in sound:
        new["fault"] = np.where(test, new["fault"], np.minimum(old["fault"], number))
    below, closed = emitter.bits(quantities["spawning_biomass"] < limit), emitter.bits(quantities["closed"])
    targets = [*addresses[:-1], *rows(yearly, len(program.yearly)), brood(0)]
    results = [
        *(new[name] for name in names),
        numbers,
        *(quantities[name] for name in (*program.yearly, "spawning_biomass")),
    ]
    emitter.write(list(zip(targets, (item for each in results for item in items_of(each).flat), strict=True)))
    return builder.or_(builder.zext(below, whole), builder.shl(builder.zext(closed, whole), whole(WIDTH)))


def _on_lanes(emitter: Emitter, program: Program, table: ir.Value) -> Program:
    """The program with each of its numbers read from the table."""
    slots = iter(pack(program).slots.tolist())

    def leaf(values: Any) -> Lanes:
        taken = [next(slots) for _ in range(np.size(values))]
        items = [0.0 if slot == ZERO else 1.0 if slot == ONE else emitter.shared(table, slot) for slot in taken]
        return emitter.lanes(np.array(items, dtype=object).reshape(np.shape(values)))

    return substitute(program, leaf)


def _rule_on_lanes(context: Any, emitter: Emitter, rule: Any, estimates: Any) -> Callable[..., Limits]:
    builder, signature = emitter.builder, rule.nopython_signatures[0]
    several = isinstance(signature.return_type, types.BaseTuple)
    kinds = list(signature.return_type) if several else [signature.return_type]

    def one_lane(inputs: list[ir.Value]) -> list[ir.Value]:
        arguments = [context.make_tuple(builder, estimates, inputs[: len(estimates)]), *inputs[len(estimates) :]]
        result = context.get_function(numba.typeof(rule), signature)(builder, arguments)
        parts = cgutils.unpack_tuple(builder, result) if several else [result]
        return [context.cast(builder, part, kind, types.float64) for part, kind in zip(parts, kinds, strict=True)]

    def apply(values: dict[str, Any], settings: list[Lanes]) -> Limits:
        limits: list[Any] = emitter.each_lane(
            one_lane, [*(values[name] for name in estimates.fields), *settings], len(kinds)
        )
        return Limits(*limits, *[None] * (len(Limits._fields) - len(limits)))

    return apply
