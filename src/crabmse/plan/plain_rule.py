"""Call a harvest rule as ordinary Python, for the analyses that need no kernel."""

from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

from crabmse.errors import InputError
from crabmse.inputs.rule import Rule
from crabmse.model import year
from crabmse.model.management_procedure import parameters_in
from crabmse.model.parts import Allowed
from crabmse.model.quotas import SCALE
from crabmse.plan.grid import Case, Grid, Pristines
from crabmse.rules import Limits


def cells_of(grid: Grid) -> Iterator[tuple[Case, range]]:
    """Each cell's case, and its place among that case's cells."""
    if grid.uses_pristine([]):
        raise InputError(f"{grid.study.origin}: only a simulation knows pristine biomass. Give thresholds in t.")
    for index in range(grid.cases):
        case = grid.case(index)
        for cell in range(grid.cells_per_case):
            yield case, range(cell, cell + 1)


def bound_rule(grid: Grid, case: Case, cell: range) -> year.Rule:
    assert case.rule is not None
    return plain_rule(case.rule, parameters_of(grid, case, cell, Pristines(), 1.0))


def parameters_of(grid: Grid, case: Case, cell: range, pristine: Pristines, in_year: float) -> dict[str, float]:
    fixed = {name: values[0] for name, values in grid.rule_parameters(case, cell, pristine).items()}
    return {name: float(value) for name, value in (fixed | parameters_in(case.variant.model, in_year)).items()}


def arguments_of(rule: Rule, parameters: Mapping[str, Any], estimates: Mapping[str, Any]) -> list[Any]:
    """The rule of a unit gets that unit's share of a biomass, or of a number of crab."""
    scaled = [name for name, each in rule.parameters.items() if SCALE in estimates and each.is_of_the_whole]
    return [parameters[name] * estimates[SCALE] if name in scaled else parameters[name] for name in rule.parameters]


def plain_rule(rule: Rule, parameters: Mapping[str, float]) -> year.Rule:
    def apply(estimates: dict[str, Any], past: dict[str, list[Any]]) -> Allowed:
        earlier = SimpleNamespace(**{name: tuple(map(float, values)) for name, values in past.items()})
        seen = {"past": earlier} | {name: float(value) for name, value in estimates.items()}
        try:
            result = rule.load()(SimpleNamespace(**seen), *arguments_of(rule, parameters, estimates))
            limits = result if isinstance(result, Limits) else Limits(float(result))
        except (AttributeError, ArithmeticError, TypeError, ValueError, NameError, IndexError) as error:
            raise InputError(f"{rule}: {error}. The estimates on offer are {', '.join(estimates)}.") from None
        if not all(limit >= 0 for limit in limits):
            raise InputError(f"{rule}: returned NaN or a negative quota. Return 0 to close the fishery.")
        return Allowed(*limits)

    return apply
