"""A changing parameter's values by year and run, in words, and the slips that those can show."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from crabmse.building.stock_model import StockModels
from crabmse.building.varying import varying_scope
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.study import Simulation
from crabmse.inputs.varying import Varying
from crabmse.lanes import STATE, Play, items_of
from crabmse.parameters.forms import Detail
from crabmse.parameters.knowledge import Column
from crabmse.parameters.replicates import in_chunks
from crabmse.parameters.trends import trend_of
from crabmse.parameters.varying import VaryingInputs

MOST_RUNS, MOST_VALUES = 400, 200_000
MOST_PIECES = 6


class Course(NamedTuple):
    """Each is run by year."""

    values: np.ndarray | None  # None if they follow the stock's state
    trend: np.ndarray  # without shocks, noise or that state
    usual: float
    first_year: int
    before: int  # years of a history, which come first

    @property
    def years(self) -> int:
        return self.trend.shape[1] - self.before

    def __str__(self) -> str:
        middle = np.median(self.trend, axis=0)
        words = by_year_in_words(middle, self.first_year - self.before)
        if np.ptp(self.trend, axis=0).any():
            low, high = np.quantile(self.trend[:, -1], [0.05, 0.95])
            last = " in the last year" * bool(np.ptp(middle))
            words = f"by run; median {words} (90%{last}: {_number(low, 3)} to {_number(high, 3)})"
        if self.values is None:
            return f"{words}, moved by the stock's state"
        if not np.array_equal(self.values, self.trend):
            ends = f"{_number(self.values.min(), 3)} to {_number(self.values.max(), 3)}"
            words += f", moved in {np.mean(self.values != self.trend):.0%} of years by shocks or noise ({ends})"
        return words


def courses_of(models: StockModels, column: Column, measured: tuple[str, ...], spec: Simulation) -> dict[str, Course]:
    """Of the study's first runs."""
    if not column.varying:
        return {}
    inputs, first_year = VaryingInputs(models.stock, len(models.classes), measured), models.stock.first_year or 1
    count = max(1, min(spec.replicates, MOST_RUNS, MOST_VALUES // spec.years))
    runs = next(in_chunks(spec.seed, spec.years, count, count, spec.replicates))
    spans = [runs]
    if before := spec.history.years if spec.history else 0:
        spans.insert(0, next(in_chunks(f"{spec.seed} history", before, count, count, spec.replicates)))
        spans[0].following = runs
    details = (column.detail, Detail.TREND if column.detail is Detail.NOW else column.detail)
    seen, trend = (varying_scope(models, column, inputs, detail) for detail in details)

    def by_run(value: float) -> np.ndarray:
        play = Play([items_of(1.0 * value).item()])
        found = np.concatenate([np.broadcast_to(play(each)[0], each.shape) for each in spans], axis=1)
        return found.swapaxes(1, 2).reshape(-1, before + spec.years)[:count]

    def course(name: str) -> Course:
        follows_state = inputs.sketch.depends_of(seen.known[name]) & STATE
        usual = (seen.usual or seen).known[name]
        values = None if follows_state else by_run(seen.known[name])
        return Course(values, by_run(trend.known[name]), usual, first_year, before)

    return {name: course(name) for name in column.varying}


def _number(value: float, digits: int = 4) -> str:
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.{4 if abs(value) >= 1000 else digits}g}"


def by_year_in_words(values: np.ndarray, first_year: int) -> str:
    """Such as '1 in 2025-2029; 4 in 2030-2031; 1 in 2032-2054'."""

    def years(first: int, last: int) -> str:
        dash = " to " if first + first_year < 0 else "-"
        span = f"{first + first_year}" + f"{dash}{last + first_year}" * (last > first)
        return span if first_year > 1 else f"year{'s' * (last > first)} {span}"

    def changing(first: int, last: int) -> str:
        part = values[first : last + 1]
        ends = f"{_number(part[0])} in {years(first, first)} to {_number(part[-1])} in {years(last, last)}"
        if (np.diff(part) >= 0).all() or (np.diff(part) <= 0).all():
            return f"{'rising' if part[-1] > part[0] else 'falling'} from {ends}"
        lowest, highest = (first + int(at) for at in (part.argmin(), part.argmax()))
        low, high = (f"{_number(values[at])} in {years(at, at)}" for at in (lowest, highest))
        return f"from {ends}, with a low of {low} and a high of {high}"

    starts = [0, *np.flatnonzero(~np.isclose(values[1:], values[:-1], rtol=1e-12, atol=0)) + 1, len(values)]
    levels = [(int(first), int(end) - 1) for first, end in zip(starts, starts[1:], strict=False)]
    if len(levels) == 1:
        return _number(values[0])
    pieces = []
    for is_one_year, group in groupby(levels, key=lambda level: level[0] == level[1]):
        spans = list(group)
        if is_one_year and len(spans) > 2:
            pieces.append(changing(spans[0][0], spans[-1][1]))
        else:
            pieces += [f"{_number(values[first])} in {years(first, last)}" for first, last in spans]
    return "; ".join(pieces) if len(pieces) <= MOST_PIECES else changing(0, len(values) - 1)


def never_departs(name: str, written: Varying, course: Course, where: str) -> str | None:
    """A spread of zero is left alone, since it is plainly meant."""
    trends = [trend_of(each, course.first_year if course.first_year > 1 else None) for each in _with_factors(written)]
    is_timed = written.formula or written.by_year or written.steps or isinstance(written.times, Varying)
    first, last = course.first_year - course.before, course.first_year + course.years - 1
    if is_timed and course.values is not None and np.allclose(course.values, course.usual, rtol=1e-12, atol=0):
        return (
            f"The change in {name}{where} has no effect: it stays at its usual {_number(course.usual)} in every year "
            f"from {first} to {last}."
        )
    if any(trend and trend.starts_late and trend.years[0] > course.years for trend in trends):
        return f"The step in {name}{where} has no effect: it comes after the last year, {last}."
    return None


def _with_factors(written: Varying) -> list[Varying]:
    return [written, *(_with_factors(written.times) if isinstance(written.times, Varying) else ())]


def outlasts_its_years(name: str, written: Varying, course: Course, where: str) -> Iterator[Caution]:
    """A spell that is written as its own years alone, though a course is level outside the years that it names."""
    if isinstance(written.times, Varying):
        factor = course._replace(usual=written.times.usual if isinstance(written.times.usual, float) else 1.0)
        yield from outlasts_its_years(f"The factor on {name}", written.times, factor, where)
    trend = trend_of(written, course.first_year if course.first_year > 1 else None)
    if trend is None or trend.form == "series":
        return
    years, values = trend.years + course.first_year - 1, trend.values[0]
    holds_before = trend.form == "by_year" and trend.years[0] > 1 and not np.isclose(values[0], course.usual)
    is_a_spell = len(values) > 1 and not np.ptp(values) and trend.years[-1] < course.years
    if (holds_before or is_a_spell) and not np.isclose(values[0], course.usual):
        if np.ptp(values):
            held, fix = (
                f"from the start, and not only from {years[0]}",
                "To start at its usual value, add an earlier year",
            )
        else:
            held = f"{'in every year' if trend.form == 'by_year' else 'to the end'}, and not only in those named"
            fix = f"For a spell, write `steps: {{{years[0]}: {values[0]:g}, {years[-1] + 1}: {course.usual:g}}}`"
        yield Kind.SLIP.caution(f"{name}{where} is {values[0]:g} {held}. Check its years. {fix}.")
