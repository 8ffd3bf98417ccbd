"""The steps of the DAG in this one process, for searches and tests that run many small studies."""

from pathlib import Path

import xarray as xr

from crabmse.analysis.studies import DIRECT, simulation_results
from crabmse.gather.dataset import open_results, write_results
from crabmse.gather.runs import gather
from crabmse.inputs.resolve import Resolved
from crabmse.plan.shards import JOB_SECONDS
from crabmse.simulate.shard import write_shard
from crabmse.simulate.tiles import Simulator, pristine_biomass
from crabmse.workflow.schedule import checked_plan


def results_of(study: Resolved, folder: Path, job_seconds: float = JOB_SECONDS) -> xr.Dataset:
    """Write results.nc (and for a simulation runs.nc) in `folder`, with the same bits as the DAG would."""
    if plan := checked_plan(study, job_seconds):
        pristine = pristine_biomass(plan) if plan.pristine else None
        simulator = Simulator(plan, None if pristine is None else pristine[:, 0])
        shards = [folder / f"{job}.h5" for job in range(plan.layout.jobs)]
        for job, shard in enumerate(shards):
            write_shard(shard, plan.fingerprint, ((tile, simulator.tile(tile)) for tile in plan.layout.tiles_of(job)), 0.0, [])
        gather(plan, shards, folder / "runs.nc")
        results = simulation_results(plan, folder / "runs.nc", pristine)
    else:
        results = DIRECT[study.spec.kind](study)
    write_results(results, study, folder / "results.nc")
    return open_results(folder)
