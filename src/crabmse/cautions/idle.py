"""Find settings that a study gives but that change nothing. Unnoticed, they make results look robust."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from crabmse.cautions.reach import Reach, moves_the_crab
from crabmse.errors import InputError
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.named import MANAGERS
from crabmse.inputs.quantities import Amount
from crabmse.inputs.stock import EARLIEST_YEAR
from crabmse.inputs.varying import Varying
from crabmse.parameters.knowledge import settable
from crabmse.plan.estimation_model import years_of_history
from crabmse.plan.grid import FILES, Case, Grid

MOST_CASES = 24  # in which a setting is tried
WAYS_TO_NUDGE = 6


def about_masked_options(grid: Grid) -> Iterator[Caution]:
    for settings in map(grid.stock_settings, grid.sample()):
        for option, choices in grid.study.stocks[str(settings["stock"])].options.items():
            if option in settings and (
                masked := sorted(choices.get(str(settings[option]), {}).keys() & settings.keys())
            ):
                yield Kind.ASSUMPTION.caution(
                    f"The study sets {', '.join(masked)} itself, so {option} does not change "
                    f"{'them' if masked[1:] else 'it'}."
                )


def idle_settings(grid: Grid, reach: Reach) -> dict[str, str]:
    """A sentence for each setting that reaches no result, whatever value it is given."""
    spec, found = grid.study.spec, {}
    keys = [*grid.fixed, *(key for dimension in grid.dimensions for key in sorted(dimension.sets))]
    sampled = list(grid.builder(0).parameters.sampled)
    for key in dict.fromkeys([*keys, *spec.drivers, *sampled]):
        name = grid.name(key)
        if key in FILES or name in spec.own_parameters or grid.kind(key) == "biomass" and name == "limit":
            continue
        if _a_rule_reads(grid, key):
            continue
        if not grid.is_of_stock(key):
            found[name] = f"{name} has no effect: the rule has it as an argument, but never reads it."
        elif (tried := _tried_in_vain(grid, reach, key, is_everywhere=key not in keys)) is not None:
            found[name] = f"{name} has no effect: {_reason(key, tried)}."
    return found | dict(_idle_keys(grid))


def _a_rule_reads(grid: Grid, key: str) -> bool:
    """As the study gives it. An argument that a rule takes from the stock goes by way of the managers."""
    name = grid.name(key)
    rules = [rule for rule in grid.study.rules.values() if rule.uses(name)]
    if not grid.is_of_stock(key):
        return bool(rules)
    return name not in grid.namesakes and any(rule.parameters[name].default is not None for rule in rules)


def _tried_in_vain(grid: Grid, reach: Reach, key: str, is_everywhere: bool) -> Case | None:
    """A case in which the setting was tried, if no value of it changed any."""
    contexts: dict[str, int] = {}
    for index in grid.sample():
        if key in (settings := grid.stock_settings(index)) or is_everywhere:
            contexts.setdefault(repr([grid.settings(index).get("rule"), settings | {key: None}]), index)
    first, indices = None, list(contexts.values())
    for index in indices[:: -(-len(indices) // MOST_CASES) or 1]:
        values = _values_to_try(grid, index, key)
        if moves_the_crab(grid, index, key, values[:3]):
            return None
        others = _cases_with(grid, index, key, values)
        first, compared = next(others, None), 0
        for other in others:
            with suppress(InputError):  # that value may not suit the assessment
                if first and reach.differ(first, other):
                    return None
                compared += 1
        if not compared and not (first and key.removeprefix(MANAGERS) not in first.variant.scope.known):
            return None
    return first


def _values_to_try(grid: Grid, index: int, key: str) -> list[float | str]:
    """Plain ones: the case's own, the study's lowest and highest, and some round them."""
    if choices := grid.study.stock(str(grid.settings(index)["stock"])).options.get(key):
        return [*islice(choices, WAYS_TO_NUDGE)]
    given = [each.get(key) for each in (grid.fixed, *(one for dim in grid.outer for one in dim.settings))]
    levels = [each.value for each in given if isinstance(each, Amount)]
    levels = sorted(levels + [level for each in given if isinstance(each, Varying) for level in each.levels])
    own = grid.nature(index).scope.known.get(key.removeprefix(MANAGERS), 1.0)
    beside = [level - 1 for level in levels[-1:] if level >= EARLIEST_YEAR]  # few other values suit a year
    nudged = [*beside, own / 2, 0.0, own + 1, 2 * own, 0.5]
    return list(dict.fromkeys([own, *levels[:1], *levels[-1:], *nudged]))[:WAYS_TO_NUDGE]


def _cases_with(grid: Grid, index: int, key: str, values: list[float | str]) -> Iterator[Case]:
    for value in values:
        with suppress(InputError):
            yield grid.case(index, changes={key: value})


def _reason(key: str, case: Case) -> str:
    variant, name = case.variant, key.removeprefix(MANAGERS)
    readers = case.builder.parameters.readers.get(name, set())
    places = sorted(
        {".".join(each.split(".")[: 1 + ("." in each) + each.startswith("observation.errors")]) for each in readers}
    )
    only = f"only {' and '.join(places)} read{'s' * (len(places) == 1)} it"
    if key in case.stock.options:
        return "none of its choices changes a result of this study"
    if key != name and key not in settable(case.stock):
        if variant.assessment and name in {*variant.assessment.assume, *variant.assessment.estimate}:
            return f"the assessment has its own {name}"
        return "nothing that the rule reads depends on what managers take it to be"
    if not readers:
        fitted = case.settings.get("recruitment", "stock")
        return "nothing in the stock reads it" + f" under {fitted}, which replaces its recruitment" * (
            fitted != "stock"
        )
    if all(each.startswith("data.") and each.removeprefix("data.") not in variant.model.sources for each in places):
        users = "the assessment nor the rule uses" if variant.assessment else "the rule nor any assessment uses"
        return f"{only}, and neither {users} those data"
    if all(each.startswith("observation.") for each in places):
        if variant.assessment or (variant.model.stand_in is not None and "observation.stand_in" not in places):
            return f"{only}, and the {'assessment' if variant.assessment else 'stand-in'} takes the place of that"
        return f"{only}, and the rule reads no estimate that this changes"
    return f"{only}, and no result of this study depends on that"


def _idle_keys(grid: Grid) -> Iterator[tuple[str, str]]:
    spec = grid.study.spec
    if getattr(spec, "compare_with_stand_in", False) and not grid.study.judged_on:
        yield "compare_with_stand_in", "compare_with_stand_in has no effect: there is no assessment in the loop."
    if getattr(spec, "history", None):
        cases = [grid.case(index) for index in grid.one_at_a_time()]
        if all(
            each.variant.model.keeps_start and not (each.variant.model.memory or years_of_history(grid.study, each))
            for each in cases
        ):
            priors = " The assessment starts from its priors." * bool(grid.study.judged_on)
            yield (
                "history",
                f"history has no effect: the stock starts as its file says, and no rule looks back.{priors}",
            )
