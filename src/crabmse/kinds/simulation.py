"""The study kind `simulation`: its results from its runs, and a whole one in this process for searches."""

import json
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from crabmse.cautions.after import about_results
from crabmse.cautions.before import Foresight, foresight
from crabmse.conclusions.draws import add_draws
from crabmse.conclusions.economics import add_economics
from crabmse.conclusions.factors import add_ranks, add_variance_shares
from crabmse.conclusions.problem import Problem
from crabmse.conclusions.stand_in import add_comparison, errors_in_words, stand_in_study
from crabmse.gather.dataset import as_if_from, put_cautions, stamped, write_results
from crabmse.gather.results import estimate
from crabmse.gather.rounding import MOST_SECONDS, put_gap, sample_seconds
from crabmse.gather.runs import Runs, gather_here
from crabmse.inputs.kinds import StudyKind, kind_of
from crabmse.inputs.outputs import Figure, Table
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Simulation
from crabmse.lanes import SINGLE
from crabmse.plan.shards import Plan
from crabmse.report.layout import arranged, as_series, dimensions_of
from crabmse.simulate.tiles import Simulator, pristine_biomass


def simulation_results(plan: Plan, runs_file: Path, pristine: np.ndarray | None, is_trial: bool = False) -> xr.Dataset:
    """A trial is one step of a search. What can be foreseen of it is said of the study that it serves."""
    with Runs(runs_file) as runs:
        results = estimate(plan, runs, pristine)
        cautions = [*add_draws(results, plan, runs), *kind_of(plan.spec.kind).adds(results, plan, runs)]
        if plan.spec.economics:
            add_economics(results, runs, plan.spec.economics)
    if plan.spec.ranks:
        add_ranks(results, plan.spec.ranks)
    if plan.spec.variance_shares:
        add_variance_shares(results, plan.spec.variance_shares)
    if plan.study.judged_on:
        results.attrs["findings"] = json.dumps(
            [*json.loads(results.attrs.get("findings", "[]")), *_of_assessment(results, plan, pristine)]
        )
    idle, foreseen, knowledge = Foresight([], [], {"rows": []}) if is_trial else foresight(plan.grid)
    problem = Problem(results, plan.study, plan.spec.decision)
    if plan.arithmetic is SINGLE and not is_trial:
        with Runs(runs_file) as runs:
            put_gap(
                results,
                plan,
                runs,
                pristine,
                problem.arranged(np.arange(plan.grid.cells).reshape(plan.grid.shape))[:, problem.best].tolist(),
            )
    seen = about_results(problem, idle)
    put_cautions(results, [*foreseen, *cautions, *seen])
    results.attrs["knowledge"] = json.dumps(knowledge)
    return results


def _of_assessment(results: xr.Dataset, plan: Plan, pristine: np.ndarray | None) -> list[str]:
    said = errors_in_words(results, plan.study)
    if plan.spec.compare_with_stand_in:
        with tempfile.TemporaryDirectory() as folder:
            quick = simulate_here(Plan(stand_in_study(results, plan.study)), Path(folder), pristine, is_trial=True)
        said = add_comparison(results, quick, plan.study) + said
    return said


def simulate_here(
    plan: Plan, folder: Path, pristine: np.ndarray | None = None, is_trial: bool = False, is_kept: bool = True
) -> xr.Dataset:
    """Write runs.nc in `folder`, by the same steps and to the same bits as the DAG. So too results.nc, if it is kept
    and is no trial's."""
    if plan.pristine and pristine is None:
        pristine = pristine_biomass(plan)
    runs = gather_here(Simulator(plan, pristine), folder)
    results = simulation_results(plan, runs, pristine, is_trial)
    if is_kept and not is_trial:
        write_results(results, plan.study, folder / "results.nc")
    return as_if_from(folder / "results.nc", stamped(results, plan.study))


def simulation_figures(results: xr.Dataset) -> dict[str, Figure]:
    (dims, varying), figures = dimensions_of(results), {}
    numeric = [name for name in varying if results[name].dtype.kind == "f"]
    if len(numeric) > 1:
        for name, value in (("yield", "mean_yield"), ("risk", "prob1")):
            layout = arranged(
                results, [d for d in dims if d not in numeric[:2]], 6, f"{results[value].attrs['long_name']}."
            )
            figures[name] = Figure(kind="contour", x=numeric[0], y=numeric[1], values=[value], **layout)
    elif varying:
        layout = as_series(
            results, [name for name in dims if name != varying[0]], "Yield and risk, with 95% intervals."
        )
        values = ["mean_yield", "sd_yield", "closed", "prob1"]
        figures["performance"] = Figure(
            kind="lines" if numeric else "dots", x=varying[0], values=values, columns=2, **layout
        )
    if "year" in results.dims:
        layout = as_series(results, dims, "Medians and 90% intervals over runs.")
        figures["trajectories"] = Figure(kind="fan", values=["yearly_spawning_biomass", "yearly_yield"], **layout)
    for name in (
        str(each)
        for each in results.data_vars
        if str(each).startswith("yearly_true_") and f"{each}_quantiles" in results
    ):
        layout = arranged(
            results, dims[::-1], 4, "The assessment's estimate against the truth: medians and 90% intervals."
        )
        figures["estimates"] = Figure(kind="fan", values=[name, name.replace("true", "estimated", 1)], **layout)
    return figures


def simulation_tables(results: xr.Dataset) -> dict[str, Table]:
    tables = {}
    if "net_present_value" in results:
        values = ["net_present_value", "break_even_year", "break_even_probability"]
        tables["economics"] = Table(caption="Each strategy against the baseline.", values=values)
    if "failed_fits" in results and "estimate_bias" in results:
        values = ["estimate_bias", "estimate_sd", "estimate_autocorrelation", "failed_fits", "assessments"]
        tables["assessment"] = Table(caption="How the assessment in the loop erred.", values=values)
    return tables


def repeated_seconds(study: Resolved[Simulation], plan: Plan) -> float:
    """Of the runs with a stand-in, and of those in double unless they are light work."""
    in_double = sample_seconds(plan)
    return plan.seconds * bool(study.spec.compare_with_stand_in and study.judged_on) + in_double * (
        in_double > 1.5 * MOST_SECONDS
    )


KIND = StudyKind(Simulation, further_seconds=repeated_seconds, figures=simulation_figures, tables=simulation_tables)
