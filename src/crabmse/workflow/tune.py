"""Tuning, on this machine's cores or with each round as a run under a profile."""

import json
import tempfile
from pathlib import Path

import xarray as xr

from crabmse import tuning
from crabmse.errors import InputError
from crabmse.files import write_text
from crabmse.gather.dataset import open_results
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Simulation
from crabmse.parallel import Progress, unwatched
from crabmse.workflow.run import find_profile, run


def tune(
    study: Resolved[Simulation],
    scenario: str | None,
    margin: float,
    cores: int | None = None,
    profile: str = "local",
    progress: Progress = unwatched,
) -> xr.Dataset:
    if cores is not None and cores < 1:
        raise InputError("--cores must be 1 or more.")
    if profile == "local":
        return tuning.tune(study, scenario, margin, cores, progress=progress)
    find_profile(profile)
    # Here and not in /tmp, which a cluster's nodes do not share.
    with tempfile.TemporaryDirectory(prefix=".tune-", dir=Path.cwd()) as scratch:

        def under_profile(candidates: Resolved[Simulation]) -> xr.Dataset:
            write_text(record := Path(scratch, "resolved.json"), json.dumps(candidates.to_dict()))
            dag = run([str(record)], Path(scratch), {}, cores=cores, profile=profile).dag
            return open_results(dag.folders[0])

        return tuning.tune(study, scenario, margin, cores, under_profile, progress)
