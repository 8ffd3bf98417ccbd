"""The study kind `rule-shape`: what a rule allows as the stock, keeping its make-up, is made larger."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from crabmse.analysis.plain_rule import bound_rule, cells_of
from crabmse.errors import within
from crabmse.gather.dataset import coordinate, empty_results, put
from crabmse.inputs.formulas import evaluate
from crabmse.inputs.resolve import Resolved
from crabmse.model.build import Variant
from crabmse.model.dynamics import Conditions
from crabmse.model.year import Memory, one_year
from crabmse.plan.dimensions import expand
from crabmse.plan.grid import Grid
from crabmse.rules import Limits


def rule_shape(study: Resolved) -> xr.Dataset:
    spec, grid = study.spec, Grid(study, {})
    with within(f"{study.origin}: scale"):
        scales = [each.value for each in expand(spec.scale)]
    rows = []
    for case, cell in cells_of(grid):
        variant, rule = case.variant, bound_rule(grid, case, cell)
        with within(study.origin):
            names = [*variant.quantities, *variant.sums, *(f"estimated_{name}" for name in variant.model.estimates)]
            trees = [variant.scope.tree(f"shown.{name}", each.formula, names) for name, each in spec.shown.items()]
        for scale in scales:
            year = _first_year(variant, rule, scale)
            rows.append([evaluate(tree, year) for tree in trees])
    results = empty_results(grid)
    results.coords["scale"] = coordinate("scale", scales, long_name="Multiple of the starting numbers")
    for (name, each), values in zip(spec.shown.items(), np.array(rows, float).T, strict=True):
        put(results, name, list(results.coords), values, each.units, each.long_name or name)
    return results


def _first_year(variant: Variant, rule: Callable[[dict[str, Any]], Limits], scale: float) -> dict[str, Any]:
    """The year's quantities, and the estimates that the rule saw."""
    seen: dict[str, Any] = {}

    def watched(estimates: dict[str, Any]) -> Limits:
        seen.update({f"estimated_{name}": value for name, value in estimates.items()})
        return rule(estimates)

    numbers, no_errors = scale * variant.start.numbers, dict.fromkeys(variant.processes, 1.0)
    return (
        one_year(
            variant.model,
            numbers,
            Memory(1.0, variant.start.quota, variant.start.effort),
            Conditions(recruits=0.0),
            no_errors,
            watched,
        )[1]
        | seen
    )
