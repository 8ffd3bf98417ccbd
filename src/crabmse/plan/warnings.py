"""All that should be said beside a study's answer and can be known before it runs."""

from typing import Any, NamedTuple

from crabmse.inputs.stock import Stock
from crabmse.model.build import Variant
from crabmse.plan.assessed import about_data
from crabmse.plan.assumptions import about_stock, about_the_limit
from crabmse.plan.grid import Case, Grid
from crabmse.plan.idle import about_masked_options, idle_settings
from crabmse.plan.names import about_rules_names, about_stocks_names, about_years
from crabmse.plan.reach import Reach
from crabmse.plan.scale import about_stocks_values, about_studys_values
from crabmse.plan.unforeseen import about_changes
from crabmse.plan.who_knows import WhoKnows

LOOKED_AT = 60  # cases, at most


class Foresight(NamedTuple):
    idle: dict[str, str]  # a sentence for each setting that has no effect
    warnings: list[str]  # those first
    knowledge: dict[str, Any]  # the table of who knows what


def foresight(grid: Grid) -> Foresight:
    reach, who_knows = Reach(grid), WhoKnows(grid)
    idle = idle_settings(grid, reach)
    years = [note for each in who_knows.cases for note in about_years(grid, each.case)]
    warnings = [*idle.values(), *years, *who_knows.slips(), *who_knows.notes(reach), *_others(grid)]
    return Foresight(idle, list(dict.fromkeys(warnings)), who_knows.table())


def _others(grid: Grid) -> list[str]:
    indices = list(grid.sample())
    cases: dict[int, Case] = {index: grid.case(index) for index in indices[:: -(-len(indices) // LOOKED_AT)]}
    firsts = {(case.stock.title, repr(case.stock.recruitment), case.rule): case for case in reversed(cases.values())}
    notes = [*about_masked_options(grid), *about_the_limit(grid, cases), *about_changes(grid, cases)]
    notes += about_data(grid, cases)
    for case in reversed(firsts.values()):
        notes += [*about_rules_names(grid, case), *about_studys_values(grid, case)]
        notes += stock_warnings(
            case.stock, case.variant, [each.variant for each in cases.values() if each.stock is case.stock]
        )
    return notes


def stock_warnings(stock: Stock, variant: Variant, others: list[Variant] | None = None) -> list[str]:
    """`others` are all the variants of the stock that a study looks at."""
    variants = others or [variant]
    return [*about_stocks_names(stock, variant), *about_stocks_values(variants), *about_stock(stock, variants)]
