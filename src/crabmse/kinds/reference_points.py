"""The study kind `reference-points`, which `crabmse reference-points` prints for one stock."""

import xarray as xr

from crabmse.errors import InputError, within
from crabmse.gather.dataset import empty_results, put, put_cautions
from crabmse.inputs.cautions import Kind
from crabmse.inputs.kinds import StudyKind
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import StockStudy
from crabmse.plan.grid import Grid

DESCRIBED = {
    "f_msy": ("1", "F_MSY or its proxy"),
    "b_msy": ("t", "B_MSY or its proxy"),
    "unfished_biomass": ("t", "Unfished spawning biomass"),
    "mean_recruits": ("thousands", "Recruits behind the biomasses"),
    "steepness": ("1", "Ricker steepness at which F_MSY gives B_MSY"),
    "spawning_biomass": ("t", "First year's spawning biomass at F_OFL"),
    "status": ("1", "That biomass over B_MSY"),
    "f_ofl": ("1", "F_OFL"),
    "ofl": ("t", "Overfishing level: deaths in all fleets"),
    "retained_ofl": ("t", "Retained part of the overfishing level"),
}


def reference_points(study: Resolved[StockStudy]) -> xr.Dataset:
    grid, found, notes = Grid(study, {}), [], []
    for index in range(grid.cases):
        variant = grid.case(index).variant
        reference = variant.reference
        with within(study.stock_files.get(str(grid.settings(index)["stock"]), study.origin)):
            values = {name: getattr(reference, name) for name in ("b_msy", "unfished_biomass", "mean_recruits")}
        try:
            values = reference.summary(variant.start.numbers)
        except InputError as error:
            notes.append(f"F_MSY and the overfishing level have no value: {error}")
        found.append(dict.fromkeys(DESCRIBED, float("nan")) | values)
        if reference.biomass != "spawning_biomass":
            notes.append(f"The biomasses are of {reference.biomass}.")
        if "mortality" in variant.processes:
            notes.append("Natural mortality is taken at its low rate throughout.")
    results = empty_results(grid)
    for name, (units, long_name) in DESCRIBED.items():
        put(results, name, list(results.coords), [each[name] for each in found], units, long_name)
    put_cautions(results, map(Kind.ASSUMPTION.caution, notes))
    return results


KIND = StudyKind(StockStudy, reference_points)
