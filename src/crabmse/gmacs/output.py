"""Read the labelled blocks of Gmacsall.out."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from crabmse.errors import InputError
from crabmse.gmacs.folder import numbers, plain, read_lines

SEXES = ("male", "female")
MATURITIES = ("mature", "immature")  # in GMACS's order
SHELLS = ("new", "old")
DIMENSIONS = ("seasons", "fleets", "sexes", "shell conditions", "maturity states", "size classes")
SUPPORTED = "GMACS 2.20.17 or a later 2.20"
RERUN = "Run GMACS again, or copy the whole file."

_OPENING = re.compile(r"-*(.+?)\s*:\s*(dataframe|matrix|vector)")
_FIELD = re.compile(r"([A-Za-z][A-Za-z_ ]*):(.*)")
_LAST_BLOCK = "priordensity"


def _key(name: str) -> str:
    return "_".join(name.lower().replace("_", " ").split())


class Output:
    """Every block as rows of words, and the dimensions that the file's heading gives."""

    def __init__(self, path: Path) -> None:
        lines = [" ".join(line.split()) for line in read_lines(path)]
        self.version = _version(lines)
        self._fields: dict[str, str] = {}
        self._blocks: dict[str, list[list[str]]] = {}
        self._split(lines)

        first, last = self._wholes("Year range", 2)
        self.years = range(first, last + 1)
        self.dimensions = [self._wholes(f"Number of {name}", 1)[0] for name in DIMENSIONS]
        self.seasons, fleets, sexes, shells, maturities, self.sizes = self.dimensions
        self.sexes, self.shells, self.maturities = SEXES[:sexes], SHELLS[:shells], MATURITIES[:maturities]
        self.fleets = self.field("Fleets").split()
        self.breaks = numbers(self.field("size breaks").split(), "size_breaks")
        if not (
            0 < len(self.years) < 1000
            and 0 < self.seasons < 100
            and {sexes, shells, maturities} <= {1, 2}
            and len(self.breaks) == self.sizes + 1 > 1
            and (np.diff(self.breaks) > 0).all()
        ):
            raise InputError(f"the years, dimensions and size breaks in its heading do not fit together. {RERUN}")
        if not len(self.fleets) == len(set(self.fleets)) == fleets:
            raise InputError(f"its {fleets} fleets need {fleets} different names. Rename them and run GMACS again.")

    def _split(self, lines: list[str]) -> None:
        rows: list[list[str]] | None = None
        kind = ""
        for line in lines:
            if not line or line.startswith("#"):
                continue
            if line.startswith(">EO"):
                rows = None
            elif (rows is not None or not line.startswith("Stock")) and (opening := _OPENING.fullmatch(line)):
                rows, kind = [], opening[2]
                self._blocks.setdefault(_key(opening[1]), rows)
            elif rows is not None:
                rows.append(line.split())
                rows = None if kind == "vector" else rows
            elif field := _FIELD.fullmatch(line):
                self._fields.setdefault(_key(field[1]), field[2].strip())
        if rows or not self._blocks.get(_LAST_BLOCK):
            raise InputError(f"is cut off: it ends before its last block, priorDensity. {RERUN}")

    def field(self, name: str) -> str:
        if _key(name) not in self._fields:
            raise InputError(f"the line '{name}' is missing from its heading. {RERUN}")
        return self._fields[_key(name)]

    def _wholes(self, name: str, count: int) -> list[int]:
        words = self.field(name).split()[:count]
        if len(words) < count or not all(word.isdecimal() for word in words):
            raise InputError(f"the line '{name}' needs {count} whole numbers. {RERUN}")
        return [int(word) for word in words]

    def has(self, name: str) -> bool:
        return _key(name) in self._blocks

    def rows(self, name: str) -> list[list[str]]:
        if not self._blocks.get(_key(name)):
            raise InputError(
                f"the block '{name}' is missing. Copy the whole file, or run the assessment with {SUPPORTED}."
            )
        return self._blocks[_key(name)]

    def matrix(self, name: str, height: int, width: int) -> np.ndarray:
        rows = self.rows(name)
        if len(rows) != height or any(len(row) != width for row in rows):
            raise InputError(f"the block '{name}' must have {height} rows of {width} values. {RERUN}")
        return np.array([numbers(row, name) for row in rows])

    def table(self, name: str, *axes: Sequence[object], width: int | None = None) -> np.ndarray:
        """A block whose rows start with one label from each axis and go on with a value for each size."""
        width = width or self.sizes
        rows = {tuple(row[: len(axes)]): row[len(axes) :] for row in self.rows(name)[1:]}
        values = []
        for labels in product(*([str(label) for label in axis] for axis in axes)):
            if len(rows.get(labels, ())) != width:
                raise InputError(
                    f"the block '{name}' has no row of {width} values for {plain(' '.join(labels))}. {RERUN}"
                )
            values.append(numbers(rows[labels], name))
        if np.min(values) < 0:
            raise InputError(f"the block '{name}' holds a negative value. {RERUN}")
        return np.reshape(values, [*map(len, axes), width])

    def column(self, name: str, heading: str) -> list[str]:
        header, *rows = self.rows(name)
        if heading not in header or any(len(row) <= header.index(heading) for row in rows):
            raise InputError(f"the block '{name}' has no full column '{heading}'. {RERUN}")
        return [row[header.index(heading)] for row in rows]

    def series(self, heading: str) -> np.ndarray:
        """A column of the yearly summary."""
        if self.column("Summary", "Year") != [str(year) for year in self.years]:
            raise InputError(f"the block 'Summary' must have a row for each year. {RERUN}")
        return numbers(self.column("Summary", heading), f"Summary: {heading}")

    def estimates(self, name: str) -> dict[str, list[str]]:
        """The words after each label in a block of 'label: estimate ...' rows, in order."""
        found = (re.fullmatch(r"(?:\d+ )?(.*?) ?: (.+)", " ".join(row)) for row in self.rows(name))
        return {match[1]: match[2].split() for match in found if match}

    def parameter(self, start: str) -> float:
        """The first estimated parameter whose name is `start`, perhaps with a remark after it."""
        for name, words in self.estimates("Estimated parameters").items():
            if name.split(" ")[0] == start:
                return float(numbers(words[:1], name)[0])
        raise InputError(f"the parameter {plain(start)} is missing from 'Estimated parameters'. {RERUN}")


def _version(lines: list[str]) -> str:
    top = " ".join(lines[:10])
    found = re.search(r"GMACS\b[^\d;]{0,40}?((\d+)\.(\d+)\.?(\d*)[\w.]*)", top, re.IGNORECASE)
    if not found and re.search("GMACS|likelihood", top, re.IGNORECASE):
        raise InputError(
            "names no version, so it was written by an older GMACS, whose layout is not supported. Run the "
            f"assessment with {SUPPORTED}."
        )
    if not found:
        raise InputError(f"does not start with a GMACS version, so it is empty or not GMACS's output. {RERUN}")
    release = tuple(int(part or 0) for part in found.groups()[1:])
    # The first releases of 2.20 did not yet label their blocks.
    if release[:2] != (2, 20) or (release < (2, 20, 16) and not any(map(_OPENING.fullmatch, lines))):
        age = "older" if release < (2, 21) else "newer"
        raise InputError(
            f"was written by {'an' if age == 'older' else 'a'} {age} GMACS, version {found[1]}, whose {age} layout "
            f"is not supported. Run the assessment with {SUPPORTED}."
        )
    return found[1]
