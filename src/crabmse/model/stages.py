"""What each stage of the loop carries from year to year, and which random streams it uses.

This is the only place that says so. The kernel's memory, its futures and what a rule sees all follow from it.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from crabmse.inputs.stock import Stock
from crabmse.lanes.ports import Shape
from crabmse.model import memory, processes
from crabmse.model.parts import Model, Process, Start, Value
from crabmse.model.scope import Scope

Normals = Callable[[str, int], np.ndarray]
"""So many standard normals from a named stream, for each run: draw by run."""
NEXT_NUMBERS = "next year's numbers"
FIT_FAILED = "the fit failed"
HISTORY_SCALE = "scale of the history"  # multiplies its recruits


class Carried(NamedTuple):
    takes: str  # the quantity of this year that it holds in the next
    first: Callable[[Start, Normals], Value]  # its value in the first year; an array is row by run
    shape: Callable[[Model], Shape] = lambda model: Shape()
    rule_sees: bool = False
    is_of_the_past: bool = False  # whether its first value is from the stock's `past`


class Stage(NamedTuple):
    carries: dict[str, Carried]
    streams: Callable[[Stock, Scope], dict[str, Process]] = lambda stock, scope: {}
    also_carries: Callable[[Model], dict[str, Carried]] = lambda model: {}  # in some models


def _of_nature(model: Model) -> dict[str, Carried]:
    def first(name: str) -> Callable[[Start, Normals], Value]:
        return lambda start, _: (start.measured or {})[name]

    scale = {HISTORY_SCALE: Carried(HISTORY_SCALE, _fixed(1.0))} if model.keeps_start else {}
    return scale | {f"last {name}": Carried(name, first(name)) for name in model.recalled}


def _fixed(value: Value) -> Callable[[Start, Normals], Value]:
    return lambda start, _: value


def _ring(years: int) -> Callable[[Model], Shape]:
    return lambda model: Shape(years, history=True)


def _assessed(model: Model) -> dict[str, Carried]:
    """An assessment writes these between one year and the next."""
    first = {f"assessed {name}": 1.0 for name in model.assessed} | ({FIT_FAILED: 0.0} if model.assessed else {})
    return {name: Carried(name, _fixed(value)) for name, value in first.items()}


def remembered(model: Model) -> dict[str, Carried]:
    def history(name: str, years: int) -> Callable[[Start, Normals], Value]:
        return lambda start, _: memory.first_past(start, name, years)

    rows = {}
    for name in model.memory:
        years = memory.years_kept(model, name)
        rows[f"past {name}"] = Carried(f"past {name}", history(name, years), _ring(years), is_of_the_past=True)
        rows[f"first {name}"] = Carried(f"first {name}", _fixed(memory.UNKNOWN))
    for name in memory.aged(model):
        years = max(model.sources[name].delay, 1)
        rows[f"{name} years"] = Carried(f"{name} years", _fixed(np.arange(1.0 - years, 1.0)[:, None]), _ring(years))
    return rows


STAGES = {
    "nature": Stage(
        carries={
            "numbers": Carried(NEXT_NUMBERS, processes.first_numbers, lambda model: Shape(len(model.weight))),
            "broods": Carried(
                "spawning_biomass",
                lambda start, _: processes.by_run(start.spawning_history),
                lambda model: Shape(model.recruit.lag - 1, history=True),
            ),
        },
        streams=processes.of_nature,  # recruitment, mortality
        also_carries=_of_nature,
    ),
    "data": Stage(carries={}, also_carries=remembered),  # each source in use has its streams: see data.py
    "belief": Stage(
        carries={"last_effort": Carried("effort", lambda start, _: start.effort)},
        streams=processes.of_observation,  # each of the stock's errors
        also_carries=_assessed,
    ),
    "rule": Stage(carries={"last_quota": Carried("quota", lambda start, _: start.quota, rule_sees=True)}),
    "implementation": Stage(carries={}, streams=processes.of_implementation),  # implementation, catch error
}


def carried(model: Model) -> dict[str, Carried]:
    return {
        name: each for stage in STAGES.values() for name, each in (stage.carries | stage.also_carries(model)).items()
    }


def streams(stock: Stock, scope: Scope) -> dict[str, Process]:
    """A process's name keys its stream, so no process disturbs another."""
    return {name: each for stage in STAGES.values() for name, each in stage.streams(stock, scope).items()}


def dates(model: Model, year: Value) -> dict[str, Value]:
    return (
        {"year": year} if model.first_year is None else {"year": year, "calendar_year": year + (model.first_year - 1)}
    )


def remembered_by_rules() -> list[str]:
    return [name for stage in STAGES.values() for name, each in stage.carries.items() if each.rule_sees]


def seen_by_rules(model: Model) -> tuple[str, ...]:
    """The names of all that a rule is given, beside `past`."""
    data = [*memory.data_read(model), *(name + memory.AGE for name in memory.aged(model))]
    return tuple(dict.fromkeys([*model.estimates, *dates(model, 1.0), *remembered_by_rules(), *data]))


def shapes(model: Model) -> dict[str, Shape]:
    return {name: each.shape(model) for name, each in carried(model).items()}


def first_state(model: Model, start: Start) -> dict[str, Value]:
    """The state in the first year of one run, with no error in its start."""
    exact = start._replace(sd=0.0, covariance_root=None)
    state: dict[str, Value] = {}
    for name, each in carried(model).items():
        value = np.ravel(each.first(exact, lambda _, count: np.zeros((count, 1))))
        state[name] = float(value[0]) if each.shape(model).length is None else value
    return state


def calm(by_name: Mapping[str, Process]) -> dict[str, Value]:
    """A year's random numbers, had nothing gone otherwise than expected."""
    return {name: each.calm if each.normals is None else np.zeros(each.normals) for name, each in by_name.items()}
