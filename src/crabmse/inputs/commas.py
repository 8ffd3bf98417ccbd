"""Catch commas inside numbers, which YAML and formulas would take for the commas between values."""

import re
from itertools import pairwise

from ruamel.yaml import YAML
from ruamel.yaml.tokens import FlowEntryToken, ScalarToken

from crabmse.errors import InputError

NEIGHBOURS = 4.0  # in `[50,100, 150]` the values beside the tight comma are too alike to be 50,100


def check_yaml_commas(text: str) -> None:
    """Refuse `[6,600, 11,000]` and `[0,1, 0,2]`, but not `[128,137]`."""
    if not re.search(r"\d,\d", text):
        return
    row: list[ScalarToken] = []
    for token in YAML(typ="safe", pure=True).scan(text):
        if isinstance(token, ScalarToken) and token.plain:
            row.append(token)
        elif not isinstance(token, FlowEntryToken):
            _check_row(row, text)
            row = []


def _check_row(row: list[ScalarToken], text: str) -> None:
    """`row` holds values that only commas separate."""
    gaps = [text[left.end_mark.index : right.start_mark.index] for left, right in pairwise(row)]
    pairs = [(left.value, right.value) for left, right in pairwise(row)]
    tight = [pair for pair, gap in zip(pairs, gaps, strict=True) if gap == "," and re.fullmatch(r"[-+]?\d+", pair[0])]
    tight = [(left, right) for left, right in tight if right[:1].isdigit()]
    if not tight:
        return
    line = row[0].start_mark.line
    before = text[: row[0].start_mark.index]
    in_mapping = before.rstrip().endswith(":")
    spaced = any(gap != "," for gap in gaps)
    decimal_points = any("." in token.value for token in row)
    all_in_twos = spaced and not decimal_points and gaps == [",", *[gaps[1], ","] * (len(gaps) // 2)]
    for left, right in tight:
        if in_mapping or all_in_twos and not _alike(left, right) or _is_grouped(left, right, spaced):
            raise _refusal(f"line {line + 1}: ", left, right)


def _alike(left: str, right: str) -> bool:
    return right.isdigit() and len(left) > 1 and 0 < int(left) < int(right) <= NEIGHBOURS * int(left)


def _is_grouped(left: str, right: str, spaced: bool) -> bool:
    """Whether `left,right` is plainly one number. `spaced` says that other commas nearby have a space."""
    if re.match(r"0\d", right):
        return True
    return spaced and bool(re.match(r"\d{3}(?!\d)", right)) and 0 < abs(int(left)) < 1000 and not _alike(left, right)


def check_formula_commas(text: str) -> None:
    """Refuse `max(yield, 1,500)`, whose three arguments were meant as two."""
    for left, right in re.findall(r"(?<![\w.])(\d+),(?=(\d+))", text):
        if "(" not in text or _is_grouped(left, right, ", " in text):
            raise _refusal("", left, right)


def _refusal(place: str, left: str, right: str) -> InputError:
    return InputError(
        f"{place}the comma in '{left},{right}' splits it into two values. Write numbers without commas, such as "
        "6600 or 0.15, and put a space after each comma that separates values."
    )
