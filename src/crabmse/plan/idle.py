"""Find settings that a study gives but that would change nothing. Unnoticed, they make results look robust."""

from collections.abc import Iterator
from typing import Any

from crabmse.errors import InputError, within
from crabmse.inputs.quantities import Amount
from crabmse.inputs.stock import Stock, words_in
from crabmse.model.build import TOLD, settable
from crabmse.plan.grid import FILES, OWN, Grid


def check_idle(grid: Grid) -> None:
    """Refuse settings that plainly have no effect."""
    with within(grid.study.origin):
        _check_overridden(grid)
        _check_strategies(grid)
        for index in grid.sample() if grid.study.recruitments else ():
            _check_fitted(grid, grid.stock_settings(index))


def about_masked_options(grid: Grid) -> list[str]:
    """Warnings of options that may have too little effect."""
    return [note for index in grid.sample() for note in _masked(grid, grid.stock_settings(index))]


def _check_overridden(grid: Grid) -> None:
    for dimension in grid.dimensions:
        for name in sorted(grid.fixed.keys() & dimension.sets - set(FILES)):
            if all(isinstance(each.get(name), Amount | str) for each in dimension.settings):
                key = name.removeprefix(OWN)
                raise InputError(f"parameters.{key}: has no effect, since every {dimension.name} sets it. Remove it.")


def _check_strategies(grid: Grid) -> None:
    study = grid.study
    of_stocks = {"limit", *FILES, *(name for stock in study.prepared.values() for name in settable(stock))}
    of_stocks |= {TOLD + name for name in of_stocks}
    for label, settings in getattr(study.spec, "strategies", {}).items():
        name = settings.get("rule", grid.fixed.get("rule"))
        for idle in sorted(settings.keys() - of_stocks - set(study.rules[name].parameters)) if name else ():
            taken = ", ".join(study.rules[name].parameters) or "none"
            raise InputError(f"strategies.{label}: the rule {name} has no '{idle}'. Its parameters are: {taken}.")


def _chosen(stock: Stock, settings: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each option that the study sets, with the parameters that its choice sets."""
    return ((name, choices.get(settings[name], {})) for name, choices in stock.options.items() if name in settings)


def _check_fitted(grid: Grid, settings: dict[str, Any]) -> None:
    stock, block = grid.study.stocks[settings["stock"]], grid.study.recruitments.get(settings.get("recruitment", ""))
    if block is None:
        return
    rest = stock.model_dump(exclude={"title", "description", "sources", "controls", "tables", "past", "recruitment"})
    still_read = words_in([rest, block.model_dump(exclude={"description"}), block.sizes or stock.recruitment.sizes])
    still_read |= words_in(block.multiplier or stock.recruitment.multiplier)
    displaced = words_in(stock.recruitment.model_dump(exclude={"description"})) - still_read
    options = {name for name, values in _chosen(stock, settings) if values and values.keys() <= displaced}
    for name in sorted(settings.keys() & displaced | options):
        raise InputError(
            f"'{name}' has no effect under {settings['recruitment']}, which replaces the stock's recruitment. Use it "
            "in that file's formulas, or set the two in separate scenarios."
        )


def _masked(grid: Grid, settings: dict[str, Any]) -> Iterator[str]:
    for option, values in _chosen(grid.study.stocks[settings["stock"]], settings):
        if masked := sorted(values.keys() & settings.keys()):
            yield (
                f"The study sets {', '.join(masked)} itself, so {option} does not change "
                f"{'them' if masked[1:] else 'it'}."
            )
