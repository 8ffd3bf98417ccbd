"""The abalone zone on one core: against the core's peak, against numpy, and what it takes to compile and to hold."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from baselines import compiled
from kernels import GRID, fastest, ours, planned

from crabmse.inputs.targets import load_target
from crabmse.model.parts import Molt
from crabmse.plan.shards import Plan
from crabmse.simulate.tiles import compile_ahead

GROWTH_ENTRIES = 79_729  # over 1e-6, in aMSE's 56 matrices
AMSE_SECONDS = 5e-3  # its population step for a year of the zone, on a Zen 5 core
NOISY = {"recruitment_sd": 0.35, "years": 30, "replicates": 256, "yearly": False}


def zone(**changes: Any) -> Plan:
    return Plan(load_target("abalone-zone/constant-catch", changes).studies[0].simulation)


def in_numpy(plan: Plan) -> Callable[[], float]:
    """Area by size by run, with a dense matrix for each area."""
    variant, spec = plan.sampled[0].variant, plan.spec
    model, known = variant.model, variant.scope.known
    weight, taken, mature, mortality = (
        known[name].reshape(56, -1, 1) for name in ("weight", "taken", "mature", "mortality")
    )
    whole = np.asarray(next(step for step in model.steps if isinstance(step, Molt)).factors[0]).reshape(
        56, 105, 56, 105
    )
    growth, units, larvae = (
        whole[range(56), :, range(56)],
        np.asarray(model.areas.units),
        np.asarray(model.recruit.local.dispersal),
    )
    r0, h = known["unfished_recruits"][::105, None] / 1000, known["own_steepness"][::105, None]
    b0, quotas = r0 * model.recruit.local.spawners_per_r0[:, None], model.grounds.for_rules["set_quota"][:, None]

    def simulate() -> float:
        numbers, total = np.tile(variant.start.numbers.reshape(56, -1, 1), spec.replicates), 0.0
        random, half = np.random.default_rng(1), np.exp(-mortality / 2)
        for _ in range(spec.years):
            numbers = growth @ numbers * half
            legal = units @ np.einsum("asr,as->ar", numbers, (taken * weight)[..., 0])
            rates = np.minimum(quotas / legal, 0.8)
            total += (rates * legal).sum()
            numbers *= (1 - taken * (units.T @ rates)[:, None]) * half
            spawners = np.einsum("asr,as->ar", numbers, (mature * weight)[..., 0])
            logs = 0.35 * 0.5**0.5 * (random.standard_normal(spawners.shape) + random.standard_normal(spec.replicates))
            numbers[:, 0] += larvae @ (
                4 * h * r0 * spawners / ((1 - h) * b0 + (5 * h - 1) * spawners) * np.exp(logs - 0.35**2 / 2)
            )
        return total / spec.years / spec.replicates

    return simulate


def compile_seconds(plan: Plan) -> float:
    started = time.process_time()
    compile_ahead([plan], cores=1)
    return time.process_time() - started


def abalone(folder: Path, sizes: int, areas: int) -> Plan:
    edges = np.linspace(1, 211, sizes + 1)
    (folder / f"{sizes}-{areas}.yaml").write_text(
        f"""
title: Abalone
tables:
  - {{lower: {edges[:-1].tolist()}, upper: {edges[1:].tolist()}}}
  - {{area: {list(range(1, areas + 1))}, m: {np.linspace(0.14, 0.16, areas).tolist()}}}
columns: {{weight: 1.6e-7 * size ** 3}}
natural_mortality: {{rate: m}}
growth: {{mean: 0.18 * (215 - size), variance: 60}}
recruitment: {{curve: constant, coefficients: {{mean: 1000}}, sizes: lower < 2, noise: {{sd: 0.3}}}}
fleets: {{divers: {{share: 1, selectivity: above(140), retention: 1}}}}
calendar:
  [measure: {{spawning_biomass: total(above(100) * weight)}}, manage, fish: {{fleets: [divers]}}, die: 1, molt, recruit]
observation: {{estimates: {{spawning_biomass: spawning_biomass}}}}
limit: 100
"""
    )
    return planned(
        {
            "stock": str(folder / f"{sizes}-{areas}.yaml"),
            "rule": "constant-effort",
            "years": 30,
            "parameters": {"constant_effort": 0.1},
        }
    )


def measure(scratch: Path) -> Iterator[tuple[str, str, str]]:
    compile_seconds(planned(GRID | {"stock": "bristol-bay-1996"}))  # so that neither pays for starting numba
    plan = zone(**NOISY)
    king, own = compile_seconds(planned(GRID | {"until_collapse": False})), compile_seconds(plan)
    yield "The abalone zone, compiling", f"{own / king:.1f} x Bristol Bay's time: {own:.1f} s", "3 x at most"
    for name, shapes in (
        ("One area of 100, 300 and 1,000 sizes", ((100, 1), (300, 1), (1000, 1))),
        ("5, 50 and 200 areas of 100 sizes", ((100, 5), (100, 50), (100, 200))),
    ):
        seconds = [compile_seconds(abalone(scratch, *each)) for each in shapes]
        yield f"{name}, compiling", ", ".join(f"{each / king:.1f}" for each in seconds) + " x Bristol Bay's time", ""
    peak = compiled("peak")
    (at_peak, done), (seconds, result), (plain, theirs) = fastest(
        lambda: peak([0.999, 0.1], 20_000_000), ours(plan), in_numpy(plan)
    )
    assert abs(theirs / result - 1) < 0.03, f"the models disagree: {result} and {theirs}"
    year = seconds / plan.simulated_years
    yield (
        "The abalone zone, counting its growth alone",
        f"{GROWTH_ENTRIES / year / (done / at_peak):.0%} of the peak: {1e6 * year:.1f} microseconds a year. That is "
        f"{plain / seconds:.1f} x numpy, and {AMSE_SECONDS / year:.0f} x aMSE on another machine",
        "25% at least",
    )
    subprocess.run(
        [sys.executable, "-m", "crabmse", "run", "abalone-zone/strategies", "--out", scratch / "zone"],
        check=True,
        capture_output=True,
    )
    most = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    yield "`abalone-zone/strategies`", f"its largest process holds {most:.0f} MB", "1,000 MB at most"
