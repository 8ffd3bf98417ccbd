"""What each stage of the loop carries from year to year. The kernel's memory and what a rule sees follow from this."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from crabmse.lanes import Shape
from crabmse.model import memory
from crabmse.model.keys import Arrivals, Brood, First, InUnit, LastYear, Past
from crabmse.model.operating_model import TINY
from crabmse.model.parts import Array, Model, Process, Start, Value

Normals = Callable[[str, int], np.ndarray]
"""So many standard normals from a named stream, for each run: draw by run."""
CATCH_ERROR, STAND_IN = "catch error", "stand-in error"  # random streams
AREA_NOISE, UNIT_ERROR = "recruitment by area", "error by unit"
DEVIATIONS, NEXT_DEVIATIONS = "each area's deviation in recruitment", "this year's deviations"
SPAWNERS_BY_AREA = "spawning biomass by area"
WHOLE = "whole_"  # before an estimate: that of the whole stock, for the rule of a unit
NEXT_NUMBERS = "next year's numbers"
FIT_FAILED = "the fit failed"
HISTORY_SCALE = "scale of the history"  # multiplies its recruits


class Carried(NamedTuple):
    takes: Any  # the quantity of this year that it holds in the next
    first: Callable[[Start, Normals], Value]  # its value in the first year; an array is row by run
    shape: Callable[[Model], Shape] = lambda model: Shape()
    rule_sees: bool = False
    is_of_the_past: bool = False  # whether its first value is from the stock's `past`


class Stage(NamedTuple):
    carries: dict[Any, Carried]
    also_carries: Callable[[Model], dict[Any, Carried]] = lambda model: {}  # in some models


def by_run(values: Array) -> np.ndarray:
    """Row by run. What is the same in all runs has one column."""
    return np.asarray(values[:, None] if values.ndim == 1 else values)


def first_numbers(start: Start, normals: Callable[[str, int], np.ndarray]) -> np.ndarray:
    """Class by run."""
    numbers = by_run(start.numbers)
    if np.any(start.sd):
        numbers = numbers * np.exp(start.sd * normals(start.stream, 1))
    if (root := start.covariance_root) is not None:
        # Siddeek et al. 2020, eq. 10. Summed term by term, since BLAS rounds differently by shape.
        draws = normals("start by class", len(root))
        logs = sum(column[:, None] * draw for column, draw in zip(root.T, draws, strict=True))
        numbers = numbers * np.exp(logs - (root**2).sum(axis=1)[:, None] / 2)
    return numbers


def _of_nature(model: Model) -> dict[Any, Carried]:
    def first(name: str) -> Callable[[Start, Normals], Value]:
        return lambda start, _: (start.measured or {})[name]

    scale = {HISTORY_SCALE: Carried(HISTORY_SCALE, _fixed(1.0))} if model.keeps_start else {}
    return scale | {LastYear(name): Carried(name, first(name)) for name in model.recalled} | _of_areas(model)


def _of_areas(model: Model) -> dict[Any, Carried]:
    def by_area(_: Model) -> Shape:
        return Shape(model.area_count)

    def brood(place: int) -> Callable[[Start, Normals], Value]:
        return lambda start, _: by_run(start.area_shares) * by_run(start.spawning_history)[place]  # type: ignore[arg-type]

    def deviations(start: Start, normals: Normals) -> Value:
        return start.deviation_sd * normals(f"first {AREA_NOISE}", model.area_count)

    years = (model.recruit.lag - 1) * bool(model.recruit.local)
    rows: dict[Any, Carried] = {
        Brood(place): Carried(Brood(place + 1) if place + 1 < years else SPAWNERS_BY_AREA, brood(place), by_area)
        for place in range(years)
    }
    return rows | (
        {DEVIATIONS: Carried(NEXT_DEVIATIONS, deviations, by_area)} if model.areas and model.areas.deviations else {}
    )


def _fixed(value: Value) -> Callable[[Start, Normals], Value]:
    return lambda start, _: value


def _ring(years: int) -> Callable[[Model], Shape]:
    return lambda model: Shape(years, history=True)


def _assessed(model: Model) -> dict[Any, Carried]:
    """An assessment writes these between one year and the next."""
    first: dict[Any, float] = dict.fromkeys(model.fitted, 1.0)
    first |= {FIT_FAILED: 0.0} if model.fitted else {}
    return {name: Carried(name, _fixed(value)) for name, value in first.items()}


def remembered(model: Model) -> dict[Any, Carried]:
    def history(name: str, years: int) -> Callable[[Start, Normals], Value]:
        return lambda start, _: memory.first_past(start, name, years)

    rows: dict[Any, Carried] = {}
    for name in model.memory:
        years = memory.years_kept(model, name)
        rows[Past(name)] = Carried(Past(name), history(name, years), _ring(years), is_of_the_past=True)
        rows[First(name)] = Carried(First(name), _fixed(memory.UNKNOWN))
    for name in memory.aged(model):
        years = max(model.sources[name].delay, 1)
        rows[Arrivals(name)] = Carried(Arrivals(name), _fixed(np.arange(1.0 - years, 1.0)[:, None]), _ring(years))
    if not model.units:
        return rows

    def in_unit(name: Any, each: Carried, unit: int) -> Carried:
        def first(start: Start, normals: Normals) -> Value:
            whole = each.first(start._replace(past=memory.real_past(model, start)), normals)
            is_a_sum = isinstance(name, Past) and memory.is_shared_out(model, name.name)
            return whole * first_share(model, start, unit) if is_a_sum else whole

        return each._replace(takes=InUnit(name, unit), first=first)

    return {InUnit(name, unit): in_unit(name, each, unit) for name, each in rows.items() for unit in model.units}


def first_share(model: Model, start: Start, unit: int) -> np.ndarray:
    """One row, by run. What is known only of the whole stock is shared among units as the first spawners are."""
    assert model.areas is not None and start.area_shares is not None
    areas = model.areas.units.pattern
    own = by_run(start.area_shares)[areas.columns.values[areas.rows == unit]]
    return np.maximum(own.sum(axis=0, keepdims=True), TINY)


def _last_quotas(model: Model) -> dict[Any, Carried]:
    def first(unit: int) -> Callable[[Start, Normals], Value]:
        return lambda start, _: start.quota * first_share(model, start, unit)

    return {InUnit("last_quota", unit): Carried(InUnit("quota", unit), first(unit)) for unit in model.units}


STAGES = {
    "nature": Stage(
        carries={
            "numbers": Carried(NEXT_NUMBERS, first_numbers, lambda model: Shape(len(model.weight))),
            "broods": Carried(
                "spawning_biomass",
                lambda start, _: by_run(start.spawning_history),
                lambda model: Shape(model.recruit.lag - 1, history=True),
            ),
        },
        also_carries=_of_nature,
    ),
    "data": Stage(carries={}, also_carries=remembered),
    "estimation": Stage(
        carries={"last_effort": Carried("effort", lambda start, _: start.effort)},
        also_carries=_assessed,
    ),
    "rule": Stage(
        carries={"last_quota": Carried("quota", lambda start, _: start.quota, rule_sees=True)},
        also_carries=_last_quotas,
    ),
    "implementation": Stage(carries={}),
}


def carried(model: Model) -> dict[Any, Carried]:
    return {
        name: each for stage in STAGES.values() for name, each in (stage.carries | stage.also_carries(model)).items()
    }


def dates(model: Model, year: Value) -> dict[str, Value]:
    return (
        {"year": year} if model.first_year is None else {"year": year, "calendar_year": year + (model.first_year - 1)}
    )


def remembered_by_rules() -> list[str]:
    return [name for stage in STAGES.values() for name, each in stage.carries.items() if each.rule_sees]


def seen_by_rules(model: Model) -> tuple[str, ...]:
    """The names of all that a rule is given, beside `past`."""
    data = [*memory.data_read(model), *(name + memory.AGE for name in memory.aged(model))]
    return tuple(
        dict.fromkeys([*model.estimates, *dates(model, 1.0), *remembered_by_rules(), *data, *seen_in_areas(model)])
    )


def seen_in_areas(model: Model) -> list[str]:
    if model.grounds is None:
        return []
    return [*(WHOLE + name for name in model.estimates), "unit", "unit_share", *model.grounds.for_rules]


def area_streams(model: Model) -> dict[str, Process]:
    streams = {AREA_NOISE: Process(normals=model.area_count)} if model.areas and model.areas.deviations else {}
    has_error = model.units and model.grounds and model.grounds.unit_error is not None
    return streams | ({UNIT_ERROR: Process(normals=len(model.units))} if has_error else {})


def shapes(model: Model) -> dict[Any, Shape]:
    return {name: each.shape(model) for name, each in carried(model).items()}


def first_state(model: Model, start: Start) -> dict[Any, Value]:
    """The state in the first year of one run, with no error in its start."""
    exact = start._replace(sd=0.0, covariance_root=None)
    state: dict[Any, Value] = {}
    for name, each in carried(model).items():
        value = np.ravel(each.first(exact, lambda _, count: np.zeros((count, 1))))
        state[name] = float(value[0]) if each.shape(model).length is None else value
    return state


def calm(by_name: Mapping[str, Process]) -> dict[str, Value]:
    """A year's random numbers, had nothing gone otherwise than expected."""
    return {name: each.calm if each.normals is None else np.zeros(each.normals) for name, each in by_name.items()}
