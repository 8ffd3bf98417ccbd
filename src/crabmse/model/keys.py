"""The names under which the loop carries and records things, where one name may have several."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Key:
    name: str


class LastYear(Key):
    """A measured quantity that a varying parameter reads."""


class Past(Key):
    """The values that a rule remembers."""


class First(Key):
    """The earliest value, which stands for any year before it."""


class Arrivals(Key):
    """The years of a source's latest data."""


class Drawn(Key):
    """A source's values, for an assessment to fit."""


@dataclass(frozen=True)
class Fitted(Key):
    """What an assessment in the loop gives: an estimate, part of the overfishing level, or a rule's argument."""

    kind: Literal["estimate", "level", "argument"] = "estimate"


@dataclass(frozen=True)
class InUnit:
    """What a unit with a quota of its own carries, in place of the whole stock."""

    key: Key | str
    unit: int


@dataclass(frozen=True)
class Brood:
    """Each area's spawning biomass of an earlier year, the oldest first."""

    place: int
