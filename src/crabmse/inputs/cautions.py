"""A caution: a sentence that stands beside an answer. Its kind gives its rank."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    """The most urgent first."""

    NO_EFFECT = "no effect"
    SLIP = "likely slip"
    IMPORT = "import"
    UNRELIABLE = "unreliable"  # such as a fit that failed
    HINDSIGHT = "hindsight"
    KNOWLEDGE = "managers know too much"
    CHOICE = "decides the choice"
    RISK = "hides risk"
    ASSUMPTION = "assumption"

    def caution(self, text: str) -> "Caution":
        return Caution(self, text)


@dataclass(frozen=True)
class Caution:
    kind: Kind
    text: str

    @property
    def rank(self) -> int:
        return list(Kind).index(self.kind)


def by_rank(cautions: Iterable[Caution]) -> list[Caution]:
    return sorted(dict.fromkeys(cautions), key=lambda each: each.rank)
