"""What it costs to let Bristol Bay's parameters change by year and by run."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kernels import GRID, ONE_STRATEGY, fastest, ours, planned
from pipeline import Row, run

from crabmse.plan.occupancy import replicates_across

SHAPES = {
    "one strategy": ONE_STRATEGY | {"replicates": 1000},
    "256 strategies for 50 years": GRID | {"replicates": 1000, "years": 50, "burn_in": 0},
}
DRAW = {"draw": {"lognormal": {"sd": 0.1}}}
MORTALITY = {"mortality_multiplier": DRAW | {"by_year": {1: 1, 50: 1.2}, "shock": {"chance": 0.02, "times": 3}}}
DRAWS = {
    "mortality_multiplier": DRAW,
    "growth_multiplier": DRAW,
    "selectivity_shift": {"draw": {"normal": {"sd": 3}}},
    "bycatch_catchability": DRAW,
}


def changed(study: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return study | {"parameters": study["parameters"] | changes}


def measure(folder: Path) -> Iterator[Row]:
    cache = Path(os.environ["CRABMSE_CACHE"])
    for shape, study in SHAPES.items():
        plain, mortality = (ours(planned(changed(study, each))) for each in ({}, MORTALITY))
        before, plan = set(cache.rglob("*run_steps*.nbc")), planned(changed(study, DRAWS))
        times = [seconds for seconds, _ in fastest(plain, mortality, ours(plan))]
        compiled = len(set(cache.rglob("*run_steps*.nbc")) - before)
        across = replicates_across(plan.grid.cells, 1000, plan.width)
        filled = 1000 / (-(-1000 // across) * across)
        yield f"Mortality by year and by run, {shape}", f"{times[1] / times[0]:.2f} x the time", "1.5 x at most"
        yield (
            f"1,000 draws of mortality, growth and selectivity, {shape}",
            f"{times[2] / times[0]:.2f} x the time; {compiled} new kernels; {filled:.0%} of lanes filled",
            "3 x at most",
        )
    cost = run(
        folder,
        changed(SHAPES["one strategy"], DRAWS | MORTALITY | {"molting_multiplier": {"by_year": {1: 1, 50: 0.9}}}),
    )
    yield "All of those, and molting by year", f"a rank holds {cost.megabytes['simulate']:.0f} MB", "500 MB at most"
