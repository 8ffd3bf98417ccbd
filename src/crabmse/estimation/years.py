"""The years that a fit to a user's tables runs over, and what its table of years says of each."""

from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.estimation.estimator import check_length
from crabmse.estimation.parameters import periods_from
from crabmse.inputs.assessment import Assessment, Rows
from crabmse.inputs.observed import VALUE
from crabmse.inputs.tables import column_key

FEWEST_YEARS = 4


class Span(NamedTuple):
    years: np.ndarray
    fitted: range  # from the first of them with data to the last
    catch_left_out: list[int]  # beyond a year that has none


def tables_of(assessment: Assessment, name: str) -> list[Rows]:
    tables = assessment.files.get(name, [])
    if not tables or not all(isinstance(each, Rows) for each in tables):
        raise InputError(f"files: the table of '{name}' has not been read in. Use `crabmse assess` on its file.")
    return tables  # type: ignore[return-value]


def yearly_totals(tables: list[Rows]) -> dict[int, float]:
    totals: dict[int, float] = {}
    for table in tables:
        for year, value in zip(table.numbers["year"], table.numbers[VALUE], strict=True):
            if value is not None:
                totals[int(year or 0)] = totals.get(int(year or 0), 0.0) + value
    return totals


def _years_of_whole_catch(tables: list[Rows]) -> set[int]:
    """Where the sexes have tables of their own, those that every sex has."""
    sexes = {frozenset(table.labels.get("sex", ())) for table in tables}
    own = [[table for table in tables if frozenset(table.labels.get("sex", ())) == each] for each in sexes]
    return set.intersection(*(set(yearly_totals(each)) for each in own))


def span_of(assessment: Assessment, first_year: int | None, last_year: int | None) -> Span:
    """All the catch is taken, so by default it runs from the first catch to the year after the last."""
    fitted = sorted(yearly_totals([table for name in assessment.fitted for table in tables_of(assessment, name)]))
    if not fitted:
        raise InputError("there is too little data: the fitted tables hold no value.")
    catches, start = tables_of(assessment, assessment.catch), assessment.start.source
    caught, last = _years_of_whole_catch(catches), fitted[-1]
    first = min(yearly_totals(tables_of(assessment, start)) if start in assessment.fitted else (), default=fitted[0])
    while first - 1 in caught:
        first -= 1
    while last in caught:
        last += 1
    for key, year in (("first", first_year), ("last", last_year)):
        if year and not min(first, fitted[0]) <= year <= last:
            raise InputError(
                f"the {key} year, {year}, is outside the data, which run from {min(first, fitted[0])} to {last}."
            )
    beyond = [year for year, total in yearly_totals(catches).items() if total]
    left_out = sorted(year for year in beyond if (year < first and not first_year) or (year > last and not last_year))
    first, last = first_year or first, last_year or last
    if len(inside := [year for year in fitted if first <= year <= last]) < FEWEST_YEARS:
        raise InputError(
            f"there is too little data: {len(inside)} of the years from {first} to {last} have any "
            f"{' or '.join(assessment.fitted)}, and a fit needs {FEWEST_YEARS}. Add years."
        )
    with within(f"the data run from {first} to {last}"):
        check_length(last - first + 1)
    return Span(np.arange(first, last + 1), range(inside[0], inside[-1] + 1), left_out)


class YearTable:
    """Before the first data, and from the last on, a year that has no row takes the nearest."""

    def __init__(self, table: Any, span: Span) -> None:
        self._table, self._years = table, span.years
        self.borrowed: list[int] = []
        self._positions = self._rows_for(span) if isinstance(table, Rows) else []
        labels = table.labels if isinstance(table, Rows) else {}
        self.columns = {name: [each[at] for at in self._positions] for name, each in labels.items() if name != "year"}

    def _rows_for(self, span: Span) -> list[int]:
        found: dict[Any, int] = {}
        for position, year in enumerate(self._table.numbers["year"]):
            if found.setdefault(year, position) != position:
                raise InputError(
                    f"{self._table.source}: row {self._table.rows[position]}: {year:g} comes twice. Keep one."
                )
        for year in (year for year in span.fitted[:-1] if year not in found):
            raise InputError(f"{self._table.source}: has no row for {year}. Add one.")
        self.borrowed = [int(year) for year in span.years[:-1] if year not in found]
        return [found[min(found, key=lambda other: (abs(other - year), other))] for year in span.years]

    def known(self, name: str) -> np.ndarray:
        table = self._table
        column = table.numbers.get(column_key(name), [None] * len(table.rows))
        *positions, last = self._positions
        positions.append(positions[-1] if column[last] is None else last)  # the last year's may not be known yet
        for at in (at for at in positions if column[at] is None):
            raise InputError(f"{table.source}: row {table.rows[at]}, column '{name}': needs a number. Fill it in.")
        if column[last] is None:
            self.borrowed = sorted({*self.borrowed, int(self._years[-1])})
        return np.array(column, float)[positions]

    def periods(self, written: list[int] | str) -> list[str]:
        if isinstance(written, list):
            labels = periods_from(written, self._years)
        elif column_key(written) not in self.columns:
            raise InputError(f"periods: {unknown('column of the `years` table', written, self.columns)}")
        elif "" in (labels := list(self.columns[column_key(written)])):
            raise InputError(f"periods: the column {written} is blank in {self._years[labels.index('')]}. Fill it in.")
        if labels[-1] not in labels[:-1]:  # no data follow the last year, so it cannot begin a period
            labels[-1] = labels[-2]
        return labels
