"""The arithmetic that stock and study files may hold. It is parsed, never executed as Python.

`bind` works out all that is already known and leaves a small tree for the rest, which `evaluate`
finishes later: on floats, on xarray variables or on the kernel's lanes.
"""

import ast
import operator
import re
from collections.abc import Callable, Collection, Mapping
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import InputError, unknown
from crabmse.inputs.quantities import TONNES, number, parse_amount

MAX_LENGTH = 1000
CONSTANTS = {"million_lb": TONNES["million lb"], "thousand_lb": TONNES["thousand lb"]}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.absolute,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "where": lambda test, yes, no: np.where(test, yes, no),
}
_ARGUMENTS = {"min": range(2, 99), "max": range(2, 99), "where": [3], "gamma_share": [2], "normal_share": [2]}
_OPERATORS: dict[str, Callable[..., Any]] = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mult": operator.mul,
    "Div": np.divide,
    "Pow": np.power,
    "USub": operator.neg,
    "Lt": lambda a, b: 1.0 * (a < b),
    "LtE": lambda a, b: 1.0 * (a <= b),
    "Gt": lambda a, b: 1.0 * (a > b),
    "GtE": lambda a, b: 1.0 * (a >= b),
    **FUNCTIONS,
}


class Call(NamedTuple):
    """An operation whose result is not known yet. Its arguments are Calls, names or numbers."""

    name: str
    arguments: tuple[Any, ...]


@cache
def parse(text: str) -> Any:
    if parse_amount(text) is not None:
        return number(text)
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is over {MAX_LENGTH} characters long. Name its parts.")
    try:
        # `yield` is a quantity here but a keyword to Python's parser.
        plain = re.sub(r"\byield\b", "_yield", re.sub("[\u2013\u2212]", "-", " ".join(text.split())))
        return _tree(ast.parse(plain, mode="eval").body)
    except (SyntaxError, ValueError, OverflowError, RecursionError):
        raise InputError(
            f"'{text}' is neither a number nor a formula. Use numbers with a decimal point, names, "
            f"+ - * / **, < <= > >= and {', '.join(FUNCTIONS)}."
        ) from None


def _tree(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.Name(id=name):
            return "yield" if name == "_yield" else name
        case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
            if len(operands) in _ARGUMENTS.get(name, [1]):
                return Call(name, tuple(map(_tree, operands)))
        case ast.BinOp(left=a, op=op, right=b) | ast.Compare(left=a, ops=[op], comparators=[b]):
            if type(op).__name__ in _OPERATORS:
                return Call(type(op).__name__, (_tree(a), _tree(b)))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return Call("USub", (_tree(operand),))
    raise SyntaxError


def is_known(tree: Any) -> bool:
    return not isinstance(tree, Call | str)


def names_in(tree: Any) -> set[str]:
    if isinstance(tree, Call):
        return {name for argument in tree.arguments for name in names_in(argument)}
    return {tree} if isinstance(tree, str) else set()


def bind(formula: float | str, known: Mapping[str, Any], later: Collection[str] = ()) -> Any:
    """Fill in the `known` values and functions. Those named in `later` are left for `evaluate`."""
    if not isinstance(formula, str):
        return float(formula)
    with np.errstate(all="ignore"):
        return _bind(parse(formula), known, later)


def _bind(tree: Any, known: Mapping[str, Any], later: Collection[str]) -> Any:
    if isinstance(tree, str):
        if tree in later:
            return tree
        if tree in known and not callable(known[tree]):
            return known[tree]
        if tree in CONSTANTS:
            return CONSTANTS[tree]
        raise unknown("name", tree, [*later, *known])
    if not isinstance(tree, Call):
        return tree
    name, arguments = tree.name, tuple(_bind(argument, known, later) for argument in tree.arguments)
    if name in later and name not in _OPERATORS:
        return Call(name, arguments)
    function = _OPERATORS.get(name) or known.get(name)
    if not callable(function):
        raise unknown("function", name, [*FUNCTIONS, *(key for key in known if callable(known[key]))])
    if all(map(is_known, arguments)):
        result = function(*arguments)
        return float(result) if np.ndim(result) == 0 and not hasattr(result, "dims") else result
    if name not in _OPERATORS:
        raise InputError(f"{name}() takes a number or a parameter, not something that changes by year.")
    if name == "where" and isinstance(arguments[0], float):
        return arguments[1] if arguments[0] else arguments[2]
    if name == "Pow" and isinstance(arguments[1], float) and arguments[1] in (0.5, 1.0):
        return arguments[0] if arguments[1] == 1 else Call("sqrt", arguments[:1])
    return Call(name, arguments)


def evaluate(tree: Any, values: Mapping[str, Any]) -> Any:
    """Finish a bound formula with the values and functions that were left for later."""
    if isinstance(tree, str):
        return values[tree]
    if not isinstance(tree, Call):
        return tree
    function = _OPERATORS.get(tree.name) or values[tree.name]
    return function(*(evaluate(argument, values) for argument in tree.arguments))
