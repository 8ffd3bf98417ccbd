"""Which of a stock's keys read each parameter, directly or through other parameters and columns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress

from crabmse.errors import InputError
from crabmse.inputs.documents import Section
from crabmse.inputs.formulas import names_in, parse
from crabmse.inputs.stock import Stock
from crabmse.model.curves import CURVES

DEFINITIONS = ("parameters", "drivers", "columns", "options")
PLAIN_FORMULAS = ("formula", "when", "usual")  # keys that hold a formula, but cannot change by year or by run


def formulas_in(part: object, key: str = "", is_formula: bool = True) -> Iterator[tuple[str, str]]:
    """Each formula under its dotted key. Other text, such as `increment: gamma`, is none."""
    if isinstance(part, Section):
        for name, field in type(part).model_fields.items():
            holds_formulas = name in PLAIN_FORMULAS or "Varying" in str(field.annotation)
            yield from formulas_in(getattr(part, name), f"{key}.{name}".lstrip("."), holds_formulas)
    elif isinstance(part, dict):
        for name, each in part.items():
            yield from formulas_in(each, f"{key}.{name}", is_formula)
    elif isinstance(part, list | tuple):
        for each in part:
            yield from formulas_in(each, key, is_formula)
    elif isinstance(part, str) and is_formula:
        yield key, part


def names_read(part: object) -> set[str]:
    names: set[str] = set()
    for _, formula in formulas_in(part):
        with suppress(InputError):  # building the model says what is wrong with it
            names |= names_in(parse(formula))
    return names


def readers_of(stock: Stock) -> dict[str, set[str]]:
    choices = [values for option in stock.options.values() for values in option.values()]
    definitions: list[Mapping[str, object]] = [stock.parameters, stock.drivers, stock.columns, *choices]
    uses = stock.model_copy(update=dict.fromkeys((*DEFINITIONS, "tables", "past", "replay", "posterior")))
    waiting = [(name, key) for key, formula in formulas_in(uses) for name in names_read(formula)]
    curve = CURVES.get(stock.recruitment.curve, stock.recruitment.curve)
    waiting += [(name, "recruitment.curve") for name in names_read(curve) - stock.recruitment.coefficients.keys()]
    readers: dict[str, set[str]] = defaultdict(set)
    while waiting:
        name, key = waiting.pop()
        if key not in readers[name]:
            readers[name].add(key)
            waiting += [(inner, key) for inner in names_read([each.get(name) for each in definitions])]
    return dict(readers)
