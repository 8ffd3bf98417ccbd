"""Read the tables that changing parameters name, so that a resolved study refers to no file."""

import math
from pathlib import Path
from typing import Any

from crabmse.errors import InputError, within
from crabmse.inputs.distributions import SamplesFile
from crabmse.inputs.documents import MAX_VALUES, validate
from crabmse.inputs.tables import Table, column_key, read_table
from crabmse.inputs.varying import PosteriorFile, SeriesFile

LONGEST_RUN = 1_010_000  # the last year that a study can reach


def with_tables_read(content: Any, folder: Path, parent: object = None) -> Any:
    """The content of a stock or study, with the numbers of each series, table of draws and posterior in place."""
    if isinstance(content, list):
        return [with_tables_read(each, folder, parent) for each in content]
    if not isinstance(content, dict):
        return content
    read = {}
    for key, value in content.items():
        is_posterior = key == "posterior" and parent is None
        if is_posterior and isinstance(value, str):
            value = {"file": value}
        reader = _posterior if is_posterior else _samples if (parent, key) == ("draw", "table") else None
        reader = _series if key == "series" else reader
        if reader and isinstance(value, dict) and isinstance(value.get("file"), str):
            with within(key if parent is None else f"{parent}.{key}"):
                read[key] = reader(value, folder)
        elif key == "series" and isinstance(value, str) and Path(value).suffix in (".csv", ".xlsx", ".tsv", ".txt"):
            read[key] = with_tables_read({key: {"file": value}}, folder, parent)[key]
        else:
            read[key] = with_tables_read(value, folder, key)
    return read


def _limited(table: Table, columns: int) -> None:
    if len(table.rows) * columns > MAX_VALUES:
        raise InputError(f"{table.path}: holds more than {MAX_VALUES:,} values. Thin its rows.")


def _samples(written: object, folder: Path) -> dict[str, Any]:
    part = validate(SamplesFile, written)
    table = read_table(folder / part.file, [part.column], part.decimal, part.sheet)
    _limited(table, 1)
    return {"values": table.numbers(part.column).tolist(), "source": table.path.name, "reuse": part.reuse}


def _posterior(written: object, folder: Path) -> dict[str, Any]:
    part = validate(PosteriorFile, written)
    table = read_table(folder / part.file, (), part.decimal, part.sheet)
    names = [name for name in (*table.columns, *table.repeated) if name]
    _limited(table, len(names))
    columns, unread = {}, {}
    for name in names:
        try:
            columns[name] = table.numbers(name).tolist()
        except InputError as error:  # which matters only if the stock has a use for the column
            unread[name] = str(error)
    return {"columns": columns, "unread": unread or None, "source": table.path.name, "reuse": part.reuse}


def _series(written: object, folder: Path) -> dict[str, Any]:
    part = validate(SeriesFile, written)
    named = [part.column] if isinstance(part.column, str) else part.column or []
    rows = {name: str(value) for name, value in part.rows.items()}
    table = read_table(folder / part.file, [part.year, *named], part.decimal, part.sheet, rows)
    keys = {column_key(name) for name in (part.year, part.by or "", *rows)}
    columns = named or [name for name in table.columns if name not in keys and not table.is_remarks(name)]
    if not named and len(columns) != 1:
        raise InputError(
            f"{table.path}: say which column holds the values: {', '.join(columns) or '(it has none)'}. For one series "
            "in each of several columns, list them all under `column`."
        )
    _limited(table, len(columns))
    years = table.years(part.year, latest=LONGEST_RUN)
    labels = table.texts(part.by) if part.by else [""] * len(table.rows)
    if (count := len(set(labels)) * len(columns)) * len(set(years)) > MAX_VALUES:
        raise InputError(
            f"{table.path}: its {count:,} series of {len(set(years)):,} years come to more than {MAX_VALUES:,} values. "
            "Each series needs every year, so check that `by` names the column that tells them apart."
        )
    members: dict[tuple[str, str], dict[int, float | None]] = {}
    for column in columns:
        for position, value in enumerate(table.numbers(column, missing=True)):
            member = members.setdefault((column, labels[position]), {})
            if years[position] in member:
                fix = "Keep one row, or name the column that tells the series apart under `by`."
                raise table.refuse(position, part.year, f"{years[position]:g} comes twice. {fix}")
            member[int(years[position])] = None if math.isnan(value) else float(value)
    listed = sorted(set(map(int, years)))
    by_member = [[member.get(year) for year in listed] for member in members.values()]
    return {"years": listed, "members": by_member, "source": table.path.name}
