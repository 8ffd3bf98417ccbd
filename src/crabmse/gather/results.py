"""Turn the sums of runs.nc into the estimates and standard errors of results.nc."""

import json
from contextlib import suppress

import numpy as np
import xarray as xr

from crabmse.errors import InputError
from crabmse.gather.dataset import coordinate, empty_results, put, words
from crabmse.gather.metrics import PROB3, catalogue, jackknife, median_with_error, medians, standard_error
from crabmse.gather.runs import Runs
from crabmse.plan.shards import Plan

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
SINGLE_RUNS = 3
_UNITS = {
    **dict.fromkeys(("yield", "spawning_biomass", "fishing_deaths", "quota", "ofl", "retained_ofl"), "t"),
    **{"recruits": "thousands", "yield_numbers": "thousands", "closed": "fraction"},
}


def estimate(plan: Plan, runs: Runs, pristine: np.ndarray | None) -> xr.Dataset:
    spec, grid = plan.spec, plan.grid
    results, dims = empty_results(grid), [each.name for each in grid.dimensions]
    results.attrs["warnings"] = json.dumps(plan.warnings)
    metrics = catalogue(plan.study)
    by_run = medians(plan.study) if plan.layout.batches == spec.replicates else {}
    values = {name: np.empty((2, grid.cells)) for name in [*metrics, *by_run]}
    for cells in runs.chunks():
        sums = runs.sums(cells)
        for name, (value, left_out) in zip(metrics, jackknife(sums, metrics.values()), strict=True):
            values[name][:, cells] = value, standard_error(left_out)
        whole = sums if spec.replicates > 1 else {name: each.sum(axis=1, keepdims=True) for name, each in sums.items()}
        for name, metric in by_run.items():
            values[name][:, cells] = median_with_error(metric.formula(whole))
    for name, metric in (metrics | by_run).items():
        put(results, name, dims, values[name][0], metric.units, metric.long_name, values[name][1])
        if name == "prob2":
            worst = runs.file["most_runs_below_limit"][...] / spec.replicates
            error = np.sqrt(worst * (1 - worst) / (spec.replicates - 1 or np.nan))
            put(results, "prob3", dims, worst, *PROB3, error)
    if pristine is not None:
        _put_pristine(results, plan, pristine)
    if plan.programs[0].yearly:
        _put_yearly(results, plan, runs)
        _put_references(results, plan, pristine)
    return results


def _put_pristine(results: xr.Dataset, plan: Plan, pristine: np.ndarray) -> None:
    outer = [each.name for each in plan.grid.outer]
    put(results, "pristine_biomass", outer, pristine[:, 0], "t", "Pristine spawning biomass", pristine[:, 1])


def _put_yearly(results: xr.Dataset, plan: Plan, runs: Runs) -> None:
    spec, cells, dims = plan.spec, plan.grid.cells, [each.name for each in plan.grid.dimensions]
    shown = min(SINGLE_RUNS, spec.replicates)
    results.coords["year"] = coordinate("year", np.arange(1, spec.years + 1))
    results.coords["quantile"] = coordinate("quantile", QUANTILES)
    results.coords["replicate"] = coordinate("replicate", np.arange(1, shown + 1))
    reported = next(iter(plan.study.stocks.values())).reported
    for name in plan.programs[0].yearly:
        mean, error = np.empty((2, cells, spec.years))
        quantiles, singles = np.empty((cells, len(QUANTILES), spec.years)), np.empty((cells, shown, spec.years))
        for some in runs.chunks(spec.replicates * spec.years):
            series = runs.yearly(name, some)
            mean[some], singles[some] = series.mean(axis=1), series[:, :shown]
            error[some] = series.std(axis=1) / np.sqrt(spec.replicates - 1 or np.nan)
            quantiles[some] = np.quantile(series, QUANTILES, axis=1).swapaxes(0, 1)
        units, title = reported[name].units if name in reported else _UNITS.get(name, "1"), words(name)
        if name == "effort":
            units, title = (
                ("per year", "Fishing mortality")
                if plan.programs[0].model.instantaneous
                else ("fraction", "Harvest rate")
            )
        elif name in reported:
            title = reported[name].long_name.removeprefix("Mean ")
            title = title[0].upper() + title[1:]
        put(
            results,
            f"yearly_{name}",
            [*dims, "year"],
            mean,
            units,
            "Probability of closure" if name == "closed" else title,
            error,
        )
        put(
            results,
            f"yearly_{name}_quantiles",
            [*dims, "quantile", "year"],
            quantiles,
            units,
            f"{title}, quantiles over runs",
        )
        put(results, f"yearly_{name}_runs", [*dims, "replicate", "year"], singles, units, f"{title}, first runs")


def _put_references(results: xr.Dataset, plan: Plan, pristine: np.ndarray | None) -> None:
    """What trajectories are read against. A stock that has no b_msy or f_msy gets NaN."""
    grid = plan.grid
    points, limits = np.full((2, grid.cases), np.nan), []
    found: dict[tuple[int, str], float] = {}
    kept = []
    for index in range(grid.cases):
        case = grid.case(index)
        kept.append(reference := case.variant.reference)
        for row, name in enumerate(("b_msy", "f_msy")):
            if reference.biomass != "spawning_biomass":  # they could not be read against the trajectories
                continue
            if (id(reference), name) not in found:
                found[id(reference), name] = np.nan
                with suppress(InputError):
                    if name == "b_msy" and reference.fixed_b_msy is None:
                        _ = reference.f_msy  # without it, the proxy for b_msy means nothing
                    found[id(reference), name] = getattr(reference, name)
            points[row, index] = found[id(reference), name]
        own = np.nan if pristine is None else pristine[index, 0]
        limits.append(grid.values(case, "limit", range(grid.cells_per_case), case.variant.limit, own))
    outer = [each.name for each in grid.outer]
    put(results, "reference_biomass", outer, points[0], "t", "B_MSY or its proxy")
    put(results, "reference_effort", outer, points[1], results["yearly_effort"].attrs["units"], "F_MSY or its proxy")
    put(
        results,
        "limit_biomass",
        [each.name for each in grid.dimensions],
        limits,
        "t",
        "Limit of Prob1, Prob2 and Prob3",
    )
