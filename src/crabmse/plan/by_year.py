"""What managers have set by year: a rule's parameters, and quotas that are already fixed."""

from collections.abc import Iterator

import numpy as np

from crabmse.errors import InputError, within
from crabmse.inputs.quantities import Amount, amount, check_fraction
from crabmse.inputs.rule import Parameter
from crabmse.inputs.stock import Stock
from crabmse.inputs.study import StockStudy
from crabmse.inputs.varying import Varying
from crabmse.model.parts import Allowed, ByYear
from crabmse.parameters.trends import trend_of

FORMS = (["by_year"], ["steps"])


def names_with_courses(spec: StockStudy) -> set[str]:
    named = [spec.parameters, *getattr(spec, "strategies", {}).values()]
    listed = [(name, each if isinstance(each, list) else [each]) for one in named for name, each in one.items()]
    return {name for name, values in listed if any(isinstance(each, Varying) for each in values)}


def check_course(written: Varying, kind: str) -> Varying:
    if written.forms not in FORMS or (written.min, written.max) != (None, None):
        raise InputError("a rule's parameter can change only by `steps` or `by_year`. For more, read stock.year in it.")
    for level in written.levels:
        if kind == "fraction":
            check_fraction(level)
        elif kind == "biomass" and (level < 0 or 0 < level < 1):
            raise InputError(f"{level:g} would be read as t. A biomass that changes by year is a weight of 0 or more.")
    return written


def rule_course(written: Varying, parameter: Parameter, first_year: int | None, years: int) -> ByYear:
    trend = trend_of(written, first_year)
    assert trend is not None
    if trend.years[0] > years:
        fix = "" if first_year else " For calendar years, give the study a first_year."
        raise InputError(f"{trend.form}: starts after the study's last year. Correct it.{fix}")
    before = written.usual if isinstance(written.usual, float) else parameter.default
    if trend.starts_late and before is None:
        raise InputError("steps: needs the value that holds until the first. Add it as `usual`.")
    values = tuple(trend.values[0].tolist())
    dated = tuple(float(year + (first_year or 1) - 1) for year in trend.years)
    return ByYear(dated, values, None if trend.form == "by_year" else values[0] if before is None else before)


def fixed_quotas(spec: StockStudy, first_year: int | None) -> tuple[tuple[float, float], ...]:
    return tuple((year, each.value) for year, each in _by_year(spec, "fixed_quotas", first_year))


def fixed_catches(spec: StockStudy, stock: Stock) -> tuple[tuple[float, Allowed], ...]:
    """A plain number is in the units of the stock's data `catch`."""
    return tuple(
        (year, Allowed(np.inf, each.value) if each.kind == "plain" and catch_is_counted(stock) else Allowed(each.value))
        for year, each in _by_year(spec, "fixed_catches", stock.first_year)
    )


def catch_is_counted(stock: Stock) -> bool:
    """Whether it is in thousands of crab, and not in t."""
    return "catch" in stock.data and not (stock.data["catch"].biomass or stock.data["catch"].formula)


def _by_year(spec: StockStudy, key: str, first_year: int | None) -> Iterator[tuple[float, Amount]]:
    first = first_year or 1
    last = first + getattr(spec, "years", 1) - 1
    for year, written in getattr(spec, key, {}).items():
        with within(f"{key}.{year}"):
            if not first <= year <= last:
                raise InputError(f"is not among the study's years, {first} to {last}. Correct it.")
            if (fixed := amount(written)).kind == "pristine" or fixed.value < 0 or "%" in str(written):
                raise InputError("must be a weight of zero or more, such as 940 t or 2.3 million lb.")
        yield float(year), fixed
