"""Numbers in sentences and table cells."""

import math
import re
from collections.abc import Sequence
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


def to_its_error(value: Any, error: float, most: int = 4) -> str:
    """With no figure finer than the first of its standard error, but with two at least."""
    if isinstance(value, str) or not (0 < error < math.inf and 0 < abs(value) < math.inf):
        return figure(value, most)
    magnitude = math.floor(math.log10(abs(value)))
    digits = min(max(magnitude - math.floor(math.log10(error)) + 1, 2), max(most, magnitude + 1))
    return figure(round(float(value), digits - 1 - magnitude), digits)


def rounded_alike(values: Sequence[float], error: float) -> list[str]:
    """At the place that `to_its_error` gives the largest of them. One that would then vanish keeps two figures."""
    largest = max((abs(each) for each in values if math.isfinite(each)), default=0.0)
    if not largest:
        return [figure(each) for each in values]
    magnitude = math.floor(math.log10(largest))
    digits = min(max(magnitude - math.floor(math.log10(error)) + 1, 2), max(3, magnitude + 1)) if error > 0 else 3
    decimals = digits - 1 - magnitude
    return [
        f"{round(each, decimals):,.{max(decimals, 0)}f}"
        if 10.0**-decimals <= abs(each) < math.inf
        else figure(each and float(f"{each:.2g}"))
        for each in values
    ]


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def lowered(text: str) -> str:
    """For the middle of a sentence. An abbreviation keeps its capitals."""
    return text if re.match(r"[A-Z]([A-Z_ ]|rob\d)", text) else text[:1].lower() + text[1:]


_PLAIN = {
    r"^Objective: .*?(?= \(|,|$)": "Balance of high and steady yield",
    r"^Prob1: years": "Years",
    r"^Prob2: ever below the limit": "Chance of ever being below the limit",
    r"^Prob3: below": "Chance of being below",
    r"\bb_msy\b": "B_MSY",
    r"\bf_msy\b": "F_MSY",
    r"(?<=[a-z])_(?=[a-z])": " ",
    r" ?<= ?": " at most ",
    r" ?>= ?": " at least ",
    r" < ": " below ",
    r" > ": " above ",
    r" \* ": " x ",
}


def plain(long_name: str) -> str:
    """A variable's name without its code or formula."""
    for pattern, words in _PLAIN.items():
        long_name = re.sub(pattern, words, long_name)
    return re.sub(r"\b([Aa]bc|[Oo]fl|[Ss]d|[Cc]v|msy)\b", lambda found: found[0].upper(), long_name)


def without_files(labels: list[str]) -> list[str]:
    """Stocks, rules and recruitments by their names alone, if those tell them apart."""
    short = [
        re.sub(r"^.*[/:]|\.ya?ml$", "", re.sub(r"/stock\.ya?ml$|/$", "", each)).replace("_", " ") for each in labels
    ]
    return short if all(short) and len(set(short)) == len(set(labels)) else labels
