"""Find a stock, and load it with its tables inside it, over any stock that it extends."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.files import STOCKS
from crabmse.inputs.documents import read_yaml, validate
from crabmse.inputs.samples import with_tables_read
from crabmse.inputs.stock import LABELS, PLACES, PROSE, WORDS, Stock, words_in
from crabmse.inputs.tables import Table, TableFile, read_table
from crabmse.inputs.text import read_text
from crabmse.inputs.varying import FORMS

_SPELLINGS = {"m": "male", "f": "female", "males": "male", "females": "female"}
_UNSEXED = {"", "both", "all", "combined", "unsexed"}


def is_imported_history(table: Path) -> bool:
    """Whether a table is the history.csv that an import wrote beside its stock."""
    stock = table.with_name("stock.yaml")
    return table.name == "history.csv" and stock.is_file() and "carried: >-\n    GMACS " in read_text(stock)


def bundled_stocks() -> list[str]:
    return sorted(path.parent.name for path in STOCKS.glob("*/stock.yaml"))


def find_stock(name: str, folder: Path) -> Path:
    """The stock file for a path relative to `folder`, or for a bundled name."""
    for path in (folder / name, folder / name / "stock.yaml", STOCKS / name / "stock.yaml"):
        if path.is_file():
            return path
    raise InputError(f"{unknown('stock', name, bundled_stocks())} Or give the path of a stock's folder.")


def load_stock(path: Path) -> Stock:
    """Read a stock file. The result refers to no other file."""
    content = _gathered(path, ())
    with within(path):
        return validate(Stock, content)


def _gathered(path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    """The file's content with its tables read in, laid over that of the stock it `extends`."""
    content = read_yaml(path)
    used = {*LABELS, "lower", "upper", "weight"} | words_in([content[key] for key in content if key not in PROSE])
    with within(path):
        content = with_tables_read(content, path.parent)
    if isinstance(content.get("tables"), list):
        content["tables"] = [_inline(source, path, used, texts=PLACES) for source in content["tables"]]
    steps = (
        [step for step in content["calendar"] if isinstance(step, dict)]
        if isinstance(content.get("calendar"), list)
        else []
    )
    for section, key in ((content.get("recruitment"), "dispersal"), *((step, "move") for step in steps)):
        if isinstance(section, dict) and key in section:
            section[key] = _flows(section[key], path)
    for growth in (content.get("growth"), *(step.get("molt") for step in steps)):
        if isinstance(growth, dict) and "matrix" in growth:
            growth["matrix"] = _inline(growth["matrix"], path, used, texts=("area",))
    for section, key in (
        (content, "past"),
        (content, "replay"),
        (content.get("start"), "covariance"),
    ):
        if isinstance(section, dict) and key in section:
            section[key] = _inline(section[key], path, used, gaps=content.get("data") or () if key == "past" else ())
    if "extends" not in content:
        return content
    with within(f"{path}: extends"):
        parent = find_stock(str(content.pop("extends")), path.parent).resolve()
        if parent in children:
            raise InputError("the stocks extend each other in a circle. Remove one `extends`.")
    base = _gathered(parent, (*children, parent))
    # The parent's account of itself may not hold for this stock. That of an import says what the stock was made from.
    sources = base.get("sources")
    base["sources"] = sources if isinstance(sources, dict) and "carried" in sources else {}
    base["sources"]["extends"] = (
        f"What this stock does not set is that of '{base.get('title')}', whose file has its sources."
    )
    return overlay(base, content)


def overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Merge mappings key by key. Anything else is replaced, as is a value that varies, and null removes a key."""
    merged = dict(base)
    for key, value in changes.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict) and isinstance(base.get(key), dict) and not _varies(key, base[key]):
            merged[key] = overlay(base[key], value)
        else:
            merged[key] = value
    return merged


def _varies(key: str, written: dict[str, Any]) -> bool:
    """`noise` and `formula` are keys of other sections too, and a parameter may have any name."""
    if key in ("parameters", "drivers", "fleets", "errors", "options", "reported", "data"):
        return False
    return key == "posterior" or any(isinstance(written.get(form), dict) for form in FORMS if form != "noise")


def _table_named(source: object, stock_file: Path) -> Table | None:
    """None if `source` is no file's name."""
    if isinstance(source, str):
        source = {"file": source}
    if not isinstance(source, dict) or not isinstance(source.get("file"), str):
        return None
    with within(stock_file):
        part = validate(TableFile, source)
    return read_table(stock_file.parent / part.file, (), part.decimal, part.sheet, part.rows)


def _flows(source: object, stock_file: Path) -> object:
    """A table of moves, whose probabilities may be formulas."""
    if (table := _table_named(source, stock_file)) is None:
        return source
    if not (table.has("from") and table.has("to")):
        raise InputError(f"{table.path}: needs the columns from, to and probability, with one row for each move.")
    columns: dict[str, list[Any]] = {name: table.texts(name) for name in ("from", "to", *filter(table.has, PLACES))}
    columns |= {
        name: [_SPELLINGS.get(text.lower(), text.lower()) for text in table.texts(name)]
        for name in LABELS
        if table.has(name)
    }
    columns["probability"] = (
        table.numbers("probability").tolist() if table.is_numeric("probability") else table.texts("probability")
    )
    if table.has("lower"):
        columns["lower"] = ["" if math.isnan(each) else each for each in table.numbers("lower", missing=True).tolist()]
    beside_lower = ["upper"] * table.has("lower")
    for name in (
        name for name in table.columns if name not in (*columns, *beside_lower) and not table.is_remarks(name)
    ):
        raise InputError(
            f"{table.path}: {unknown('column', name, ['from', 'to', 'probability', 'lower', *LABELS, *PLACES])}"
        )
    return columns


def _inline(
    source: object, stock_file: Path, used: Collection[str], gaps: Collection[str] = (), texts: Collection[str] = ()
) -> object:
    """A table's columns in place of its file. A repeated column is refused only if it is among those `used`.

    A blank in one of the columns `gaps` takes the value of the year before. The columns `texts` may hold names.
    """
    if (table := _table_named(source, stock_file)) is None:
        return source
    columns: dict[str, object] = {}
    for name in [*table.columns, *(name for name in table.repeated if name in used)]:
        if name == "sex" and {text.lower() for text in table.texts(name)} <= _UNSEXED:
            continue
        if name in LABELS:
            columns[name] = labels_in(table, name)
        elif name in texts and not (table.is_numeric(name) and all(table.texts(name))):
            columns[name] = names = table.texts(name)
            if "" in names and any(names) and not table.has("lower"):
                raise table.refuse(names.index(""), name, "the name is missing, or reads as missing. Give it one.")
        elif name == "year":
            columns[name] = table.years().tolist()
        elif not table.is_remarks(name):
            columns[name] = _held(table, name) if name in gaps else table.numbers(name).tolist()
    return columns


def _held(table: Table, name: str) -> list[float]:
    years, values = table.years(), table.numbers(name, missing=True)
    known = sorted((year, value) for year, value in zip(years, values.tolist(), strict=True) if not math.isnan(value))
    latest = np.searchsorted([year for year, _ in known], years, "right") - 1
    return [known[max(place, 0)][1] for place in latest]


def labels_in(table: Table, name: str) -> list[str]:
    words = [text.lower() for text in table.texts(name)]
    if name == "sex":
        words = [_SPELLINGS.get(word, word) for word in words]
    for position, word in enumerate(words):
        if word not in WORDS[name] and (word or name == "sex"):
            raise table.refuse(position, name, f"is '{word}'. Write {' or '.join(WORDS[name])}.")
    return words
