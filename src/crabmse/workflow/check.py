"""`crabmse check`: what a study will cost on this machine, or what a stock's year holds."""

import math
import time
import timeit
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crabmse.building.builder import Builder
from crabmse.building.sources import build_source
from crabmse.cautions.before import foresight, stock_cautions
from crabmse.errors import within
from crabmse.gather.rounding import sample_seconds
from crabmse.inputs.documents import read_yaml
from crabmse.inputs.fishery import Step
from crabmse.inputs.outputs import Figure
from crabmse.inputs.rebuilding import Rebuilding
from crabmse.inputs.stock_files import bundled_stocks, find_stock, load_stock
from crabmse.inputs.targets import load_target
from crabmse.kinds.rebuilding import search_seconds
from crabmse.model.operating_model import COUNTS
from crabmse.parallel import Progress, unwatched, usable_cores
from crabmse.parameters.knowledge import settable
from crabmse.plan.shards import Plan
from crabmse.simulate.tiles import Simulator, compile_ahead, runner_for
from crabmse.workflow.dag import ranks_for
from crabmse.workflow.schedule import checked_plan

TRIAL_SECONDS = 0.15
SINGLE_GAIN, WORTH_SAVING = 1.8, 120.0  # times as fast, and seconds
# What surrounds the simulation, in seconds of the machine in docs/performance.md, where `_pace` is 1.
START = 4.0  # Python, the checks and Snakemake
STEPS = 1.8  # of one study, apart from its figures
RANKS = 2.0  # starting an MPI job
FURTHER_KERNELS = 5.0  # which a rebuilding study compiles as it goes, with and without bycatch
PANEL = 0.25
USUAL_PANELS = 7
LOOP_SECONDS = 0.02


def _pace() -> float:
    """How slow this machine's Python is."""
    return min(timeit.repeat("sum(number * number for number in range(250_000))", number=1, repeat=5)) / LOOP_SECONDS


def measured_seconds(plan: Plan) -> float:
    """The core-seconds of the simulation, from timing a small part of some tiles."""
    spec, layout = plan.spec, plan.layout
    # The trial needs only a plausible pristine biomass, since it changes no cost.
    simulator, is_fitted = Simulator(plan, np.full((plan.grid.cases, 4), 1e4)), bool(plan.programs[0].fitted)
    affordable, paces = TRIAL_SECONDS / plan.year_seconds, list[float]()
    for tile in np.linspace(0, layout.tiles - 1, 3).astype(int):
        cells, batches = layout.tile(tile)
        if is_fitted:  # a refit costs more each year, so its trial has every year and few cells
            cells = cells[len(paces) * len(cells) // 3 :][: max(1, plan.width // spec.replicates)]
        in_tile = layout.first_replicate(batches.stop) - layout.first_replicate(batches.start)
        replicates = min(in_tile, plan.width * max(1, int(affordable / spec.years / len(cells) / plan.width)))
        years = spec.years if is_fitted else max(1, min(spec.years, int(affordable / replicates / len(cells))))
        started = time.process_time()
        works = list(simulator.works(cells))
        building, times = time.process_time() - started, []
        for _ in range(1 if paces else 2):  # the first time loads the kernel
            started = time.process_time()
            runner_for(plan, years, range(years)).run(works, range(replicates), np.zeros(replicates, int))
            times.append(time.process_time() - started)
        paces.append((building / (in_tile * spec.years) + times[-1] / (replicates * years)) / len(cells))
    return float(np.mean(paces)) * plan.simulated_years


def _panels(plan: Plan) -> int:
    sizes = {each.name: len(each.labels) for each in plan.grid.dimensions}

    def count(figure: Figure) -> int:
        narrowed = {name: np.size(values) for name, values in figure.at.items()} | {"value": len(figure.values)}
        return 1 + math.prod((sizes | narrowed).get(name, 1) for name in figure.panels)

    return sum(map(count, plan.spec.figures.values())) or USUAL_PANELS


def wall_seconds(plan: Plan, simulating: float, cores: int) -> float:
    """Of a run of this study alone, once its kernels are compiled."""
    grid, layout = plan.grid, plan.layout
    ranks = ranks_for(cores, layout.tiles // layout.jobs, plan.seconds / layout.jobs)
    around = START + STEPS + PANEL * _panels(plan) + RANKS * layout.jobs * (ranks > 1)
    around += 2e-6 * grid.cells * layout.batches + 4e-9 * plan.disk_bytes
    if isinstance(plan.spec, Rebuilding):
        simulating += ranks * search_seconds(plan, simulating)  # on one core
        around += FURTHER_KERNELS
    return simulating / ranks + (plan.pristine_seconds + sample_seconds(plan)) / 2 + around * _pace()


def check(
    name: str, changes: Mapping[str, Any], duration: Callable[[float], str], progress: Progress = unwatched
) -> Iterator[str]:
    path = (
        Path(name) / "stock.yaml"
        if (Path(name) / "stock.yaml").is_file() and len(list(Path(name).glob("*.yaml"))) == 1
        else Path(name)
    )
    if {"calendar", "extends"} & read_yaml(path).keys() if path.is_file() else name in bundled_stocks():
        yield from _describe_stock(find_stock(str(path), Path()))
        return
    plans = {study.name: checked_plan(study) for study in load_target(name, changes).studies}
    compile_ahead(filter(None, plans.values()), None, progress)
    for study, plan in plans.items():
        if plan is None:
            yield f"{study}: valid. It needs no simulation jobs."
            continue
        progress(None, f"timing {study}")
        grid, cores, seconds = plan.grid, usable_cores(), measured_seconds(plan)
        shape = " x ".join(f"{len(each.labels):,} {each.name}" for each in grid.dimensions)
        wall = wall_seconds(plan, seconds, cores)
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
        saved = wall - wall_seconds(plan, seconds / SINGLE_GAIN, cores)
        if plan.spec.arithmetic == "double" and not plan.programs[0].fitted and saved > WORTH_SAVING:
            yield f"  faster    `arithmetic: single` would save about {duration(saved)}"
        foreseen = foresight(grid)
        yield from (f"  note      {each.text}" for each in foreseen.cautions)
        yield from _who_knows(foreseen.knowledge)


def _who_knows(table: dict[str, Any]) -> Iterator[str]:
    """Parties that take the same value share a line."""
    if table["rows"]:
        yield "  Who knows what"
    for row in table["rows"]:
        parties: dict[str, list[str]] = {}
        for party, takes in zip(table["parties"], row["takes"], strict=True):
            parties.setdefault(takes, []).append(party)
        yield f"    {row['parameter']}" + f" ({row['where']})" * bool(row["where"])
        yield from (f"      {', '.join(names)}: {takes}" for takes, names in parties.items())


def _describe_stock(path: Path) -> Iterator[str]:
    stock = load_stock(path)
    with within(path):
        builder = Builder(stock)
        variant = builder.variant({})
        if variant.sketched:
            variant.sketched()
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
    yield from (f"  note        {each.text}" for each in stock_cautions(stock, variant))
    yield "  the year"
    for step in stock.calendar:
        if not isinstance(step, Step):
            yield f"    {step}"
        elif step.fish:
            yield f"    fish: {', '.join(step.fish.fleets)} ({step.fish.method})"
        elif step.measure:
            yield f"    measure {', '.join(step.measure)}"
        else:
            ((key, value),) = step.model_dump(exclude_none=True).items()
            said = f"{len(value)} rows" if key == "move" else ", ".join(value) if isinstance(value, dict) else value
            yield f"    die for {value} of the year" if key == "die" else f"    {key}: {said}"
