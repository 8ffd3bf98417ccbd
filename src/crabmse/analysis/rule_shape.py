"""The study kind `rule-shape`: what a rule allows as the stock, keeping its make-up, is made larger."""

import numpy as np
import xarray as xr

from crabmse.analysis.plain_rule import bound_rule, cells_of
from crabmse.errors import within
from crabmse.gather.dataset import coordinate, empty_results, put
from crabmse.inputs.formulas import evaluate
from crabmse.inputs.resolve import Resolved
from crabmse.model.dynamics import COUNTS, Conditions
from crabmse.model.year import Memory, one_year
from crabmse.plan.dimensions import expand
from crabmse.plan.grid import Grid


def rule_shape(study: Resolved) -> xr.Dataset:
    spec, grid = study.spec, Grid(study, {})
    with within(f"{study.origin}: scale"):
        scales = [each.value for each in expand(spec.scale)]
    rows = []
    for case, cell in cells_of(grid):
        variant, rule = case.variant, bound_rule(grid, case, cell)
        with within(study.origin):
            trees = [
                variant.scope.tree(f"shown.{name}", each.formula, [*variant.quantities, *COUNTS])
                for name, each in spec.shown.items()
            ]
        for scale in scales:
            memory = Memory(1.0, 0.0, 0.0)
            for _ in range(4):  # until last year's effort, which some forecasts use, is this year's
                errors = dict.fromkeys(variant.processes, 1.0)
                year = one_year(
                    variant.model, scale * variant.start.numbers, memory, Conditions(recruits=0.0), errors, rule
                )[1]
                memory = Memory(1.0, year["quota"], year["effort"])
            rows.append([evaluate(tree, year) for tree in trees])
    results = empty_results(grid)
    results.coords["scale"] = coordinate("scale", scales, long_name="Multiple of the starting numbers")
    for (name, each), values in zip(spec.shown.items(), np.array(rows, float).T, strict=True):
        put(results, name, list(results.coords), values, each.units, each.long_name or name)
    return results
