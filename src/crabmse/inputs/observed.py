"""Find an assessment's file, and read in the stock and the tables that it names."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.files import ASSESSMENTS
from crabmse.inputs.assessment import Assessment, DataFile, Rows
from crabmse.inputs.documents import read_yaml, validate
from crabmse.inputs.stock import LABELS
from crabmse.inputs.stock_files import bundled_stocks, find_stock, labels_in, load_stock
from crabmse.inputs.tables import Table, column_key, read_table

VALUE = "value"
SPREADS = ("sd", "cv", "sample_size")  # columns that take the place of the source's own


def bundled_assessments() -> list[str]:
    return sorted(path.stem for path in ASSESSMENTS.glob("*.yaml"))


def find_assessment(name: str, folder: Path) -> Path:
    for path in (folder / name, folder / name / "assessment.yaml", ASSESSMENTS / f"{name}.yaml"):
        if path.is_file():
            return path
    raise InputError(f"{unknown('assessment', name, bundled_assessments())} Or give the path of a file.")


def for_the_loop(written: Any, folder: Path) -> Any:
    """A study's `assessment`, with its stock inside it. The loop makes its own data, so no table is read."""
    if isinstance(written, str):
        path = find_assessment(written, folder)
        content = read_yaml(path)
        with within(path):
            validate(Assessment, content)
            return for_the_loop(content, path.parent)
    if not isinstance(written, dict):
        return written
    return _with_stock({key: written[key] for key in written if key not in ("files", "years", "sizes")}, folder)


def _with_stock(content: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    if not isinstance(content.get("stock"), str):
        return dict(content)
    with within("stock"):
        path = find_stock(content["stock"], folder)
    return {**content, "stock": load_stock(path).model_dump(mode="json", by_alias=True, exclude_none=True)}


def with_data(path: Path, data: Path | None) -> Assessment:
    """The assessment of a file, with its tables read from `data` or else from beside it."""
    content = read_yaml(path)
    with within(path):
        assessment = validate(Assessment, content)
        if assessment.stock is None:
            raise InputError(
                f"the key 'stock' is missing. Give a stock's folder, or one of {', '.join(bundled_stocks())}."
            )
        assessment = validate(Assessment, _with_stock(content, path.parent))
        for name in (*assessment.fitted, assessment.catch):
            if name not in assessment.files:
                raise InputError(f"files: there is no table for '{name}'. Add one, as in `{name}: {name}.csv`.")
        if data is None and path.parent == ASSESSMENTS:
            names = [each.file for files in assessment.files.values() for each in files if isinstance(each, DataFile)]
            raise InputError(f"its tables are not bundled. Give --data DIR, a folder with {', '.join(names)}.")
    folder = data or path.parent
    if not folder.is_dir():
        raise InputError(f"--data {folder}: is not a folder. Give the one that holds the tables.")
    files = {
        name: [_observations(name, each, folder) if isinstance(each, DataFile) else each for each in listed]
        for name, listed in assessment.files.items()
    }
    others = {
        key: _whole_table(read_table(folder / written, [needed]), needed)
        for key, written, needed in (("years", assessment.years, "year"), ("sizes", assessment.sizes, "lower"))
        if isinstance(written, str)
    }
    return assessment.model_copy(update={"files": files, **others})


def _blank_as_none(values: Any) -> list[float | None]:
    return [None if math.isnan(value) else float(value) for value in values]


def _observations(source: str, part: DataFile, folder: Path) -> Rows:
    named = [part.column] if isinstance(part.column, str) else part.column or []
    table = read_table(folder / part.file, ["year", *named], part.decimal, part.sheet, part.rows)
    keys = {"year", "lower", "upper", *LABELS, *SPREADS, *map(column_key, part.rows)}
    others = [name for name in table.columns if name not in keys and not table.is_remarks(name)]
    columns = named or ([source] if table.has(source) else others)
    if not named and len(columns) != 1:
        raise InputError(
            f"{table.path}: say under `column` which holds the values of {source}: {', '.join(others) or '(none)'}."
        )
    numbers = {"year": table.years()} | {name: table.numbers(name) for name in ("lower", "upper") if table.has(name)}
    numbers |= {name: table.numbers(name, missing=True) for name in (*columns, *filter(table.has, SPREADS))}
    for name, values in numbers.items():
        for position in (values < 0).nonzero()[0]:
            raise table.refuse(position, name, f"{values[position]:g} is negative. Leave a missing value blank.")
    numbers[VALUE] = part.times * np.sum([numbers.pop(name) for name in columns], axis=0)
    labels = {name: labels_in(table, name) for name in LABELS if table.has(name)}
    if part.sex:
        labels.setdefault("sex", [part.sex] * len(table.rows))
    numbered = {name: _blank_as_none(values) for name, values in numbers.items()}
    return Rows(source=str(table.path), rows=table.rows, labels=labels, numbers=numbered)


def _whole_table(table: Table, needed: str) -> Rows:
    first = table.years() if needed == "year" else table.numbers(needed)
    labels = {name: labels_in(table, name) if name in LABELS else table.texts(name) for name in table.columns}
    numeric = [name for name in table.columns if name not in LABELS and table.is_numeric(name)]
    numbers = {name: _blank_as_none(table.numbers(name, missing=True)) for name in numeric}
    numbers[needed] = _blank_as_none(first)
    return Rows(source=str(table.path), rows=table.rows, labels=labels, numbers=numbers)
