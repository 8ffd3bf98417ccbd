"""All that should be said beside a study's answer and can be known before it runs."""

from crabmse.inputs.stock import Stock
from crabmse.model.build import Variant
from crabmse.plan.assessed import about_data
from crabmse.plan.assumptions import about_reference_points, about_stock
from crabmse.plan.grid import Case, Grid
from crabmse.plan.idle import about_masked_options
from crabmse.plan.names import about_rules_names, about_stocks_names
from crabmse.plan.scale import about_stocks_values, about_studys_values
from crabmse.plan.unforeseen import about_changes

LOOKED_AT = 60  # cases, at most


def study_warnings(grid: Grid) -> list[str]:
    indices = list(grid.sample())
    cases: dict[int, Case] = {index: grid.case(index) for index in indices[:: -(-len(indices) // LOOKED_AT)]}
    firsts = {(case.stock.title, repr(case.stock.recruitment), case.rule): case for case in reversed(cases.values())}
    notes = [*about_masked_options(grid), *about_reference_points(grid, cases), *about_changes(grid, cases)]
    notes += about_data(grid, cases)
    for case in reversed(firsts.values()):
        notes += [*about_rules_names(grid, case), *about_studys_values(grid, case)]
        notes += stock_warnings(
            case.stock, case.variant, [each.variant for each in cases.values() if each.stock is case.stock]
        )
    return list(dict.fromkeys(notes))


def stock_warnings(stock: Stock, variant: Variant, others: list[Variant] | None = None) -> list[str]:
    """`others` are all the variants of the stock that a study looks at."""
    variants = others or [variant]
    return [*about_stocks_names(stock, variant), *about_stocks_values(variants), *about_stock(stock, variants)]
