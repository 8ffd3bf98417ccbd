"""Who knows what: for every parameter, the value or course that each party takes.

Nature, the managers, the assessment and the limit are each built from their own column of this table, and from
nothing else. So is all that `check` and the report say of what they know.
"""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError, unknown
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.data import SAMPLING
from crabmse.inputs.named import MANAGERS, sampled_parameters
from crabmse.inputs.stock import Bases, Basis, Stock
from crabmse.inputs.varying import Series, Varying
from crabmse.parameters.forms import Detail, Setting, usual_of, usual_values
from crabmse.parameters.readers import readers_of

Settings = Mapping[str, Setting]
CONVENTIONS = ("reference_points", "limit", "reported")  # keys that people choose, and that are no fact of nature


class Origin(Enum):
    NATURE = "as nature has it"
    USUAL = "nature's usual value"
    FILE = "as in the stock's file"
    MANAGERS = "set by managers_"
    ASSUMED = "assumed"
    ESTIMATED = "estimated"


class Column(NamedTuple):
    values: dict[str, Setting]
    origins: dict[str, Origin]
    detail: Detail  # how much it sees of a value that changes
    as_filed: bool = False  # whether it keeps the stock's own recruitment, where the study has a fitted one
    followed: frozenset[str] = frozenset()  # of the limit: the controls whose courses move the F that is overfishing

    def __hash__(self) -> int:
        return hash(tuple(map(str, self.values.values())))

    @property
    def varying(self) -> dict[str, Varying]:
        return {name: value for name, value in self.values.items() if isinstance(value, Varying)}

    def stream(self, name: str) -> str:
        """What keys a parameter's random numbers. Those of a `managers_` value are its own."""
        return MANAGERS + name if self.origins[name] is Origin.MANAGERS else name

    def with_values(self, values: Settings, origin: Origin) -> "Column":
        return self._replace(values={**self.values, **values}, origins=self.origins | dict.fromkeys(values, origin))


def column_of(values: Settings, origin: Origin, detail: Detail, as_filed: bool = False) -> Column:
    return Column({}, {}, detail, as_filed).with_values(values, origin)


class Knowledge(NamedTuple):
    """The assessment's column follows from the managers': see `Parameters.of_assessment`."""

    nature: Column
    managers: Column
    limit: Column


class Parameters:
    """A stock's parameters. `as_filed` is the same stock with its own recruitment, if that has been replaced."""

    def __init__(self, stock: Stock, as_filed: Stock | None = None) -> None:
        self.stock, self.readers, self.sampled = stock, readers_of(stock), sampled_parameters(stock)
        both = [*self.readers.items(), *(readers_of(as_filed).items() if as_filed else ())]
        self.of_nature = {name for name, keys in both if not all(map(_is_convention, keys))}

    def values(self, settings: Settings) -> dict[str, Setting]:
        """Every parameter: as the study sets it, or else as the chosen options do, or else as the stock has it."""
        values = dict(self.stock.parameters)
        layers: list[Settings] = []
        for option, choices in self.stock.options.items():
            choice = settings.get(option, next(iter(choices), ""))
            if str(choice) not in choices:
                raise unknown(option, choice, choices)
            layers.append(choices[str(choice)])
        known = {name for layer in (values, *layers) for name in layer}
        layers += [{name: layer[name] for name in layer if name in known} for layer in (self.sampled, settings)]
        for layer in layers:
            values |= {name: self._over(value, values.get(name)) for name, value in layer.items()}
        return values

    def _over(self, value: Setting, below: Setting | None) -> Setting:
        if not isinstance(value, Varying) or below is None:
            return value
        if isinstance(below, Varying) and value.usual is None:  # what is usual stays as it was
            below = below.model_copy(update={"usual": usual_of(below, self.stock.first_year)})
        return value.over(below)

    def knowledge(self, settings: Settings, bases: Bases) -> Knowledge:
        """No strategy may move the yardstick that it is held against, so an assessed limit ignores the controls."""
        values, controls = self.values(settings), set(self.stock.controls)
        conventions = values.keys() - self.of_nature - controls
        managers = self._column(values, bases.managers, Detail.TREND, conventions | controls)
        own = {name: settings[MANAGERS + name] for name in values if MANAGERS + name in settings.keys() - values.keys()}
        own = {name: self._over(value, managers.values.get(name)) for name, value in own.items()}
        followed = frozenset(() if bases.limit == "assessed" else controls)
        return Knowledge(
            nature=column_of(values, Origin.NATURE, Detail.NOW),
            managers=managers.with_values(own, Origin.MANAGERS),
            limit=self._column(values, bases.limit, Detail.FIRST, conventions | followed)._replace(followed=followed),
        )

    def _column(self, values: Settings, basis: Basis | None, detail: Detail, seen: set[str]) -> Column:
        """A party's basis, with nature's own values for the parameters that it sees in any case."""
        if basis == "nature":
            return column_of(values, Origin.NATURE, detail)
        base, origin = (self.values({}), Origin.FILE) if basis == "assessed" else (values, Origin.USUAL)
        column = column_of(usual_values(base, self.stock.first_year), origin, detail, basis == "assessed")
        return column.with_values({name: values[name] for name in values if name in seen}, Origin.NATURE)

    def of_assessment(self, assessment: Assessment, managers: Column | None, is_theirs: bool) -> Column:
        """What an assessment of this stock takes. `is_theirs` says whether this is the stock that managers go by.

        Any other is the assessment's own model. Its courses are then assumptions, and managers add only their choices.
        """
        names = settable(self.stock)
        for key in ("assume", "estimate"):
            for name in getattr(assessment, key).keys() - set(names):
                raise InputError(f"{key}: {unknown('parameter', name, names)}")
        filed, chosen = self.values({}), self.values(assessment.assume)
        column = column_of({name: self._certain(value) for name, value in filed.items()}, Origin.FILE, Detail.TREND)
        for name, origin in managers.origins.items() if managers else ():
            if managers and name in filed and (is_theirs or origin is Origin.MANAGERS or name in self.stock.controls):
                column = column.with_values({name: managers.values[name]}, origin)
        assumed = {name for name in chosen if name in assessment.assume or chosen[name] != filed.get(name)}
        column = column.with_values(
            {name: self._certain(chosen[name]) for name in chosen if name in assumed}, Origin.ASSUMED
        )
        return column._replace(origins=column.origins | dict.fromkeys(assessment.estimate, Origin.ESTIMATED))

    def _certain(self, value: Setting) -> Setting:
        """A value's course by year, without what is left to chance."""
        if not isinstance(value, Varying):
            return value
        usual = usual_of(value, self.stock.first_year)
        return _without_chance(value.model_copy(update={"usual": usual})) or usual


def _without_chance(value: Varying) -> Varying | None:
    changes: dict[str, object] = dict.fromkeys(("draw", "noise", "added_noise", "shock"))
    if isinstance(series := value.series, Series):
        changes["series"] = series.model_copy(update={"members": [np.array(series.members, float).mean(0).tolist()]})
    if isinstance(value.times, Varying):
        changes["times"] = _without_chance(value.times)
    certain = value.model_copy(update=changes)
    return certain if certain.forms else None


def _is_convention(key: str) -> bool:
    """How a source is sampled is one too: managers know it, even where they do not know nature."""
    section, *inner = key.split(".")
    return section in CONVENTIONS or (section == "data" and inner[1] in SAMPLING)


def bases_of(stock: Stock, study: Bases | None, is_assessed: bool = False) -> Bases:
    """The study's choice, or else the stock's. Where neither says, nature's usual values count, except that managers
    with an assessment know of no change."""
    own, study = stock.reference_points_for or Bases(), study or Bases()
    managers = study.managers or own.managers or ("assessed" if is_assessed else None)
    return Bases(managers=managers, limit=study.limit or own.limit)


def settable(stock: Stock) -> list[str]:
    """The names that a study may set."""
    chosen = [name for choices in stock.options.values() for values in choices.values() for name in values]
    return list(dict.fromkeys([*stock.parameters, *stock.options, *chosen]))
