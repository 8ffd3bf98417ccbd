"""Find an assessment's file, and read in the stock and the tables that it names."""

import math
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.files import ASSESSMENTS
from crabmse.inputs.assessment import Assessment, DataFile, Rows
from crabmse.inputs.classes import classes_of
from crabmse.inputs.documents import read_yaml, validate
from crabmse.inputs.stock import LABELS, PLACES, Stock
from crabmse.inputs.stock_files import bundled_stocks, find_stock, labels_in, load_stock, overlay
from crabmse.inputs.tables import Table, column_key, read_table

VALUE = "value"
OF_TABLES = ("files", "years", "year_columns", "stages", "sizes")
HIGHEST_CV = 3.0
SPREADS = ("sd", "cv", "se", "sample_size")  # columns that take the place of the source's own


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
    return _with_stock({key: written[key] for key in written if key not in OF_TABLES}, folder)


def _with_stock(content: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    if not isinstance(content.get("stock"), str):
        return dict(content)
    with within("stock"):
        path = find_stock(content["stock"], folder)
    return {**content, "stock": load_stock(path).model_dump(mode="json", by_alias=True, exclude_none=True)}


def with_data(path: Path, data: Path | None, changes: Mapping[str, Any] | None = None) -> Assessment:
    """The assessment of a file, with its tables read from `data` or else from beside it."""
    content = _changed(read_yaml(path), changes or {})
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
            names = list(dict.fromkeys([*names, *[str(assessment.years)] * bool(assessment.year_columns)]))
            raise InputError(f"its tables are not bundled. Give --data DIR, a folder with {', '.join(names)}.")
    folder = data or path.parent
    if not folder.is_dir():
        raise InputError(f"--data {folder}: is not a folder. Give the one that holds the tables.")
    files = {
        name: [
            _observations(name, each, folder, name in assessment.fitted) if isinstance(each, DataFile) else each
            for each in listed
        ]
        for name, listed in assessment.files.items()
    }
    if assessment.stages:
        assessment, files = _in_stages(assessment, files, changes or {})
    needs = {"years": ["year", *assessment.year_columns], "sizes": ["lower"]}
    others = {
        key: _whole_table(read_table(folder / written, needs[key]), needs[key][0])
        for key, written in (("years", assessment.years), ("sizes", assessment.sizes))
        if isinstance(written, str)
    }
    return assessment.model_copy(update={"files": files, **others})


def _changed(content: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """By `--set`: a key or dotted path, or else a parameter of the stock, which is then assumed and not estimated."""
    for key, value in changes.items():
        path = key.split(".")
        if len(path) == 1 and key not in Assessment.model_fields:
            content, path = (
                overlay(content, {"estimate": {key: None}} if content.get("estimate") else {}),
                ["assume", key],
            )
        part = content = deepcopy(content)
        for name in path[:-1]:
            if name == path[0] == "stock" or not isinstance(part.get(name) or {}, dict):
                raise InputError(f"--set {key}: '{name}' holds no keys that can be set. Give a parameter by its name.")
            part[name] = part = part.get(name) or {}
        part[path[-1]] = value
        if value is None:
            del part[path[-1]]
    return content


def _in_stages(
    assessment: Assessment, files: dict[str, list[Rows]], changes: Mapping[str, Any]
) -> tuple[Assessment, dict[str, list[Rows]]]:
    """The assessment for as many stages as the data have, and the data with the labels of its stock."""
    staged = [table for tables in files.values() for table in tables if "lower" in table.numbers]
    labels = sorted({label or 0.0 for table in staged for label in table.numbers["lower"]})
    if len(labels) not in assessment.stages:
        first, counts = (staged or files[assessment.fitted[0]])[0], " or ".join(map(str, sorted(assessment.stages)))
        raise InputError(f"{first.source}: has {len(labels)} stages in a column 'lower'. Give it {counts}.")
    content = overlay(assessment.model_dump(mode="json", by_alias=True), assessment.stages[len(labels)])
    assessment = validate(Assessment, _changed(content | {"stages": {}}, changes))
    edges = sorted({each.lower for each in classes_of(validate(Stock, assessment.stock))})

    def relabelled(table: Rows) -> Rows:
        numbers = {name: column for name, column in table.numbers.items() if name != "upper"}
        if "lower" in numbers:
            numbers["lower"] = [edges[labels.index(label or 0.0)] for label in numbers["lower"]]
        return table.model_copy(update={"numbers": numbers})

    return assessment, {name: list(map(relabelled, tables)) for name, tables in files.items()}


def _check_errors(table: Table, numbers: dict[str, np.ndarray]) -> None:
    """Per cent taken for a fraction, or an error of the logarithm for one of the value, would misweight the data."""
    for position in (numbers.get("cv", np.zeros(0)) > HIGHEST_CV).nonzero()[0]:
        cv = numbers["cv"][position]
        raise table.refuse(position, "cv", f"{cv:g} would be {cv:.0%}. For {cv:g}%, write {cv / 100:g}.")
    if "se" in numbers and (given := (numbers["se"] > 0) & (numbers[VALUE] > 0)).any():
        errors = numbers["se"][given]
        if np.median(errors / numbers[VALUE][given]) < 0.02 < np.median(errors) < 1.5:
            raise InputError(
                f"{table.path}: the column 'se' is read in the units of the values, where it is under 2% of them. If "
                "it is of their logarithm, call it 'sd'. If it is right, give it as a 'cv'."
            )


def _blank_as_none(values: Any) -> list[float | None]:
    return [None if math.isnan(value) else float(value) for value in values]


def _observations(source: str, part: DataFile, folder: Path, is_fitted: bool) -> Rows:
    named = [part.column] if isinstance(part.column, str) else part.column or []
    table = read_table(folder / part.file, ["year", *named], part.decimal, part.sheet, part.rows)
    keys = {"year", "lower", "upper", *LABELS, *PLACES, *SPREADS, *map(column_key, part.rows)}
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
    numbers[VALUE] = np.sum([numbers.pop(name) for name in columns], axis=0)
    if is_fitted:
        _check_errors(table, numbers)
    numbers |= {name: part.times * numbers[name] for name in (VALUE, "se") if name in numbers}
    labels = {name: labels_in(table, name) for name in LABELS if table.has(name)}
    labels |= {name: table.texts(name) for name in PLACES if table.has(name)}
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
