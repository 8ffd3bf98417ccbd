"""Turn a stock's calendar and fleets into the steps of the model."""

from typing import Any, NamedTuple

import numpy as np

from crabmse.building.areas import by_area_blocks, in_groups
from crabmse.building.growth import molt_step, without_tails
from crabmse.building.moves import moves
from crabmse.building.names import RESERVED
from crabmse.building.processes import sex_ratio_of_span
from crabmse.errors import InputError, unknown, within
from crabmse.inputs import fishery as written
from crabmse.inputs.fishery import Fishing, Fleet
from crabmse.inputs.stock import Stock
from crabmse.lanes import Lanes, items_of
from crabmse.model.operating_model import COUNTS, TINY
from crabmse.model.parts import Array, Die, Fish, Measure, Molt, Move, Recruit, Remove, Step
from crabmse.parameters.ranges import Range
from crabmse.parameters.scope import Scope


class Calendar(NamedTuple):
    """The steps round the harvest decision. The Recruit step has no curve yet."""

    before: tuple[Step, ...]
    after: tuple[Step, ...]
    measured: tuple[str, ...]


def build_calendar(stock: Stock, scope: Scope) -> Calendar:
    if stock.calendar.count("manage") != 1:
        raise InputError("calendar: needs the step 'manage' exactly once.")
    for word in (word for word in ("molt", "recruit") if not stock.places_of(word)):
        raise InputError(f"calendar: needs the step '{word}'. Add it.")
    fishing = {name for step in stock.calendar if not isinstance(step, str) and step.fish for name in step.fish.fleets}
    if fishing <= stock.fleets.keys() and (idle := sorted(stock.fleets.keys() - fishing)):
        raise InputError(f"fleets.{idle[0]}: never fishes. Put it in a `fish` step of the calendar, or remove it.")
    mortality = stock.natural_mortality
    rate = scope.by_class("natural_mortality.rate", mortality.rate)
    high = None if mortality.high_rate is None else scope.by_class("natural_mortality.high_rate", mortality.high_rate)
    steps: list[Step] = []
    measured: list[str] = []
    elapsed: Any = 0.0
    decision, shares = 0, _shares_of_recruits(stock, scope)
    for position, step in enumerate(stock.calendar, start=1):
        key = f"calendar, item {position}"
        if step == "manage":
            decision = len(steps)
        elif step == "molt":
            steps.append(molt_step(stock.growth, scope))
        elif step == "recruit" or step.recruit:
            lag = stock.recruitment.years_to_first_count
            steps.append(Recruit(0.0, _recruit_sizes(stock, scope), lag, share=shares[position - 1]))
        elif step.molt:
            with within(f"{key}: molt"):
                growth = step.molt.over(stock.growth)
            steps.append(molt_step(growth, scope, f"{key}: molt"))
        elif step.move is not None:
            steps.append(Move((moves(f"{key}: move", step.move, scope),)))
        elif step.die is not None:
            time = scope.value(f"{key}: die", step.die, high=1)
            steps.append(Die(np.exp(-time * rate), None if high is None else np.exp(-time * high)))
            elapsed = elapsed + time
        elif step.measure is not None:
            formulas = {}
            for name, formula in step.measure.items():
                if name in (*measured, *RESERVED):
                    raise InputError(f"{key}: the name '{name}' is taken. Choose another.")
                formulas[name] = scope.tree(f"{key}: {name}", formula, [*measured, *COUNTS])
                measured.append(name)
            steps.append(Measure(formulas))
        elif step.fish is not None:
            time = scope.value(f"{key}: duration", step.fish.duration, high=1)
            if np.any(time) and step.fish.method != "instantaneous":
                raise InputError(f"{key}: a rate takes no time. Use a `die` step, or method: instantaneous.")
            steps += _fishing(key, step.fish, stock, scope, time * rate, None if high is None else time * high)
            elapsed = elapsed + time
    if isinstance(elapsed, Lanes):
        scope.require(elapsed, Range("calendar: the sum of the `die` steps and durations", 0.998, 1.002))
    elif abs(elapsed - 1) > 2e-3:
        raise InputError(f"calendar: the `die` steps and durations add up to {elapsed:g} years. Make it 1.")
    if "spawning_biomass" not in measured:
        raise InputError("calendar: no step measures spawning_biomass. Add one.")
    calendar = Calendar(tuple(steps[:decision]), tuple(steps[decision:]), tuple(measured))
    _check_order(calendar)
    if stock.reference_points.catch_equation == "first_capture" and (
        high is not None or any(isinstance(step, Fish | Remove) for step in calendar.before)
    ):
        raise InputError(
            "reference_points.catch_equation: first_capture needs all fishing after `manage` and no cycle in "
            "natural mortality. Use baranov."
        )
    return calendar


def _shares_of_recruits(stock: Stock, scope: Scope) -> dict[int, Array | None]:
    """By place in the calendar. Steps that give no share divide what the others leave."""
    places, shares = stock.places_of("recruit"), {}
    for at in places:
        if isinstance(step := stock.calendar[at], written.Step) and step.recruit:
            shares[at] = scope.by_class(f"calendar, item {at + 1}: recruit.share", step.recruit.share, high=1)
    if len(places) == 1 and not shares:
        return {places[0]: None}
    given = sum(shares.values(), np.zeros(len(scope.classes)))
    others = [at for at in places if at not in shares]
    scope.require(
        given, Range("calendar: the sum of the shares of the `recruit` steps", 0.0 if others else 0.999, 1.001)
    )
    return {**shares, **{at: np.maximum(1 - given, 0.0) / len(others) for at in others}}


def _recruit_sizes(stock: Stock, scope: Scope) -> Array:
    sizes = scope.by_class("recruitment.sizes", stock.recruitment.sizes or 0.0)
    if (by_sex := sex_ratio_of_span(stock, scope)) is not None:
        sizes = sizes * by_sex
    if not sizes.any():
        raise InputError("recruitment.sizes: is missing or zero. Give the share of recruits in each class.")
    if not scope.classes[0].area:
        if stock.recruitment.local:
            raise InputError("recruitment.local: the stock has one area. A column `area` in a table makes more.")
        return without_tails(sizes)
    blocks = by_area_blocks(sizes, scope.classes)  # each apart, so that a small area loses none of its recruits
    total = np.sum(sizes)
    shares = [1.0 if stock.recruitment.local else np.sum(each) / total for each in blocks]
    return np.hstack(
        [
            share * without_tails(each + TINY * (np.sum(each) <= 0)) if each.any() else each
            for share, each in zip(shares, blocks, strict=True)
        ]
    )


def _fishing(key: str, step: Fishing, stock: Stock, scope: Scope, natural: Array, high: Array | None) -> list[Step]:
    retained, killed, bycatch, released, bycatch_released = np.zeros((5, len(scope.classes)))
    removals: list[Step] = []
    for name in step.fleets:
        if name not in stock.fleets:
            raise InputError(f"{key}: {unknown('fleet', name, stock.fleets)}")
        fleet, place = stock.fleets[name], f"fleets.{name}"
        selectivity = scope.by_class(f"{place}.selectivity", fleet.selectivity)
        retention = scope.by_class(f"{place}.retention", fleet.retention, high=1)
        handling = scope.by_class(f"{place}.handling_mortality", fleet.handling_mortality, high=1)
        dying = retention + handling * (1 - retention)
        if fleet.share is not None:
            share = scope.value(f"{place}.share", fleet.share)
            retained = retained + share * selectivity * retention
            killed = killed + share * selectivity * dying
            released = released + share * selectivity * (1 - dying)
        elif fleet.effort is not None:
            effort = scope.value(f"{place}.effort", fleet.effort)
            bycatch = bycatch + effort * selectivity * dying
            bycatch_released = bycatch_released + effort * selectivity * (1 - dying)
        else:
            removals.append(_fixed_catch(place, fleet, scope, selectivity, dying))
    if len(removals) == len(step.fleets):
        return [Die(np.exp(-natural), None if high is None else np.exp(-high)), *removals]
    if step.method != "instantaneous":
        scope.require(
            bycatch, Range(key, 0.0, 1.0, "the fixed rates kill more than all of a class. Lower their effort.")
        )
    directed = any(stock.fleets[name].share is not None for name in step.fleets)
    room = np.where(killed > 0, (1 - bycatch) / np.maximum(killed, TINY), 1 / TINY)
    # TINY keeps total mortality above zero, so that the catch equation never divides by it.
    fish = Fish(step.method, directed, retained, killed, bycatch, room, natural + TINY, None)
    if step.method == "instantaneous" and stock.reference_points.catch_equation == "first_capture":
        fish = fish._replace(released=released, bycatch_released=bycatch_released)
    return [fish if high is None else fish._replace(high_natural=high + TINY), *removals]


def _fixed_catch(place: str, fleet: Fleet, scope: Scope, selectivity: Array, dying: Array) -> Remove:
    catch = scope.value(f"{place}.catch", fleet.catch or 0.0)
    if len(set(items_of(dying))) > 1:
        raise InputError(f"{place}: a fixed catch needs one retention and one handling mortality for all classes.")
    if fleet.composition is None:
        highest = -np.min(-selectivity)
        return Remove(
            catch * dying[:1], in_groups(np.zeros(len(dying), int), selectivity / np.maximum(highest, TINY), scope)
        )
    sizes: dict[tuple[str, float], int] = {}
    members = np.array([sizes.setdefault((each.sex, each.lower), len(sizes)) for each in scope.classes])
    pools = in_groups(members, np.ones(len(members)), scope)
    shares = scope.by_class(f"{place}.composition", fleet.composition, high=1)[np.unique(members, return_index=True)[1]]
    if isinstance(shares, Lanes):
        scope.require(shares.sum(), Range(f"{place}.composition: the sum of the shares", 0.0, 1.02))
    elif shares.sum() > 1.02:
        raise InputError(f"{place}.composition: the shares sum to {shares.sum():g}. They may not pass 1.")
    return Remove(catch * dying[0] * shares, pools)


def _check_order(calendar: Calendar) -> None:
    directed = [step for step in calendar.after if isinstance(step, Fish) and step.directed]
    if not directed or any(isinstance(step, Fish) and step.directed for step in calendar.before):
        raise InputError("calendar: a directed fleet (one with `share`) must fish, and only after `manage`.")
    if len(directed) > 1 and {step.method for step in directed} not in ({"instantaneous"}, {"rate"}):
        raise InputError(
            "calendar: directed fleets can fish in several steps only with method: instantaneous in all of them, or "
            "rate in all."
        )
    recounted = True  # whether the classes still hold the crab that were surveyed
    for steps in (calendar.before, calendar.after):
        for step in steps:
            if isinstance(step, Fish) and step.method == "survey_rate" and recounted:
                raise InputError(
                    "calendar: survey_rate must come after `manage` and before `molt`, `move` and `recruit`."
                )
            recounted |= isinstance(step, Molt | Move | Recruit)
        recounted = False
