"""What a rule takes from outside its own lines, such as numbers that its file read when it was imported.

numba freezes those values into the kernel, so they are as much a part of the rule as its text is.
"""

import inspect
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType

import numpy as np

from crabmse.files import fingerprint

LIBRARIES = {*sys.stdlib_module_names, "numpy", "numba", "scipy", "crabmse"}
DIGITS = 13  # the last bits of a computed constant may differ between processors


def captured_values(rule: FunctionType) -> str:
    """A fingerprint of every default, constant and helper that the rule can reach."""
    return fingerprint(_Reader(rule).function(rule))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


class _Reader:
    def __init__(self, rule: FunctionType) -> None:
        self.own_file = rule.__globals__
        self.seen: set[int] = set()

    def function(self, function: FunctionType) -> object:
        own = function.__globals__ is self.own_file
        if id(function) in self.seen or not own and function.__module__.partition(".")[0] in LIBRARIES:
            return None
        self.seen.add(id(function))
        names = sorted(set(_names(function.__code__)))
        reached = [function.__globals__[name] for name in names if name in function.__globals__]
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        values = [self.value(each, names) for each in (*(function.__defaults__ or ()), *enclosed, *reached)]
        # The text of the rule's own file is watched already.
        return values if own else [function.__code__.co_code.hex(), self.value(function.__code__.co_consts, []), values]

    def value(self, value: object, names: list[str]) -> object:
        """`names` are those that the function uses, and so the attributes that it can take from a module."""
        value = getattr(value, "py_func", value)
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, float):
            return f"{value:.{DIGITS}g}"
        if isinstance(value, int | str | bytes | complex) or value is None:
            return repr(value)
        if isinstance(value, dict):
            value = list(value.items())
        if isinstance(value, list | tuple):
            return [self.value(each, names) for each in value]
        if inspect.isfunction(value):
            return self.function(value)
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] in LIBRARIES or id(value) in self.seen:
            return None
        self.seen.add(id(value))
        return [self.value(getattr(value, name), names) for name in names if hasattr(value, name)]
