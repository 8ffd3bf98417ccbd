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
from crabmse.inputs.commas import check_formula_commas
from crabmse.inputs.quantities import TONNES, number, parse_amount
from crabmse.lanes import Value, number_of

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
_ARGUMENTS = {
    "min": range(2, 99),
    "max": range(2, 99),
    "where": [3],
}
_ARGUMENTS |= {"gamma_share": [2], "normal_share": [2], "shifted": [2]}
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
    "Eq": lambda a, b: (1.0 * (a <= b)) * (a >= b),
    "NotEq": lambda a, b: 1.0 - (1.0 * (a <= b)) * (a >= b),
    "And": lambda a, b: np.where(a, np.where(b, 1.0, 0.0), 0.0),
    "Or": lambda a, b: np.where(a, 1.0, np.where(b, 1.0, 0.0)),
    "Not": lambda a: np.where(a, 0.0, 1.0),
    **FUNCTIONS,
}
COMPARISONS = ("Lt", "LtE", "Gt", "GtE", "Eq", "NotEq")
_DIGITS = r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_AMOUNT = re.compile(_DIGITS + r"\s*(?:%(?!\s*[\w(.])|(?:(?:million|thousand) )?(?:lbs?|pounds|tonnes|kg|t)\b)")
# Symbols that other languages have, and what a formula has in their place.
_INSTEAD = {
    "of pristine": "a weight, or a multiple of b_msy",
    "=>": ">=",
    "=<": "<=",
    "<>": "!=",
    "&": "and",
    "|": "or",
    "//": "/",
    "%": "a fraction such as 0.5; there is no remainder",
    "[": "round brackets",
    " if ": "where(test, yes, no)",
    " x ": "*",
    "\u00d7": "*",
    "\u00f7": "/",
    "\u2264": "<=",
    "\u2265": ">=",
}


class Call(NamedTuple):
    """An operation whose result is not known yet. Its arguments are Calls, names or numbers."""

    name: str
    arguments: tuple["Tree", ...]


Tree = Call | str | Value
"""A formula. A name stands for something that is not known yet."""


@cache
def parse(text: str) -> Tree:
    if parse_amount(text) is not None:
        return number(text)
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is over {MAX_LENGTH} characters long. Name its parts.")
    check_formula_commas(text)
    plain = re.sub("[\u2013\u2212]", "-", " ".join(text.split())).replace("^", "**")
    plain = _AMOUNT.sub(lambda found: repr(number(found[0])), plain)
    plain = re.sub(r"\byield\b", "_yield", plain)  # a quantity here, but a keyword to Python's parser
    try:
        return _tree(ast.parse(plain, mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, ValueError, OverflowError, RecursionError):
        raise InputError(f"'{text}' is neither a number nor a formula. {_advice(plain)}") from None


def _advice(text: str) -> str:
    for symbol, instead in _INSTEAD.items():
        if symbol in text:
            return f"In place of '{symbol.strip()}', write {instead}."
    if re.search(r"(?<![<>=!])=(?!=)", text):
        return "In place of '=', write == to compare."
    if re.search("!(?!=)", text):
        return "In place of '!', write not."
    if text.count("(") != text.count(")"):
        return "Its brackets '(' and ')' do not pair up."
    odd = re.search(r"[^\w\s.,()+\-*/<>=!]", text)
    return (f"It cannot hold '{odd[0]}'. " if odd else "") + (
        "Use numbers with a decimal point, names, + - * / ** ^, < <= > >= == !=, and, or, not, and the functions "
        f"{', '.join(FUNCTIONS)}."
    )


def _tree(node: ast.expr) -> Tree:
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.Name(id=name):
            return "yield" if name == "_yield" else name
        case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
            wanted = _ARGUMENTS.get(name, [1])
            if len(operands) in wanted:
                return Call(name, tuple(map(_tree, operands)))
            if name in FUNCTIONS or name in _ARGUMENTS:
                more = " or more" if len(wanted) > 1 else ""
                raise InputError(f"{name}() takes {wanted[0]}{more} values, not {len(operands)}. Check its commas.")
            raise InputError(f"there is no function {name}() of {len(operands)} values. Use {', '.join(FUNCTIONS)}.")
        case ast.BinOp(left=left, op=symbol, right=right):
            return _operation(symbol, left, right)
        case ast.Compare(left=first, ops=symbols, comparators=others):  # a < b < c is a < b and b < c
            return _joined("And", list(map(_operation, symbols, [first, *others], others)))
        case ast.BoolOp(op=word, values=parts):
            return _joined(type(word).__name__, list(map(_tree, parts)))
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _tree(operand)
        case ast.UnaryOp(op=sign, operand=operand):
            return _operation(sign, operand)
    raise SyntaxError


def _operation(symbol: ast.AST, *operands: ast.expr) -> Call:
    if type(symbol).__name__ not in _OPERATORS:
        raise SyntaxError
    return Call(type(symbol).__name__, tuple(map(_tree, operands)))


def _joined(name: str, parts: list[Tree]) -> Tree:
    return reduce(lambda left, right: Call(name, (left, right)), parts)


def is_known(tree: Tree) -> bool:
    return not isinstance(tree, Call | str)


def names_in(tree: Tree) -> set[str]:
    if isinstance(tree, Call):
        return {name for argument in tree.arguments for name in names_in(argument)}
    return {tree} if isinstance(tree, str) else set()


def bind(formula: float | str, known: Mapping[str, Any], later: Collection[str] = ()) -> Tree:
    """Fill in the `known` values and functions. Those named in `later` are left for `evaluate`."""
    if not isinstance(formula, str):
        return float(formula)
    with np.errstate(all="ignore"):
        return _bind(parse(formula), known, later)


def _bind(tree: Tree, known: Mapping[str, Any], later: Collection[str]) -> Tree:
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
        return number_of(result) if np.ndim(result) == 0 and not hasattr(result, "dims") else result
    if name not in _OPERATORS:
        raise InputError(f"{name}() takes a number or a parameter, not a quantity of the year.")
    if name == "where" and isinstance(arguments[0], float):
        return arguments[1] if arguments[0] else arguments[2]
    if name == "Pow" and isinstance(arguments[1], float) and arguments[1] in (0.5, 1.0):
        return arguments[0] if arguments[1] == 1 else Call("sqrt", arguments[:1])
    return Call(name, arguments)


def compute(formula: float | str, known: Mapping[str, Any]) -> Any:
    """A formula of values that are all known: floats, arrays or xarray variables."""
    return bind(formula, known)


def evaluate(tree: Tree, values: Mapping[str, Any]) -> Value:
    """Finish a bound formula with the values and functions that were left for later."""
    if isinstance(tree, str):
        return values[tree]
    if not isinstance(tree, Call):
        return tree
    function = _OPERATORS.get(tree.name) or values[tree.name]
    return function(*(evaluate(argument, values) for argument in tree.arguments))
