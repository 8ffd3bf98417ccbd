"""`crabmse check`: what a study will cost on this machine, or what a stock's year holds."""

import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crabmse.errors import within
from crabmse.inputs.documents import read_yaml
from crabmse.inputs.stock import Step, bundled_stocks, find_stock, load_stock
from crabmse.model.build import Builder, settable
from crabmse.model.data import build_source
from crabmse.model.dynamics import COUNTS
from crabmse.plan.shards import Plan
from crabmse.plan.warnings import stock_warnings
from crabmse.simulate.runner import Runner
from crabmse.simulate.tiles import Simulator, compile_ahead
from crabmse.workflow.run import usable_cores
from crabmse.workflow.schedule import checked_plan
from crabmse.workflow.targets import load_target

TRIAL_YEARS = 1e7
START_SECONDS = 8.0  # Snakemake, and the steps that follow the simulation


def measured_seconds(plan: Plan) -> float:
    """The core-seconds of the simulation, from timing a small part of its first tile."""
    spec, layout = plan.spec, plan.layout
    cells, batches = layout.tile(0)
    replicates = min(layout.first_replicate(batches.stop), 16 * max(1, int(TRIAL_YEARS / spec.years / len(cells) / 16)))
    years = max(1, min(spec.years, int(TRIAL_YEARS / replicates / len(cells))))
    # The trial needs only a plausible pristine biomass, since it changes no cost.
    simulator = Simulator(plan, np.full((plan.grid.cases, 4), 1e4))
    times = []
    for _ in range(3):
        started = time.process_time()
        Runner(spec.seed, years, range(years)).run(
            list(simulator.works(cells)), range(replicates), np.zeros(replicates, int)
        )
        times.append(time.process_time() - started)
    return float(np.median(times)) * plan.simulated_years / (len(cells) * replicates * years)


def check(name: str, changes: Mapping[str, Any], duration: Callable[[float], str]) -> Iterator[str]:
    path = (
        Path(name) / "stock.yaml"
        if (Path(name) / "stock.yaml").is_file() and len(list(Path(name).glob("*.yaml"))) == 1
        else Path(name)
    )
    if {"calendar", "extends"} & read_yaml(path).keys() if path.is_file() else name in bundled_stocks():
        yield from _describe_stock(find_stock(str(path), Path()))
        return
    plans = {study.name: checked_plan(study) for study in load_target(name, changes).studies}
    for study, plan in plans.items():
        if plan is None:
            yield f"{study}: valid. It needs no simulation jobs."
            continue
        compile_ahead(plan)
        grid, cores, seconds = plan.grid, usable_cores(), measured_seconds(plan)
        shape = " x ".join(f"{len(each.labels):,} {each.name}" for each in grid.dimensions)
        wall = (
            seconds / min(cores, plan.layout.tiles)
            + plan.pristine_seconds / 2
            + START_SECONDS
            + 2e-6 * grid.cells * plan.layout.batches
        )
        yield f"{study}: valid."
        yield f"  grid      {grid.cells:,} cell{'s' if grid.cells > 1 else ''}" + (f" ({shape})" if shape else "")
        yield (
            f"  runs      {plan.spec.replicates:,} replicates x {plan.spec.years:,} years: "
            f"{plan.simulated_years:.3g} simulated years"
        )
        yield (
            f"  run time  about {duration(wall)} on this machine's {cores} cores ({duration(seconds)} of one core "
            f"in {plan.layout.jobs} job{'s' if plan.layout.jobs > 1 else ''})"
        )
        yield f"  disk      about {plan.disk_bytes / 1e6 + 7:,.0f} MB"
        yield from (f"  note      {warning}" for warning in plan.warnings)


def _describe_stock(path: Path) -> Iterator[str]:
    stock = load_stock(path)
    with within(path):
        builder = Builder(stock)
        variant = builder.variant({})
        if variant.changing:
            variant.changing()
    yield f"{stock.title}: valid, with {len(builder.classes)} classes."
    yield f"  parameters  {', '.join(settable(stock)) or 'none'}"
    if variant.varying:
        yield f"  varying     {', '.join(variant.varying)}"
    yield f"  estimates   {', '.join(variant.model.estimates)}"
    for name in stock.data:
        with within(path):
            build_source(name, stock, variant.scope, [*variant.quantities, *COUNTS])
    if stock.data:
        yield f"  data        {', '.join(stock.data)}"
    yield f"  quantities  {', '.join(variant.quantities)}"
    yield from (f"  note        {warning}" for warning in stock_warnings(stock, variant))
    yield "  the year"
    for step in stock.calendar:
        if not isinstance(step, Step):
            yield f"    {step}"
        elif step.fish:
            yield f"    fish: {', '.join(step.fish.fleets)} ({step.fish.method})"
        else:
            yield f"    measure {', '.join(step.measure)}" if step.measure else f"    die for {step.die} of the year"
