"""A user's tables as arrays by year and group, checked against the stock's classes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from crabmse.building.sources import in_words
from crabmse.errors import InputError, unknown, within
from crabmse.estimation.courses import starting_in
from crabmse.estimation.estimator import Estimator, Part, Timeline, fitted_stock
from crabmse.estimation.ranges import with_bounds_of_the_model
from crabmse.estimation.rows import RECRUIT_PRIOR, START
from crabmse.estimation.years import Span, YearTable, span_of, tables_of, yearly_totals
from crabmse.inputs.assessment import Assessment, Rows
from crabmse.inputs.classes import classes_of, columns_of
from crabmse.inputs.documents import validate
from crabmse.inputs.named import with_changes_named
from crabmse.inputs.observed import VALUE
from crabmse.inputs.stock import LABELS, PLACES, Stock
from crabmse.inputs.tables import column_key
from crabmse.lanes import WIDTH, Streams, aligned
from crabmse.model.parts import Source
from crabmse.parameters.knowledge import settable
from crabmse.parameters.replicates import Replicates


class Observed(NamedTuple):
    """Year by group. NaN where there is no datum."""

    values: np.ndarray
    spreads: np.ndarray  # SDs or sample sizes


class Problem(NamedTuple):
    estimator: Estimator
    observed: dict[str, Observed]
    data: np.ndarray  # year by row by lane
    span: Span
    borrowed_years: list[int]  # that the table of years has no row for


def problem_of(assessment: Assessment, first_year: int | None, last_year: int | None) -> Problem:
    stock = _resized(validate(Stock, assessment.stock), assessment.sizes)
    span = span_of(assessment, first_year, last_year)
    years, table = span.years, YearTable(assessment.years, span)
    known = [name for name in settable(stock) if column_key(name) in table.columns]
    for key in ("estimate", "assume"):
        for name in (
            set(known) & getattr(assessment, key).keys() if key == "estimate" or assessment.year_columns else ()
        ):
            raise InputError(f"{key}.{name}: is also a column of the `years` table. Remove one.")
    periods = {}
    for name, each in assessment.estimate.items():
        with within(f"estimate.{name}"):
            periods[name] = table.periods(each.periods)
    assessment = assessment.with_means({name: _mean(assessment, name, years) for name in assessment.files})
    builder = fitted_stock(starting_in(with_changes_named(stock), int(years[0])), assessment)
    column = builder.parameters.of_assessment(assessment, None, is_theirs=False)
    estimator = Estimator(builder, column, assessment, Timeline(years, periods, tuple(known)))
    estimator.check_reach()
    problem = Problem(estimator, *_entered(estimator, table), span, table.borrowed)
    if bounded := with_bounds_of_the_model(estimator, problem.data):
        estimator = Estimator(builder, column, bounded, estimator.timeline)
    _check_enough(problem)
    return problem._replace(estimator=estimator)


def _mean(assessment: Assessment, name: str, years: np.ndarray) -> float:
    totals = [total for year, total in yearly_totals(tables_of(assessment, name)).items() if year in years]
    return float(np.mean(totals)) if totals else 0.0


def _entered(estimator: Estimator, table: YearTable) -> tuple[dict[str, Observed], np.ndarray]:
    years = estimator.timeline.years
    data = aligned(len(years), estimator.rows.size, WIDTH)
    for name, course in estimator.courses.over(Replicates(Streams(1, 1, 1), len(years))).items():
        estimator.enter_known(data, name, course[0])
    for name in estimator.timeline.known:
        estimator.enter_known(data, name, table.known(name)[:, None])
    observed = {
        name: _observed(estimator, name, estimator.sampled_as(name, data[..., :1])) for name in estimator.sources
    }
    for name, each in observed.items():
        estimator.enter(data, name, each.values[..., None], each.spreads[..., None])
    data[0, estimator.rows.slices[START]] = _pattern(estimator, observed)
    data[:, estimator.rows.slices[RECRUIT_PRIOR]] = np.array([1, 1, 0])[:, None] / estimator.recruit_sd
    return observed, data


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


def _rows_of(table: Rows, source: Source, stock: Stock) -> Iterator[tuple[int, int]]:
    """Each row's position and its group."""
    columns = [*LABELS, *PLACES[: len(source.groups[0]) - len(LABELS) - 1], "lower"]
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
            for at, name in enumerate(columns):
                if (
                    name in PLACES
                    and name in given
                    and given[name] not in (known := [group[at] for group in source.groups])
                ):
                    raise InputError(f"row {row}: {unknown(name, given[name], dict.fromkeys(known))}")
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
    for table in tables_of(estimator.assessment, name):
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
        files = ", ".join(table.source for table in tables_of(estimator.assessment, name))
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
    tables, years = tables_of(estimator.assessment, name), estimator.timeline.years
    for sex in {label for table in tables for label in table.labels.get("sex", ())}:
        own = [table for table in tables if set(table.labels.get("sex", ())) == {sex}]
        for year in sorted(set(years[:-1]) - {year for table in own for year in table.numbers["year"]}) if own else ():
            raise InputError(f"{own[0].source}: there is no catch for {year}. Give 0 if there was none.")


def _spread(source: Source, row: dict[str, float | None], own: float) -> float:
    if source.sample_size is not None:
        given = row.get("sample_size")
    else:
        cv, error = row.get("cv"), row.get("se")
        if cv is None and row.get("sd") is None and error is not None and (amount := (row[VALUE] or 0) + source.added):
            cv = error / amount
        given = row.get("sd") if cv is None else float(np.sqrt(np.log1p(cv**2)))
    return own if given is None else given


def _check_datum(source: Source, name: str, value: float, spread: float, place: str) -> None:
    if source.sample_size is not None:
        return
    if not spread > 0:
        raise InputError(f"{place}: has no error. Give data.{name} an `sd`, or the table a column sd, cv or se.")
    if spread > 3:
        raise InputError(f"{place}: its error is {spread:.3g} on the log scale. Give sd or cv as 0.2 for 20%.")
    if value + source.added <= 0:
        raise InputError(f"{place}: is zero, which has no logarithm. Leave it blank, or give data.{name} an `added`.")


def _pattern(estimator: Estimator, observed: dict[str, Observed]) -> np.ndarray:
    """From the first year of a survey that has every value, or else the stock's."""
    if not estimator.starts_from_a_survey:
        return np.asarray(estimator.usual.start.numbers)[:, None]
    groups, name = estimator.start_source.groups, estimator.assessment.start.source
    values = observed[name].values
    if not (whole := np.isfinite(values).all(axis=1)).any():
        lacking = in_words(groups[int(np.isnan(values).sum(axis=0).argmax())])
        raise InputError(f"start.from: {name} has no year with every value. It most often lacks {lacking}. Add that.")
    return estimator.pattern_from(values[whole.argmax()][:, None])


def data_count(estimator: Estimator, observed: dict[str, Observed], label: str) -> int:
    fitted = estimator.assessment.fitted
    return sum(int(np.isfinite(observed[name].values[:, estimator.groups_in(name, label)]).sum()) for name in fitted)


def parameter_count(problem: Problem, part: Part) -> int:
    """Those that only the data can determine. Recruitments count where their prior is flat."""
    recruitments = (len(problem.span.fitted) - 1) * (problem.estimator.recruit_sd > 1)
    return sum(not each.is_held for each in part.shared) + recruitments


def _check_enough(problem: Problem) -> None:
    estimator, assessment = problem.estimator, problem.estimator.assessment
    for part in estimator.parts:
        count, needed = data_count(estimator, problem.observed, part.label), parameter_count(problem, part)
        if count <= needed + (is_estimated := assessment.errors == "estimated"):
            more = ", add data by size, or hold the recruitments with a recruitment.sd of 1 or less"
            raise InputError(
                f"there is too little data{f' on {part.label}s' * bool(part.label)}: {count} values of "
                f"{' and '.join(assessment.fitted)} for {needed} parameters{' and their error' * is_estimated}. Add "
                f"years, or estimate less{more * (estimator.recruit_sd > 1)}."
            )
    if assessment.catch in assessment.means.values() and not np.nansum(problem.observed[assessment.catch].values):
        raise InputError(
            "there is too little data: the catch is zero in every year, and only its effect on the index can show "
            "the stock's size. Add years with a catch."
        )
