"""A user's table of real values by year."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from crabmse.errors import InputError, unknown
from crabmse.inputs.tables import Table, column_key, read_table

ByYear = dict[int, float]


def read_by_year(
    path: Path, names: Collection[str], years: range | None = None, *, only: bool = True
) -> dict[str, ByYear]:
    """Each of the columns `names` that has any value. With `only`, any other column of numbers is refused."""
    table = read_table(path, ["year", *names])
    when, known = table.years(), {column_key(name) for name in (*names, "year")}
    for key in (key for key in table.columns if only and key not in known and _has_figures(table, key)):
        raise InputError(
            f"{path}: {unknown('column', key, names)} Name each as the stock's data are named, or remove it."
        )
    for at in (at for at, year in enumerate(when) if year in when[:at]):
        raise table.refuse(at, "year", f"{when[at]:g} comes twice. Keep one.")
    found = {}
    for name in filter(table.has, names):
        values = table.numbers(name, missing=True)
        for at in np.flatnonzero(values < 0).tolist():
            raise table.refuse(at, name, f"{values[at]:g} is negative. Leave it blank if it is missing.")
        given = np.flatnonzero(np.isfinite(values)).tolist()
        for at in (at for at in given if years and when[at] not in years):
            assert years is not None
            problem = f"{when[at]:g} is outside the study, which runs from {years[0]} to {years[-1]}. Remove the row."
            raise table.refuse(at, "year", problem)
        found[name] = dict(sorted((int(when[at]), float(values[at])) for at in given))
    return {name: values for name, values in found.items() if values}


def _has_figures(table: Table, name: str) -> bool:
    return (
        not table.is_remarks(name)
        or all(text[:1].isdigit() for text in table.texts(name) if text)
        and any(table.texts(name))
    )
