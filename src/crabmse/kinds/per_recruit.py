"""The study kind `per-recruit`: a cohort's fate, and the stock and catch that steady recruitment gives.

With a rule, effort is what the rule sets for the whole steady stock, and every age meets that same effort.
"""

from collections.abc import Callable
from typing import Any, ClassVar, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from crabmse.building.builder import Variant
from crabmse.conclusions.selection import select
from crabmse.errors import InputError, unknown, within
from crabmse.gather.dataset import coordinate, empty_results, put
from crabmse.inputs.documents import Name, Whole
from crabmse.inputs.formulas import evaluate
from crabmse.inputs.kinds import StudyKind
from crabmse.inputs.outputs import Figure, Label
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Defined, RuleStudy
from crabmse.model.equilibrium import cohort, highest_effort, root, steady_year, without_fixed_catches
from crabmse.model.operating_model import COUNTS
from crabmse.model.parts import Allowed
from crabmse.model.year import Rule, outcomes
from crabmse.plan.grid import Grid
from crabmse.plan.plain_rule import bound_rule, cells_of
from crabmse.report.layout import as_series, dimensions_of


class PerRecruit(RuleStudy):
    own_parameters: ClassVar[dict[str, str]] = {"effort": "number"}

    sex: Literal["male", "female"] | None = None
    """Count the 1,000 recruits, and their catch, for one sex alone."""
    ages: Whole | None = Field(default=None, ge=1, le=1000)
    """How many years the cohort is followed. By default until it is gone."""
    sizes: bool = False
    """Keep the size structure of the stock and the catch."""
    measures: dict[Name, Defined] = {}
    """Further results, as formulas of the steady year's quantities."""
    rate: str | None = None
    """The dimension along which to find the most yield and F0.1. Its values should start at zero."""
    baseline: dict[str, Label] = {}
    """The cells whose yield the others' is divided by."""
    crossover: str | None = None
    """The dimension along which to find where yield equals the baseline's."""


SHOWN_AGES = 16
KG = 1000.0  # numbers are thousands, so one unit of recruits is 1,000 crab and biomass comes in t
_SCALARS = {
    "yield_per_recruit": ("kg", "Yield per 1,000 recruits"),
    "spawning_per_recruit": ("kg", "Spawning biomass per 1,000 recruits"),
    "spawning_ratio": ("fraction", "Spawning biomass relative to no directed fishery"),
    "applied_effort": ("1", "Fully selected harvest rate or F"),
    "quota_taken": ("fraction", "Share of the quota that can be caught"),
    "mean_size_in_catch": ("mm", "Mean size in the catch"),
    "peak_cohort_biomass": ("kg", "Peak biomass of 1,000 recruits"),
    "peak_age": ("years", "Age at peak biomass, from recruitment"),
}


def per_recruit(study: Resolved[PerRecruit]) -> xr.Dataset:
    spec, grid = study.spec, Grid(study, study.spec.own_parameters)
    if len(study.stocks) > 1 and spec.sizes:
        raise InputError(f"{study.origin}: `sizes` needs one stock, since stocks differ in their classes.")
    cells = []
    for case, cell in cells_of(grid):
        effort = grid.values(case.settings, "effort", cell, None, np.nan)[0]
        if (case.rule is None) == np.isnan(effort) or effort < 0:
            raise InputError(
                f"{study.origin}: give either a `rule` or the parameter `effort` (zero or more), not both."
            )
        with within(study.origin):
            cells.append(_cell(spec, case.variant, bound_rule(grid, case, cell) if case.rule else _constant(effort)))
    results, dims = empty_results(grid), [each.name for each in grid.dimensions]
    if "effort" in dims:
        results.effort.attrs["units"] = "per year" if case.variant.model.instantaneous else "fraction"
    described = _SCALARS | {name: (each.units, each.long_name or name) for name, each in spec.measures.items()}
    for name, (units, long_name) in described.items():
        put(results, name, dims, [each[name] for each in cells], units, long_name)
    results.coords["age"] = coordinate(
        "age", np.arange(len(cells[0]["cohort"]), dtype=float), "years", "Age from recruitment"
    )
    put(
        results, "cohort_biomass", [*dims, "age"], [each["cohort"] for each in cells], "kg", "Biomass of 1,000 recruits"
    )
    if spec.sizes:
        results.coords["size"] = coordinate("size", cells[0]["sizes"], "mm")
        long_name = "Crab in the stock, per 1,000 recruits"
        put(results, "stock_by_size", [*dims, "size"], [each["stock"] for each in cells], "1", long_name)
        long_name = "Crab in the catch, per 1,000 recruits"
        put(results, "catch_by_size", [*dims, "size"], [each["catch"] for each in cells], "1", long_name)
    with within(study.origin):
        _summarise(results, spec)
    return results


def _constant(effort: float) -> Rule:
    return lambda *_: Allowed(np.inf, effort=effort)


def _cell(spec: PerRecruit, variant: Variant, rule: Rule) -> dict[str, Any]:
    model, known = without_fixed_catches(variant.model), variant.scope.known
    counted = known[spec.sex] if spec.sex else np.ones(len(model.weight))
    if not counted @ model.recruit.sizes:
        raise InputError(f"sex: the stock has no {spec.sex} recruits.")
    recruits = 1 / float(counted @ model.recruit.sizes)

    def managed(effort: float, recruits: float = recruits) -> dict[str, Any]:
        numbers = cohort(model, effort, recruits, spec.ages).sum(axis=0)
        return variant.calm_year(rule, recruits, model, numbers=numbers, last_effort=effort, last_quota=0.0).quantities

    most = highest_effort(model)
    effort = most if managed(most)["effort"] >= most else root(lambda e: managed(e)["effort"] - e, 0.0, most)
    if not np.isclose(managed(effort, 1e9 * recruits)["effort"], managed(effort)["effort"], rtol=1e-6):
        raise InputError(
            "the rule depends on the size of the stock, which a per-recruit analysis does not have. Set its "
            "thresholds and steps to zero, or sweep `effort` without a rule."
        )
    ages = cohort(model, effort, recruits, spec.ages)
    numbers, biomass = ages.sum(axis=0), KG * ages @ (counted * model.weight)
    stock = steady_year(model, numbers, effort, recruits)
    year, quota = outcomes(model, stock, effort), managed(effort)["quota"]
    unfished = steady_year(model, cohort(model, 0.0, recruits, spec.ages).sum(axis=0), 0.0, recruits)
    sizes, member = np.unique(known["size"], return_inverse=True)
    caught = counted * stock.retained
    found = {
        "yield_per_recruit": KG * model.weight @ caught,
        "spawning_per_recruit": KG * year["spawning_biomass"],
        "spawning_ratio": year["spawning_biomass"] / unfished.measured["spawning_biomass"],
        "applied_effort": effort,
        "quota_taken": year["yield"] / quota if quota else 1.0,
        "mean_size_in_catch": known["size"] @ caught / caught.sum() if caught.any() else np.nan,
        "peak_cohort_biomass": biomass.max(),
        "peak_age": float(biomass.argmax()),
        "cohort": np.append(biomass, np.zeros(SHOWN_AGES))[: min(spec.ages or SHOWN_AGES, SHOWN_AGES)],
        "sizes": sizes,
        "stock": np.bincount(member, KG * counted * numbers),
        "catch": np.bincount(member, KG * caught),
    }
    quantities = {**stock.quantities(), **year}
    for name, each in spec.measures.items():
        with np.errstate(all="ignore"):
            found[name] = float(
                evaluate(variant.scope.tree(f"measures.{name}", each.formula, [*quantities, *COUNTS]), quantities)
            )
    return found


def _summarise(results: xr.Dataset, spec: PerRecruit) -> None:
    def along(name: str, function: Callable[..., float], *variables: xr.DataArray) -> xr.DataArray:
        if name not in results.dims:
            raise unknown("dimension", name, results.dims)
        arrays = xr.broadcast(*(each.sortby(name) for each in variables))
        return xr.apply_ufunc(function, *arrays, input_core_dims=[[name]] * len(arrays), vectorize=True)

    def keep(name: str, values: xr.DataArray, units: str, long_name: str) -> None:
        put(results, name, values.dims, values.values, units, long_name)

    if spec.rate:
        if spec.rate not in results.dims:
            raise InputError(f"rate: {unknown('dimension', spec.rate, results.dims)}")
        units = results[spec.rate].attrs.get("units", "1")
        realised = results.applied_effort if spec.rate == "effort" else results.quota_taken * results[spec.rate]
        keep("realised_rate", realised, units, "Realised rate")
        curve = (realised, results.yield_per_recruit)
        whole = units == "fraction" and results[spec.rate].max() >= 1  # otherwise the peak may lie past the sweep

        def rate_at_peak(rate: np.ndarray, gain: np.ndarray) -> float:
            return rate[gain.argmax()] if whole or gain.argmax() < len(gain) - 1 else np.nan

        keep("rate_at_most_yield", along(spec.rate, rate_at_peak, *curve), units, "Rate that gives the most yield")
        tenth = along(spec.rate, lambda rate, gain: _rate_at_tenth_slope(rate, gain, units == "fraction"), *curve)
        keep("rate_at_tenth_slope", tenth, units, "Rate at F0.1")
    if spec.baseline:
        with within("baseline"):
            keep(
                "yield_ratio",
                results.yield_per_recruit / select(results.yield_per_recruit, spec.baseline),
                "1",
                "Yield relative to the baseline",
            )
        if spec.crossover:
            crossing = along(
                spec.crossover,
                _first_crossing,
                results.yield_ratio * 0 + results.get(spec.crossover, 0),
                results.yield_ratio - 1,
            )
            keep(
                "crossover",
                crossing,
                results[spec.crossover].attrs.get("units", "1"),
                "Where yield equals the baseline's",
            )


def _first_crossing(x: np.ndarray, y: np.ndarray) -> float:
    for index in np.flatnonzero((y[:-1] * y[1:] <= 0) & (y[:-1] != y[1:])):
        return float(x[index] + (x[index + 1] - x[index]) * y[index] / (y[index] - y[index + 1]))
    return np.nan


def _rate_at_tenth_slope(rate: np.ndarray, gain: np.ndarray, is_fraction: bool) -> float:
    """Where yield rises with F a tenth as fast as at the origin. A harvest rate has F = -ln(1 - rate)."""
    rising = np.append(True, np.diff(rate) > 1e-9) & ((rate < 1) | (not is_fraction))
    f = -np.log1p(-rate[rising]) if is_fraction else rate[rising]
    if len(f) < 3 or f[0] > 0:
        return np.nan
    slope = np.gradient(gain[rising], f, edge_order=2)
    found = _first_crossing(f, slope - 0.1 * slope[0])
    return float(-np.expm1(-found)) if is_fraction else found


def _figures(results: xr.Dataset) -> dict[str, Figure]:
    dims, varying = dimensions_of(results)
    figures = {
        "cohort": Figure(kind="lines", x="age", values=["cohort_biomass"], **as_series(results, dims, "One cohort."))
    }
    if varying:
        x = max(varying, key=lambda name: results.sizes[name])
        layout = as_series(results, [name for name in dims if name != x], "Yield and spawning biomass per recruit.")
        figures["yield"] = Figure(kind="lines", x=x, values=["yield_per_recruit", "spawning_ratio"], **layout)
    if "size" in results.dims:
        figures["sizes"] = Figure(
            kind="lines",
            x="size",
            values=["stock_by_size", "catch_by_size"],
            **as_series(results, dims, "The steady stock and catch."),
        )
    return figures


KIND = StudyKind(PerRecruit, per_recruit, figures=_figures)
