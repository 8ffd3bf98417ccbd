"""Evaluate a stock's formulas with one set of parameter values, and check their ranges."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs.formulas import Call, bind, names_in, parse
from crabmse.inputs.quantities import check_fraction
from crabmse.model.classes import Class
from crabmse.model.dynamics import COUNTS, PLANNED


class Scope:
    """The parameters and columns in force. `used` collects the names that formulas have asked for."""

    def __init__(self, classes: list[Class], known: Mapping[str, Any]) -> None:
        self.classes = classes
        self.known = dict(known)
        self.used: set[str] = set()
        self.sizes_named: set[float] = set()

    def copy(self) -> "Scope":
        return Scope(self.classes, self.known)

    def _bind(self, key: str, formula: float | str, later: Collection[str] = ()) -> Any:
        try:
            if isinstance(formula, str):
                self.used |= names_in(parse(formula))
                self._note_sizes(parse(formula))
            return bind(formula, self.known, later)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def _note_sizes(self, tree: Any) -> None:
        if isinstance(tree, Call):
            size: object = tree.arguments[0]
            size = self.known.get(size) if isinstance(size, str) else size
            if tree.name == "above" and isinstance(size, float):
                self.sizes_named.add(size)
            for argument in tree.arguments:
                self._note_sizes(argument)

    def number(self, key: str, formula: float | str, low: float = 0.0, high: float = np.inf) -> float:
        value = self._bind(key, formula)
        if not isinstance(value, float):
            raise InputError(f"{key}: '{formula}' differs by class. It must be one number.")
        if not (low <= value <= high and abs(value) < np.inf):
            raise _out_of_range(key, formula, value, low, high)
        return value

    def by_class(self, key: str, formula: float | str, low: float = 0.0, high: float = np.inf) -> np.ndarray:
        values = self._bind(key, formula)
        place = "" if isinstance(values, float) else " for {}"
        values = np.zeros(len(self.classes)) + values
        wrong = ~((values >= low - 1e-9) & (values <= high + 1e-9) & np.isfinite(values))
        if wrong.any():
            first = int(wrong.argmax())
            raise _out_of_range(key + place.format(self.classes[first]), formula, values[first], low, high)
        return np.clip(values, low, high)

    def tree(self, key: str, formula: float | str, later: Collection[str]) -> Any:
        """A formula of quantities that are known only as a year unfolds."""
        return self._checked(key, self._bind(key, formula, later))

    def _checked(self, key: str, tree: Any) -> Any:
        if isinstance(tree, Call) and tree.name in (*COUNTS, PLANNED):
            if isinstance(tree.arguments[0], Call | str):
                raise InputError(f"{key}: {tree.name}() takes columns and parameters only. Move the rest outside.")
            weights = np.zeros(len(self.classes)) + tree.arguments[0]
            if not (np.isfinite(weights) & (weights >= 0)).all():
                raise InputError(f"{key}: what {tree.name}() adds up must be finite and not negative.")
            return Call(tree.name, (weights,))
        if isinstance(tree, Call):
            if tree.name not in (*COUNTS, "where") and tree.name in self.known:
                raise InputError(f"{key}: '{tree.name}' is not a function.")
            return Call(tree.name, tuple(self._checked(key, argument) for argument in tree.arguments))
        if isinstance(tree, np.ndarray) or (isinstance(tree, str) and tree in COUNTS):
            raise InputError(f"{key}: the formula differs by class. Add it up with total(...).")
        if isinstance(tree, float) and not np.isfinite(tree):
            raise InputError(f"{key}: part of the formula comes to {tree}. Check its parameters.")
        return tree


def _out_of_range(key: str, formula: float | str, value: float, low: float, high: float) -> InputError:
    source = f"{key} ({formula})" if isinstance(formula, str) else key
    if (low, high) == (0, 1):
        try:
            check_fraction(value)
        except InputError as error:
            return InputError(f"{source}: {error}")
    wanted = f"between {low:g} and {high:g}" if high < np.inf else f"finite and at least {low:g}"
    return InputError(f"{source}: comes to {value:g}, but must be {wanted}.")
