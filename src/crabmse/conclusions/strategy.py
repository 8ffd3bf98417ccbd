"""One strategy of a study, as settings that can be tried on another stock or in other years."""

from dataclasses import replace
from typing import Any

import xarray as xr

from crabmse.conclusions.recommendation import Recommendation
from crabmse.conclusions.selection import positions
from crabmse.errors import InputError, unknown, within
from crabmse.inputs.resolve import Resolved, parse_changes
from crabmse.inputs.study import Decision, Simulation
from crabmse.inputs.varying import Varying
from crabmse.plan.grid import Grid


def strategy_named(choice: Recommendation, name: str | None) -> int:
    """By default the one that the study recommends. A cell of a grid is written `threshold=6600,harvest_rate=0.2`."""
    names = [choice.problem.name(index) for index in range(choice.everyone.size)]
    if name is None:
        if choice.order.size == 1 and not choice.is_open or choice.everyone.size == 1:
            return choice.best
        if choice.recommended is None:
            why = "its risk limits are placeholders" if choice.is_open else "none meets its limits"
            raise InputError(
                f"the study recommends no strategy, since {why}. Give --strategy, such as "
                f"'{names[choice.in_force or 0]}'."
            )
        return choice.recommended
    known = dict(zip(names, range(len(names)), strict=True)) | choice.highlights
    if name in known or "=" not in name:
        if name not in known:
            raise InputError(f"--strategy: {unknown('strategy', name, known)}")
        return known[name]
    with within("--strategy"):
        place = positions({dim: choice.answer[dim].values for dim in choice.dims}, parse_changes(name.split(",")))
        if missing := [dim for dim in choice.dims if dim not in place]:
            raise InputError(f"give {', '.join(missing)} too, as in `{name},{missing[0]}=VALUE`.")
    return choice.index_of(place)


def name_of(choice: Recommendation, index: int) -> str:
    return choice.problem.name(index) or next(iter(choice.problem.study.rules))


def settings_of(grid: Grid, results: xr.Dataset, place: dict[str, int]) -> dict[str, Any]:
    """All that managers choose: the rule and its parameters, the stock's controls, and their own values."""
    settings = {key: value for key, value in grid.fixed.items() if grid.is_chosen(key)}
    for dimension in (each for each in grid.dimensions if each.name in place):
        label = results[dimension.name].values[place[dimension.name]]
        for key, value in dimension.settings[list(dimension.labels).index(label)].items():
            below: Any = getattr(settings.get(key), "value", settings.get(key))
            settings[key] = value.over(below) if isinstance(value, Varying) and below is not None else value
    return {grid.name(key): value for key, value in settings.items()}


def with_strategy(
    study: Resolved[Simulation], grid: Grid, settings: dict[str, Any], **keys: Any
) -> Resolved[Simulation]:
    """The study of all its scenarios under that strategy alone, with none of its own outputs."""
    chosen = {each.name for each in grid.dimensions if each.chosen}
    natural = {
        name: each for name, each in study.spec.parameters.items() if name not in chosen and not grid.is_chosen(name)
    }
    kept: dict[str, Any] = {
        name: getattr(study.spec, name) for name in Simulation.model_fields.keys() - Simulation.presentation
    }
    kept |= {
        "kind": "simulation",
        "rule": None,
        "strategies": {},
        "parameters": natural | settings,
        "decision": Decision(),
    }
    kept |= {
        "burn_in": 0,
        "window": None,
        "events": {},
        "milestones": {},
        "reported": {},
        "until_collapse": False,
        "batches": None,
    }
    kept |= keys
    return replace(study, spec=Simulation.model_construct(**kept))
