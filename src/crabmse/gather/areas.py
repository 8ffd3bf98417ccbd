"""The results of each area."""

from typing import Any

import numpy as np
import xarray as xr

from crabmse.gather.dataset import coordinate, put
from crabmse.gather.metrics import BY_AREA, jackknife, standard_error
from crabmse.gather.runs import Runs
from crabmse.plan import program
from crabmse.plan.shards import Plan


def area_coordinate(names: list[str]) -> Any:
    return coordinate("area", list(map(int, names)) if all(map(str.isdecimal, names)) else names, long_name="Area")


def put_areas(results: xr.Dataset, plan: Plan, runs: Runs) -> None:
    grid, spec, count = plan.grid, plan.spec, len(plan.areas)
    dims = [*(each.name for each in grid.dimensions), "area"]
    results.coords["area"] = area_coordinate(plan.areas)
    found = np.empty((len(BY_AREA), 2, grid.cells, count))
    for cells in runs.chunks(count * runs.batches):
        metrics = [each(place) for each in BY_AREA.values() for place in range(1, count + 1)]
        for at, (value, left_out) in enumerate(jackknife(runs.sums(cells), metrics)):
            found[at // count, :, cells, at % count] = value, standard_error(left_out)
    for (name, each), (value, error) in zip(BY_AREA.items(), found, strict=True):
        put(results, name, dims, value, each(1).units, each(1).long_name, error)
    shares = np.repeat(
        [grid.limit_model(index).area_shares[0] for index in range(grid.cases)], grid.cells_per_case, axis=0
    )
    limits = results["limit_of_risks" if "limit_of_risks" in results else "limit_biomass"].values.reshape(-1, 1)
    put(results, "limit_by_area", dims, limits * shares, "t", "The area's share of the limit")
    for name in program.BY_AREA if spec.yearly else ():
        by_year = np.empty((2, grid.cells, count, spec.years))
        for place in range(count):
            for cells in runs.chunks(spec.replicates * spec.years):
                series = runs.yearly(f"{name}{program.IN_AREA}{place + 1}", cells)
                by_year[:, cells, place] = (
                    series.mean(axis=1),
                    series.std(axis=1) / np.sqrt(spec.replicates - 1 or np.nan),
                )
        title = name.replace("_", " ").capitalize()
        put(results, f"yearly_{name}_by_area", [*dims, "year"], by_year[0], "t", f"{title} in the area", by_year[1])
