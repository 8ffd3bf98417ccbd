"""Evaluate a stock's formulas with one set of parameter values, and check their ranges."""

import unicodedata
from collections.abc import Callable, Collection, Hashable, Mapping
from functools import cache, wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs.classes import Class
from crabmse.inputs.formulas import Call, bind, names_in, parse
from crabmse.inputs.stock import words_in
from crabmse.lanes import Array, Lanes, Value, items_of
from crabmse.model.operating_model import COUNTS, PLANNED
from crabmse.parameters.ranges import SLACK, Range, Ranges

KEPT_ANSWERS, KEPT_NUMBERS = 4096, 1_000_000
Method = TypeVar("Method", bound=Callable[..., Any])


class Answer(NamedTuple):
    value: Any
    read: list[Any]  # kept alive, since arrays are known by their identity
    used: set[str]
    sizes_named: set[float]


@cache
def _words_of(formula: str) -> tuple[str, ...]:
    """Its names and functions, as Python's parser spells them, and perhaps more."""
    return tuple(words_in(unicodedata.normalize("NFKC", formula)))


def remembered(method: Method) -> Method:
    @wraps(method)
    def answered(scope: "Scope", key: str, formula: Any, *more: Any, **named: Any) -> Any:
        if scope.answers is None or scope.ranges or not isinstance(formula, str):
            return method(scope, key, formula, *more, **named)
        read = [scope.known.get(name) for name in _words_of(formula)]
        given = [each.hex() if isinstance(each, float) else id(each) for each in read]
        asked = (method, key, formula, *given, *(each if isinstance(each, Hashable) else tuple(each) for each in more))
        asked += tuple(named.items())
        if (answer := scope.answers.get(asked)) is None:
            alone = Scope(scope.classes, scope.known)
            answer = Answer(method(alone, key, formula, *more, **named), read, alone.used, alone.sizes_named)
            if len(scope.answers) > min(KEPT_ANSWERS, KEPT_NUMBERS / len(scope.classes)):
                scope.answers.clear()
            scope.answers[asked] = answer
        scope.used |= answer.used
        scope.sizes_named |= answer.sizes_named
        return answer.value

    return cast(Method, answered)


class Scope:
    """The parameters and columns in force. `used` collects the names that formulas have asked for.

    Where parameters change by year or by run, they are `Lanes`, `ranges` keeps the checks for later, and `usual`
    has the plain numbers. Scopes of the same classes may share `answers`, so that a grid works out a formula only where
    something that it reads has changed.
    """

    def __init__(
        self,
        classes: list[Class],
        known: Mapping[str, Any],
        ranges: Ranges | None = None,
        usual: "Scope | None" = None,
        answers: dict[object, Answer] | None = None,
    ) -> None:
        self.answers = answers
        self.usual = usual
        self.classes = classes
        self.known = dict(known)
        self.ranges = ranges
        self.used: set[str] = set()
        self.sizes_named: set[float] = set()

    def copy(self) -> "Scope":
        return Scope(self.classes, self.known, self.ranges, self.usual, self.answers)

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

    @remembered
    def value(self, key: str, formula: float | str, low: float = 0.0, high: float = np.inf) -> float | Lanes:
        """One number, which may change by year or by run."""
        if isinstance(formula, float) and low <= formula <= high and abs(formula) < np.inf:
            return float(formula)
        value = self._bind(key, formula)
        if np.ndim(value):
            raise InputError(f"{key}: '{formula}' differs by class. It must be one number.")
        allowed = Range(_source(key, formula), low, high)
        if isinstance(value, Lanes):
            self.require(value, allowed)
        elif not (low <= value <= high and abs(value) < np.inf):
            raise allowed.error(value)
        return value

    def number(self, key: str, formula: float | str, low: float = 0.0, high: float = np.inf) -> float:
        value = self.value(key, formula, low, high)
        if isinstance(value, Lanes):
            raise InputError(f"{_source(key, formula)}: cannot change by year or by run. Sweep it, or use scenarios.")
        return value

    @remembered
    def by_class(self, key: str, formula: float | str, low: float = 0.0, high: float = np.inf) -> Array:
        bound = self._bind(key, formula)
        values = np.zeros(len(self.classes)) + bound

        def allowed(index: int) -> Range:
            return Range(_source(f"{key} for {self.classes[index]}" if np.ndim(bound) else key, formula), low, high)

        if isinstance(values, Lanes):
            for index, value in enumerate(values):
                self.require(value, allowed(index))
            return values
        wrong = ~((values >= low - SLACK) & (values <= high + SLACK) & np.isfinite(values))
        if wrong.any():
            first = int(wrong.argmax())
            raise allowed(first).error(values[first])
        values = np.clip(values, low, high)
        values.flags.writeable = False
        return values

    def by_area(
        self, key: str, formula: float | str, low: float = 0.0, high: float = np.inf, label: str = "area"
    ) -> Array:
        """Or by unit."""
        places = labels_of(self.classes, label)
        if not np.ndim(self._bind(key, formula)):
            return np.zeros(places.max() + 1) + self.value(key, formula, low, high)
        return one_for_each(_source(key, formula), self.by_class(key, formula, low, high), places, label)

    def require(self, values: Value, allowed: Range) -> None:
        """Refuse values outside the range: now if they are known, and otherwise once they are."""
        if isinstance(values, Lanes):
            assert self.ranges is not None
            self.ranges.keep(values, allowed)
        else:
            for value in np.ravel(values):
                allowed.check(value)

    @remembered
    def tree(self, key: str, formula: float | str, later: Collection[str]) -> Any:
        """A formula of quantities that are known only as a year unfolds."""
        return self._checked(key, self._bind(key, formula, later))

    def _checked(self, key: str, tree: Any) -> Any:
        if isinstance(tree, Call) and tree.name in (*COUNTS, PLANNED):
            if isinstance(tree.arguments[0], Call | str):
                raise InputError(f"{key}: {tree.name}() takes columns and parameters only. Move the rest outside.")
            weights = np.zeros(len(self.classes)) + tree.arguments[0]
            if isinstance(weights, Lanes):
                self.require(weights, Range(f"{key}: what {tree.name}() adds up"))
            elif not (np.isfinite(weights) & (weights >= 0)).all():
                raise InputError(f"{key}: what {tree.name}() adds up must be finite and not negative.")
            return Call(tree.name, (weights,))
        if isinstance(tree, Call):
            if tree.name not in (*COUNTS, "where") and tree.name in self.known:
                raise InputError(f"{key}: '{tree.name}' is not a function.")
            return Call(tree.name, tuple(self._checked(key, argument) for argument in tree.arguments))
        if (isinstance(tree, np.ndarray | Lanes) and tree.ndim) or (isinstance(tree, str) and tree in COUNTS):
            raise InputError(f"{key}: the formula differs by class. Add it up with total(...).")
        if isinstance(tree, float) and not np.isfinite(tree):
            raise InputError(f"{key}: part of the formula comes to {tree}. Check its parameters.")
        return tree


def _source(key: str, formula: float | str) -> str:
    return f"{key} ({formula})" if isinstance(formula, str) else key


def labels_of(classes: list[Class], label: str) -> np.ndarray:
    """The place of each class's area or unit among them all."""
    count = next((at for at, each in enumerate(classes) if each.area != classes[0].area), len(classes))  # in an area
    places: dict[str, int] = {}
    return np.repeat([places.setdefault(getattr(each, label), len(places)) for each in classes[::count]], count)


def one_for_each(key: str, by_class: Array, places: np.ndarray, label: str) -> Array:
    firsts = by_class[np.unique(places, return_index=True)[1]]
    if not np.array_equal(items_of(firsts[places]), items_of(by_class)):
        raise InputError(f"{key}: may differ by {label}, but not within one.")
    return firsts


def unless_zero(value: Value) -> Any:
    """None for a value that is zero throughout, so that its term can be left out."""
    return value if np.any(value) else None
