"""Say which meaning holds where one name has two."""

from collections.abc import Iterator
from contextlib import suppress

from crabmse.building.builder import Variant
from crabmse.building.names import OUTCOMES
from crabmse.building.observation import sexes_in
from crabmse.cautions.scale import compared_in, comparisons
from crabmse.errors import InputError
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.formulas import names_in, parse
from crabmse.inputs.quantities import weight_in_words
from crabmse.inputs.stock import EARLIEST_YEAR, Stock
from crabmse.model.curves import CURVES
from crabmse.parameters.knowledge import Origin, settable
from crabmse.parameters.readers import formulas_in
from crabmse.plan.grid import Case, Grid


def about_rules_names(grid: Grid, case: Case) -> Iterator[Caution]:
    if case.rule is None:
        return
    rule, stock = case.rule, case.stock
    set_by_study = {*grid.fixed, *(name for dimension in grid.dimensions for name in dimension.sets)}
    for name, parameter in rule.parameters.items():
        clash = f"The rule {rule} and the stock both have a '{name}'."
        if name in settable(stock) and parameter.default is not None:
            if name in grid.namesakes:
                value = "the study's value" if grid.key(name) in set_by_study else f"its default, {parameter.default:g}"
                yield Kind.ASSUMPTION.caution(
                    f"{clash} The rule uses {value}. The stock keeps its own, which only a scenario can change. "
                    "Rename the rule's argument to make that plain."
                )
            elif name not in set_by_study:
                yield Kind.ASSUMPTION.caution(
                    f"{clash} The rule uses its default, {parameter.default:g}. Remove that to use the stock's."
                )
        elif (
            name in settable(stock)
            and name in set_by_study - {*stock.controls}
            and name in case.builder.parameters.of_nature
        ):
            origin = case.variant.knowledge and case.variant.knowledge.managers.origins.get(name)
            knows = "and the rule is told" if origin in (Origin.NATURE, Origin.USUAL) else "but not the rule"
            yield Kind.ASSUMPTION.caution(
                f"{clash} The study's value changes the stock, {knows}. If the two are different things, rename one."
            )
    yield from _about_spawning_biomass(case, set_by_study)


def _about_spawning_biomass(case: Case, set_by_study: set[str]) -> Iterator[Caution]:
    """Spawning biomass is of males in one stock, and of females or of both in another."""
    assert case.rule is not None
    variant, rule = case.variant, case.rule
    estimates = {name: tree for name, tree in variant.model.estimates.items() if name in rule.reads}
    has_females = any(each.sex == "female" for each in variant.scope.classes)
    has_thresholds = any(each.kind == "biomass" and name != "b_msy" for name, each in rule.parameters.items())
    if has_females and has_thresholds and sexes_in(estimates.get("spawning_biomass", 0.0), variant.nature) == {"male"}:
        yield Kind.ASSUMPTION.caution(
            f"The spawning_biomass that {rule} reads counts males alone in this stock. A threshold that was set for "
            "effective spawning biomass, which is of females, does not apply to it."
        )
    b_msy, reference = rule.parameters.get("b_msy"), variant.managers.reference
    from_points = b_msy and b_msy.default is None and "b_msy" not in {*set_by_study, *settable(case.stock)}
    if from_points and not any(reference.biomass in names_in(tree) for tree in estimates.values()):
        yield Kind.ASSUMPTION.caution(
            f"The rule {rule} gets the stock's b_msy, {weight_in_words(reference.b_msy)} of {reference.biomass}, but "
            "reads no estimate of that quantity. If it means another biomass, set b_msy in the study."
        )


def about_stocks_names(stock: Stock, variant: Variant) -> Iterator[Caution]:
    parameters = settable(stock)
    for name in parameters:
        if name in (*variant.nature.biology.measured, *OUTCOMES, "year") and name not in variant.varying:
            yield Kind.ASSUMPTION.caution(
                f"The stock has a parameter '{name}' and a yearly quantity of that name. Once the year has given that "
                "quantity, formulas take it and not the parameter. Rename the parameter."
            )
    if "limit" in parameters:
        yield Kind.ASSUMPTION.caution(
            "The stock has a parameter 'limit'. A study's `limit` sets that, and not the limit of Prob1 to Prob3."
        )
    recruitment = stock.recruitment
    needed = names_in(parse(CURVES[recruitment.curve])) if recruitment.curve in CURVES else set()
    for name in sorted(needed & set(parameters) - {*recruitment.coefficients, "b0"}):
        yield Kind.ASSUMPTION.caution(
            f"The {recruitment.curve} curve has no coefficient '{name}', so it takes the stock's parameter of that "
            "name. List it under recruitment.coefficients if that is meant."
        )


def about_years(grid: Grid, case: Case) -> Iterator[tuple[str, str]]:
    """By place. `year` counts from 1, so a test of it against a calendar year comes out the same in every year."""
    spec = grid.study.spec
    parts: dict[str, object] = {**case.variant.varying, "the stock": case.stock}
    parts |= {f"{key}.{name}": each for key in ("events", "milestones") for name, each in getattr(spec, key).items()}
    tests = [
        (place, year) for place, part in parts.items() for _, text in formulas_in(part) for year in _years_in(text)
    ]
    if case.rule:
        tests += [(str(case.rule), other) for _, other in compared_in(case.rule, {"year"}) if isinstance(other, float)]
    for place, year in tests:
        if year >= EARLIEST_YEAR and year > getattr(spec, "years", 0):
            fix = "Use `calendar_year`" + ", and give the study a first_year" * (case.stock.first_year is None)
            yield place, f"The test of `year` against {year:g} in {place} has no effect: `year` counts from 1. {fix}."
            return


def _years_in(formula: str) -> list[float]:
    with suppress(InputError):
        return [value for quantity, value in comparisons(parse(formula)) if quantity == "year"]
    return []
