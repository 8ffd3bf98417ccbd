"""A study's grid: which stock, rule and parameter values each cell has.

Dimensions that change the stock or the rule come first, so cells that share one built model, a *case*, are
consecutive. The remaining dimensions change only numbers that the rule reads.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from crabmse.building.builder import Builder, Variant
from crabmse.building.management import Management
from crabmse.building.stock_model import StockModel
from crabmse.errors import InputError, unknown, within
from crabmse.inputs.named import LEVERS, MANAGERS, names_of
from crabmse.inputs.quantities import TONNES, Amount, amount, check_fraction
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.rule import Rule
from crabmse.inputs.stock import Bases, Stock
from crabmse.inputs.study import STAND_IN_LEVERS, Range, Simulation, StockStudy
from crabmse.inputs.varying import MISSED_YEARS, Varying
from crabmse.parameters.forms import usual_values
from crabmse.parameters.knowledge import settable
from crabmse.plan.by_year import check_course, fixed_catches, fixed_quotas, names_with_courses, rule_course
from crabmse.plan.dimensions import (
    MAX_CELLS,
    Dimension,
    Setting,
    Settings,
    count,
    from_named,
    from_values,
    position,
    too_large,
)
from crabmse.plan.program import from_managers

FILES = ("stock", "rule", "recruitment")
OWN = "the rule's "  # marks the setting of a rule's argument that has the name of a stock's parameter
RUNS_OWN = -np.inf  # in place of a setting that each run has its own of
CHECKED_WHOLE = 500  # with more cases than this, each value is checked but not each combination


class Case(NamedTuple):
    variant: Variant
    rule: Rule | None
    settings: Settings
    builder: Builder

    @property
    def stock(self) -> Stock:
        return self.builder.stock


class Pristines(NamedTuple):
    """A case's pristine biomass, t."""

    nature: float = np.nan
    error: float = np.nan  # the standard error of nature's
    managers: float = np.nan
    limit: float = np.nan


class Grid:
    def __init__(self, study: Resolved[StockStudy], extra: dict[str, str] | None = None) -> None:
        """`extra` names parameters that the kind of study reads itself, with their kinds."""
        self.study = study
        stocks = study.prepared.values()
        self._words = {*FILES, *(name for stock in stocks for name in stock.options)}
        self._structural = {*FILES, *(name for stock in stocks for name in settable(stock))}
        self._kinds: dict[str, str] = {
            name: p.kind for rule in study.rules.values() for name, p in rule.parameters.items()
        }
        of_managers = {MANAGERS + name for name in self._structural - self._words} & study.spec.names_set
        of_managers -= self._structural | self._kinds.keys()
        self._structural |= of_managers
        self._kinds.update({"limit": "biomass"} if extra is None else extra)
        if "limit" in self._structural:  # the stock's own parameter, such as a size limit, and not the risk limit
            self._kinds.pop("limit", None)
        controls = {name for stock in stocks for name in stock.controls}
        defaults = {
            name for rule in study.rules.values() for name, p in rule.parameters.items() if p.default is not None
        }
        # An argument with a default is the rule's own, whatever the stock calls its parameters.
        self.namesakes = defaults & self._structural - controls
        # A stock's parameter stays an uncertainty even if the rule reads it.
        self._chosen = {"rule", *controls, *self.namesakes, *of_managers}
        self._chosen |= self._kinds.keys() - self._structural - {"limit"}
        self._units = {name: units for stock in stocks for name, units in stock.units.items()}
        self._kinds.update({OWN + name: self._kinds.pop(name) for name in self.namesakes})
        self._kinds.update({name: "fraction" for name, units in self._units.items() if units == "fraction"})
        self._builders: dict[tuple[Any, Any], Builder] = {}
        with within(study.origin):
            self.fixed, dimensions = self._read()
        of_a_case = self._structural | set(map(self.key, names_with_courses(study.spec)))
        self.outer = [each for each in dimensions if each.sets & of_a_case]
        self.inner = [each for each in dimensions if not each.sets & of_a_case]
        self.dimensions = [*self.outer, *self.inner]
        self.shape = tuple(len(each.labels) for each in self.dimensions)
        self.cases = math.prod(self.shape[: len(self.outer)])
        self.cells = math.prod(self.shape)
        self.cells_per_case = self.cells // self.cases
        self._columns: dict[tuple[str, str], tuple[np.ndarray, np.ndarray]] = {}
        with within(f"{study.origin}: stand_in"):
            self._stand_in = [(self._places(each.at), each) for each in getattr(study.spec, "stand_in", ())]

    def _read(self) -> tuple[Settings, list[Dimension]]:
        spec = self.study.spec
        written = {key: getattr(spec, key) for key in ("stock", "rule") if getattr(spec, key, None)}
        for key in written.keys() & spec.parameters.keys():
            raise InputError(f"'{key}' is given both at the top and under parameters. Keep one.")
        written |= spec.parameters
        named = {"scenario": ("scenarios", spec.scenarios), "strategy": ("strategies", getattr(spec, "strategies", {}))}
        cells = math.prod(len(entries) or 1 for _, entries in named.values())
        for name, values in written.items():
            with within(f"parameters.{name}"):
                cells *= count(values)
        if cells > MAX_CELLS:
            raise too_large(min(cells, 1e300))
        fixed: Settings = {}
        dimensions = []
        for name, (key, entries) in named.items():
            if name == "strategy":
                entries = {label: {self.key(n): v for n, v in each.items()} for label, each in entries.items()}
            if entries:
                dimensions.append(from_named(name, key, entries, self._setting))
        for name, values in written.items():
            key = self.key(name)
            if isinstance(values, list | Range):
                dimension = from_values(name, key, values, self._setting, name in self._chosen)
                units = {"fraction": "fraction", "biomass": "t"}.get(self._kinds.get(key, ""), self._units.get(key, ""))
                units = "" if isinstance(dimension.labels[0], str) else units
                dimensions.append(dimension._replace(units=dimension.units or units))
            else:
                with within(f"parameters.{name}"):
                    fixed[key] = self._setting(key, values)
        for one, other in combinations(dimensions, 2):
            for name in sorted(one.sets & other.sets):
                raise InputError(f"'{name}' is set by both '{one.name}' and '{other.name}'. Set it in one of them.")
        return fixed, dimensions

    def key(self, name: str) -> str:
        """Where the value is kept that `parameters` or a strategy gives a name. A scenario always sets the stock's."""
        return OWN + name if name in self.namesakes else name

    def name(self, key: str) -> str:
        return key.removeprefix(OWN)

    def is_of_stock(self, key: str) -> bool:
        return key in self._structural

    def kind(self, key: str) -> str | None:
        return self._kinds.get(key)

    def _setting(self, name: str, written: Any) -> Setting:
        if isinstance(written, Varying) and not isinstance(self.study.spec, Simulation):
            raise InputError(f"a study of the kind {self.study.spec.kind} takes plain numbers. Give one or a list.")
        if isinstance(written, Varying) and name in self._structural - self._words:
            return written
        if isinstance(written, Varying) and name in self._kinds.keys() - {"limit"}:
            return check_course(written, self._kinds[name])
        if isinstance(written, Varying) and name in {*self._words, *self._kinds}:
            hint = " To scale recruitment, use recruitment_multiplier." if name == "recruitment" else ""
            raise InputError(f"only a stock's or a rule's parameters can change by year or by run.{hint}")
        if name in self._words:
            return f"{written:g}" if isinstance(written, float) else str(written)
        if name not in self._structural and name not in self._kinds:
            known = {key.removeprefix(OWN) for key in (*self._kinds, *self._structural, *LEVERS)}
            raise unknown("parameter", name, sorted(known - {"stock", "rule"}))
        value, kind = written if isinstance(written, Amount) else amount(written), self._kinds.get(name)
        if value.kind == "pristine" and (kind != "biomass" or name in self._structural):
            raise InputError("only `limit` and a rule's Biomass parameters can be fractions of pristine.")
        if value.kind == "weight" and (kind == "fraction" or self._units.get(name, "t") not in TONNES):
            raise InputError("is not a weight. Remove the unit.")
        if (
            name == MISSED_YEARS
            and value.value
            and not any(name in names_of(each) for each in self.study.stocks.values())
        ):
            raise InputError(f"is a list of years. Write [{value.value:g}].")
        if kind == "fraction" or (value.kind == "pristine" and not 0 <= value.value <= 2):
            check_fraction(value.value)
        if kind == "biomass" and value.value < 0:
            raise InputError(f"{value.value:g} is negative. Give a biomass of zero or more.")
        if kind == "biomass" and value.kind == "plain" and 0 < value.value < 1:
            raise InputError(
                f"{value.value:g} would be read as t. Write '{value.value:.0%} of pristine' (in a range, "
                f"add `of: pristine`), or '{value.value:g} t' if that is meant."
            )
        return value

    def _places(self, at: dict[str, Any]) -> dict[str, int]:
        labels = {each.name: each.labels for each in self.outer}
        for name in at.keys() - labels.keys():
            raise unknown("dimension that changes the stock", name, labels)
        return {name: position(name, labels[name], label) for name, label in at.items()}

    def places(self, case: int) -> dict[str, int]:
        """Where a case stands along each dimension that changes the stock or the rule."""
        found = np.unravel_index(case, self.shape[: len(self.outer)])
        return {each.name: int(index) for each, index in zip(self.outer, found, strict=True)}

    def _stand_in_at(self, places: dict[str, int]) -> Settings:
        for at, errors in self._stand_in:
            if at.items() <= places.items():
                return {lever: Amount(getattr(errors, key)) for key, lever in STAND_IN_LEVERS.items()}
        labels = ", ".join(f"{each.name}: {each.labels[places[each.name]]}" for each in self.outer)
        raise InputError(f"{self.study.origin}: stand_in: has no entry for {labels}. Add one, or shorten an `at`.")

    def settings(self, case: int) -> Settings:
        places = self.places(case)
        merged = self.fixed | (self._stand_in_at(places) if self._stand_in else {})
        for dimension, index in zip(self.outer, places.values(), strict=True):
            for name, value in dimension.settings[index].items():
                below = merged.get(name)
                if isinstance(value, Varying) and isinstance(below, Amount | Varying):
                    value = value.over(below.value if isinstance(below, Amount) else below)
                merged[name] = value
        return merged

    def stock_settings(self, case: int) -> dict[str, float | str | Varying]:
        return {
            name: value.value if isinstance(value, Amount) else value
            for name, value in self.settings(case).items()
            if name in self._structural and name != "rule"
        }

    def case(self, index: int, bases: Bases | None = None, changes: Mapping[str, float | str] | None = None) -> Case:
        """`bases` takes the place of the study's `reference_points_for`, and `changes` of its settings of the stock."""
        settings, values = self.settings(index), self.stock_settings(index) | dict(changes or {})
        name, rule = str(values["stock"]), self.study.rules.get(str(settings.get("rule")))
        history, is_dated = getattr(self.study.spec, "history", None), self.study.stocks[name].first_year is not None
        by = Management(rule, self.study.assessment(name), history, is_dated)
        with within(self.study.origin):
            by = self._by_year(by, settings, self.study.stock(name))
        try:
            builder = self._builder(values)
            variant = builder.variant(values, bases or self.study.spec.reference_points_for, by)
        except InputError as error:
            raise InputError(f"{self.place(index)}: {error}") from None
        return Case(variant, rule, settings, builder)

    def _by_year(self, by: Management, settings: Settings, stock: Stock) -> Management:
        spec, first_year, courses = self.study.spec, stock.first_year, {}
        for name, parameter in by.rule.parameters.items() if by.rule else ():
            key = self.key(name)
            if isinstance(written := settings.get(key), Varying) and (
                key not in self._structural or parameter.default is not None
            ):
                with within(name):
                    courses[name] = rule_course(written, parameter, first_year, getattr(spec, "years", 1))
        yearly = tuple(listed) if isinstance(listed := getattr(spec, "yearly", ()), list) else ()
        return by._replace(
            fixed_quotas=fixed_quotas(spec, first_year),
            fixed_catches=fixed_catches(spec, stock),
            rule_courses=courses,
            yearly=yearly,
        )

    def is_chosen(self, key: str) -> bool:
        return self.name(key) in self._chosen

    def builder(self, index: int) -> Builder:
        return self._builder(self.stock_settings(index))

    def _builder(self, values: Mapping[str, Any]) -> Builder:
        name, recruitment = key = str(values["stock"]), values.get("recruitment")
        if key not in self._builders:
            self._builders[key] = Builder(self.study.stock(name), self.study.recruitments.get(str(recruitment)))
        return self._builders[key]

    def nature(self, index: int, changes: Mapping[str, float | str] | None = None) -> StockModel:
        """At its usual values. It is quicker to build than the whole case."""
        values = self.stock_settings(index) | dict(changes or {})
        builder = self._builder(values)
        return builder.models.at(usual_values(builder.parameters.values(values), builder.stock.first_year))

    def with_own_noise(self, index: int, nature: StockModel) -> StockModel:
        """Nature's model in a case, from that of one that differs only in the noise (see noise.py)."""
        values = self.stock_settings(index)
        builder = self._builder(values)
        try:
            return builder.models.with_noise_at(nature, builder.parameters.values(values))
        except InputError as error:
            raise InputError(f"{self.place(index)}: {error}") from None

    def place(self, index: int) -> str:
        """The files and the settings of a case, for an error message."""
        values = self.stock_settings(index)
        name = str(values.pop("stock"))
        changed = ", ".join(f"{key} = {value}" for key, value in values.items())
        return (f"{self.study.origin}: with {changed}, " if changed else "") + self.study.stock_files.get(name, name)

    def sample(self) -> Iterator[int]:
        """Every case or, in a large grid, enough of them that every value of every dimension appears."""
        if self.cases <= CHECKED_WHOLE:
            yield from range(self.cases)
            return
        yield from self.one_at_a_time()

    def one_at_a_time(self) -> Iterator[int]:
        """The first case, and those that differ from it along one dimension."""
        shape = self.shape[: len(self.outer)]
        yield 0
        for axis, length in enumerate(shape):
            picks = np.unique(np.linspace(1, length - 1, min(length - 1, CHECKED_WHOLE)).astype(int))
            yield from (int(pick) * math.prod(shape[axis + 1 :]) for pick in picks)

    def values(
        self, settings: Settings, name: str, cells: range, default: Amount | None, pristine: float
    ) -> np.ndarray:
        """One parameter for some of a case's cells, with fractions of pristine turned into t."""
        base = settings.get(name, default)
        value, relative = (base.value, base.kind == "pristine") if isinstance(base, Amount) else (np.nan, False)
        result = np.full(len(cells), value * pristine if relative else value)
        for axis, dimension in enumerate(self.inner, start=len(self.outer)):
            numbers, fractions = self._column(dimension, name)
            if numbers.size:
                index = np.arange(cells.start, cells.stop) // math.prod(self.shape[axis + 1 :]) % len(numbers)
                given = np.where(fractions[index], numbers[index] * pristine, numbers[index])
                result = np.where(np.isnan(numbers[index]), result, given)
        return result

    def _column(self, dimension: Dimension, name: str) -> tuple[np.ndarray, np.ndarray]:
        if (dimension.name, name) not in self._columns:
            found: list[Any] = [each.get(name, Amount(np.nan)) for each in dimension.settings] * (
                name in dimension.sets
            )
            columns = np.array([each.value for each in found]), np.array([each.kind == "pristine" for each in found])
            self._columns[dimension.name, name] = columns
        return self._columns[dimension.name, name]

    def lane_settings(
        self, case: Case, cells: range, pristine: Pristines, own: Collection[str] = ()
    ) -> dict[str, np.ndarray]:
        """All that differs between the cells of a case: the rule's parameters, and the limit of the risk metrics.

        Where a cell takes one of those in `own` from the stock, it gets RUNS_OWN.
        """
        limits = self.limits(
            case.settings, cells, pristine, Amount(RUNS_OWN) if "limit" in own else case.variant.limit_biomass
        )
        return self.rule_parameters(case, cells, pristine, own) | {"limit": limits}

    def rule_parameters(
        self, case: Case, cells: range, pristine: Pristines, own: Collection[str] = ()
    ) -> dict[str, np.ndarray]:
        if case.rule is None:
            raise InputError(f"{self.study.origin}: the key 'rule' is missing. Add it, or give each strategy one.")
        columns = {}
        for name, parameter in case.rule.parameters.items():
            if course := case.variant.model.rule_courses.get(name):  # each year's takes the place of this
                columns[name] = np.full(len(cells), course.values[0])
                continue
            of_stock = self.from_stock(case, name) if parameter.default is None else None
            of_stock = RUNS_OWN if name in own else of_stock
            if of_stock is not None and name in self._structural - self.namesakes:
                # The study's value for a stock's parameter is nature's, and managers may not know it.
                columns[name] = np.full(len(cells), of_stock)
                continue
            default = parameter.default if of_stock is None else of_stock
            amount = None if default is None else Amount(default)
            columns[name] = self.values(case.settings, self.key(name), cells, amount, pristine.managers)
            if np.isnan(columns[name]).any():
                raise InputError(f"{self.study.origin}: the rule {case.rule} needs '{name}'. Add it under parameters.")
        return columns

    def from_stock(self, case: Case, name: str) -> float | None:
        """What a rule's argument gets if it has no default: the stock's value of that name, as managers have it."""
        if name not in case.variant.managers.scope.known and self.sets_always(case, name):
            return None
        return from_managers(case.variant, name)

    def taken_from_stock(self, case: Case) -> list[str]:
        """The settings that come from a stock whose parameters change, and so may differ between runs."""
        if case.variant.sketched is None or case.rule is None:
            return []
        needed = [name for name, parameter in case.rule.parameters.items() if parameter.default is None]
        names = [name for name in needed if self.from_stock(case, name) is not None]
        return names + ["limit"] * (case.variant.limit_biomass.kind == "weight")

    def sets_always(self, case: Case, key: str) -> bool:
        return key in case.settings or any(all(key in each for each in dim.settings) for dim in self.inner)

    def limits(self, settings: Settings, cells: range, pristine: Pristines, default: Amount) -> np.ndarray:
        """The limit of the risk metrics for some of a case's cells, t."""
        key = "the stock's limit" if "limit" in self._structural else "limit"
        return self.values(settings, key, cells, default, pristine.limit)

    def limit_model(self, index: int) -> StockModel:
        return self.builder(index).limit_model(self.stock_settings(index), self.study.spec.reference_points_for)

    def relative_settings(self) -> set[str]:
        """The settings that the study gives as fractions of pristine biomass."""
        written = [self.fixed, *(settings for dimension in self.dimensions for settings in dimension.settings)]
        return {name for each in written for name, value in each.items() if getattr(value, "kind", "") == "pristine"}

    def uses_stocks_limit(self) -> bool:
        overridden = "limit" in self.fixed or any(each.name == "limit" for each in self.dimensions)
        return "limit" in self._structural or not overridden

    def uses_pristine(self, cases: list[Case]) -> bool:
        relative_limit = self.uses_stocks_limit() and any(
            case.variant.limit_biomass.kind == "pristine" for case in cases
        )
        return relative_limit or bool(self.relative_settings())
