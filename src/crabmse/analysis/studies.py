"""Make the results of any kind of study."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from crabmse.analysis.recruitment_curves import recruitment_curves
from crabmse.gather.results import estimate
from crabmse.gather.runs import Runs
from crabmse.inputs.resolve import Resolved
from crabmse.plan.shards import Plan

# The kinds that one process works out directly, with no shards.
DIRECT: dict[str, Callable[[Resolved], xr.Dataset]] = {"recruitment-curves": recruitment_curves}


def simulation_results(plan: Plan, runs_file: Path, pristine: np.ndarray | None) -> xr.Dataset:
    with Runs(runs_file) as runs:
        results = estimate(plan, runs, pristine)
    return results
