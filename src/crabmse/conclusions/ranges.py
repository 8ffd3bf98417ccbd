"""Whether a printed value lies within what a study's scenarios allow, and which parameter moves it."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from crabmse.conclusions.selection import select
from crabmse.errors import InputError, unknown
from crabmse.inputs.formulas import compute, names_in, parse
from crabmse.inputs.outputs import Condition, PrintedColumn
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import StockStudy, Study

CLEAR = 3.0  # standard errors, for a correlation to be named


class Allowed(NamedTuple):
    median: float
    reach: float  # from the median to the end of the range, on the printed value's side
    holds_it: bool
    in_words: str


def range_over_scenarios(
    results: xr.Dataset,
    study: Resolved[Study],
    given: Condition | None,
    at: dict[str, Any],
    column: PrintedColumn,
    printed: float,
    tolerance: float,
) -> Allowed:
    values = _by_scenario(results, column.value, at) / column.scale
    kept = ~np.isnan(values) & (True if given is None else _by_scenario(results, given.formula, given.at) > 0)
    if not kept.any():
        return Allowed(np.nan, np.nan, False, f"None of the {len(values):,} scenarios meets the condition.")
    values, settings = values[kept], study.of_kind(StockStudy).spec.scenarios
    low, median, high = (float(of(values)) for of in (np.min, np.median, np.max))  # "never" is infinite
    words = (
        f"The median is shown. The {len(values):,} scenarios that count give {low:.4g} to {high:.4g}, and "
        f"{np.isclose(values, printed, 0, tolerance).sum():,} of them come within {tolerance:.2g} of the printed "
        f"value. {_follows(values, [settings[label] for label in results.scenario.values[kept]])}"
    )
    digits = max(3, len(np.format_float_scientific(abs(printed)).partition("e")[0]) - 1)  # as the ends would be printed
    holds_it = min(low, float(f"{low:.{digits}g}")) <= printed <= max(high, float(f"{high:.{digits}g}"))
    return Allowed(median, high - median if printed > median else median - low, holds_it, words.strip())


def _by_scenario(results: xr.Dataset, formula: str, at: dict[str, Any]) -> np.ndarray:
    cells, names = select(results, at), names_in(parse(formula))
    for name in names - cells.variables.keys():
        raise unknown("variable", name, cells.data_vars)
    if {dim for name in names for dim in cells[name].dims} != {"scenario"}:
        raise InputError(f"'{formula}' must vary by scenario alone. Fix every other dimension under `at`.")
    return np.asarray(compute(formula, {name: cells[name].values for name in names}), float)


def _follows(values: np.ndarray, settings: list[dict[str, Any]]) -> str:
    correlations = {}
    for name in settings[0] if np.isfinite(values).all() and np.ptp(values) else ():
        drawn = [each.get(name) for each in settings]
        if all(isinstance(each, float) for each in drawn) and len(set(drawn)) > 1:
            correlations[name] = np.corrcoef(np.array(drawn, float), values)[0, 1]
    ranked = sorted(correlations.items(), key=lambda item: -abs(item[1]))[:2]
    clear = [f"{name} ({r:+.2f})" for name, r in ranked if abs(r) * np.sqrt(len(values) - 1) > CLEAR]
    return f"It is most correlated with {' and '.join(clear)}." if clear else ""
