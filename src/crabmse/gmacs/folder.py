"""Find the files of a run, and read them as GMACS does: a stream of values without the comments."""

from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError, within
from crabmse.inputs.text import decode, read_bytes

END = "9999"
# GMACS writes these beside the inputs, so they are never candidates for one.
ECHOES = ("gmacs.dat", "gmacs_files_in.dat", "gmacs_in.dat", "gmacs_in.ctl", "gmacs_in.prj")
ROLES = {".dat": "data", ".ctl": "control", ".prj": "projection"}


class Inputs(NamedTuple):
    data: Path
    control: Path
    projection: Path


def read_lines(path: Path) -> list[str]:
    data = read_bytes(path)
    try:
        return decode(data).split("\n")
    except InputError:
        if b"\0" in data:
            raise
        # Comments that have passed through several editors may be in no one encoding.
        return decode(data.decode("ascii", "ignore").encode()).split("\n")


def plain(text: str) -> str:
    """Text from a run, without anything that a terminal or a parser would act on."""
    return "".join(character for character in text if character.isprintable())[:200]


def numbers(words: list[str], what: str) -> np.ndarray:
    try:
        values = np.array([float(word) for word in words])
    except ValueError:
        values = np.array([np.nan])
    if not np.isfinite(values).all():
        raise InputError(
            f"{what} must be finite numbers, but reads '{plain(' '.join(words))[:80]}'. "
            "Use the files of a run that converged, as GMACS left them."
        )
    return values


class Values:
    """The values of an input file, taken in order."""

    def __init__(self, path: Path) -> None:
        lines = [line.partition("#")[0].split() for line in read_lines(path)]
        self.words = [word for line in lines for word in line]
        self.position = 0
        if [END] not in lines and self.words[-1:] != [END]:
            raise InputError(f"is cut off: it does not end with {END}. Copy the whole file again.")

    def texts(self, count: int, what: str) -> list[str]:
        start, self.position = self.position, self.position + count
        if self.position >= len(self.words):
            raise InputError(f"ends before {what}. Use the file that the run was made with.")
        return self.words[start : self.position]

    def numbers(self, count: int, what: str) -> np.ndarray:
        return numbers(self.texts(count, what), what)

    def wholes(self, count: int, what: str, low: int = 0, high: int = 9999) -> list[int]:
        values = self.numbers(count, what)
        if ((values % 1 != 0) | (values < low) | (values > high)).any():
            found = " ".join(f"{value:g}" for value in values[:20])
            raise InputError(
                f"{what} must be whole numbers from {low} to {high}, but reads {found}. "
                "Use the file that the run was made with."
            )
        return [int(value) for value in values]


def find_output(folder: Path) -> Path:
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Give the folder that holds Gmacsall.out.")
    if found := _named(folder, "Gmacsall.out"):
        return found
    raise InputError(f"{folder}: Gmacsall.out is missing. Run GMACS to the end, or give the folder of a finished run.")


def find_inputs(folder: Path) -> Inputs:
    """The three files that gmacs.dat names or, without it, the only one of each kind."""
    starter = _named(folder, "gmacs.dat")
    if starter is None:
        return Inputs(*(_only(folder, suffix) for suffix in ROLES))
    with within(starter):
        names = [PureWindowsPath(name).name for name in Values(starter).texts(3, "the names of the input files")]
    found = []
    for role, name in zip(ROLES.values(), names, strict=True):
        if (path := _named(folder, name)) is None:
            raise InputError(
                f"{folder}: the {role} file {plain(name)}, which {starter.name} names, is missing. Copy it here."
            )
        found.append(path)
    return Inputs(*found)


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its permissions.") from None


def _named(folder: Path, name: str) -> Path | None:
    found = [path for path in _files(folder) if path.name.lower() == name.lower()]
    if len(found) > 1:
        raise InputError(f"{folder}: {found[0].name} and {found[1].name} differ only in case. Remove one.")
    return found[0] if found else None


def _only(folder: Path, suffix: str) -> Path:
    found = [path for path in _files(folder) if path.suffix.lower() == suffix and path.name.lower() not in ECHOES]
    if not found:
        raise InputError(f"{folder}: the {ROLES[suffix]} file ({suffix}) is missing. Copy the run's own here.")
    if len(found) > 1:
        raise InputError(
            f"{folder}: any of {', '.join(plain(path.name) for path in found)} could be the {ROLES[suffix]} file. "
            "Add the run's gmacs.dat, which names it, or remove the others."
        )
    return found[0]
