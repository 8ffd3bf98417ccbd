"""All that should be said beside a study's answer and can be known before it runs."""

from typing import Any, NamedTuple

from crabmse.building.builder import Variant
from crabmse.cautions.areas import about_areas
from crabmse.cautions.courses import never_departs, outlasts_its_years
from crabmse.cautions.data import about_data
from crabmse.cautions.draws import about_draws
from crabmse.cautions.idle import about_masked_options, idle_settings
from crabmse.cautions.names import about_rules_names, about_stocks_names, about_years
from crabmse.cautions.reach import Reach
from crabmse.cautions.risk import about_stock, about_the_limit, about_the_ofl, never_falls
from crabmse.cautions.scale import about_stocks_values, about_studys_values
from crabmse.cautions.who_knows import WhoKnows
from crabmse.inputs.cautions import Caution, Kind, by_rank
from crabmse.inputs.formulas import is_known
from crabmse.inputs.stock import Stock
from crabmse.plan.grid import Case, Grid

LOOKED_AT = 60  # cases, at most


class Foresight(NamedTuple):
    idle: list[str]  # the settings, and the scenarios or strategies, that have no effect
    cautions: list[Caution]
    knowledge: dict[str, Any]  # the table of who knows what


def foresight(grid: Grid) -> Foresight:
    reach, who_knows = Reach(grid), WhoKnows(grid)
    idle = idle_settings(grid, reach)
    hints = dict(hint for each in who_knows.cases for hint in about_years(grid, each.case))
    slips: list[Caution] = []
    unsaid = dict(hints)
    for name, written, course, where in who_knows.courses():
        under = f" under '{where}'" * bool(where)
        slips += outlasts_its_years(name, written, course, under)
        if words := never_departs(name, written, course, under):
            unsaid.pop(name, None)
            idle[f"{name} {where}"] = f"{words} {hints.get(name, '')}".strip()
            idle.setdefault(where, idle[f"{name} {where}"])
    no_effect = map(Kind.NO_EFFECT.caution, [*idle.values(), *unsaid.values()])
    cautions = [*no_effect, *slips, *who_knows.notes(reach), *_others(grid)]
    return Foresight(list(idle), by_rank(cautions), who_knows.table())


def _others(grid: Grid) -> list[Caution]:
    indices = list(grid.sample())
    cases: dict[int, Case] = {index: grid.case(index) for index in indices[:: -(-len(indices) // LOOKED_AT)]}
    firsts = {(case.stock.title, repr(case.stock.recruitment), case.rule): case for case in reversed(cases.values())}
    notes = [*about_masked_options(grid), *about_the_limit(grid, cases), *about_draws(grid, cases)]
    if getattr(grid.study.spec, "arithmetic", None) == "single" and grid.study.judged_on:
        notes.append(
            Kind.NO_EFFECT.caution(
                "arithmetic has no effect: the assessment's fits take nearly all the time, and they need double."
            )
        )
    notes += [*about_data(grid, cases), *about_areas(grid, list(cases.values()))]
    for case in reversed(firsts.values()):
        notes += [*about_rules_names(grid, case), *about_studys_values(grid, case), *about_the_ofl(case)]
        notes += stock_cautions(
            case.stock, case.variant, [each.variant for each in cases.values() if each.stock is case.stock]
        )
    if len({each.get("recruitment") for each in grid.study.spec.scenarios.values()}) > 1 and not all(
        is_known(each.variant.model.recruit.curve) for each in cases.values()
    ):  # some scenario is there to show just that
        notes = [each for each in notes if each not in [never_falls(case.stock) for case in firsts.values()]]
    return notes


def stock_cautions(stock: Stock, variant: Variant, others: list[Variant] | None = None) -> list[Caution]:
    """`others` are all the variants of the stock that a study looks at."""
    variants = others or [variant]
    return [*about_stocks_names(stock, variant), *about_stocks_values(variants), *about_stock(stock, variants)]
