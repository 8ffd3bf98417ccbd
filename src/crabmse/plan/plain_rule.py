"""Call a harvest rule as ordinary Python, for the analyses that need no kernel."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from crabmse.errors import InputError
from crabmse.model import year
from crabmse.model.parts import Allowed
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
    parameters = [float(values[0]) for values in grid.rule_parameters(case, cell, Pristines()).values()]
    rule = case.rule
    assert rule is not None

    def apply(estimates: dict[str, Any], past: dict[str, list[Any]]) -> Allowed:
        earlier = SimpleNamespace(**{name: tuple(map(float, values)) for name, values in past.items()})
        seen = {"past": earlier} | {name: float(value) for name, value in estimates.items()}
        try:
            result = rule.load()(SimpleNamespace(**seen), *parameters)
            limits = result if isinstance(result, Limits) else Limits(float(result))
        except (AttributeError, ArithmeticError, TypeError, ValueError, NameError, IndexError) as error:
            raise InputError(f"{rule}: {error}. The estimates on offer are {', '.join(estimates)}.") from None
        if not all(limit >= 0 for limit in limits):
            raise InputError(f"{rule}: returned NaN or a negative quota. Return 0 to close the fishery.")
        return Allowed(*limits)

    return apply
