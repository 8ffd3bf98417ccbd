"""Pair spawners with later recruits, on the brood years that every lag and column can use."""

from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError
from crabmse.fitting.keys import RecruitmentFit


class Series(NamedTuple):
    years: np.ndarray  # brood years, rising
    spawners: np.ndarray
    recruits: np.ndarray


def paired(spec: RecruitmentFit, data: dict[str, list]) -> tuple[dict[tuple[str, int], Series], list[str]]:
    """Each (spawner column, lag)'s series, and notes on the years left out. `data` has None for missing."""
    rows: dict[int, int] = {}
    for position, (year, row) in enumerate(zip(data[spec.year], data["#row"], strict=True)):
        if year is None or year != int(year):
            raise InputError(f"{spec.table}: row {row}, column '{spec.year}': needs a whole year. Correct it.")
        if (earlier := rows.setdefault(int(year), position)) != position:
            raise InputError(
                f"{spec.table}: rows {data['#row'][earlier]} and {row} are both for {year:.0f}. Keep one or, in a "
                "table of many stocks, choose one with --rows COLUMN=VALUE (`rows` in a study)."
            )
    shifts = {lag: 0 if spec.paired else lag for lag in spec.lags}
    first, last = min(rows), max(rows) - max(shifts.values())
    if spec.brood_years:
        first, last = max(first, spec.brood_years[0]), min(last, spec.brood_years[1])
    if last - first > 5000:
        raise InputError(f"{spec.table}: the years run from {first} to {last}. Check the column '{spec.year}'.")

    def cell(column: str, year: int) -> float | None:
        return data[column][rows[year]] if year in rows else None

    years, missing = [], []
    for year in range(first, last + 1):
        needed = [
            *((column, year) for column in spec.spawners),
            *((spec.recruits, year + shift) for shift in shifts.values()),
        ]
        if any(cell(*each) is None for each in needed):
            missing.append(year)
            continue
        for column, when in needed:
            if (cell(column, when) or 0) <= 0:
                raise InputError(
                    f"{spec.table}: row {data['#row'][rows[when]]}, column '{column}': {cell(column, when):g} has no "
                    "logarithm. Correct it, or write NA to leave that year out."
                )
        years.append(year)

    def cells(column: str, shift: int = 0) -> np.ndarray:
        return np.array([cell(column, year + shift) for year in years], float)

    series = {
        (column, lag): Series(np.array(years), cells(column), cells(spec.recruits, shift))
        for column in spec.spawners
        for lag, shift in shifts.items()
    }
    note = f"Brood years {', '.join(map(str, missing))} are left out, because a value that they need is missing."
    return series, [note] if missing else []
