"""The one reader of tables: CSV, TSV and xlsx, as people and spreadsheets save them."""

import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.documents import Section, Text
from crabmse.inputs.numerals import decimal_mark, is_numeral, read_numeral
from crabmse.inputs.text import MAX_BYTES, decode, read_bytes

Cell = str | float
Rows = list[tuple[int, list[Cell]]]
LATEST_YEAR = 9999
MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a", "-", "--", ".", "\u2013", "\u2014"}


def column_key(name: object) -> str:
    """The form in which headers are compared: 'Male recruits ' and 'male.recruits' are male_recruits."""
    return re.sub(r"[\W_]+", "_", str(name).casefold()).strip("_")


@dataclass
class Table:
    path: Path
    columns: dict[str, list[Cell]]
    rows: list[int]  # the row of the file that each value came from
    delimiter: str
    decimal: str | None
    repeated: dict[str, int] = field(default_factory=dict)  # columns left out for sharing a name, and the header's row
    _mark: str | None = field(default=None, repr=False)

    def cells(self, name: str) -> list[Cell]:
        if (key := column_key(name)) in self.repeated:
            raise InputError(f"{self.path}: row {self.repeated[key]}: the column '{key}' appears twice. Rename one.")
        if key not in self.columns:
            raise InputError(f"{self.path}: {unknown('column', name, self.columns)}")
        return self.columns[key]

    def has(self, name: str) -> bool:
        return column_key(name) in (*self.columns, *self.repeated)

    def keep_rows(self, name: str, wanted: str) -> None:
        """Drop every row whose cell in the column is not `wanted`, whatever its case."""
        texts = self.texts(name)
        kept = [position for position, text in enumerate(texts) if text.casefold() == wanted.strip().casefold()]
        if not kept:
            raise InputError(f"{self.path}: rows: {unknown(f'value of {name}', wanted, dict.fromkeys(texts))}")
        self.rows = [self.rows[position] for position in kept]
        self.columns = {key: [cells[position] for position in kept] for key, cells in self.columns.items()}

    def refuse(self, position: int | np.integer, name: str, problem: str) -> InputError:
        return InputError(f"{self.path}: row {self.rows[position]}, column '{name}': {problem}")

    def texts(self, name: str) -> list[str]:
        """A column as text, with '' where the value is missing."""
        texts = [
            unicodedata.normalize("NFKC", cell) if isinstance(cell, str) else f"{cell:.15g}"
            for cell in self.cells(name)
        ]
        return ["" if text.casefold() in MISSING else text for text in texts]

    def is_remarks(self, name: str) -> bool:
        """Whether a column holds no number at all."""
        return column_key(name) != "year" and not any(map(_is_number, self.cells(name)))

    def is_numeric(self, name: str) -> bool:
        """Whether every cell of a column is a number or is missing."""
        return all(_is_number(cell) or str(cell).casefold() in MISSING for cell in self.cells(name))

    def numbers(self, name: str, *, missing: bool = False) -> np.ndarray:
        """A column as floats. Missing values are NaN if `missing`, and refused otherwise."""
        values = np.full(len(self.rows), np.nan)
        for position, cell in enumerate(self.cells(name)):
            if isinstance(cell, float):
                values[position] = cell
            elif cell.casefold() not in MISSING:
                value = read_numeral(cell, self._decimal_mark() if re.search("[.,]", cell) else ".")
                if value is None:
                    raise self.refuse(position, name, f"'{cell}' is not a number. Correct it.")
                values[position] = value
            elif not missing:
                raise self.refuse(position, name, "the value is missing. Fill it in.")
        return values

    def years(self, name: str = "year", *, missing: bool = False, latest: int = LATEST_YEAR) -> np.ndarray:
        """A column of whole years. A season, such as 1996/97, is the year in which it starts."""
        cells = [_first_year(cell) for cell in self.cells(name)]
        years = replace(self, columns=self.columns | {column_key(name): cells}).numbers(name, missing=missing)
        for position in np.flatnonzero((years % 1 > 0) | (np.abs(years) > latest)):
            problem = "no whole year" if years[position] % 1 else "too large for a year"
            raise self.refuse(position, name, f"{years[position]:.12g} is {problem}. Correct it.")
        return years

    def _decimal_mark(self) -> str:
        if self._mark is None:
            with within(self.path):
                self._mark = self.decimal or decimal_mark(self.columns, self.rows, self.delimiter)
        return self._mark


def _first_year(cell: Cell) -> Cell:
    season = re.fullmatch(r"(\d{4}) ?[-/\u2013] ?(\d{2}|\d{4})", cell) if isinstance(cell, str) else None
    return float(season[1]) if season and str(int(season[1]) + 1).endswith(season[2]) else cell


def read_table(
    path: Path,
    wanted: Sequence[str] = (),
    decimal: str | None = None,
    sheet: str | None = None,
    rows: Mapping[str, str] | None = None,
) -> Table:
    """Read a table. `wanted` names columns that help to find the header; `decimal` is '.' or ','.

    `sheet` chooses a workbook's sheet, and `rows` keeps only those with the given value in each given column.
    """
    with within(path):
        if decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not '{decimal}'.")
        data = read_bytes(path)
        keys = {column_key(name) for name in wanted}
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("is an old-style .xls workbook. Save it as .xlsx or CSV.")
        if data.startswith(b"PK\3\4"):
            lines, delimiter = _sheet(data, keys, sheet), ""
        elif sheet is not None:
            raise InputError(f"is not a workbook, so it has no sheet '{sheet}'. Remove `sheet`.")
        else:
            lines, delimiter = _split(decode(data))
        columns, numbers, repeated = _columns(lines, keys)
    table = Table(path, columns, numbers, delimiter, decimal, repeated)
    for name, value in (rows or {}).items():
        table.keep_rows(name, value)
    return table


def _filled(row: list[Cell]) -> int:
    return sum(cell != "" for cell in row)


def _split(text: str) -> tuple[Rows, str]:
    """Split on the delimiter that gives the most lines one common number of cells."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
        return _cells(["", *lines[1:]], declared[1]), declared[1]

    def score(delimiter: str) -> int:
        rows = [row for _, row in _cells(lines[:200], delimiter) if len(row) > 1]
        widths = Counter(map(len, rows)).most_common(1)
        # Decimal commas also split every line evenly, but they leave the true delimiter in the cells.
        stray = sum(bool(re.search(r"\d[;\t|]", str(cell))) for row in rows for cell in row)
        return widths[0][1] - stray if widths else 0

    delimiter = max("\t;,|", key=score)
    if score(delimiter) <= 1 < score(" "):
        delimiter = " "
    return _cells(lines, delimiter), delimiter


def _cells(lines: list[str], delimiter: str) -> Rows:
    lines = ["" if line.startswith("# ") else line.strip(" ") for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        rows: Rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}. Check its quotation marks.") from None
    return [(number, row) for number, row in rows if _filled(row)]


def _sheet(data: bytes, keys: set[str], chosen: str | None) -> Rows:
    """The rows of the chosen sheet, or else of the one sheet that holds the wanted columns."""
    import openpyxl

    def cell(value: object) -> Cell:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return float(value)
        return "" if value is None else str(value).strip()

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 10 * MAX_BYTES:
            raise InputError("the workbook is too large once unpacked. Save the one sheet as CSV.")
        sheets: dict[str, Rows] = {}
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
            sheet.reset_dimensions()
            rows = enumerate(([cell(value) for value in row] for row in sheet.values), start=1)
            sheets[sheet.title] = [(number, row) for number, row in rows if _filled(row)]
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError):
        raise InputError("is not a whole .xlsx workbook. Save it again as .xlsx or CSV.") from None
    if chosen is not None:
        for title, content in sheets.items():
            if title.strip().casefold() == chosen.strip().casefold():
                return content
        raise unknown("sheet", chosen, sheets)
    filled = {title: rows for title, rows in sheets.items() if rows}
    fitting = {title: rows for title, rows in filled.items() if _named_header(rows, keys) is not None}
    if len(fitting or filled) > 1:
        raise InputError(
            f"the sheets {', '.join(fitting or filled)} could each be the table. Choose one with --sheet, or with "
            "`sheet` in a study or a stock."
        )
    return next(iter((fitting or filled).values()), [])


def _named_header(rows: Rows, keys: set[str]) -> int | None:
    found = (index for index, (_, row) in enumerate(rows[:50]) if keys and keys <= set(map(column_key, row)))
    return next(found, None)


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or is_numeral(cell)


def _columns(rows: Rows, keys: set[str]) -> tuple[dict[str, list[Cell]], list[int], dict[str, int]]:
    """The columns, the row of the file that each value is in, and the names that head several columns."""
    start = _named_header(rows, keys)
    if start is None:  # the header is then the last line above the numbers; those above it are titles
        numeric = (i for i, (_, row) in enumerate(rows) if _filled(row) > 1 and any(map(_is_number, row)))
        start = next(numeric, 1) - 1
        while start > 0 and all(_is_number(cell) or str(cell).casefold() in MISSING for cell in rows[start][1]):
            start -= 1  # a first row with blanks is still a row of values
    if start < 0 or len(rows) < start + 2:
        raise InputError("no table was found. It needs a row of column names, then rows of values.")
    header, body = [column_key(cell) for cell in rows[start][1]], rows[start + 1 :]
    labels = [row[0] for _, row in body]
    if all(len(row) == len(header) + 1 and row[-1] != "" for _, row in body) and _are_row_names(labels):
        header = ["", *header]
    repeated = {name: rows[start][0] for name, count in Counter(filter(None, header)).items() if count > 1}
    width = max((index + 1 for index, name in enumerate(header) if name), default=0)
    for number, row in body:
        if _filled(row[width:]):
            raise InputError(
                f"row {number} has more values than the header has names. Name every column, and put "
                "quotation marks round any value that holds the delimiter."
            )
        row.extend([""] * (width - len(row)))
    columns = {name: [row[index] for _, row in body] for index, name in enumerate(header) if name}
    for name in repeated:
        del columns[name]
    return columns, [number for number, _ in body], repeated


def _are_row_names(labels: list[Cell]) -> bool:
    """R's write.table names no column for its row names. Years in that place are data, not names."""
    numbers = [str(label).removesuffix(".0") for label in labels]
    return len(set(numbers)) == len(numbers) and all(n.isdigit() for n in numbers) and min(map(int, numbers)) < 1000


Columns = dict[str, list[float] | list[str]]


class TableFile(Section):
    """Part of a file: one sheet of a workbook, or the rows of one stock in a table of many."""

    file: str
    """A path relative to this file."""
    sheet: Text | None = None
    """The sheet to read, in a workbook of several."""
    rows: dict[Text, Text] = {}
    """Read only the rows that have these values."""
    decimal: Literal[".", ","] | None = None
    """The table's decimal mark. Needed only if it is ambiguous."""


TableSource = str | Columns | TableFile
