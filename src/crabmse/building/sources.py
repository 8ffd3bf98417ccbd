"""Turn a stock's `data` into the sources that the observation model draws and an assessment fits."""

from collections.abc import Collection
from typing import Any

import numpy as np

from crabmse.building.areas import in_groups
from crabmse.building.processes import noise_of
from crabmse.errors import InputError
from crabmse.inputs import data as written
from crabmse.inputs.classes import Class
from crabmse.inputs.stock import EARLIEST_YEAR, LABELS, PLACES, Stock
from crabmse.lanes import Sparse, items_of
from crabmse.model.parts import Matrix, Source
from crabmse.parameters.scope import Scope, labels_of

MAX_LAG = 50
_COUNTED = {"surveyed": "surveyed", "landed": "retained", "killed": "fishing_deaths"}


def offered_data(stock: Stock) -> dict[str, written.Source]:
    return written.RECORDS | stock.data


def group_of(each: Class, by: Collection[str]) -> tuple[str, ...]:
    """A label for each of sex, maturity, shell and size, blank where the data are not split by it. Data that are split
    by state, area or unit have all three of those too, before the size."""
    labels = [*LABELS, *(PLACES if set(by) & set(PLACES) else ())]
    return (*(getattr(each, name) * (name in by) for name in labels), f"{each.lower:g}" * ("size" in by))


def in_words(group: tuple[str, ...]) -> str:
    *labels, size = group
    return " ".join([*filter(None, labels), *([f"from {size} mm"] if size else [])]) or "the whole stock"


def build_source(name: str, stock: Stock, scope: Scope, quantities: Collection[str], by_unit: bool = False) -> Source:
    """`quantities` are the names that a formula may use. With `by_unit`, it is read by the rule of each unit."""
    source, key = offered_data(stock)[name], f"data.{name}"
    if by_unit and name not in stock.data:
        source = source.model_copy(update={"by": ["unit"]})
    for label in (
        label for label in source.by if label in PLACES and not any(getattr(each, label) for each in scope.classes)
    ):
        raise InputError(f"{key}.by: the stock has no {label}s. Remove `{label}`.")
    is_split = bool({"area", "unit"} & set(source.by))
    if by_unit and not is_split:
        raise InputError(f"{key}: the rule reads it for each unit, but it is of the whole stock. Give it `by: [unit]`.")
    if source.formula and is_split:
        source, is_split = source.model_copy(update={"by": ["unit"] * by_unit}), by_unit

    def whole(what: str, least: int, most: int) -> int:
        years = scope.number(f"{key}.{what}", getattr(source, what), least, most)
        if not years.is_integer():
            raise InputError(f"{key}.{what}: is {years:g}. Give a whole number of years.")
        return int(years)

    weights = scope.by_class(f"{key}.selectivity", source.selectivity)
    if source.biomass:
        weights = weights * scope.by_class("weight", stock.weight)
    labels = [group_of(each, source.by) for each in scope.classes]
    groups = tuple(dict.fromkeys(label for label, seen in zip(labels, items_of(weights) != 0.0, strict=True) if seen))
    if not groups:
        raise InputError(f"{key}.selectivity: is zero for every class. Correct it.")
    place = {group: at for at, group in enumerate(groups)}
    members, units = np.array([place.get(label, -1) for label in labels]), None
    if is_split:
        of_classes = labels_of(scope.classes, "unit")
        firsts = np.unique(members[members >= 0], return_index=True)[1]
        units = Sparse.of(
            of_classes[members >= 0][firsts], range(len(groups)), None, (of_classes.max() + 1, len(groups))
        )
    catchability = scope.value(f"{key}.catchability", source.catchability)
    every, missed = whole("every", 1, 1000), scope.value(f"{key}.missed", source.missed, high=1)
    if stock.first_year and (early := [year for year in source.missed_years if year < EARLIEST_YEAR]):
        raise InputError(
            f"{key}.missed_years: the stock starts in {stock.first_year}, and {early[0]} is no calendar year."
        )
    if not stock.first_year and (late := [year for year in source.missed_years if year >= EARLIEST_YEAR]):
        raise InputError(f"{key}.missed_years: {late[0]} is a calendar year. Give the stock or the study a first_year.")
    return Source(
        counted=_COUNTED[source.count],
        groups=groups,
        weights=catchability * np.ones(len(groups))
        if source.formula
        else _scaled(in_groups(members, weights, scope), catchability),
        units=units,
        formula=None if source.formula is None else scope.tree(f"{key}.formula", source.formula, quantities),
        when=None if source.when is None else scope.tree(f"{key}.when", source.when, quantities),
        sd=None if source.sd is None else scope.value(f"{key}.sd", source.sd, high=5),
        added=scope.value(f"{key}.added", source.added),
        sample_size=None if source.sample_size is None else scope.value(f"{key}.sample_size", source.sample_size, 1.0),
        every=float(every) if every > 1 else None,
        missed=missed if np.any(missed) else None,
        missed_years=tuple(float(year - (stock.first_year or 1) + 1) for year in source.missed_years),
        of_fishery=source.is_of_fishery,
        delay=whole("lag", 0, MAX_LAG) + source.is_of_fishery,
        drift=noise_of(f"{key}.drift", source.drift, scope) if source.drift else None,
    )


def _scaled(matrix: Any, factor: Any) -> Matrix:
    return matrix._replace(values=factor * matrix.values) if isinstance(matrix, Sparse) else factor * matrix
