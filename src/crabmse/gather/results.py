"""Turn the sums of runs.nc into the estimates and standard errors of results.nc."""

from contextlib import suppress
from functools import cache, lru_cache

import numpy as np
import xarray as xr

from crabmse.building.names import units_of
from crabmse.building.observation import limit_of
from crabmse.errors import InputError
from crabmse.gather.areas import put_areas
from crabmse.gather.dataset import coordinate, empty_results, put, variables_for, words
from crabmse.gather.intervals import highest_share
from crabmse.gather.metrics import (
    MISHAPS,
    PROB3,
    catalogue,
    jackknife,
    median_with_error,
    medians,
    over_all_years,
    standard_error,
)
from crabmse.gather.runs import MOST_BELOW, Runs
from crabmse.inputs.classes import checked_table
from crabmse.inputs.quantities import Amount
from crabmse.inputs.stock import EARLIEST_YEAR
from crabmse.model.parts import error_names
from crabmse.model.reference_points import Reference
from crabmse.plan.dimensions import Settings
from crabmse.plan.program import BELOW
from crabmse.plan.shards import Plan
from crabmse.simulate.tiles import pristines_of

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
SINGLE_RUNS = 3
TAIL = 0.05
FIRST_YEARS = 5
EARLY = {"early_yield": ("yield", "t", "Mean yield"), "early_prob1": (BELOW, "fraction", "Years below the limit")}
_UNITS = {
    **dict.fromkeys(("yield", "spawning_biomass", "fishing_deaths", "quota", "ofl", "retained_ofl"), "t"),
    **{"recruits": "thousands", "yield_numbers": "thousands", "closed": "fraction", BELOW: "fraction"},
    **dict.fromkeys(MISHAPS, "fraction"),
}


def estimate(plan: Plan, runs: Runs, pristine: np.ndarray | None) -> xr.Dataset:
    spec, grid = plan.spec, plan.grid
    results, dims = empty_results(grid), [each.name for each in grid.dimensions]
    results.attrs["arithmetic"], metrics = plan.arithmetic.name, catalogue(plan.study)
    for name in ("mean_yield", spec.decision.aim) if spec.until_collapse else ():
        metrics.setdefault(f"{name}_all_years", over_all_years(metrics[name]))
    by_run = medians(plan.study) if plan.layout.batches == spec.replicates else {}
    values = {name: np.empty((2, grid.cells)) for name in [*metrics, *by_run]}
    for cells in runs.chunks():
        sums = runs.sums(cells)
        for name, (value, left_out) in zip(metrics, jackknife(sums, metrics.values()), strict=True):
            values[name][:, cells] = value, standard_error(left_out)
        whole = sums if spec.replicates > 1 else {name: each.sum(axis=1, keepdims=True) for name, each in sums.items()}
        for name, metric in by_run.items():
            values[name][:, cells] = median_with_error(metric.formula(whole))
    found: dict[str, xr.Variable] = {}
    for name, metric in (metrics | by_run).items():
        found |= variables_for(results, name, dims, values[name][0], metric.units, metric.long_name, values[name][1])
        if name == "prob2":
            worst = runs.file[MOST_BELOW][...] / spec.replicates
            error = np.sqrt(worst * (1 - worst) / (spec.replicates - 1 or np.nan))
            found |= variables_for(results, "prob3", dims, worst, *PROB3, error)
    results.update(found)
    for name in ("prob2", "prob3", "collapse_probability"):
        if f"{name}_upper" not in results.variables:
            upper = highest_share(results[name].values, spec.replicates, TAIL)
            put(results, f"{name}_upper", dims, upper, "fraction", f"{results[name].long_name}, upper 95% bound")
    if pristine is not None:
        _put_pristine(results, plan, pristine)
    _put_limits(results, plan, pristine)
    if plan.programs[0].yearly:
        _put_yearly(results, plan, runs)
        _put_references(results, plan)
        _put_past(results, plan)
    if plan.areas:
        put_areas(results, plan, runs)
    if BELOW in plan.programs[0].yearly:
        _put_first_years(results, plan, runs)
    return results


def _put_pristine(results: xr.Dataset, plan: Plan, pristine: np.ndarray) -> None:
    outer = [each.name for each in plan.grid.outer]
    put(results, "pristine_biomass", outer, pristine[:, 0], "t", "Pristine spawning biomass", pristine[:, 1])


def _put_yearly(results: xr.Dataset, plan: Plan, runs: Runs) -> None:
    spec, cells, dims = plan.spec, plan.grid.cells, [each.name for each in plan.grid.dimensions]
    shown = min(SINGLE_RUNS, spec.replicates)
    results.coords["year"] = coordinate("year", np.arange(spec.years) + (plan.study.first_year or 1))
    results.coords["quantile"] = coordinate("quantile", QUANTILES)
    results.coords["replicate"] = coordinate("replicate", np.arange(1, shown + 1))
    stock = plan.study.stock()
    reported = stock.reported
    known_units = _UNITS | {name: stock.units.get(name, "1") for name in plan.programs[0].parameters}
    if judged := plan.study.judged_on:
        known_units |= dict.fromkeys(error_names(judged)[:2], units_of(judged, stock))
    found: dict[str, xr.Variable] = {}
    for name in plan.programs[0].yearly_totals:
        mean, error = np.empty((2, cells, spec.years))
        quantiles, singles = np.empty((cells, len(QUANTILES), spec.years)), np.empty((cells, shown, spec.years))
        for some in runs.chunks(spec.replicates * spec.years):
            series = runs.yearly(name, some)
            mean[some], singles[some] = series.mean(axis=1), series[:, :shown]
            error[some] = series.std(axis=1) / np.sqrt(spec.replicates - 1 or np.nan)
            quantiles[some] = np.quantile(series, QUANTILES, axis=1).swapaxes(0, 1)
        units, title = reported[name].units if name in reported else known_units.get(name, "1"), words(name)
        if name == "effort":
            units, title = (
                ("per year", "Fishing mortality")
                if plan.programs[0].model.instantaneous
                else ("fraction", "Harvest rate")
            )
        elif name in reported:
            title = reported[name].long_name.removeprefix("Mean ")
            title = title[0].upper() + title[1:]
        long_name = "Probability of closure" if name == "closed" else title
        found |= variables_for(results, f"yearly_{name}", [*dims, "year"], mean, units, long_name, error)
        long_name = f"{title}, quantiles over runs"
        found |= variables_for(
            results, f"yearly_{name}_quantiles", [*dims, "quantile", "year"], quantiles, units, long_name
        )
        long_name = f"{title}, first runs"
        found |= variables_for(results, f"yearly_{name}_runs", [*dims, "replicate", "year"], singles, units, long_name)
    results.update(found)


def _put_first_years(results: xr.Dataset, plan: Plan, runs: Runs) -> None:
    """Whatever the statistics leave out, or a long run would dilute."""
    spec, dims = plan.spec, [each.name for each in plan.grid.dimensions]
    years = min(max(spec.counted_years.start, FIRST_YEARS), spec.years)
    for name, (quantity, units, long_name) in EARLY.items():
        found = np.empty((2, plan.grid.cells))
        for cells in runs.chunks(spec.replicates * spec.years):
            by_run = runs.yearly(quantity, cells)[:, :, :years].mean(axis=2)
            found[:, cells] = by_run.mean(axis=1), by_run.std(axis=1) / np.sqrt(spec.replicates - 1 or np.nan)
        if name not in results.variables:
            put(results, name, dims, found[0], units, f"{long_name} in the first {years} years", found[1])
    results.attrs["first_years"] = years


def _put_past(results: xr.Dataset, plan: Plan) -> None:
    """The history that the trajectories run on from, if there is one stock and its runs start from that."""
    (stock, *others), first = plan.study.stocks.values(), plan.study.first_year
    starts_from_it = all("spawning_biomass" in case.variant.start.past for case in plan.sampled)
    if others or not (starts_from_it and stock.past and first and first == stock.first_year):
        return
    table = checked_table(stock.past, ("year",))
    past = {
        int(year): value
        for year, value in sorted(zip(table["year"], table["spawning_biomass"], strict=True))
        if EARLIEST_YEAR <= year < first
    }
    if past:
        results.coords["past_year"] = coordinate("past_year", list(past), long_name="Year")
        biomass = np.array(list(past.values()), float)
        put(results, "past_spawning_biomass", ["past_year"], biomass, "t", "Spawning biomass, as assessed")


def _put_limits(results: xr.Dataset, plan: Plan, pristine: np.ndarray | None) -> None:
    """Each cell's limit in t. A stock without an overfishing level, beside one with it, has no share of overfishing."""
    grid, cells = plan.grid, range(plan.grid.cells_per_case)

    @cache
    def of_model(index: int) -> tuple[Settings, Amount, bool]:
        stock, model = grid.builder(index).stock, grid.limit_model(index)
        return grid.settings(index), limit_of(stock, model, model.scope.copy()), bool(stock.observation.overfishing)

    limits, has_ofl = [], []
    for index in range(grid.cases):
        settings, own, is_held_to_ofl = of_model(plan.model_case(index))
        limits.append(grid.limits(settings, cells, pristines_of(pristine, index), own))
        has_ofl.append(is_held_to_ofl)
    dims = [each.name for each in grid.dimensions]
    name = "limit_of_risks" if "limit_biomass" in results.variables else "limit_biomass"
    put(results, name, dims, limits, "t", "Limit of Prob1, Prob2 and Prob3")
    if any(has_ofl) and results["overfishing"].attrs.get("long_name") == MISHAPS["overfishing"]:
        for variable in ("overfishing", "overfishing_se"):
            results[variable].values[~np.repeat(has_ofl, grid.cells_per_case).reshape(grid.shape)] = np.nan


def _put_references(results: xr.Dataset, plan: Plan) -> None:
    """What trajectories are read against. A stock that has no b_msy or f_msy gets NaN."""
    models = [plan.model_case(index) for index in range(plan.grid.cases)]
    points = {index: _proxies(plan.grid.limit_model(index).reference) for index in dict.fromkeys(models)}
    b_msy, f_msy = np.transpose([points[index] for index in models])
    outer = [each.name for each in plan.grid.outer]
    put(results, "reference_biomass", outer, b_msy, "t", "B_MSY or its proxy")
    put(results, "reference_effort", outer, f_msy, results["yearly_effort"].attrs["units"], "F_MSY or its proxy")


@lru_cache(maxsize=256)
def _proxies(reference: Reference) -> tuple[float, float]:
    if reference.biomass != "spawning_biomass":  # they could not be read against the trajectories
        return np.nan, np.nan
    b_msy, f_msy = reference.fixed_b_msy or np.nan, np.nan
    with suppress(InputError):
        f_msy = reference.f_msy  # without it, the proxy for b_msy means nothing
        b_msy = reference.b_msy
    return b_msy, f_msy
