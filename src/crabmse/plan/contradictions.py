"""Refuse a setting that the study itself contradicts."""

from crabmse.errors import InputError, within
from crabmse.inputs.named import MANAGERS
from crabmse.inputs.quantities import Amount
from crabmse.parameters.knowledge import settable
from crabmse.plan.grid import FILES, Grid


def check_contradictions(grid: Grid) -> None:
    with within(grid.study.origin):
        _check_overridden(grid)
        _check_strategies(grid)


def _check_overridden(grid: Grid) -> None:
    for dimension in grid.dimensions:
        for name in sorted(grid.fixed.keys() & dimension.sets - set(FILES)):
            if all(isinstance(each.get(name), Amount | str) for each in dimension.settings):
                key = grid.name(name)
                raise InputError(f"parameters.{key}: has no effect, since every {dimension.name} sets it. Remove it.")


def _check_strategies(grid: Grid) -> None:
    study = grid.study
    of_stocks = {"limit", *FILES, *(name for stock in study.prepared.values() for name in settable(stock))}
    of_stocks |= {MANAGERS + name for name in of_stocks}
    for label, settings in getattr(study.spec, "strategies", {}).items():
        name = settings.get("rule", grid.fixed.get("rule"))
        for idle in sorted(settings.keys() - of_stocks - set(study.rules[name].parameters)) if name else ():
            taken = ", ".join(study.rules[name].parameters) or "none"
            raise InputError(f"strategies.{label}: the rule {name} has no '{idle}'. Its parameters are: {taken}.")
