"""A stock's areas as matrices, and how its fishery uses them."""

from typing import Any

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs import areas as written
from crabmse.inputs.classes import Class, needs_loops
from crabmse.inputs.data import RECORDS
from crabmse.inputs.stock import Stock
from crabmse.lanes import Lanes, Sparse, items_of
from crabmse.model.equilibrium import cohort, without_bycatch
from crabmse.model.fleet import open_ground
from crabmse.model.operating_model import TINY, Conditions, survey
from crabmse.model.parts import Areas, Array, Fish, Grounds, Matrix, Model, Rotation
from crabmse.model.stages import seen_by_rules
from crabmse.parameters.scope import Scope, labels_of, unless_zero

RESERVED = ("unit", "unit_share", "past", "calendar_year")


def _adding(members: np.ndarray, weights: Array | None = None) -> Sparse:
    """Group by member. A member of group -1 is in none."""
    kept = np.flatnonzero(members >= 0)
    return Sparse.of(members[kept], kept, None if weights is None else weights[kept], (members.max() + 1, len(members)))


def in_groups(members: np.ndarray, weights: Array, scope: Scope) -> Matrix:
    """Group by class: each class's weight, in the row of its group."""
    if needs_loops(scope.classes):
        return _adding(members, weights)
    return 1.0 * (members == np.arange(members.max() + 1)[:, None]) * weights


def areas_in(classes: list[Class]) -> Areas | None:
    if not classes[0].area:
        return None
    areas = labels_of(classes, "area")
    return Areas(_adding(areas), _adding(labels_of(classes, "unit")[np.unique(areas, return_index=True)[1]]))


def by_area_blocks(values: Array, classes: list[Class]) -> list[Array]:
    """Every area has the same classes, one area after another."""
    count = sum(each.area == classes[0].area for each in classes)
    return [values[first : first + count] for first in range(0, len(classes), count)]


def spawners_by_area(model: Model, numbers: Array, recruits: float) -> Any:
    """In a year without fishing."""
    assert model.areas is not None
    conditions = Conditions(recruits=recruits, areas=model.areas._replace(have_own_quotas=False))
    return survey(without_bycatch(model), numbers, conditions)[1](0.0).by_area["spawning_biomass"]


def unfished_by_area(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The spawning biomass and the whole biomass, for one recruit a year in all."""
    assert model.areas is not None
    numbers = cohort(without_bycatch(model), 0.0, 1.0).sum(axis=0)
    return spawners_by_area(model, numbers, 1.0), model.areas.of_classes @ (model.weight * numbers)


def with_grounds(
    model: Model, stock: Stock, scope: Scope, unfished_share: np.ndarray, biomass_share: np.ndarray
) -> Model:
    assert model.areas is not None
    keys = stock.areas or written.Areas()

    closed = unless_zero(scope.by_area("areas.closed", keys.closed, high=1))
    ground: Array = np.maximum(biomass_share, 1e-12)
    if keys.ground is not None:
        ground = scope.by_area("areas.ground", keys.ground, low=1e-12)
    follows = unless_zero(scope.value("areas.fleet_follows", keys.fleet_follows, high=20))
    if follows is not None and keys.ground is None and not biomass_share.all():
        empty = list(dict.fromkeys(each.area for each in scope.classes))[np.argmin(biomass_share)]
        raise InputError(
            f"areas.fleet_follows: needs each area's size, and {empty} has no unfished biomass to judge it by. Give "
            "areas.ground."
        )
    for name in keys.for_rules.keys() & {*seen_by_rules(model), *stock.data, *RECORDS, *RESERVED}:
        raise InputError(f"areas.for_rules.{name}: a rule already reads something of that name. Rename it.")
    by_unit = scope.number("areas.quota_by_unit", keys.quota_by_unit, high=1)
    if by_unit not in (0, 1):
        raise InputError(f"areas.quota_by_unit: is {by_unit:g}. Give 1 for a quota in each unit, or 0 for one in all.")
    retained = sum(step.retained for step in model.after if isinstance(step, Fish) and step.directed)
    grounds = Grounds(
        fishable=retained * model.weight,
        ground=ground / np.maximum(np.sum(ground), TINY),
        unfished_share=unfished_share,
        open=None if closed is None else 1.0 - closed,
        rotation=_rotation(keys.rotation, scope) if keys.rotation else None,
        fleet_follows=follows,
        unit_error=unless_zero(scope.value("areas.unit_error", keys.unit_error, high=5)),
        for_rules=_for_rules(keys, scope, bool(by_unit)),
    )
    return model._replace(areas=model.areas._replace(have_own_quotas=bool(by_unit)), grounds=grounds)


def _rotation(keys: written.Rotation, scope: Scope) -> Rotation | None:
    every, open_for = (
        scope.number(f"areas.rotation.{name}", getattr(keys, name), 1, 1000) for name in ("every", "open_for")
    )
    first = scope.by_area("areas.rotation.first_open", keys.first_open, high=1000)
    if isinstance(first, Lanes) or np.any(np.array([every, open_for, *first]) % 1):
        raise InputError("areas.rotation: needs whole numbers of years, which do not change.")
    return Rotation(every, open_for, first) if open_for < every else None


def _for_rules(keys: written.Areas, scope: Scope, by_unit: bool) -> dict[str, Array]:
    """A rule for the whole stock is not offered those that differ between units."""
    values = {
        name: scope.by_area(f"areas.for_rules.{name}", each, -np.inf, label="unit")
        for name, each in keys.for_rules.items()
    }
    return {name: each for name, each in values.items() if by_unit or len(set(items_of(each))) == 1}


def check_units_can_fish(model: Model, classes: list[Class]) -> None:
    if not (model.areas and model.grounds and model.units and model.grounds.fishable.any()):
        return
    is_open = 1.0 if model.grounds.open is None else model.grounds.open
    within_reach = model.areas.units @ (is_open * (model.areas.of_classes @ model.grounds.fishable))
    for at in np.flatnonzero(within_reach == 0):
        raise InputError(
            f"areas: the unit {list(dict.fromkeys(each.unit for each in classes))[at]} is wholly closed, so its quota "
            "could never be caught. Open one of its areas, put them in another unit, or set quota_by_unit to 0."
        )


def check_landings_are_possible(model: Model) -> None:
    if not (grounds := model.grounds) or grounds.is_fished_evenly:
        return
    for year, landed in model.fixed_catches:
        is_open = open_ground(model, grounds, year - (model.first_year or 1) + 1)
        if landed.smallest > 0 and not np.any(is_open):
            raise InputError(f"fixed_catches: in {year:g} every area is closed. Open one then, or remove that catch.")
