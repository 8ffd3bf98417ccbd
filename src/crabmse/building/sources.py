"""Turn a stock's `data` into the sources that the observation model draws and an assessment fits."""

from collections.abc import Collection

import numpy as np

from crabmse.building.processes import noise_of
from crabmse.errors import InputError
from crabmse.inputs import data as written
from crabmse.inputs.classes import Class
from crabmse.inputs.stock import EARLIEST_YEAR, Stock
from crabmse.lanes import items_of
from crabmse.model.parts import Source
from crabmse.parameters.scope import Scope

MAX_LAG = 50
_COUNTED = {"surveyed": "surveyed", "landed": "retained", "killed": "fishing_deaths"}


def offered_data(stock: Stock) -> dict[str, written.Source]:
    return written.RECORDS | stock.data


def group_of(each: Class, by: Collection[str]) -> tuple[str, ...]:
    """A label for each of sex, maturity, shell and size, blank where the data are not split by it."""
    labels = {"sex": each.sex, "maturity": each.maturity, "shell": each.shell, "size": f"{each.lower:g}"}
    return tuple(label if split in by else "" for split, label in labels.items())


def in_words(group: tuple[str, ...]) -> str:
    *labels, size = group
    return " ".join([*filter(None, labels), *([f"from {size} mm"] if size else [])]) or "the whole stock"


def build_source(name: str, stock: Stock, scope: Scope, quantities: Collection[str]) -> Source:
    """`quantities` are the names that a formula may use."""
    source, key = offered_data(stock)[name], f"data.{name}"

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
    members = np.array([[label == group for label in labels] for group in groups], float)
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
        weights=catchability * (np.ones(1) if source.formula else members * weights),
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
