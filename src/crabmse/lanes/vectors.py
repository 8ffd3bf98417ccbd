"""A numba type for one number in every lane, so that ordinary loops can work on all lanes at once.

An array of vectors is a C-ordered array of floats whose last axis is the lanes.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from crabmse.lanes.arithmetic import WIDTH

_DOUBLE, _I32, _I64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)


class VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


VECTOR = VectorType()


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _spread(context: Any, builder: ir.IRBuilder, value: ir.Value, kind: Any) -> ir.Value:
    if kind == VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), context.cast(builder, value, kind, types.float64), _I32(0))
    return builder.shuffle_vector(first, _VECTOR(ir.Undefined), ir.VectorType(_I32, WIDTH)(None))


def _lanewise(write: Callable[..., ir.Value], result: Any = VECTOR) -> Callable[..., Any]:
    """The typing of an operation on vectors. A plain number stands for the same in every lane."""

    def typed(*kinds: Any) -> Any:
        def code(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
            return write(builder, *(_spread(context, builder, *pair) for pair in zip(values, kinds, strict=True)))

        return result(*kinds), code

    return typed


def _unary(write: Callable[..., ir.Value], result: Any = VECTOR) -> Any:
    return intrinsic(lambda typing, a: _lanewise(write, result)(a))


def _binary(write: Callable[..., ir.Value]) -> Any:
    return intrinsic(lambda typing, a, b: _lanewise(write)(a, b))


def _is_set(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
    return builder.fcmp_ordered(">", mask, _VECTOR(None))


def _square_root(builder: ir.IRBuilder, a: ir.Value) -> ir.Value:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64"), [a])


def _any(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
    return builder.icmp_unsigned("!=", builder.bitcast(_is_set(builder, mask), ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))


spread = _unary(lambda builder, a: a)
root = _unary(_square_root)
in_any_lane = _unary(_any, types.boolean)
# Masks are vectors of ones and zeros.
below = _binary(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), _VECTOR([1.0] * WIDTH), _VECTOR(None)))
larger = _binary(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
choose: Any = intrinsic(lambda typing, mask, x, y: _lanewise(lambda b, m, *v: b.select(_is_set(b, m), *v))(mask, x, y))


def _overload(functions: tuple[Any, ...], instruction: str) -> None:
    operation = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",)))
    for function in functions:
        overload(function, jit_options={"forceinline": True})(
            lambda a, b: (lambda a, b: operation(a, b)) if VECTOR in (a, b) else None
        )


_overload((operator.add, operator.iadd), "fadd")
_overload((operator.sub, operator.isub), "fsub")
_overload((operator.mul, operator.imul), "fmul")
_overload((operator.truediv,), "fdiv")


def _address(context: Any, builder: ir.IRBuilder, kinds: Any, array: ir.Value, index: ir.Value) -> ir.Value:
    view, several = context.make_array(kinds[0])(context, builder, array), isinstance(kinds[1], types.BaseTuple)
    indices = zip(cgutils.unpack_tuple(builder, index), kinds[1], strict=True) if several else [(index, kinds[1])]
    row = _I64(0)
    for axis, (each, kind) in enumerate(indices):
        row = builder.add(
            builder.mul(row, builder.extract_value(view.shape, axis)), context.cast(builder, each, kind, types.int64)
        )
    return builder.gep(builder.bitcast(view.data, _VECTOR.as_pointer()), [row], inbounds=True)


def _get(typing: Any, array: Any, index: Any) -> Any:
    def code(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        return builder.load(_address(context, builder, signature.args, *values), align=8)

    return VECTOR(array, index), code


def _put(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def code(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        address = _address(context, builder, signature.args, *values[:2])
        builder.store(_spread(context, builder, values[2], value), address, align=8)
        return context.get_dummy_value()

    return types.none(array, index, value), code


def _call(typing: Any, function: Any, table: Any, a: Any, b: Any, c: Any, out: Any) -> Any:
    """A function of function.py, by its address, on arrays."""

    def code(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        pairs = zip(signature.args[1:], values[1:], strict=True)
        places = [builder.ptrtoint(context.make_array(kind)(context, builder, each).data, _I64) for kind, each in pairs]
        return builder.call(builder.inttoptr(values[0], ir.FunctionType(_I64, [_I64] * 5).as_pointer()), places)

    return types.int64(function, table, a, b, c, out), code


get: Any = intrinsic(_get)
put: Any = intrinsic(_put)
call: Any = intrinsic(_call)
