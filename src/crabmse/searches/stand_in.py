"""An assessment's errors in the loop as a stand-in: the quick study to search with, and whether it chooses alike."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from crabmse.conclusions.problem import Problem
from crabmse.errors import InputError
from crabmse.gather.dataset import put
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Simulation
from crabmse.model.management import judged_names
from crabmse.plan.program import kept_yearly

FIGURES = {
    "stand_in_bias": "estimate_bias",
    "stand_in_sd": "estimate_sd",
    "stand_in_autocorrelation": "estimate_autocorrelation",
}
COMPARED = ("mean_yield", "closed", "prob1", "prob3")
MOST_CORRELATED = 0.99
MOST_SCENARIOS = 6  # that get a sentence each


def figures_of(results: xr.Dataset) -> dict[str, float]:
    """Averaged over the cells."""
    figures = {lever: round(float(np.nan_to_num(results[metric].mean())), 4) for lever, metric in FIGURES.items()}
    figures["stand_in_autocorrelation"] = float(
        np.clip(figures["stand_in_autocorrelation"], -MOST_CORRELATED, MOST_CORRELATED)
    )
    return figures


def stand_in_study(results: xr.Dataset, study: Resolved[Simulation]) -> Resolved[Simulation]:
    """The same study without its assessment. Each named scenario has the errors that were found in it."""
    spec = study.spec
    if not study.judged:
        raise InputError(f"{study.origin}: has no assessment in the loop. Run it with `--set assessment=true` first.")
    changes: dict[str, Any] = {
        "assessment": False,
        "compare_with_stand_in": False,
        "tables": {},
        "figures": {},
        "published": [],
    }
    if spec.scenarios:
        changes["scenarios"] = {
            name: each | figures_of(results.sel(scenario=name)) for name, each in spec.scenarios.items()
        }
    else:
        changes["parameters"] = spec.parameters | figures_of(results)
    if isinstance(spec.yearly, list):
        changes["yearly"] = [name for name in kept_yearly(study) if name not in judged_names(study.judged)]
    return replace(study, spec=spec.model_copy(update=changes))


def add_comparison(results: xr.Dataset, quick: xr.Dataset, study: Resolved[Simulation]) -> list[str]:
    """Add the stand-in's results beside the full loop's. Returns what each chooses, in sentences."""
    decision = study.spec.decision
    for name in dict.fromkeys([decision.aim, *decision.at_most, *decision.at_least, *COMPARED]):
        values, about = quick[name].transpose(*results[name].dims), quick[name].attrs
        error = quick[f"{name}_se"].transpose(*values.dims).values
        put(
            results,
            f"stand_in_{name}",
            values.dims,
            values.values,
            about["units"],
            f"{about['long_name']}, with the stand-in",
            error,
        )
    full, stand_in = (
        Problem(each, study, decision) for each in (results, quick.transpose(*results.mean_yield.dims, ...))
    )
    if full.merit.shape[1] == 1:
        return []
    choices = {"Overall": tuple(each.best if each.feasible.any() else None for each in (full, stand_in))}
    for row in range(len(full.merit)) if 1 < len(full.merit) <= MOST_SCENARIOS else ():
        choices[f"Under {full.scenario_name(row)}"] = tuple(each.best_in(row) for each in (full, stand_in))
    return [f"{place}, {_choices(full, *pair)}." for place, pair in choices.items()]


def _choices(problem: Problem, full: int | None, stand_in: int | None) -> str:
    first, second = (
        "no strategy, since none meets the limits" if each is None else problem.name(each) for each in (full, stand_in)
    )
    if full == stand_in:
        return f"the full loop and the stand-in choose the same: {first}"
    return f"the full loop and the stand-in choose differently: the full loop {first}, and the stand-in {second}"


def errors_in_words(results: xr.Dataset, study: Resolved[Simulation]) -> list[str]:
    names = list(study.spec.scenarios)
    parts = (
        {f" under {name}": results.sel(scenario=name) for name in names}
        if 1 < len(names) <= MOST_SCENARIOS
        else {"": results}
    )
    said = []
    for place, part in parts.items():
        bias, sd, correlation = figures_of(part).values()
        said.append(
            f"The assessment's estimate of {str(study.judged).replace('_', ' ')}{place} has a bias of {bias:+.1%}, "
            f"an SD of {sd:.2f} and an "
            f"autocorrelation of {correlation:.2f}; {float(part.failed_fits.mean()):.2%} of its fits failed."
        )
    return said
