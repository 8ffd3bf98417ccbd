"""Work out a study's changing parameters without simulating, so that a value out of range stops it before any job."""

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.named import STARTING_NUMBERS, sampled_parameters
from crabmse.inputs.stock import Stock
from crabmse.inputs.study import Simulation
from crabmse.lanes.sketch import RUN, STEP, Play
from crabmse.model.ensemble import in_chunks
from crabmse.model.knowledge import settable
from crabmse.model.variation import Variation
from crabmse.plan.grid import Grid
from crabmse.plan.shards import Plan

YEARS_REHEARSED = 20_000_000  # over all cases and replicates. The jobs check the rest as they go
VALUES_AT_ONCE = 4_000_000
RUNS_AT_ONCE = 4096


def rehearse(plan: Plan) -> None:
    spec, grid = plan.spec, plan.grid
    changing = [index for index, case in zip(grid.sample(), plan.sampled, strict=True) if case.variant.changing]
    drawn: set[str] = set()
    for index in changing:
        changes = plan.program(index).changes
        assert changes is not None
        with within(grid.place(index)):
            _check_ranges(changes.variation, spec, max(YEARS_REHEARSED // (len(changing) * spec.years), 1))
        drawn |= changes.variation.draws.keys()
    for stock in plan.study.prepared.values():
        with within(plan.study.origin):
            _check_names(grid, stock, drawn)


def _check_ranges(variation: Variation, spec: Simulation, most: int) -> None:
    checks, depends = [each.items.item() for each in variation.ranges.checks], variation.sketch.depends
    cheap = Play([node for node in checks if depends[node] != RUN | STEP])
    for ensemble in in_chunks(spec.seed, spec.years, spec.replicates, RUNS_AT_ONCE, spec.replicates):
        cheap(ensemble)
    costly = Play([node for node in checks if depends[node] == RUN | STEP])
    held = costly.widest(lambda node: depends[node] == RUN | STEP) + variation.sketch.scratch
    if held:
        at_once = int(VALUES_AT_ONCE / (spec.years * held))
        for ensemble in in_chunks(spec.seed, spec.years, min(most, spec.replicates), at_once, spec.replicates):
            costly(ensemble)


def drawn_values(variation: Variation, spec: Simulation) -> dict[str, np.ndarray]:
    """Each replicate's draws."""
    play, parts = Play([each.items.item() for each in variation.draws.values()]), []
    at_once = min(RUNS_AT_ONCE, VALUES_AT_ONCE // spec.years)
    for ensemble in in_chunks(spec.seed, spec.years, spec.replicates, at_once, spec.replicates):
        parts.append([values.ravel()[: len(ensemble.streams.replicates)] for values in play(ensemble)])
    return dict(zip(variation.draws, np.hstack(parts), strict=True))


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
