"""An assessment's errors in the loop as a stand-in: the quick study to search with, and whether it chooses alike."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from crabmse.conclusions.problem import Problem
from crabmse.errors import InputError
from crabmse.gather.dataset import put
from crabmse.inputs.rebuilding import STATUS
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.stock import Bases
from crabmse.inputs.study import STAND_IN_LEVERS, Simulation, StandInErrors
from crabmse.model.parts import error_names
from crabmse.parameters.knowledge import bases_of
from crabmse.plan.grid import Grid
from crabmse.plan.program import kept_yearly

COMPARED = ("mean_yield", "closed", "prob1", "prob3")
MOST_CORRELATED = 0.99
NOTABLE_SPREAD = 0.05  # between the biases of cells, past which their mean would mislead
MOST_SCENARIOS = 6  # that get a sentence each


def figures_of(results: xr.Dataset, years_apart: float) -> dict[str, float]:
    """Of a stand-in for the fits of these cells. It errs every year, so its autocorrelation is the yearly one."""
    prefix = "fit" if "fit_bias" in results else "estimate"  # results of version 0.2 have only the second
    bias, sd, correlation = (float(np.nan_to_num(results[f"{prefix}_{key}"].mean())) for key in STAND_IN_LEVERS)
    if years_apart > 1:
        correlation = max(correlation, 0.0) ** (1 / years_apart)
    figures = bias, sd, float(np.clip(correlation, -MOST_CORRELATED, MOST_CORRELATED))
    return {key: round(value, 4) for key, value in zip(STAND_IN_LEVERS, figures, strict=True)}


def stand_in_study(results: xr.Dataset, study: Resolved[Simulation]) -> Resolved[Simulation]:
    """The same study without its assessment. Wherever the stock or its data differ, it has the errors found there."""
    spec, grid = study.spec, Grid(study)
    if not study.judged_on:
        raise InputError(f"{study.origin}: has no assessment in the loop. Run it with `--set assessment=true` first.")
    changes: dict[str, Any] = {"assessment": False, "compare_with_stand_in": False}
    changes |= {"reference_points_for": _as_in_the_loop(study), "tables": {}, "figures": {}, "published": []}
    apart = [each for each in grid.outer if any(key != "rule" and grid.is_of_stock(key) for key in each.sets)]
    found: dict[tuple[Any, ...], dict[str, float]] = {}
    for index in range(grid.cases):
        at = {each.name: each.labels[grid.places(index)[each.name]] for each in apart}
        if tuple(at.values()) not in found:
            years_apart = float(grid.case(index).variant.model.quota_every or 1)
            found[tuple(at.values())] = figures_of(results.sel(at), years_apart)

    def levers(*labels: str) -> dict[str, float]:
        return {STAND_IN_LEVERS[key]: value for key, value in found[labels].items()}

    names = [each.name for each in apart]
    if not names:
        changes["parameters"] = spec.parameters | levers()
    elif names == ["scenario"]:
        changes["scenarios"] = {name: each | levers(name) for name, each in spec.scenarios.items()}
    else:
        changes["stand_in"] = [
            StandInErrors(at=dict(zip(names, at, strict=True)), **each) for at, each in found.items()
        ]
    if isinstance(spec.yearly, list):
        changes["yearly"] = [name for name in kept_yearly(study) if name not in (*error_names(study.judged_on), STATUS)]
    return replace(study, spec=spec.model_copy(update=changes))


def _as_in_the_loop(study: Resolved[Simulation]) -> Bases | None:
    """Managers with an assessment know of no change, unless a file says that they do."""
    own = study.spec.reference_points_for
    if all(bases_of(stock, own).managers for stock in study.stocks.values()):
        return own
    return Bases(managers="assessed", limit=own.limit if own else None)


def add_comparison(results: xr.Dataset, quick: xr.Dataset, study: Resolved[Simulation]) -> list[str]:
    """Add the stand-in's results beside the full loop's. Returns what each chooses, in sentences."""
    decision = study.spec.decision
    for name in dict.fromkeys([decision.aim, *decision.at_most, *decision.at_least, *COMPARED]):
        values, about = quick[name].transpose(*results[name].dims), quick[name].attrs
        error = quick[f"{name}_se"].transpose(*values.dims).values
        long_name = f"{about['long_name']}, with the stand-in"
        put(results, f"stand_in_{name}", values.dims, values.values, about["units"], long_name, error)
    full, stand_in = (
        Problem(each, study, decision) for each in (results, quick.transpose(*results.mean_yield.dims, ...))
    )
    if full.distinct.sum() == 1:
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
        bias, sd, correlation = (float(np.nan_to_num(part[f"estimate_{key}"].mean())) for key in STAND_IN_LEVERS)
        low, high = float(part.estimate_bias.min()), float(part.estimate_bias.max())
        size = f"{low:+.1%} to {high:+.1%}, by cell" if high - low > NOTABLE_SPREAD else f"{bias:+.1%}"
        said.append(
            f"The assessment's estimate of {str(study.judged_on).replace('_', ' ')}{place} has a bias of {size}, "
            f"an SD of {sd:.2f} and an "
            f"autocorrelation of {correlation:.2f} from fit to fit; "
            f"{float(part.failed_fits.mean()):.2%} of its fits failed."
        )
    return said
