"""The study kind `recruitment-curves`: expected recruits against spawning biomass."""

import numpy as np
import xarray as xr

from crabmse.errors import within
from crabmse.gather.dataset import coordinate, empty_results, put
from crabmse.inputs.formulas import evaluate
from crabmse.inputs.kinds import StudyKind
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Range, StockStudy
from crabmse.plan.dimensions import expand
from crabmse.plan.grid import Grid


class RecruitmentCurves(StockStudy):
    """The stock's recruitment curve, without noise, at each cell of the grid."""

    spawners: Range
    """The spawning biomasses, t, at which the curve is worked out."""


def recruitment_curves(study: Resolved[RecruitmentCurves]) -> xr.Dataset:
    grid = Grid(study, extra={})
    with within(f"{study.origin}: spawners"):
        spawners = np.array([each.value for each in expand(study.spec.spawners)])
    results = empty_results(grid)
    results.coords["spawners"] = coordinate("spawners", spawners, "t", "Spawning biomass")
    curves = [grid.case(index).variant.model.recruit.curve for index in range(grid.cases)]
    recruits = [evaluate(curve, {"spawners": np.maximum(spawners, 1e-100)}) + 0 * spawners for curve in curves]
    put(results, "recruits", list(results.coords), np.array(recruits) / 1000, "millions", "Recruits")
    return results


KIND = StudyKind(RecruitmentCurves, recruitment_curves)
