"""One core's speed on each model, beside its baselines. Noise, statistics and model building are all timed."""

import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from baselines import bristol_bay_in_c, bristol_bay_in_numpy, compiled, golden_king_in_c

from crabmse.files import SUITES
from crabmse.inputs.documents import read_yaml
from crabmse.inputs.resolve import resolve
from crabmse.lanes import WIDTH
from crabmse.lanes.packing import pack
from crabmse.plan.shards import Plan
from crabmse.simulate.kernel import kernel_for
from crabmse.simulate.tallies import statistic_names
from crabmse.simulate.tiles import Simulator

REPEATS = 5
ONE_STRATEGY = {
    "stock": "bristol-bay-red-king",
    "rule": "threshold-rate-cap",
    "years": 5200,
    "burn_in": 200,
    "until_collapse": True,
}
ONE_STRATEGY |= {"replicates": 2000, "parameters": {"threshold": 6600, "harvest_rate": 0.2, "legal_cap": 0.6}}
RANGES = {
    "threshold": {"from": 6000, "to": 21000, "step": 1000},
    "harvest_rate": {"from": 0.06, "to": 0.21, "step": 0.01},
}
GRID = ONE_STRATEGY | {"replicates": 16, "parameters": RANGES | {"legal_cap": 0.6}}
SNOW = GRID | {"stock": "snow-crab", "rule": "ramped-cap", "years": 1300}
SNOW |= {"parameters": {"harvest_rate": RANGES["harvest_rate"], "minimum_quota": RANGES["threshold"]}}
OWN_RULE = GRID | {"rule": "../config/template/my_rules.py:steady_share"}
OWN_RULE |= {"parameters": {"harvest_rate": RANGES["harvest_rate"], "max_rise": {"from": 0.1, "to": 1.6, "step": 0.1}}}


def planned(study: dict[str, Any]) -> Plan:
    return Plan(resolve(study, Path(__file__)))


def factorial(**changes: Any) -> Plan:
    """Three of the eight factors, so 54 of the 13,122 cases, with everything else as in the full study."""
    study = read_yaml(SUITES / "siddeek-2020-factorial" / "factorial.yaml")
    varied = ("assessment", "start", "recruitment_sd", "abundance_error_autocorrelation", "implementation_sd")
    return planned(
        study | {"parameters": {name: study["parameters"][name] for name in varied}, "variance_shares": None} | changes
    )


def ours(plan: Plan) -> Callable[[], float]:
    spec, layout, names = plan.spec, plan.layout, statistic_names(plan.programs[0])
    batches = np.arange(spec.replicates) * layout.batches // spec.replicates

    def simulate() -> float:
        simulator = Simulator(plan, None)
        sums = simulator.runner.run(list(simulator.works(range(layout.cells))), range(spec.replicates), batches).sums
        return float(sums[names.index("yield")].sum() / sums[names.index("years")].sum())

    simulate()  # compiles
    return simulate


def fastest(*contenders: Callable[[], float]) -> list[tuple[float, float]]:
    """Each one's shortest time and its result. They take turns, so that all meet the same machine."""
    best = [(np.inf, 0.0)] * len(contenders)
    for _ in range(REPEATS):
        for index, contender in enumerate(contenders):
            started = time.process_time()
            result = contender()
            best[index] = min(best[index], (time.process_time() - started, result))
    return best


def operations(plan: Plan) -> int:
    """Arithmetic operations in one simulated year, counted in the compiled code."""
    kernel = kernel_for(plan.programs[0], pack(plan.programs[0]), plan.sampled[0].rule)
    code = next(iter(kernel.compile().inspect_llvm().values())).split("\n}\n")[0]
    return len(re.findall(rf"= (?:tail )?(?:call|fadd|fsub|fmul|fdiv|fcmp \w+) <{WIDTH} x double>", code))


def measure(wide: bool) -> Iterator[tuple[str, str, str]]:
    """Rows of case, measurement and target. The targets against C are halved without AVX-512."""
    peak = compiled("peak")
    ((seconds, done),) = fastest(lambda: peak([0.999, 0.1], 20_000_000))
    yield "This core's peak", f"{done / seconds / 1e9:.1f} billion fused multiply-adds a second", ""
    grid = planned(GRID)
    for name, plan, target, baselines in (
        ("Bristol Bay, 256 strategies", grid, 15, (bristol_bay_in_c, bristol_bay_in_numpy)),
        ("Bristol Bay, one strategy", planned(ONE_STRATEGY), 5, (bristol_bay_in_c, bristol_bay_in_numpy)),
        ("Golden king crab, factorial", factorial(), 8, (golden_king_in_c,)),
    ):
        timed = fastest(ours(plan), *(baseline(plan) for baseline in baselines))
        assert all(abs(result / timed[0][1] - 1) < 0.03 for _, result in timed), f"the models disagree: {timed}"
        speeds = [plan.simulated_years / each / 1e6 for each, _ in timed]
        others = ", ".join(f"{label} {speed:.2f}" for label, speed in zip(("C", "numpy"), speeds[1:], strict=False))
        yield (
            name,
            f"{speeds[0] / speeds[1]:.1f} x C: {speeds[0]:.1f} million years a second ({others})",
            f"{target / (1 if wide else 2):g} x C",
        )
    plans = [grid, planned(SNOW), planned(OWN_RULE)]
    king, snow, own = (
        each / plan.simulated_years for plan, (each, _) in zip(plans, fastest(*map(ours, plans)), strict=True)
    )
    counts = [operations(plan) for plan in plans[:2]]
    yield (
        "Bristol Bay, share of the peak",
        f"{counts[0] / king / (done / seconds):.0%}, at {counts[0]} operations a year",
        "",
    )
    ratio = snow / counts[1] / (king / counts[0])
    yield (
        "Snow crab",
        f"{ratio:.2f} x Bristol Bay's time per operation: {1e-6 / snow:.1f} million years a second, {counts[1]:,} "
        "operations",
        "2 x at most",
    )
    yield "A user's rule", f"{king / own:.2f} x the speed of a bundled one", "0.5 x at least"
