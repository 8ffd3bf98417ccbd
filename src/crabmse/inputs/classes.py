"""A stock's classes (area x sex x state x maturity x shell x size) and the columns of its tables."""

from collections import Counter
from itertools import groupby, product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc, ndtr

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.stock import LABELS, PLACES, WORDS, Split, Stock
from crabmse.inputs.tables import TableSource
from crabmse.lanes import Array, Value

MAX_CLASSES = 25_000
MOST_IN_ONE_PLACE = 2_000  # of one area and state, whose growth is worked out as a full matrix
MOST_UNROLLED, MOST_UNROLLED_IN_AREAS = 400, 120


class Class(NamedTuple):
    sex: str  # "" where the stock does not carry the split
    maturity: str
    shell: str
    lower: float
    upper: float
    state: str = ""
    area: str = ""
    unit: str = ""

    def __str__(self) -> str:
        labels = " ".join([*filter(None, (*self[:3], self.state)), f"{self.lower:g}-{self.upper:g} mm"])
        return labels + f" in area {self.area}" * bool(self.area)


def needs_loops(classes: list[Class]) -> bool:
    """Whether the kernel goes over them in loops. Fewer are unrolled, which runs faster but is slower to compile."""
    return len(classes) > (MOST_UNROLLED_IN_AREAS if classes[0].area else MOST_UNROLLED)


def as_label(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"


def _makes_areas(table: dict[str, list[Any]]) -> bool:
    """A column `area` with one value for each class is only a value, such as that of the carapace."""
    keys = [table[name] for name in (*LABELS, "lower") if name in table]
    repeats_classes = "lower" not in table or len(set(zip(*keys, strict=False))) < len(table["lower"])
    return len(set(table.get("area", ()))) > 1 and repeats_classes


def areas_of(stock: Stock) -> dict[str, str]:
    """Each area, with its unit. By default it is its own. A stock of one area has none."""
    tables: list[Any] = stock.tables
    areas = dict.fromkeys(map(as_label, next((each["area"] for each in tables if _makes_areas(each)), [])), "")
    for position, table in enumerate(tables, start=1):
        pairs = zip(table.get("area", ()), table.get("unit", ()), strict=False) if areas else ()
        for row, (area, unit) in enumerate(((as_label(one), as_label(other)) for one, other in pairs), start=1):
            if not unit or areas.get(area) not in ("", unit, None):
                raise InputError(
                    f"tables, item {position}: data row {row}: area {area} needs one unit, the same in every row."
                )
            areas |= {area: unit} if area in areas else {}
    if "" in areas:
        raise InputError("tables: a row has no area. Fill it in.")
    for area, unit in areas.items():
        if unit != area and unit in areas and unit.isidentifier():
            raise InputError(f"tables: {unit} names both an area, and a unit that holds {area}. Rename the unit.")
    return {area: unit or area for area, unit in areas.items()}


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
        Class(split.sex, maturity, shell, lower, upper, state)
        for split in splits
        for state, maturity, shell in product(
            [*split.state] or ("",), [*split.maturity] or ("",), [*split.shell] or ("",)
        )
        for sex, lower, upper in sizes
        if sex == split.sex
    ]
    if len(set(classes)) < len(classes) or {split.sex for split in splits} != set(sexes):
        raise InputError("classes: list each sex of the first table, and no class twice.")
    areas = areas_of(stock) or {"": ""}
    if len(classes) * len(areas) > MAX_CLASSES:
        raise InputError(
            f"the stock has {len(classes) * len(areas):,} classes, over the limit of {MAX_CLASSES:,}. Use wider ones, "
            "or fewer areas."
        )
    if (most := max(Counter(each.state for each in classes).values())) > MOST_IN_ONE_PLACE:
        raise InputError(
            f"the stock has {most:,} classes in one area and state, over the limit of {MOST_IN_ONE_PLACE:,}. Use "
            "wider ones."
        )
    return [Class(*each[:6], area, unit) for area, unit in areas.items() for each in classes]


def checked_table(table: TableSource, needed: tuple[str, ...]) -> dict[str, list[Any]]:
    assert isinstance(table, dict), "load_stock reads every table in"
    for name in needed:
        if name not in table:
            raise InputError(f"the column '{name}' is missing. The table needs {', '.join(needed)}.")
    if len({len(column) for column in table.values()}) != 1:
        raise InputError("the columns differ in length. Give each a value for every row.")
    for name, column in table.items():
        if name in PLACES:
            continue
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
            needed = () if dict(table).keys() & set(PLACES) else ("lower",)  # type: ignore[arg-type]
            for name, values in _joined(checked_table(table, needed), classes).items():
                if name in columns:
                    raise InputError(f"the column '{name}' is already defined. Rename it.")
                columns[name] = values
    taken = {*columns, *stock.parameters, *stock.options, *stock.columns}
    for name, values in _named_places(classes).items():
        if name in taken:
            raise InputError(f"'{name}' is both a column or parameter, and an area, unit or state. Rename one.")
        columns[name] = values
    return columns | {
        "sum": lambda values: np.sum(values + 0 * lower),
        "above": lambda limit: np.clip((upper - limit) / (upper - lower), 0, 1),
        "gamma_share": lambda shape, scale: gammainc(shape, upper / scale) - gammainc(shape, lower / scale),
        "normal_share": lambda mean, sd: ndtr((upper - mean) / sd) - ndtr((lower - mean) / sd),
    }


def _named_places(classes: list[Class]) -> dict[str, np.ndarray]:
    """Each state, area and unit whose name can stand in a formula. `area` is its number, or else its place from 1."""
    columns: dict[str, np.ndarray] = {}
    for label in PLACES:
        own = np.array([getattr(each, label) for each in classes])
        names = list(filter(None, dict.fromkeys(own.tolist())))
        columns |= {name: 1.0 * (own == name) for name in names if name.isidentifier() and name not in columns}
        if names and label != "state":
            are_numbers = all(name.isdecimal() for name in names)
            numbers = {name: float(name) if are_numbers else place + 1.0 for place, name in enumerate(names)}
            columns[label] = np.array([numbers[name] for name in own.tolist()])
    return columns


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
    for _, group in groupby(enumerate(classes), key=lambda pair: (pair[1][:3], pair[1][5:])):
        places, members = zip(*group, strict=True)
        sizes = np.array([(each.lower + each.upper) / 2 for each in members])
        parts.append(between(-mm, sizes, sizes) @ by_class[list(places)])
    return np.hstack(parts)


def _joined(table: dict[str, list[Any]], classes: list[Class]) -> dict[str, np.ndarray]:
    """A table's values for each class, matched on whichever labels and `lower` it has."""
    places = [name for name in PLACES if name in table and any(getattr(each, name) for each in classes)]
    keys = [*(name for name in (*LABELS, "lower") if name in table), *places]
    if not keys and len(next(iter(table.values()))) > 1:
        raise InputError("has no `lower`, and names only one area. Give each area a name of its own.")
    table = table | {name: list(map(as_label, table[name])) for name in places}
    wanted = [tuple(getattr(each, key) for key in keys) for each in classes]
    rows: dict[tuple[Any, ...], int] = {}
    known = set(wanted)
    for row in range(len(next(iter(table.values())))):
        key = tuple(table[name][row] for name in keys)
        for name in places if key not in known else ():
            if table[name][row] not in (names := dict.fromkeys(getattr(each, name) for each in classes)):
                raise InputError(f"data row {row + 1}: {unknown(name, table[name][row], names)}")
        if key in rows or key not in known:
            problem = "repeats an earlier row" if key in rows else "matches none of the stock's classes"
            raise InputError(f"data row {row + 1} ({', '.join(map(str, key))}) {problem}. Remove or correct it.")
        rows[key] = row
    for each, key in zip(classes, wanted, strict=True):
        if key not in rows:
            raise InputError(f"there is no row for {each}. Add one.")
    order = [rows[key] for key in wanted]
    remarks = [name for name in PLACES if any(isinstance(each, str) for each in table.get(name, ()))]
    return {name: np.array(table[name], float)[order] for name in table if name not in (*keys, *remarks, "upper")}
