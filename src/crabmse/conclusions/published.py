"""Set the printed values of a paper beside those of the run."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from crabmse.conclusions.decision import best_over
from crabmse.conclusions.problem import USUALLY
from crabmse.conclusions.ranges import range_over_scenarios
from crabmse.conclusions.selection import positions, select
from crabmse.errors import InputError, unknown, within
from crabmse.gather.dataset import grid_dimensions, runs_path
from crabmse.gather.metrics import catalogue, median_with_error
from crabmse.gather.runs import Runs
from crabmse.inputs.formulas import compute, names_in, parse
from crabmse.inputs.outputs import Printed, PrintedColumn, PrintedRow
from crabmse.inputs.quantities import number
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Simulation, Study


class Comparison(NamedTuple):
    source: str
    quantity: str
    published: float
    reproduced: float
    standard_error: float
    tolerance: float
    status: str
    note: str


def compare(results: xr.Dataset, study: Resolved[Study]) -> list[Comparison]:
    comparisons: list[Comparison] = []
    for block in study.spec.published:
        with within(f"{study.origin}: published, {block.source}"):
            for row in block.rows:
                comparisons += _row(results, study, block, row)
    return comparisons


def tolerance_of(written: str, published: float) -> float:
    size = abs(published) if np.isfinite(published) else 0.0

    def one(part: str) -> float:
        if digit := re.fullmatch(r"1 in figure (\d)", part):
            return 10.0 ** (np.floor(np.log10(size or 1)) + 1 - int(digit[1]))
        return number(part) * (size if part.endswith("%") else 1)

    return max(one(part.strip()) for part in written.split(" or "))


def _row(results: xr.Dataset, study: Resolved[Study], block: Printed, row: PrintedRow) -> Iterator[Comparison]:
    pairs = [
        (column, np.inf if value == "never" else float(value))
        for column, value in zip(block.columns, row.printed, strict=True)
        if value is not None
    ]
    where = ", ".join(
        f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}" for name, value in row.at.items()
    )
    suffix = f" [{where}]" if where else ""
    optimum = {column.value: value * column.scale for column, value in pairs if column.compare == "optimum"}
    at = block.at | row.at
    for column, printed in pairs:
        notes = [column.note, row.note]
        tolerance, inside = tolerance_of(column.tolerance, printed), None
        if column.compare == "optimum":
            value, tolerance, share = _optimum(select(results, at), block, optimum, column)
            error, inside = np.nan, share >= 1 - number(column.tolerance)
            notes.append(f"Judged by score: the printed optimum reaches {share:.1%} of the best found here.")
        elif (row.compare or column.compare) == "range":
            allowed = range_over_scenarios(results, study, block.given, at | column.at, column, printed, tolerance)
            value, error, tolerance, inside = allowed.median, np.nan, allowed.reach, allowed.holds_it
            notes.append(allowed.in_words)
        elif (row.compare or column.compare) == "spread":
            value, error, tolerance, span = _spread(results, study, column, at | optimum | column.at, printed)
            notes.append(f"The paper printed one run. The median of single runs is shown; 95% of them lie in {span}.")
        else:
            value, error = _value(select(results, at | optimum | column.at), column)
        if inside is None:
            inside = value == printed or abs(value - printed) <= tolerance * (1 + 1e-9)
        status, why = _status(row, column, bool(inside), select(results, at | column.at), printed)
        notes = [f"Inferred: {column.inferred}" if column.inferred else "", *notes, why]
        quantity, note = column.quantity + suffix, " ".join(filter(None, notes))
        yield Comparison(block.source, quantity, printed, value, error, tolerance, status, note)


def _status(row: PrintedRow, column: PrintedColumn, inside: bool, cell: xr.Dataset, printed: float) -> tuple[str, str]:
    """The status and its reason. The run has the first word: a label only explains what the run shows."""
    if inside:
        return "calibrated" if column.quantity in row.calibrated else "within", ""
    if column.quantity in row.misprint:
        return "misprint", row.misprint[column.quantity]
    method = row.method.get(column.quantity)
    if method is None:
        return "outside", row.miss or column.miss
    if method.as_the_paper is None:
        return "method", method.why
    ours, theirs = (
        _value(cell, column.model_copy(update={"value": v}))[0] for v in (column.value, method.as_the_paper)
    )
    left, note = abs(theirs - printed), f"{method.why} Computed that way, it is {theirs:.4g}"
    if left <= tolerance_of(column.tolerance, printed) * (1 + 1e-9):
        return "method", f"{note}."
    return "method" if left < abs(ours - printed) / 2 else "outside", f"{note}, which is still outside the tolerance."


def _value(cell: xr.Dataset, column: PrintedColumn) -> tuple[float, float]:
    names = names_in(parse(column.value))
    for name in names - {*cell.variables, "million_lb"}:
        raise unknown("variable", name, cell.data_vars)
    for name in names & set(cell.variables):
        if cell[name].size > 1:
            raise InputError(
                f"'{name}' still varies along {', '.join(map(str, cell[name].dims))}. Fix that under `at`."
            )
    value = compute(column.value, {name: float(cell[name].item()) for name in names & set(cell.variables)})
    error = float(cell[f"{column.value}_se"].item()) if f"{column.value}_se" in cell else np.nan
    return value / column.scale, error / column.scale


def _optimum(
    surface: xr.Dataset, block: Printed, printed: dict[str, float], column: PrintedColumn
) -> tuple[float, float, float]:
    """Our optimum along one dimension, how far from it towards the printed one the score holds, and the
    printed optimum's share of our best score."""
    if block.best is None:
        raise InputError("`compare: optimum` needs `best` to name the metric and the dimensions.")
    metric, name = block.best.of[0], column.value
    top = surface.isel(best_over(surface, metric, block.best.over))
    share = surface[metric].where(surface.collapse_probability <= USUALLY) / top[metric]
    ours = float(top[name])
    near = (share >= 1 - number(column.tolerance)).any([dim for dim in share.dims if dim != name])
    distance = (surface[name][near] - ours) * np.sign(printed[name] - ours)
    return ours / column.scale, abs(round(float(distance.max()) / column.scale, 9)), float(select(share, printed))


def _spread(
    results: xr.Dataset, study: Resolved[Study], column: PrintedColumn, at: dict[str, Any], printed: float
) -> tuple[float, float, float, str]:
    dims = grid_dimensions(results)
    index = positions({name: results[name].values for name in dims}, at)
    if missing := [name for name in dims if name not in index]:
        raise InputError(f"give {', '.join(missing)} under `at`.")
    cell = int(np.ravel_multi_index([index[name] for name in dims], [results.sizes[name] for name in dims]))
    simulation = study.of_kind(Simulation)
    with Runs(runs_path(results)) as runs, np.errstate(all="ignore"):
        if runs.batches != simulation.spec.replicates:
            return np.nan, np.nan, np.nan, "no known range, as this study does not keep single runs"
        values = catalogue(simulation)[column.value].formula(runs.sums(slice(cell, cell + 1)))[0] / column.scale
    values = values[np.isfinite(values)]
    if not values.size:
        return np.nan, np.nan, np.nan, "no range, as no run has a value"
    (low, high), (median, error) = np.quantile(values, [0.025, 0.975]), map(float, median_with_error(values))
    return median, error, float(high - median if printed > median else median - low), f"{low:.4g} to {high:.4g}"
