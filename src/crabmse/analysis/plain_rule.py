"""Call a harvest rule as ordinary Python, for the analyses that need no kernel."""

from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

from crabmse.errors import InputError
from crabmse.inputs.rule import Rule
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


def bound_rule(grid: Grid, case: Case, cell: range) -> Callable[[dict[str, Any]], Limits]:
    parameters = grid.lane_parameters(case, cell, Pristines(judges=0.0))[0, :-1].tolist()
    rule: Rule = case.rule  # type: ignore[assignment]

    def apply(estimates: dict[str, Any]) -> Limits:
        try:
            result = rule.load()(
                SimpleNamespace(**{name: float(value) for name, value in estimates.items()}), *parameters
            )
            limits = result if isinstance(result, Limits) else Limits(float(result))
        except (AttributeError, ArithmeticError, TypeError, ValueError, NameError) as error:
            raise InputError(f"{rule}: {error}. The estimates on offer are {', '.join(estimates)}.") from None
        if not all(limit >= 0 for limit in limits):
            raise InputError(f"{rule}: returned NaN or a negative quota. Return 0 to close the fishery.")
        return limits

    return apply
