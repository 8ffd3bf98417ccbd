"""What the kernel is measured against. Each takes a plan and returns a function that gives the mean yield."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from crabmse.model.parts import Fish, Model, Molt
from crabmse.plan.grid import Pristines
from crabmse.plan.shards import Plan

Baseline = Callable[[], float]


def compiled(name: str) -> Callable[..., float]:
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name(f"{name}.c"), f"{folder}/{name}.so"
        flags = ["-O3", "-march=native", "-ffast-math", "-fPIC"]
        subprocess.run(["cc", *flags, "-c", source, "-o", f"{library}.o"], check=True)
        # Linked without -ffast-math, which would change how this whole process treats denormals.
        subprocess.run(["cc", "-shared", f"{library}.o", "-o", library, "-lm"], check=True)
        function = ctypes.CDLL(library).simulate
    function.restype = ctypes.c_double

    def call(*arguments: Any) -> float:
        held = [each if isinstance(each, int) else np.array(each, float, order="C") for each in arguments]
        return function(
            *(ctypes.c_long(each) if isinstance(each, int) else ctypes.c_void_p(each.ctypes.data) for each in held)
        )

    return call


def _step(model: Model, kind: type) -> Any:
    return next(step for step in model.steps if isinstance(step, kind))


def _strategies(plan: Plan) -> np.ndarray:
    """Threshold, rate and cap, by cell."""
    values = plan.grid.rule_parameters(plan.sampled[0], range(plan.grid.cells), Pristines())
    return np.column_stack([values[name] for name in ("threshold", "harvest_rate", "legal_cap")])


def bristol_bay_in_c(plan: Plan) -> Baseline:
    variant, spec, simulate = plan.sampled[0].variant, plan.spec, compiled("bristol_bay")
    model, cells = variant.model, plan.grid.cells
    arrays = (
        _step(model, Molt).factors[0],
        model.weight,
        variant.scope.known["mates"],
        model.recruit.sizes,
        variant.start.numbers,
    )
    return lambda: simulate(
        *arrays, _strategies(plan), cells, spec.replicates, spec.years, spec.burn_in, np.zeros(16 * cells)
    )


def golden_king_in_c(plan: Plan) -> Baseline:
    grid, variant, simulate = plan.grid, plan.sampled[0].variant, compiled("golden_king")
    names = [
        "steepness",
        "recruitment_sd",
        "recruitment_autocorrelation",
        "biomass_error",
        "biomass_error_autocorrelation",
    ]
    names += ["abundance_error", "abundance_error_autocorrelation"]
    cells = []
    for case in map(grid.case, range(grid.cases)):
        known = case.variant.scope.known
        values = grid.rule_parameters(case, range(grid.cells_per_case), Pristines())
        for rate, cap in zip(values["harvest_rate"], values["legal_cap"], strict=True):
            scale = known["start_depletion"] / 1.55 or 1.0
            cells.append([*(known[name] for name in names), 1000 * known["implementation_sd"], rate, cap, scale])
    model, start, fish = variant.model, variant.start, _step(variant.model, Fish)
    arrays = (
        _step(model, Molt).factors[0],
        model.weight,
        fish.retained,
        fish.killed,
        model.recruit.sizes,
        start.numbers,
    )
    rest = (
        start.covariance_root,
        start.spawning_history,
        cells,
        len(cells),
        plan.spec.replicates,
        np.zeros(24 * len(cells)),
    )
    return lambda: simulate(*arrays, *rest)


def bristol_bay_in_numpy(plan: Plan) -> Baseline:
    """Every run at once, as arrays of class by strategy by replicate. It keeps only the first few statistics."""
    variant, spec = plan.sampled[0].variant, plan.spec
    known, model = variant.scope.known, variant.model
    growth, weight, male = _step(model, Molt).factors[0], model.weight, known["male"][:, None, None]
    indices = np.array(
        [
            known["male"] * known["above"](120),
            known["legal"],
            known["legal"] * weight,
            known["mates"],
            known["female"],
            known["female"] * weight,
        ]
    )
    killed, sizes = (each[:, None, None] for each in (_step(model, Fish).killed, model.recruit.sizes))
    threshold, rate, cap = _strategies(plan).T[:, :, None]

    def simulate() -> float:
        random, replicates = np.random.default_rng(1), spec.replicates
        lengths = random.integers([10, 2], [21, 5], (replicates, spec.years // 12 + 1, 2))
        high = np.array([np.repeat(np.arange(each.size) % 2, each.ravel())[: spec.years] for each in lengths]).T
        numbers = variant.start.numbers[:, None, None] * np.ones((len(rate), replicates))
        broods, noise = [variant.start.spawning_history[0]] * 6, np.zeros(replicates)
        standing, sums = np.ones(numbers.shape[1:], bool), np.zeros((6, *numbers.shape[1:]))
        for year in range(spec.years):
            mortality = np.where(high[year], np.where(male, 1.04, 1.72), np.where(male, 0.23, 0.32))
            early, error = np.exp(-0.4 * mortality), np.exp(0.2 * random.standard_normal(replicates))
            mature, legal, biomass, potential, females, female_biomass = np.tensordot(indices, numbers, 1)
            spawning = np.minimum(potential / females, 1) * female_biomass
            harvest = np.minimum(np.minimum(rate * mature / legal, cap) * error, early[0]) * (
                spawning * error > threshold
            )
            broods = [*broods[-6:], spawning * (1 - 0.1 * harvest)]
            noise = 0.34 * noise + 0.6583 * random.standard_normal(replicates).clip(-2, 2)
            recruits = np.maximum(np.exp(-7.396 + 1.88 * np.log(broods[0]) - 4.86e-5 * broods[0] + noise), 1e-30)
            numbers = (
                np.tensordot(growth, numbers * (early - killed * harvest) * np.exp(-0.6 * mortality), 1)
                + sizes * recruits
            )
            standing &= broods[-1] >= 1
            if year >= spec.burn_in:
                catch = harvest * biomass
                for total, value in zip(
                    sums, (1, catch, catch**2, harvest == 0, broods[-1], broods[-1] ** 2), strict=True
                ):
                    total += standing * value
        return float(sums[1].sum() / sums[0].sum())

    return simulate
