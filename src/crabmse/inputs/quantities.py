"""Numbers as people write them: 1e4, 15%, 25 million lb, 25% of pristine."""

import math
import re
from decimal import Decimal
from typing import Literal, NamedTuple

from crabmse.errors import InputError

POUND = 0.00045359237
TONNES = {
    "t": 1.0,
    "kg": 1e-3,
    "thousand t": 1e3,
    "lb": POUND,
    "thousand lb": 1e3 * POUND,
    "million lb": 1e6 * POUND,
}
_SPELLINGS = {"lbs": "lb", "pounds": "lb", "tonnes": "t", "kt": "thousand t", "mlb": "million lb"}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(%?)\s*([A-Za-z ]*)")


class Amount(NamedTuple):
    """A number, and whether it was written as a weight (now in t) or a fraction of pristine biomass."""

    value: float
    kind: Literal["plain", "weight", "pristine"] = "plain"


def parse_amount(written: object) -> Amount | None:
    """The amount that `written` spells, or None if it is some other text."""
    if isinstance(written, int | float):
        if not math.isfinite(written):
            raise InputError(f"{written} is not a finite number. Give an ordinary number.")
        return Amount(float(written))
    match = _QUANTITY.fullmatch(" ".join(str(written).replace("\u2212", "-").split()))
    if not match:
        return None
    value = float(Decimal(match[1]) / (100 if match[2] else 1))
    unit = " ".join(_SPELLINGS.get(word, word) for word in match[3].lower().split())
    if not unit:
        return parse_amount(value)
    if unit == "of pristine":
        return Amount(value, "pristine")
    return Amount(value * TONNES[unit], "weight") if unit in TONNES and not match[2] else None


def amount(written: object) -> Amount:
    parsed = parse_amount(written)
    if parsed is None:
        raise InputError(
            f"'{written}' is not a number. Write it like 0.15, 15%, 1e4, '25 million lb' or "
            "'25% of pristine', with a decimal point and no thousands separator."
        )
    return parsed


def number(written: object) -> float:
    """A plain number, a percentage, or a weight converted to t."""
    parsed = amount(written)
    if parsed.kind == "pristine":
        raise InputError(f"'{written}' cannot be relative to pristine biomass here. Give a number.")
    return parsed.value


def check_fraction(value: float) -> None:
    if not 0 <= value <= 1:
        fix = f" For {value:g}%, write {value / 100:g} or {value:g}%." if 1 < value <= 100 else ""
        raise InputError(f"{value:g} must be a fraction between 0 and 1.{fix}")


def weight_in_words(tonnes: float, unit: str = "t") -> str:
    """Such as '6,600 t', or '14.55 million lb (6,600 t)'."""
    value = tonnes / TONNES[unit]
    words = f"{value:,.0f} {unit}" if abs(value) >= 1000 else f"{value:.4g} {unit}"
    return words if unit == "t" else f"{words} ({weight_in_words(tonnes)})"
