"""Search for the rule parameters that maximise an objective within risk limits."""

import json
import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from crabmse.cautions.before import foresight
from crabmse.conclusions.decision import decide
from crabmse.conclusions.problem import ROUNDING, Problem
from crabmse.errors import InputError, unknown
from crabmse.gather.dataset import cautions_of, put, put_cautions, simulation_of
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Decision, Simulation
from crabmse.kinds.simulation import simulate_here
from crabmse.parallel import Progress, in_parallel, unwatched, usable_cores
from crabmse.plan.dimensions import Dimension
from crabmse.plan.shards import Plan
from crabmse.simulate.tiles import compile_ahead, pristine_biomass

ROUNDS = 7
CANDIDATES = 128  # in each round, and four times as many in the first
ELITE = 8
FINALISTS = 32  # of a search in single arithmetic, so many are ranked again in double
WORTH_SINGLE = 10.0  # planned core-seconds of a search. A shorter one would not repay a second kernel
FRESH = 4  # the answer is judged on this many times the study's replicates


Elsewhere = Callable[[Resolved[Simulation]], xr.Dataset]
"""Runs a study in place of this machine's cores."""


def tune(
    study: Resolved[Simulation],
    scenario: str | None,
    margin: float,
    cores: int | None = None,
    elsewhere: Elsewhere | None = None,
    progress: Progress = unwatched,
) -> xr.Dataset:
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
        "compare_with_stand_in": False,
        "arithmetic": "double",
    }
    spec = study.spec.model_copy(
        update=bare | {"decision": study.spec.decision.model_copy(update={"highlight": {}, "in_force": {}})}
    )
    if scenario is not None:
        if scenario not in spec.scenarios:
            raise InputError(f"{study.origin}: {unknown('scenario', scenario, spec.scenarios)}")
        weights = {name: each for name, each in spec.decision.weights.items() if name != "scenario"}
        tests = {name: each for name, each in spec.decision.robustness.items() if name != "scenario"}
        spec = spec.model_copy(
            update={
                "scenarios": {scenario: spec.scenarios[scenario]},
                "decision": spec.decision.model_copy(update={"weights": weights, "robustness": tests}),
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

    def study_of(points: np.ndarray, **changes: Any) -> Resolved[Simulation]:
        strategies = {str(index): settings(point) for index, point in enumerate(points)}
        update = {"parameters": fixed, "strategies": strategies, "yearly": False, **changes}
        return replace(study, spec=spec.model_copy(update=update))

    def simulated(points: np.ndarray, folder: str, **changes: Any) -> xr.Dataset:
        reusable = not any(each in base.grid.outer for each in tuned)
        return simulate_here(
            Plan(study_of(points, **changes)), Path(folder), shared if reusable else None, is_trial=True
        )

    searched_in = _arithmetic_for(base, study.spec, math.prod(len(each.labels) for each in tuned))

    def merits_here(points: np.ndarray, arithmetic: str = searched_in) -> np.ndarray:
        with tempfile.TemporaryDirectory() as folder:
            return _merits(simulated(points, folder, arithmetic=arithmetic), margin)

    def merits_of(points: np.ndarray, arithmetic: str = searched_in) -> np.ndarray:
        if elsewhere:
            return _merits(elsewhere(study_of(points, arithmetic=arithmetic)), margin)
        shares = np.array_split(points, min(cores or usable_cores(), len(points)))
        return np.vstack(list(in_parallel([partial(merits_here, each, arithmetic) for each in shares], cores)))

    compile_ahead([base, Plan(study_of(low[None], arithmetic=searched_in))], cores, progress)
    if not elsewhere:
        merits_here(low[None])  # loads the kernel once for every fork
    points, merits = np.empty((0, len(tuned))), np.empty((0, 2))
    for round_ in range(ROUNDS):
        progress((round_ + 3 * bool(round_)) / (ROUNDS + 3), f"round {round_ + 1} of {ROUNDS}")
        order = np.lexsort(merits.T)
        fresh = _rounded(_candidates(round_, points[order[:ELITE]], low, high), low, high)
        points, merits = np.vstack([points, fresh]), np.vstack([merits, merits_of(fresh)])
    progress(1.0, "checking on fresh replicates")
    candidates = len(points)
    if searched_in == "single":
        points = points[np.sort(np.lexsort(merits.T)[:FINALISTS])]
        merits = merits_of(points, "double")
    best = np.lexsort(merits.T)[0]
    with tempfile.TemporaryDirectory() as folder:
        check = {"seed": spec.seed + 1, "replicates": min(FRESH * spec.replicates, 1_000_000), "batches": 100}
        results = simulated(points[[best]], folder, **check)
        verdict = decide(results)
    answer, foreseen, arbitrary = results.isel(strategy=0, drop=True), foresight(base.grid), []
    for axis, each in enumerate(tuned):
        ends = np.tile(points[best], (3, 1))
        ends[1:, axis] = low[axis], high[axis]
        if each.name not in foreseen.idle and low[axis] < high[axis] and not np.ptp(merits_here(ends), axis=0).any():
            arbitrary.append(
                Kind.NO_EFFECT.caution(f"{each.name} has no effect on the tuned rule, so its value here is arbitrary.")
            )
    for each, value in zip(tuned, points[best], strict=True):
        put(answer, each.name, [], value, each.units or "1", f"Tuned {each.name.replace('_', ' ')}")
    score, about = verdict.score.values, verdict.score.attrs
    put(answer, "score", [], score, about["units"], about["long_name"], verdict.score_se.values)
    put_cautions(answer, [*arbitrary, *_about_the_limits(spec.decision), *foreseen.cautions, *cautions_of(results)])
    answer.attrs.update(
        tuned=json.dumps(settings(points[best])),
        feasible=int(merits[best, 1] == 0),
        holds_on_fresh_replicates=int(verdict.feasible.item()),
        limit_within_noise=int(verdict.attrs["limit_within_noise"]),
        on_edge=json.dumps(
            [each.name for each, value, *ends in zip(tuned, points[best], low, high, strict=True) if value in ends]
        ),
        search_score=-spec.decision.sign * merits[best, 0],
        candidates=candidates,
        searched_in=searched_in,
    )
    return answer


def _arithmetic_for(plan: Plan, written: Simulation, strategies: int) -> str:
    """That of the search: as the study says, or else single where that saves time. The answer is always in double."""
    if plan.programs[0].fitted:
        return "double"
    if "arithmetic" in written.model_fields_set:
        return written.arithmetic
    seconds = plan.simulated_years * plan.year_seconds / strategies * CANDIDATES * (ROUNDS + 3)
    return "single" if seconds > WORTH_SINGLE else "double"


def _about_the_limits(decision: Decision) -> Iterator[Caution]:
    if decision.placeholder_limits:
        yield Kind.CHOICE.caution("The limits that it is tuned to are placeholders, so this rule is no recommendation.")
    if tests := [str(label) for labels in decision.robustness.values() for label in labels]:
        yield Kind.ASSUMPTION.caution(f"The limits need not hold in the robustness tests: {', '.join(tests)}.")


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
