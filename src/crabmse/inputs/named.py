"""Give everything that can change the name of a parameter, so that the model need deal with parameters alone."""

import re
from collections.abc import Collection
from functools import partial
from typing import Any, NamedTuple

from crabmse.errors import InputError
from crabmse.inputs.distributions import Draw, Samples
from crabmse.inputs.documents import Section, substance
from crabmse.inputs.fishery import StandIn, Step
from crabmse.inputs.stock import PROSE, Stock, words_in
from crabmse.inputs.tables import column_key
from crabmse.inputs.varying import MISSED_YEARS, Varying

STARTING_NUMBERS = re.compile(r"numbers_(\d+)")
DATES = ("year", "calendar_year")
MANAGERS = "managers_"  # before a parameter's name: the value that managers go by


class Lever(NamedTuple):
    usual: float
    meaning: str
    units: str = ""
    chosen: bool = False  # by managers


# Parameters that a study can set on any stock that has none of the name.
LEVERS = {
    "mortality_multiplier": Lever(1.0, "Scales natural mortality."),
    "recruitment_multiplier": Lever(1.0, "Scales the recruitment curve."),
    "growth_multiplier": Lever(1.0, "Scales the increments, in mean and variance."),
    "molting_multiplier": Lever(1.0, "Scales the chance of molting, up to 1."),
    "selectivity_shift": Lever(0.0, "Moves the directed fleets' selectivity by so many mm.", "mm"),
    "catchability_multiplier": Lever(1.0, "Scales the crab that managers see."),
    "bycatch_multiplier": Lever(1.0, "Scales the effort or catch of the bycatch fleets."),
    "implementation_bias": Lever(0.0, "Every limit is exceeded by this fraction: 0.1 is 10% over."),
    MISSED_YEARS: Lever(0.0, "A list of the years without a survey.", "fraction"),
    "quota_every": Lever(1.0, "Years from one new quota to the next.", "years", chosen=True),
    "quota_multiplier": Lever(1.0, "Managers set this share of what the rule gives.", chosen=True),
    "stand_in_bias": Lever(0.0, "Of one error on abundance, in place of an assessment."),
    "stand_in_sd": Lever(0.0, "Of that error's logarithm."),
    "stand_in_autocorrelation": Lever(0.0, "Of that error, from one year to the next."),
}


def names_of(stock: Stock) -> set[str]:
    """Every name that the stock defines for its formulas."""
    chosen = [name for choices in stock.options.values() for values in choices.values() for name in values]
    columns = [name for table in stock.tables if isinstance(table, dict) for name in table]
    return {*stock.parameters, *stock.drivers, *stock.options, *chosen, *stock.columns, *columns}


def with_levers(stock: Stock, wanted: Collection[str]) -> Stock:
    """The stock with those of the LEVERS written into its formulas."""
    for name in (name for name in LEVERS if name in wanted and name not in names_of(stock)):
        parameters = stock.parameters | {name: LEVERS[name].usual}
        units = stock.units | ({name: LEVERS[name].units} if LEVERS[name].units else {})
        controls = stock.controls + [name] * LEVERS[name].chosen
        named = {"parameters": parameters, "units": units, "controls": controls}
        stock = stock.model_copy(update=named | _pulled(stock, name))
    return stock


def without_levers(stock: Stock, levers: Collection[str]) -> Stock:
    """A parameter of a lever's name, which nothing reads, keeps that lever from acting."""
    idle = {name: LEVERS[name].usual for name in levers if name not in names_of(stock)}
    controls = stock.controls + [name for name in idle if LEVERS[name].chosen]
    return stock.model_copy(update={"parameters": stock.parameters | idle, "controls": controls})


def _pulled(stock: Stock, lever: str) -> dict[str, Any]:
    """The sections that a lever changes."""
    surveys = {name: each for name, each in stock.data.items() if each.counts_the_stock}

    def edited(section: Section, *keys: str, pattern: str = "({}) * {lever}", missing: float | None = None) -> Any:
        found = {key: missing if getattr(section, key) is None else getattr(section, key) for key in keys}
        changes = {key: pattern.format(value, lever=lever) for key, value in found.items() if value is not None}
        return section.model_copy(update=changes)

    match lever:
        case "mortality_multiplier":
            return {"natural_mortality": edited(stock.natural_mortality, "rate", "high_rate")}
        case "recruitment_multiplier":
            return {"recruitment": edited(stock.recruitment, "multiplier", missing=1.0)}
        case "growth_multiplier":
            return {"growth": edited(stock.growth, "multiplier", missing=1.0)}
        case "molting_multiplier":
            capped = partial(edited, pattern="min(({}) * {lever}, 1)")
            calendar = [
                step.model_copy(update={"molt": capped(step.molt, "molt_probability")})
                if isinstance(step, Step) and step.molt
                else step
                for step in stock.calendar
            ]
            return {"growth": capped(stock.growth, "molt_probability"), "calendar": calendar}
        case "catchability_multiplier":
            data = stock.data | {name: edited(each, "catchability") for name, each in surveys.items()}
            return {"observation": edited(stock.observation, "catchability", missing=1.0), "data": data}
        case "missed_years":
            missed = {name: edited(each, "missed", pattern="max({}, {lever})") for name, each in surveys.items()}
            return {"data": stock.data | missed}
        case "quota_every" | "quota_multiplier":
            return {"implementation": stock.implementation.model_copy(update={lever: lever})}
        case "stand_in_bias" | "stand_in_sd" | "stand_in_autocorrelation":
            error = (stock.observation.stand_in or StandIn()).model_copy(
                update={lever.removeprefix("stand_in_"): lever}
            )
            return {"observation": stock.observation.model_copy(update={"stand_in": error})}
        case "implementation_bias":
            return {"implementation": edited(stock.implementation, "bias", pattern="({}) + {lever}", missing=0.0)}
        case "bycatch_multiplier":
            return {"fleets": {name: edited(fleet, "effort", "catch") for name, fleet in stock.fleets.items()}}
    directed = {name: fleet for name, fleet in stock.fleets.items() if fleet.share is not None}
    shifted = {name: edited(fleet, "selectivity", pattern="shifted({}, {lever})") for name, fleet in directed.items()}
    return {"fleets": stock.fleets | shifted}


def with_changes_named(stock: Stock) -> Stock:
    """The stock with a parameter for each driver, for each value that varies elsewhere, and for the year."""
    taken, found = names_of(stock), {}
    if clash := sorted(stock.drivers.keys() & stock.parameters.keys()):
        raise InputError(f"'{clash[0]}' is both a driver and a parameter. Rename one.")

    def named(part: Any, path: tuple[str, ...]) -> Any:
        if isinstance(part, Varying):
            name = "_".join(path)
            while name in taken:
                name += "_value"
            found[name] = part
            return name
        if isinstance(part, Section):
            return part.model_copy(update={key: named(value, (*path, key)) for key, value in part})
        if isinstance(part, dict):
            return {key: named(value, (*path, str(key))) for key, value in part.items()}
        if isinstance(part, list | tuple):
            return type(part)(named(each, (*path, str(place))) for place, each in enumerate(part, start=1))
        return part

    left_alone = {
        *PROSE,
        "parameters",
        "drivers",
        "options",
        "tables",
        "past",
        "replay",
        "posterior",
        "units",
        "assessment",
    }
    sections = {key: named(value, (key,)) for key, value in stock if key not in left_alone}
    parameters = stock.parameters | stock.drivers | found
    stock = stock.model_copy(update=sections | {"parameters": parameters, "drivers": {}})
    measured = {name for step in stock.calendar for name in getattr(step, "measure", None) or ()}
    formulas = [each for each in parameters.values() if isinstance(each, str)]
    read = words_in([substance(sections), formulas, list(stock.options.values())])
    for name in (name for name in DATES if name in read - taken - measured):
        parameters[name] = Varying(usual=float(1 if name == "year" else stock.first_year or 1), formula=f"1 * {name}")
    return stock


def check_posterior(stock: Stock) -> None:
    """A column that would set something must be whole. Any other, such as a remark, may hold anything."""
    wanted = {column_key(name) for name in (*names_of(stock), *LEVERS)}
    for name, problem in (stock.posterior and stock.posterior.unread or {}).items():
        if name in wanted or STARTING_NUMBERS.fullmatch(name):
            raise InputError(f"posterior: {problem}")


def sampled_parameters(stock: Stock) -> dict[str, Varying]:
    """The parameters that the columns of the stock's posterior set."""
    if (posterior := stock.posterior) is None:
        return {}
    check_posterior(stock)
    chosen = [name for choices in stock.options.values() for values in choices.values() for name in values]
    found = {}
    for name in (*stock.parameters, *chosen):
        if values := posterior.columns.get(column_key(name)):
            samples = Samples(values=values, source=posterior.source, reuse=posterior.reuse)
            found[name] = Varying(draw=Draw(table=samples))
    return found


def sampled_numbers(stock: Stock, classes: int) -> list[Samples]:
    """The posterior's starting numbers by class, if it has any."""
    if (posterior := stock.posterior) is None:
        return []
    given = [name for name in posterior.columns if STARTING_NUMBERS.fullmatch(name)]
    wanted = [f"numbers_{place}" for place in range(1, classes + 1)]
    if given and set(given) != set(wanted):
        odd = next(name for name in (*wanted, *given) if (name in given) != (name in wanted))
        raise InputError(
            f"posterior: {posterior.source} {'lacks' if odd in wanted else 'has'} the column {odd}, but the stock has "
            f"{classes} classes. Give numbers_1 to numbers_{classes}: by area and sex, then state, maturity, shell "
            "and size."
        )
    source, reuse = posterior.source, posterior.reuse
    return [Samples(values=posterior.columns[name], source=source, reuse=reuse) for name in wanted if given]
