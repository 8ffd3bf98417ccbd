"""A stock's classes (sex x maturity x shell x size) and the columns of its tables."""

from itertools import groupby, product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc, ndtr

from crabmse.errors import InputError, within
from crabmse.inputs.stock import LABELS, WORDS, Split, Stock
from crabmse.inputs.tables import TableSource
from crabmse.lanes import Array, Value

MAX_CLASSES = 400


class Class(NamedTuple):
    sex: str  # "" where the stock does not carry the split
    maturity: str
    shell: str
    lower: float
    upper: float

    def __str__(self) -> str:
        return " ".join([*filter(None, self[:3]), f"{self.lower:g}-{self.upper:g} mm"])


def classes_of(stock: Stock) -> list[Class]:
    with within("tables, item 1"):
        first = checked_table(stock.tables[0], ("lower", "upper"))
        first.setdefault("sex", [""] * len(first["lower"]))
        sizes = sorted(set(zip(first["sex"], first["lower"], first["upper"], strict=True)), key=lambda s: s[1])
        sexes = list(dict.fromkeys(first["sex"]))
        for sex in sexes:
            edges = [size[1:] for size in sizes if size[0] == sex]
            for (lower, upper), (following, _) in zip(edges, [*edges[1:], (edges[-1][1], 0)], strict=True):
                if not lower < upper == following:
                    raise InputError(
                        f"the {sex or 'size'} class from {lower:g} to {upper:g} must end where the next begins."
                    )
    splits = stock.classes or [Split(sex=sex) for sex in sexes]
    classes = [
        Class(split.sex, maturity, shell, lower, upper)
        for split in splits
        for maturity, shell in product([*split.maturity] or ("",), [*split.shell] or ("",))
        for sex, lower, upper in sizes
        if sex == split.sex
    ]
    if len(set(classes)) < len(classes) or {split.sex for split in splits} != set(sexes):
        raise InputError("classes: list each sex of the first table, and no class twice.")
    if len(classes) > MAX_CLASSES:
        raise InputError(f"the stock has {len(classes)} classes, over the limit of {MAX_CLASSES}. Use wider ones.")
    return classes


def checked_table(table: TableSource, needed: tuple[str, ...]) -> dict[str, list[Any]]:
    assert isinstance(table, dict), "load_stock reads every table in"
    for name in needed:
        if name not in table:
            raise InputError(f"the column '{name}' is missing. The table needs {', '.join(needed)}.")
    if len({len(column) for column in table.values()}) != 1:
        raise InputError("the columns differ in length. Give each a value for every row.")
    for name, column in table.items():
        for row, value in enumerate(column, start=1):
            blank = value == "" and name != "sex"
            if value not in WORDS[name] and not blank if name in WORDS else isinstance(value, str):
                expected = " or ".join(WORDS.get(name, ["a number"]))
                raise InputError(f"data row {row}: {name} is '{value}'. Write {expected}.")
    return dict(table)


def columns_of(stock: Stock, classes: list[Class]) -> dict[str, Any]:
    """Every name that a by-class formula may use, apart from parameters."""
    lower, upper = (np.array([each[index] for each in classes]) for index in (3, 4))
    columns: dict[str, Any] = {"lower": lower, "upper": upper, "size": (lower + upper) / 2}
    for label, words in WORDS.items():
        if any(getattr(each, label) for each in classes):
            for word in words:
                name = f"{word}_shell" if label == "shell" else word
                columns[name] = np.array([float(getattr(each, label) == word) for each in classes])
    for position, table in enumerate(stock.tables, start=1):
        with within(f"tables, item {position}"):
            for name, values in _joined(checked_table(table, ("lower",)), classes).items():
                if name in columns:
                    raise InputError(f"the column '{name}' is already defined. Rename it.")
                columns[name] = values
    return columns | {
        "sum": lambda values: np.sum(values + 0 * lower),
        "above": lambda limit: np.clip((upper - limit) / (upper - lower), 0, 1),
        "gamma_share": lambda shape, scale: gammainc(shape, upper / scale) - gammainc(shape, lower / scale),
        "normal_share": lambda mean, sd: ndtr((upper - mean) / sd) - ndtr((lower - mean) / sd),
    }


def between(offsets: Value, bases: Value, knots: np.ndarray) -> Array:
    """Position by knot: the weights that interpolate at each base plus offset. Beyond the ends, all goes to the end."""
    ones = np.ones((max(np.size(offsets), np.size(bases)), 1))
    moves, starts = (ones[:, 0] * offsets)[:, None], (ones[:, 0] * bases)[:, None]
    passed = np.clip((moves + (starts - knots[:-1])) / np.diff(knots), 0.0, 1.0)
    return np.hstack([ones, passed]) - np.hstack([passed, 0 * ones])


def shifted(classes: list[Class], values: Value, mm: Value) -> Array:
    """A curve by size, moved towards larger crab. It is joined by straight lines, and level beyond its ends."""
    if np.ndim(mm):
        raise InputError("shifted() moves every class by one number of mm.")
    by_class, parts = np.zeros(len(classes)) + values, []
    for _, group in groupby(enumerate(classes), key=lambda pair: pair[1][:3]):
        places, members = zip(*group, strict=True)
        sizes = np.array([(each.lower + each.upper) / 2 for each in members])
        parts.append(between(-mm, sizes, sizes) @ by_class[list(places)])
    return np.hstack(parts)


def _joined(table: dict[str, list[Any]], classes: list[Class]) -> dict[str, np.ndarray]:
    """A table's values for each class, matched on whichever of sex, maturity, shell and lower it has."""
    keys = [name for name in (*LABELS, "lower") if name in table]
    wanted = [tuple(getattr(each, key) for key in keys) for each in classes]
    rows: dict[tuple[Any, ...], int] = {}
    for row, key in enumerate(zip(*(table[name] for name in keys), strict=True)):
        if key in rows or key not in wanted:
            problem = "repeats an earlier row" if key in rows else "matches none of the stock's classes"
            raise InputError(f"data row {row + 1} ({', '.join(map(str, key))}) {problem}. Remove or correct it.")
        rows[key] = row
    for each, key in zip(classes, wanted, strict=True):
        if key not in rows:
            raise InputError(f"there is no row for {each}. Add one.")
    order = [rows[key] for key in wanted]
    return {name: np.array(table[name], float)[order] for name in table if name not in (*keys, "upper")}
