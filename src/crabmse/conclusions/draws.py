"""Which of the drawn parameters matters most to each metric."""

import numpy as np
import xarray as xr

from crabmse.gather.dataset import coordinate, grid_dimensions, put
from crabmse.gather.metrics import catalogue
from crabmse.gather.runs import Runs
from crabmse.inputs.cautions import Caution, Kind
from crabmse.plan.draws import drawn_values
from crabmse.plan.shards import Plan

FEWEST_RUNS = 20
DEGREE = 3


def add_draws(results: xr.Dataset, plan: Plan, runs: Runs) -> list[Caution]:
    """Add each run's draws and their effects. Returns a caution if that cannot be done."""
    grid, spec = plan.grid, plan.spec
    if not any(case.variant.sketched for case in plan.sampled):
        return []
    if plan.layout.batches < spec.replicates or spec.replicates < FEWEST_RUNS:
        if not any(program.varying and program.varying.inputs.draws for program in plan.programs):
            return []
        fix = (
            f"Run {FEWEST_RUNS} or more replicates"
            if spec.replicates < FEWEST_RUNS
            else f"Set batches: {spec.replicates}"
        )
        return [
            Kind.ASSUMPTION.caution(f"Too few single runs are kept to say which drawn parameter matters most. {fix}.")
        ]
    by_case = [_drawn(plan, index) for index in range(grid.cases)]
    names, metrics = list(dict.fromkeys(name for drawn in by_case for name in drawn)), catalogue(plan.study)
    if not names:
        return []
    values = np.array([[drawn.get(name, np.full(spec.replicates, np.nan)) for name in names] for drawn in by_case])
    shares, correlations = np.full((2, grid.cells, len(metrics), len(names)), np.nan)
    for cells in runs.chunks():
        sums = runs.sums(cells)
        with np.errstate(all="ignore"):
            outcomes = np.stack([metric.formula(sums) for metric in metrics.values()], axis=1)
        for cell, outcome in zip(range(cells.start, cells.stop), outcomes, strict=True):
            shares[cell], correlations[cell] = effects(values[cell // grid.cells_per_case], outcome)
    results.coords["drawn"] = coordinate("drawn", names, long_name="Drawn parameter")
    results.coords["of_metric"] = coordinate("of_metric", list(metrics), long_name="Metric")
    results.coords["run"] = coordinate("run", np.arange(1, spec.replicates + 1), long_name="Replicate")
    dims, outer = [*grid_dimensions(results), "of_metric", "drawn"], [each.name for each in grid.outer]
    put(results, "drawn_values", [*outer, "drawn", "run"], values, "1", "Each run's draw, in the parameter's units")
    put(results, "draw_importance", dims, shares, "fraction", "Share of the variance between runs that it explains")
    put(results, "draw_correlation", dims, correlations, "1", "Correlation of the metric with the draw's rank")
    return []


def _drawn(plan: Plan, case: int) -> dict[str, np.ndarray]:
    varying = plan.program(case).varying
    return drawn_values(varying.inputs, plan.spec) if varying and varying.inputs.draws else {}


def effects(draws: np.ndarray, outcomes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Metric by draw, from draw by run and metric by run. NaN where either is the same in every run.

    The share is the adjusted R-squared of a cubic in the draw's rank, so it sees an effect that rises and then falls.
    """
    shares, correlations = np.full((2, len(outcomes), len(draws)), np.nan)
    with np.errstate(all="ignore"):
        usable = np.isfinite(outcomes).all(axis=1) & (np.ptp(outcomes, axis=1) > 1e-12 * np.abs(outcomes).max(axis=1))
    centred = outcomes[usable] - outcomes[usable].mean(axis=1, keepdims=True)
    unit, runs = centred / np.sqrt((centred**2).sum(axis=1, keepdims=True)), outcomes.shape[1]
    for column, values in enumerate(draws):
        _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
        if len(counts) > 1:
            degree, ranks = min(DEGREE, len(counts) - 1), (np.cumsum(counts) - counts / 2)[place] / runs - 0.5
            basis = np.linalg.qr(np.vander(ranks, degree + 1, increasing=True))[0][:, 1:]
            along = np.einsum("mr,rd->md", unit, basis)
            shares[usable, column] = np.maximum(1 - (1 - (along**2).sum(axis=1)) * (runs - 1) / (runs - 1 - degree), 0)
            correlations[usable, column] = along[:, 0] * np.sign(basis[:, 0] @ ranks)
    return shares, correlations
