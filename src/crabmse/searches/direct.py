"""A simulation's results from its runs, and a whole simulation in this one process for searches."""

import json
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from crabmse.conclusions.cautions import cautions
from crabmse.conclusions.draws import add_draws
from crabmse.conclusions.economics import add_economics
from crabmse.conclusions.factors import add_ranks, add_variance_shares
from crabmse.conclusions.problem import Problem
from crabmse.conclusions.repeats import repeats_in_words
from crabmse.gather.dataset import open_results, write_results
from crabmse.gather.results import estimate
from crabmse.gather.runs import Runs, gather_here
from crabmse.inputs.kinds import Rebuilding
from crabmse.plan.shards import Plan
from crabmse.searches.rebuilding import add_rebuilding
from crabmse.searches.stand_in import add_comparison, errors_in_words, stand_in_study
from crabmse.simulate.tiles import Simulator, pristine_biomass


def simulation_results(plan: Plan, runs_file: Path, pristine: np.ndarray | None) -> xr.Dataset:
    with Runs(runs_file) as runs:
        results = estimate(plan, runs, pristine)
        of_draws = add_draws(results, plan, runs)
        of_rebuilding = add_rebuilding(results, plan, runs) if isinstance(plan.spec, Rebuilding) else []
        if plan.spec.economics:
            add_economics(results, runs, plan.spec.economics)
    if plan.spec.ranks:
        add_ranks(results, plan.spec.ranks)
    if plan.spec.variance_shares:
        add_variance_shares(results, plan.spec.variance_shares)
    if plan.study.judged:
        results.attrs["findings"] = json.dumps(
            [*json.loads(results.attrs.get("findings", "[]")), *_of_assessment(results, plan, pristine)]
        )
    problem = Problem(results, plan.study, plan.spec.decision)
    warnings = [*of_draws, *of_rebuilding, *cautions(problem)]
    if not plan.is_trial:
        idle, foreseen, knowledge = plan.foresight
        warnings = [*idle.values(), *repeats_in_words(results, problem.repeats, plan.spec, idle), *foreseen, *warnings]
        results.attrs["knowledge"] = json.dumps(knowledge)
    results.attrs["warnings"] = json.dumps(list(dict.fromkeys(warnings)))
    return results


def _of_assessment(results: xr.Dataset, plan: Plan, pristine: np.ndarray | None) -> list[str]:
    said = errors_in_words(results, plan.study)
    if plan.spec.compare_with_stand_in:
        with tempfile.TemporaryDirectory() as folder:
            quick = simulate_here(Plan(stand_in_study(results, plan.study), is_trial=True), Path(folder), pristine)
        said = add_comparison(results, quick, plan.study) + said
    return said


def simulate_here(plan: Plan, folder: Path, pristine: np.ndarray | None = None) -> xr.Dataset:
    """Write runs.nc and results.nc in `folder`, by the same steps and to the same bits as the DAG."""
    if plan.pristine and pristine is None:
        pristine = pristine_biomass(plan)
    runs = gather_here(Simulator(plan, pristine), folder)
    write_results(simulation_results(plan, runs, pristine), plan.study, folder / "results.nc")
    return open_results(folder)
