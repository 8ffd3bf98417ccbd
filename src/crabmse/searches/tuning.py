"""Search for the rule parameters that maximise an objective within risk limits."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from crabmse.conclusions.decision import decide
from crabmse.conclusions.problem import ROUNDING, Problem
from crabmse.errors import InputError, unknown
from crabmse.gather.dataset import put, simulation_of
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Simulation
from crabmse.plan.dimensions import Dimension
from crabmse.plan.shards import Plan
from crabmse.searches.direct import simulate_here
from crabmse.simulate.tiles import pristine_biomass

ROUNDS = 7
CANDIDATES = 128  # in each round, and four times as many in the first
ELITE = 8
FRESH = 4  # the answer is judged on this many times the study's replicates


def tune(study: Resolved[Simulation], scenario: str | None, margin: float) -> xr.Dataset:
    """Each numeric strategy dimension is searched between its lowest and highest value.

    Every candidate meets the study's own futures. The winner is then run on others, because the score of
    the best of many is flattered by the luck that made it best.
    """
    if study.simulation is None:
        raise InputError(f"{study.origin}: only a simulation can be tuned.")
    bare: dict[str, Any] = dict.fromkeys(("economics", "ranks", "variance_shares")) | {
        "tables": {},
        "figures": {},
        "published": [],
    }
    spec = study.spec.model_copy(
        update=bare | {"decision": study.spec.decision.model_copy(update={"highlight": {}, "in_force": {}})}
    )
    if scenario is not None:
        if scenario not in spec.scenarios:
            raise InputError(f"{study.origin}: {unknown('scenario', scenario, spec.scenarios)}")
        weights = {name: each for name, each in spec.decision.weights.items() if name != "scenario"}
        spec = spec.model_copy(
            update={
                "scenarios": {scenario: spec.scenarios[scenario]},
                "decision": spec.decision.model_copy(update={"weights": weights}),
            }
        )
    base = Plan(replace(study, spec=spec))
    tuned = [each for each in base.grid.dimensions if each.chosen]
    if not tuned or any(isinstance(each.labels[0], str) for each in tuned):
        raise InputError(
            f"{study.origin}: tuning needs one rule and no named strategies. Give each parameter to tune a range, "
            "such as harvest_rate: [0.05, 0.4]."
        )
    fixed = {name: values for name, values in spec.parameters.items() if name not in [each.name for each in tuned]}
    low, high = (np.array([end(each.labels) for each in tuned]) for end in (min, max))
    # Pristine biomass keeps the study's own seed, so that a fraction of it means one weight throughout.
    shared = pristine_biomass(base) if base.pristine else None

    def settings(point: np.ndarray) -> dict[str, Any]:
        return {each.name: _written(each, value) for each, value in zip(tuned, point, strict=True)}

    def simulated(points: np.ndarray, folder: str, **changes: Any) -> xr.Dataset:
        strategies = {str(index): settings(point) for index, point in enumerate(points)}
        plan = Plan(
            replace(
                study,
                spec=spec.model_copy(
                    update={"parameters": fixed, "strategies": strategies, "yearly": False, **changes}
                ),
            )
        )
        reusable = not any(each in base.grid.outer for each in tuned)
        return simulate_here(plan, Path(folder), shared if reusable else None)

    points, merits = np.empty((0, len(tuned))), np.empty((0, 2))
    for round_ in range(ROUNDS):
        order = np.lexsort(merits.T)
        fresh = _rounded(_candidates(round_, points[order[:ELITE]], low, high), low, high)
        with tempfile.TemporaryDirectory() as folder:
            points, merits = (
                np.vstack([points, fresh]),
                np.vstack([merits, _merits(simulated(fresh, folder), margin)]),
            )
    best = np.lexsort(merits.T)[0]
    with tempfile.TemporaryDirectory() as folder:
        check = {"seed": spec.seed + 1, "replicates": min(FRESH * spec.replicates, 1_000_000), "batches": 100}
        results = simulated(points[[best]], folder, **check)
        verdict = decide(results)
    answer = results.isel(strategy=0, drop=True)
    for each, value in zip(tuned, points[best], strict=True):
        put(answer, each.name, [], value, each.units or "1", f"Tuned {each.name.replace('_', ' ')}")
    put(
        answer,
        "score",
        [],
        verdict.score.values,
        verdict.score.attrs["units"],
        verdict.score.attrs["long_name"],
        verdict.score_se.values,
    )
    answer.attrs.update(
        warnings=json.dumps(list(dict.fromkeys([*base.warnings, *json.loads(answer.attrs["warnings"])]))),
        tuned=json.dumps(settings(points[best])),
        feasible=int(merits[best, 1] == 0),
        holds_on_fresh_replicates=int(verdict.feasible.item()),
        limit_within_noise=int(verdict.attrs["limit_within_noise"]),
        on_edge=json.dumps(
            [each.name for each, value, *ends in zip(tuned, points[best], low, high, strict=True) if value in ends]
        ),
        search_score=-spec.decision.sign * merits[best, 0],
        candidates=len(points),
    )
    return answer


def _written(dimension: Dimension, value: float) -> float | str:
    suffix = {"fraction of pristine": " of pristine", "t": " t"}.get(dimension.units)
    return f"{value:.10g}{suffix}" if suffix else float(value)


def _candidates(round_: int, elite: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Points spread evenly over a box round the best so far. Those past a bound land on it."""
    from scipy.stats import qmc

    count = CANDIDATES if round_ else 4 * CANDIDATES
    spread = qmc.Sobol(len(low), seed=round_).random(count)
    if not round_:
        return low + (1.1 * spread - 0.05) * (high - low)
    reach = np.maximum(1.5 * np.abs(elite - elite[0]).max(axis=0), (high - low) * 0.25 * 0.6**round_)
    return elite[0] + (2 * spread - 1) * reach


def _rounded(points: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """To about a thousandth of each range, so that the answer can be written in a regulation."""
    digits = 3 - np.floor(np.log10(np.maximum(high - low, 1e-12))).astype(int) - 1
    columns = [column.round(digit) for column, digit in zip(points.T, digits, strict=True)]
    return np.unique(np.clip(np.column_stack(columns), low, high), axis=0)


def _merits(results: xr.Dataset, margin: float) -> np.ndarray:
    """For each candidate, minus its merit and how far it is from meeting the limits. Lower is better."""
    study = simulation_of(results)
    problem = Problem(results, study, study.spec.decision, waives_hopeless=False)
    excess = np.zeros(results.sizes["strategy"])
    for limit in problem.limits:
        excess += np.nan_to_num(np.maximum(problem.excess_with_margin(limit, margin) - ROUNDING, 0), nan=1e9)
    return np.column_stack([np.nan_to_num(-problem.averaged(problem.merit), nan=np.inf), excess])
