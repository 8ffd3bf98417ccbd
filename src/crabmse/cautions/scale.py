"""Warn of values far outside the stock's scale. They are usually in the wrong unit."""

import ast
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from crabmse.building.builder import Variant
from crabmse.errors import InputError
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.formulas import COMPARISONS, Call, evaluate, names_in
from crabmse.inputs.quantities import Amount, amount
from crabmse.inputs.rule import Rule
from crabmse.inputs.varying import Varying
from crabmse.model.equilibrium import highest_effort
from crabmse.model.parts import Allowed, error_names
from crabmse.plan.grid import Case, Grid

FAR_BELOW = 100.0  # times; a million lb is 454 t, and a threshold may well be a twentieth of the stock
FAR_ABOVE = 50.0
MM_PER_INCH = 25.4
FEW = 8  # a sweep of more values than this may well start near zero
_WEIGHTS = {
    "mean_yield": "yield",
    "sd_yield": "yield",
    "objective": "yield",
    "mean_spawning_biomass": "spawning_biomass",
}


def usual_year(variant: Variant) -> tuple[dict[str, Any], dict[str, float]]:
    """The quantities and the estimates of the first year, at a middling effort and without errors."""
    effort = min(0.2, highest_effort(variant.model))
    model = variant.model._replace(fitted=(), judged_on=None)
    with np.errstate(all="ignore"):
        year = variant.calm_year(lambda *_: Allowed(np.inf, effort=effort), model=model, last_effort=effort)
    return year.quantities, {name: float(year.estimates[name]) for name in variant.model.estimates}


def _is_far(value: float, usual: float) -> bool:
    return 0 < value < np.inf and usual > 1e-9 and not usual / FAR_BELOW < value < usual * FAR_ABOVE


def _far_among(values: list[float], usual: float) -> float | None:
    far = [value for value in values if _is_far(value, usual)]
    return far[0] if far and (len(values) <= FEW or 2 * len(far) > len(values)) else None


def _warning(place: str, value: float, name: str, usual: float, unit: str) -> str:
    also = f", whatever `units` says: write '{value:g} {unit}' if that is meant" if unit != "t" else ""
    size = f"{usual:,.0f}" if usual >= 100 else f"{usual:.2g}"
    return (
        f"{place}: {value:g} is far outside the stock's scale, where {name} is about {size}. Check its unit. Plain "
        f"numbers are thousands of crab, or t{also}."
    )


def about_stocks_values(variants: list[Variant]) -> Iterator[Caution]:
    for variant in variants:
        classes = variant.scope.classes
        smallest, largest = min(each.lower for each in classes), max(each.upper for each in classes)
        for size in sorted(variant.nature.sizes_named):
            if 0 < size < max(smallest / 2, largest / 15) or 1.5 * largest < size < np.inf:
                inches = f" ({size:g} inches is {size * MM_PER_INCH:.0f} mm)" if size < largest else ""
                yield Kind.SLIP.caution(
                    f"A size of {size:g} is far outside the stock's scale of {smallest:g} to {largest:g} mm. Check its "
                    f"unit: sizes are in mm{inches}."
                )
    variant = variants[0]
    biomass = float(usual_year(variant)[0]["spawning_biomass"])
    if variant.limit_biomass.kind == "weight" and _is_far(variant.limit_biomass.value, biomass):
        yield Kind.SLIP.caution(
            _warning("The stock's limit", variant.limit_biomass.value, "spawning biomass", biomass, "t")
        )
    for value in map(float, variant.start.spawning_history[:1]):
        if _is_far(value, biomass):
            yield Kind.SLIP.caution(_warning("start.spawning_history", value, "spawning biomass", biomass, "t"))


def about_studys_values(grid: Grid, case: Case) -> Iterator[Caution]:
    spec, (quantities, estimates) = grid.study.spec, usual_year(case.variant)
    usual: dict[str, tuple[str, float]] = {}
    biomass = ("spawning biomass", float(quantities["spawning_biomass"]))
    if grid.kind("limit") == "biomass":
        usual["limit"] = biomass
    for name, parameter in case.rule.parameters.items() if case.rule else ():
        if parameter.kind == "biomass":
            usual[name] = biomass
    compared = compared_in(case.rule, estimates) if case.rule else []
    usual |= {other: (estimate, estimates[estimate]) for estimate, other in compared if isinstance(other, str)}
    for name, (quantity, size) in usual.items():
        values = _values_of(grid, grid.key(name))
        if not values and case.rule and name in case.rule.parameters:
            values = [case.rule.parameters[name].default or 0.0]
        if (far := _far_among(values, size)) is not None:
            yield Kind.SLIP.caution(_warning(name, far, quantity, size, spec.units))
    for estimate, other in compared:
        if isinstance(other, float) and other > 1 and _is_far(other, estimates[estimate]):
            yield Kind.SLIP.caution(_warning(str(case.rule), other, estimate, estimates[estimate], "t"))
    yield from _about_stock_settings(grid, case)
    yield from _about_conditions(grid, case.variant, quantities)


def _values_of(grid: Grid, key: str) -> list[float]:
    settings = [
        grid.fixed,
        *(each for dimension in grid.dimensions if key in dimension.sets for each in dimension.settings),
    ]
    given = [each.get(key) for each in settings]
    levels = [level for each in given if isinstance(each, Varying) for level in each.levels]
    return [each.value for each in given if isinstance(each, Amount) and each.kind != "pristine"] + levels


def compared_in(rule: Rule, estimates: Collection[str]) -> list[tuple[str, str | float]]:
    """The estimates that the rule compares with one of its parameters or with a number, each with that."""
    found: list[tuple[str, str | float]] = []
    functions = [node for node in ast.parse(rule.source).body if getattr(node, "name", "") == rule.function]
    for node in ast.walk(ast.Module(functions, [])):
        match node:
            case ast.Compare(left=one, comparators=[other]):
                pairs = [(one, other), (other, one)]
            case ast.BinOp(left=one, op=ast.Div(), right=ast.Name() as other):  # a status, such as biomass / b_msy
                pairs = [(one, other)] if re.search("msy|mean|average|target|threshold|reference", other.id) else []
            case _:
                pairs = []
        for pair in pairs:
            match pair:
                case ast.Attribute(attr=estimate), ast.Name(id=name) if (
                    estimate in estimates and name in rule.parameters
                ):
                    found.append((estimate, name))
                case ast.Attribute(attr=estimate), ast.Constant(value=int() | float() as value) if (
                    estimate in estimates
                ):
                    found.append((estimate, float(value)))
    return found


def _about_stock_settings(grid: Grid, case: Case) -> Iterator[Caution]:
    """Each of the stock's parameters that the study sets, against the stock's own value."""
    spec, own = grid.study.spec, {}
    with suppress(InputError):
        own = case.builder.as_filed().scope.known
    written: list[Any] = [spec.parameters, *spec.scenarios.values(), *getattr(spec, "strategies", {}).values()]
    for name, usual in own.items():
        values = _values_of(grid, name)
        if not values or not isinstance(usual, float) or usual <= 0:
            continue
        far = _far_among(values, usual)
        if far is not None and (far > usual or usual > 1):
            yield Kind.SLIP.caution(
                f"{name}: {far:g} is far outside the stock's scale, where it is {usual:,.6g}. Check its unit."
            )
        elif case.stock.units.get(name) == "mm" and 0 < min(values) < usual / 4 and not case.variant.nature.sizes_named:
            yield Kind.SLIP.caution(
                f"{name}: {min(values):g} is far below the stock's {usual:,.6g}. Check its unit: sizes are in mm."
            )
        if min(values) < 0 and not re.search("correlation|bias|slope|trend", name):
            yield Kind.SLIP.caution(
                f"{name}: {min(values):g} is negative, where the stock has {usual:,.6g}. Check its sign."
            )
        for change in re.findall(r"'(\+[\d. ]+%)'", str([each.get(name) for each in written])):
            yield Kind.SLIP.caution(
                f"{name}: {change} is read as {amount(change).value:g}, in place of the stock's {usual:,.6g}."
            )


def _about_conditions(grid: Grid, variant: Variant, quantities: dict[str, Any]) -> Iterator[Caution]:
    spec, names = grid.study.spec, variant.at_years_end
    conditions = {f"{key}.{n}": c for key in ("events", "milestones") for n, c in getattr(spec, key, {}).items()}
    for place, condition in conditions.items():
        for quantity, value in comparisons(variant.scope.tree(place, condition.formula, names)):
            unscaled = names_in(quantity) & {
                "year",
                "calendar_year",
                "closed",
                *error_names(variant.model.judged_on),
            } or (quantity == "effort" and value < 10)
            if not unscaled and _is_far(value, size := float(evaluate(quantity, quantities))):
                words = quantity if isinstance(quantity, str) else "the other side"
                yield Kind.SLIP.caution(_warning(place, value, words, size, spec.units))
    decision = getattr(spec, "decision", None)
    for name, value in [*decision.at_most.items(), *decision.at_least.items()] if decision else ():
        if name in _WEIGHTS and _is_far(value, size := float(quantities[_WEIGHTS[name]])):
            yield Kind.SLIP.caution(_warning(f"decision: {name}", value, _WEIGHTS[name], size, spec.units))


def comparisons(tree: Any) -> Iterator[tuple[Any, float]]:
    """Each comparison of something yearly with a fixed number."""
    if isinstance(tree, Call):
        if tree.name in COMPARISONS:
            for one, other in (tree.arguments, tree.arguments[::-1]):
                if isinstance(other, float):
                    yield one, other
        for argument in tree.arguments:
            yield from comparisons(argument)
