"""The study kind `rule-shape`: what a rule allows as the stock, keeping its make-up, is made larger."""

from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from crabmse.building.builder import Variant
from crabmse.errors import within
from crabmse.gather.dataset import coordinate, empty_results, put
from crabmse.inputs.documents import Name
from crabmse.inputs.formulas import evaluate
from crabmse.inputs.kinds import StudyKind
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Defined, Range, RuleStudy
from crabmse.model.year import Rule
from crabmse.plan.dimensions import expand
from crabmse.plan.grid import Grid
from crabmse.plan.plain_rule import bound_rule, cells_of


class RuleShape(RuleStudy):
    """One year under the rule, without errors, for a stock of each size."""

    scale: Range
    """Multiples of the starting numbers."""
    shown: dict[Name, Defined] = Field(min_length=1)
    """Formulas of the year's quantities, and of what the rule saw as `estimated_<name>`."""


def rule_shape(study: Resolved[RuleShape]) -> xr.Dataset:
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


def _first_year(variant: Variant, rule: Rule, scale: float) -> dict[str, Any]:
    """The year's quantities, and the estimates that the rule saw."""
    year = variant.calm_year(rule, recruits=0.0, numbers=scale * variant.start.numbers)
    return year.quantities | {f"estimated_{name}": value for name, value in year.estimates.items()}


KIND = StudyKind(RuleShape, rule_shape)
