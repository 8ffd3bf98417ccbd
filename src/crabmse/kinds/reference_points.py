"""The study kind `reference-points`, which `crabmse reference-points` prints for one stock."""

from typing import Any

import numpy as np
import xarray as xr

from crabmse.building.builder import Variant
from crabmse.errors import InputError, within
from crabmse.gather.areas import area_coordinate
from crabmse.gather.dataset import empty_results, put, put_cautions
from crabmse.inputs.cautions import Kind
from crabmse.inputs.kinds import StudyKind
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import StockStudy
from crabmse.model.operating_model import TINY, Conditions, survey
from crabmse.plan.grid import Grid
from crabmse.plan.program import areas_in_study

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
    grid, found, notes, by_area = Grid(study, {}), [], [], []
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
        if variant.model.areas:
            by_area.append(_by_area(variant, found[-1]))
        if reference.biomass != "spawning_biomass":
            notes.append(f"The biomasses are of {reference.biomass}.")
        if "mortality" in variant.processes:
            notes.append("Natural mortality is taken at its low rate throughout.")
    results = empty_results(grid)
    for name, (units, long_name) in DESCRIBED.items():
        put(results, name, list(results.coords), [each[name] for each in found], units, long_name)
    if areas := areas_in_study(study):
        dims = [*results.coords, "area"]
        results.coords["area"] = area_coordinate(areas)
        for name, values in zip(("b_msy", "ofl"), np.swapaxes(by_area, 0, 1), strict=True):
            put(results, f"{name}_by_area", dims, values, "t", f"{DESCRIBED[name][1]}, in the area")
    put_cautions(results, map(Kind.ASSUMPTION.caution, notes))
    return results


def _by_area(variant: Variant, points: dict[str, float]) -> list[Any]:
    """B_MSY is shared out as the unfished spawners are, and the overfishing level as its deaths fall."""
    model = variant.nature.model
    stock = survey(model, variant.start.numbers, Conditions(recruits=0.0, areas=model.areas))[1](points["f_ofl"])
    deaths = stock.added(model.weight, stock.fishing_deaths, "area")
    return [points["b_msy"] * variant.nature.area_shares[0], points["ofl"] * deaths / np.maximum(np.sum(deaths), TINY)]


KIND = StudyKind(StockStudy, reference_points)
