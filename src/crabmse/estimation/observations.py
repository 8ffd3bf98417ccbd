"""A user's tables as arrays by year and group, checked against the stock's classes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from crabmse.building.sources import in_words
from crabmse.errors import InputError, unknown, within
from crabmse.estimation.courses import starting_in
from crabmse.estimation.estimator import START, Estimator, Timeline, check_length, fitted_stock
from crabmse.estimation.parameters import periods_from
from crabmse.inputs.assessment import Assessment, Rows
from crabmse.inputs.classes import classes_of, columns_of
from crabmse.inputs.documents import validate
from crabmse.inputs.named import with_changes_named
from crabmse.inputs.observed import VALUE
from crabmse.inputs.stock import LABELS, Stock
from crabmse.inputs.tables import column_key
from crabmse.lanes import WIDTH, Streams, aligned
from crabmse.model.parts import Source
from crabmse.parameters.knowledge import settable
from crabmse.parameters.replicates import Replicates

FEWEST_YEARS = 4


class Observed(NamedTuple):
    """Year by group. NaN where there is no datum."""

    values: np.ndarray
    spreads: np.ndarray  # SDs or sample sizes


class Problem(NamedTuple):
    estimator: Estimator
    observed: dict[str, Observed]
    data: np.ndarray  # year by row by lane


def _tables(assessment: Assessment, name: str) -> list[Rows]:
    tables = assessment.files.get(name, [])
    if not tables or not all(isinstance(each, Rows) for each in tables):
        raise InputError(f"files: the table of '{name}' has not been read in. Use `crabmse assess` on its file.")
    return tables  # type: ignore[return-value]


def problem_of(assessment: Assessment, first_year: int | None, last_year: int | None) -> Problem:
    stock = _resized(validate(Stock, assessment.stock), assessment.sizes)
    years = _years(assessment, first_year, last_year)
    by_year = _by_year(assessment.years, years)
    known = {name: by_year[column_key(name)] for name in settable(stock) if column_key(name) in by_year}
    for name in known.keys() & assessment.estimate.keys():
        raise InputError(f"estimate.{name}: is also a column of the `years` table. Remove one.")
    periods = {name: _periods(name, each.periods, by_year, years) for name, each in assessment.estimate.items()}
    builder = fitted_stock(starting_in(with_changes_named(stock), int(years[0])), assessment)
    column = builder.parameters.of_assessment(assessment, None, is_theirs=False)
    estimator = Estimator(builder, column, assessment, Timeline(years, periods, tuple(known)))
    data = aligned(len(years), estimator.rows.size, WIDTH)
    for name, course in estimator.courses.over(Replicates(Streams(1, 1, 1), len(years))).items():
        estimator.enter_known(data, name, course[0])
    for name in known:
        estimator.enter_known(data, name, _known(assessment.years, name, years)[:, None])
    observed = {
        name: _observed(estimator, name, estimator.sampled_as(name, data[..., :1])) for name in estimator.sources
    }
    for name, each in observed.items():
        estimator.enter(data, name, each.values[..., None], each.spreads[..., None])
    data[0, estimator.rows.slices[START]] = _pattern(estimator, observed)
    _check_enough(estimator, observed)
    return Problem(estimator, observed, data)


def _resized(stock: Stock, sizes: Any) -> Stock:
    """The stock with the columns of the table `sizes` in place of its own."""
    if not isinstance(sizes, Rows):
        return stock
    table: dict[str, Any] = {name: sizes.labels[name] for name in LABELS if name in sizes.labels} | sizes.numbers
    replaced, classes = sizes.numbers.keys() - {"lower", "upper"}, classes_of(stock)
    with within(sizes.source):
        for name, values in sizes.numbers.items():
            if None in values:
                raise InputError(f"row {sizes.rows[values.index(None)]}, column '{name}': the value is missing.")
        edges = {(each.lower, each.upper) for each in classes}
        for row, pair in zip(sizes.rows, zip(table["lower"], table.get("upper", ()), strict=False), strict=False):
            if pair not in edges:
                raise InputError(
                    f"row {row}: {pair[0]:g} to {pair[1]:g} mm is none of the stock's classes. {_regroup(stock)}"
                )
        try:
            columns_of(stock.model_copy(update={"tables": [table]}), classes)
        except InputError as error:
            raise InputError(
                f"does not match the stock's classes: {str(error).removeprefix('tables, item 1: ')}"
            ) from None
    kept = [{name: column for name, column in dict(each).items() if name not in replaced} for each in stock.tables]  # type: ignore[arg-type]
    return stock.model_copy(update={"tables": [*kept, table]})


def _regroup(stock: Stock) -> str:
    classes = classes_of(stock)
    spans = [
        f"{sex}{' ' * bool(sex)}{min(own := [each.lower for each in classes if each.sex == sex]):g} to {max(own):g}"
        for sex in dict.fromkeys(each.sex for each in classes)
    ]
    return f"Their lower edges are {' and '.join(spans)} mm. Regroup the table, or change the stock's classes."


def _years(assessment: Assessment, first_year: int | None, last_year: int | None) -> np.ndarray:
    def with_data(names: list[str]) -> list[int]:
        tables = [table for name in names for table in _tables(assessment, name)]
        rows = [row for table in tables for row in zip(table.numbers["year"], table.numbers[VALUE], strict=True)]
        return sorted({int(year or 0) for year, value in rows if value is not None})

    fitted, start = with_data(assessment.fitted), assessment.start.source
    if not fitted:
        raise InputError("there is too little data: the fitted tables hold no value.")
    earliest = with_data([start]) if start in assessment.fitted else fitted
    first, last = first_year or min(earliest, default=fitted[0]), last_year or fitted[-1]
    for key, year in (("first", first), ("last", last)):
        if not fitted[0] <= year <= fitted[-1]:
            raise InputError(
                f"the {key} year, {year}, is outside the data, which run from {fitted[0]} to {fitted[-1]}."
            )
    if (count := sum(first <= year <= last for year in fitted)) < FEWEST_YEARS:
        raise InputError(
            f"there is too little data: {count} of the years from {first} to {last} have any, and a fit needs "
            f"{FEWEST_YEARS}. Add years."
        )
    with within(f"the data run from {first} to {last}"):
        check_length(last - first + 1)
    return np.arange(first, last + 1)


def _positions(table: Rows, years: np.ndarray) -> list[int]:
    """The row of each year. The last year may take the one before."""
    found: dict[Any, int] = {}
    for position, year in enumerate(table.numbers["year"]):
        if found.setdefault(year, position) != position:
            raise InputError(f"{table.source}: row {table.rows[position]}: {year:g} comes twice. Keep one.")
    for year in years[:-1]:
        if year not in found:
            raise InputError(f"{table.source}: has no row for {year}. Add one.")
    return [found.get(year, found.get(year - 1, 0)) for year in years]


def _by_year(table: Any, years: np.ndarray) -> dict[str, list[str]]:
    if not isinstance(table, Rows):
        return {}
    positions = _positions(table, years)
    return {name: [column[at] for at in positions] for name, column in table.labels.items() if name != "year"}


def _known(table: Any, name: str, years: np.ndarray) -> np.ndarray:
    column = table.numbers.get(column_key(name), [None] * len(table.rows))
    for at in (at for at in _positions(table, years) if column[at] is None):
        raise InputError(f"{table.source}: row {table.rows[at]}, column '{name}': needs a number. Fill it in.")
    return np.array(column, float)[_positions(table, years)]


def _periods(name: str, written: list[int] | str, by_year: dict[str, list[str]], years: np.ndarray) -> list[str]:
    with within(f"estimate.{name}"):
        if isinstance(written, list):
            labels = periods_from(written, years)
        elif column_key(written) not in by_year:
            raise InputError(f"periods: {unknown('column of the `years` table', written, by_year)}")
        elif "" in (labels := list(by_year[column_key(written)])):
            raise InputError(f"periods: the column {written} is blank in {years[labels.index('')]}. Fill it in.")
    if labels[-1] not in labels[:-1]:  # no data follow the last year, so it cannot begin a period
        labels[-1] = labels[-2]
    return labels


def _rows_of(table: Rows, source: Source, stock: Stock) -> Iterator[tuple[int, int]]:
    """Each row's position and its group."""
    columns = [*LABELS, "lower"]
    needed = [name for place, name in enumerate(columns) if len({group[place] for group in source.groups}) > 1]
    for name in needed:
        if name not in table.labels and name not in table.numbers:
            of_one = [group for group in source.groups if group[0] in table.labels.get("sex", [group[0]])]
            if len({group[columns.index(name)] for group in of_one}) > 1:
                raise InputError(f"the column '{name}' is missing, and the stock's data are split by it. Add it.")
    upper = {(each.sex, f"{each.lower:g}"): each.upper for each in classes_of(stock)}
    for position, row in enumerate(table.rows):
        given = {name: column[position] for name, column in table.labels.items()}
        given |= {"lower": f"{table.numbers['lower'][position]:g}"} if "lower" in table.numbers else {}
        matches = [
            place
            for place, group in enumerate(source.groups)
            if all(given.get(name, label) == label or not label for name, label in zip(columns, group, strict=True))
        ]
        if len(matches) != 1:
            label = in_words(tuple(given.get(name, "") for name in columns))
            raise InputError(f"row {row}: {label} is none of the stock's classes. {_regroup(stock)}")
        end, wanted = (
            table.numbers.get("upper", [None] * (position + 1))[position],
            upper.get((given.get("sex", ""), given.get("lower", ""))),
        )
        if end and wanted and end < wanted:
            raise InputError(
                f"row {row}: the class ends at {end:g} mm, and the stock's at {wanted:g}. {_regroup(stock)}"
            )
        yield position, matches[0]


def _observed(estimator: Estimator, name: str, sampled: Source) -> Observed:
    source, years = estimator.sources[name], estimator.timeline.years
    stated: Any = sampled.sd if source.sample_size is None else sampled.sample_size
    own = np.reshape(np.nan if stated is None else stated, (-1, 1))
    values = np.full((len(years), len(source.groups)), np.nan)
    spreads, seen = values + 0.0, set()
    spreads[...] = own
    is_catch = name == estimator.assessment.catch
    for table in _tables(estimator.assessment, name):
        with within(table.source):
            for position, group in _rows_of(table, source, estimator.stock):
                row = {key: column[position] for key, column in table.numbers.items()}
                year, place = int(row["year"] or 0), f"row {table.rows[position]}"
                if (year, group) in seen:
                    raise InputError(
                        f"{place}: is a second value for {in_words(source.groups[group])} in {year}. Keep one, or "
                        f"split data.{name} further with `by`."
                    )
                seen.add((year, group))
                if years[0] <= year <= years[-1] and row[VALUE] is not None:
                    at = year - years[0], group
                    values[at], spreads[at] = row[VALUE], _spread(source, row, spreads[at])
                    if not is_catch:
                        _check_datum(source, name, values[at], spreads[at], place)
                elif is_catch and years[0] <= year < years[-1]:
                    raise InputError(f"{place}: the catch is missing. It is taken as known, so fill it in.")
    with_any = np.isfinite(values).any(axis=1)
    if is_catch and not with_any[:-1].all():
        files = ", ".join(table.source for table in _tables(estimator.assessment, name))
        raise InputError(
            f"{files}: there is no catch for {years[with_any.argmin()]}. Give 0 if the fishery was closed."
        )
    if is_catch:
        _check_each_file(estimator, name)
    if source.sample_size is not None:
        values = np.where(with_any[:, None], np.nan_to_num(values), np.nan)
        with np.errstate(invalid="ignore"):
            values /= values.sum(axis=1, keepdims=True)
        sizes = np.where(spreads == own, -np.inf, spreads).max(axis=1, keepdims=True)  # a year has one
        spreads = np.where(sizes >= 0, sizes, spreads)
    return Observed(values, spreads)


def _check_each_file(estimator: Estimator, name: str) -> None:
    """A table of one sex that stops early would otherwise be read as no catch."""
    tables, years = _tables(estimator.assessment, name), estimator.timeline.years
    for sex in {label for table in tables for label in table.labels.get("sex", ())}:
        own = [table for table in tables if set(table.labels.get("sex", ())) == {sex}]
        for year in sorted(set(years[:-1]) - {year for table in own for year in table.numbers["year"]}) if own else ():
            raise InputError(f"{own[0].source}: there is no catch for {year}. Give 0 if there was none.")


def _spread(source: Source, row: dict[str, float | None], own: float) -> float:
    if source.sample_size is not None:
        given = row.get("sample_size")
    else:
        given = row.get("sd") if (cv := row.get("cv")) is None else float(np.sqrt(np.log1p(cv**2)))
    return own if given is None else given


def _check_datum(source: Source, name: str, value: float, spread: float, place: str) -> None:
    if source.sample_size is not None:
        return
    if not spread > 0:
        raise InputError(f"{place}: has no error. Give data.{name} an `sd`, or the table a column sd or cv.")
    if spread > 3:
        raise InputError(f"{place}: its error is {spread:.3g} on the log scale. Give sd or cv as 0.2 for 20%.")
    if value + source.added <= 0:
        raise InputError(f"{place}: is zero, which has no logarithm. Leave it blank, or give data.{name} an `added`.")


def _pattern(estimator: Estimator, observed: dict[str, Observed]) -> np.ndarray:
    name = estimator.assessment.start.source
    if name == "stock":
        return np.asarray(estimator.usual.start.numbers)[:, None]
    groups, first = estimator.start_source.groups, observed[name].values[0]
    if np.isnan(first).any():
        lacking = in_words(groups[int(np.isnan(first).argmax())])
        raise InputError(
            f"start.from: {name} has no value for {lacking} in {estimator.timeline.years[0]}. Start in a year that "
            "has them all."
        )
    return estimator.pattern_from(first[:, None])


def data_count(estimator: Estimator, observed: dict[str, Observed], label: str) -> int:
    fitted = estimator.assessment.fitted
    return sum(int(np.isfinite(observed[name].values[:, estimator.groups_in(name, label)]).sum()) for name in fitted)


def _check_enough(estimator: Estimator, observed: dict[str, Observed]) -> None:
    for part in estimator.parts:
        count = data_count(estimator, observed, part.label)
        needed = len(part.shared) + (len(estimator.timeline.years) - 1) * (estimator.assessment.recruitment.sd > 1)
        if count <= needed:
            raise InputError(
                f"there is too little data{f' on {part.label}s' * bool(part.label)}: {count} values for {needed} "
                "parameters. Add data by size, estimate less, or hold the recruitments with a recruitment.sd of 1 "
                "or less."
            )
