"""Work out a study's varying parameters without simulating, so that a value out of range stops it before any job."""

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.named import STARTING_NUMBERS, sampled_parameters
from crabmse.inputs.stock import Stock
from crabmse.inputs.study import Simulation
from crabmse.lanes import RUN, STEP, Play
from crabmse.parameters.knowledge import settable
from crabmse.parameters.replicates import in_chunks
from crabmse.parameters.varying import VaryingInputs
from crabmse.plan.grid import Grid
from crabmse.plan.shards import Plan

YEARS_CHECKED = 20_000_000  # over all cases and replicates. The jobs check the rest as they go
VALUES_AT_ONCE = 4_000_000
RUNS_AT_ONCE = 4096


def check_draws(plan: Plan) -> None:
    spec, grid = plan.spec, plan.grid
    indices = [index for index, case in zip(grid.sample(), plan.sampled, strict=True) if case.variant.sketched]
    drawn: set[str] = set()
    for index in indices:
        varying = plan.program(index).varying
        assert varying is not None
        with within(grid.place(index)):
            _check_ranges(varying.inputs, spec, max(YEARS_CHECKED // (len(indices) * spec.years), 1))
        drawn |= varying.inputs.draws.keys()
    for stock in plan.study.prepared.values():
        with within(plan.study.origin):
            _check_names(grid, stock, drawn)


def _check_ranges(inputs: VaryingInputs, spec: Simulation, most: int) -> None:
    checks, depends = [each.items.item() for each in inputs.ranges.checks], inputs.sketch.depends
    cheap = Play([node for node in checks if depends[node] != RUN | STEP])
    for runs in in_chunks(spec.seed, spec.years, spec.replicates, RUNS_AT_ONCE, spec.replicates):
        cheap(runs)
    costly = Play([node for node in checks if depends[node] == RUN | STEP])
    held = costly.widest(lambda node: depends[node] == RUN | STEP) + inputs.sketch.scratch
    if held:
        at_once = int(VALUES_AT_ONCE / (spec.years * held))
        for runs in in_chunks(spec.seed, spec.years, min(most, spec.replicates), at_once, spec.replicates):
            costly(runs)


def drawn_values(inputs: VaryingInputs, spec: Simulation) -> dict[str, np.ndarray]:
    """Each replicate's draws."""
    play, parts = Play([each.items.item() for each in inputs.draws.values()]), []
    at_once = min(RUNS_AT_ONCE, VALUES_AT_ONCE // spec.years)
    for runs in in_chunks(spec.seed, spec.years, spec.replicates, at_once, spec.replicates):
        parts.append([values.ravel()[: len(runs.streams.replicates)] for values in play(runs)])
    return dict(zip(inputs.draws, np.hstack(parts), strict=True))


def _check_names(grid: Grid, stock: Stock, drawn: set[str]) -> None:
    """A correlation or a posterior that reaches nothing would make the results look robust."""
    spec = grid.study.spec
    for name in {name for first, others in stock.correlations.items() for name in (first, *others)} - drawn:
        if name not in settable(stock):
            raise InputError(f"correlations: {unknown('parameter', name, settable(stock))}")
        if name in spec.correlations or any(name in others for others in spec.correlations.values()):
            raise InputError(f"correlations: {name} is never drawn. Give it a `draw`, or take it out.")
    posterior = stock.posterior
    if posterior and not (sampled_parameters(stock) or any(map(STARTING_NUMBERS.fullmatch, posterior.columns))):
        raise InputError(
            f"posterior: no column of {posterior.source} is named as a parameter ({', '.join(settable(stock))}) or "
            "as numbers_1, numbers_2... Rename its columns."
        )
