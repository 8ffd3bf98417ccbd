"""Numbers in sentences and table cells."""

import math
from typing import Any


def figure(value: Any, digits: int = 4) -> str:
    """A number for a sentence or a table: about `digits` figures, with separators."""
    if isinstance(value, str):
        return value
    if str(value) in ("True", "False"):
        return "yes" if value else "no"
    if not math.isfinite(value):
        return "never" if value == math.inf else "\u2013"
    if value and not 1e-3 <= abs(value) < 1e12:
        return f"{value:.{min(digits, 3)}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
