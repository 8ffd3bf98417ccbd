"""Decimal marks and thousands separators in a table's cells."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from crabmse.errors import InputError

_OTHER = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(?:[1-9]\d{{0,2}}(?:[{other} '\u2019\u00a0\u202f]\d{{3}})+|\d*)"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,3}})?\s?%?"
    )
    for mark, other in _OTHER.items()
}


def read_numeral(text: str, mark: str) -> float | None:
    """The number that `text` spells when `mark` is the decimal mark, or None."""
    text = text.replace("\u2212", "-")
    if not _FORMS[mark].fullmatch(text):
        return None
    digits = re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", ".")
    value = float(Decimal(digits) / 100) if text.endswith("%") else float(digits)
    return value if math.isfinite(value) else None


def is_numeral(text: str) -> bool:
    return any(read_numeral(text, mark) is not None for mark in ".,")


def decimal_mark(columns: Mapping[str, Sequence[str | float]], rows: Sequence[int], delimiter: str) -> str:
    """The table's decimal mark, from cells that can be read only one way. It never guesses at 5,287."""
    proof: dict[str, str] = {}
    doubtful: dict[str, str] = {}
    grouped = False
    for name, cells in columns.items():
        texts = [(row, cell) for row, cell in zip(rows, cells, strict=True) if isinstance(cell, str)]
        in_doubt = 0
        for row, cell in texts:
            marks = [mark for mark in ".," if re.search("[.,]", cell) and read_numeral(cell, mark) is not None]
            place = f"'{cell}' in row {row}, column '{name}'"
            if len(marks) == 1:
                proof.setdefault(marks[0], place)
            elif marks:
                doubtful.setdefault("," if "," in cell else ".", place)
                in_doubt += 1
        # Counts such as 902 among many like 5,287, and never 5,28: no decimal format prints that.
        grouped |= in_doubt >= 8 and any(re.fullmatch(r"[1-9]\d{1,2}", cell) for _, cell in texts)
    if len(proof) == 2:
        raise InputError(f"{proof['.']} has a decimal point but {proof[',']} a decimal comma. Use one.")
    if proof or not doubtful:
        return next(iter(proof), ".")
    sign, place = next(iter(doubtful.items()))
    if delimiter == "," or (len(doubtful) == 1 and sign == "." and delimiter != ";" and not grouped):
        return "."
    if len(doubtful) == 1 and grouped and (sign == ",") != (delimiter == ";"):
        return _OTHER[sign]
    if len(doubtful) == 1 and sign == "," and delimiter == ";" and not grouped:
        return ","
    raise InputError(
        f"{place} is ambiguous: '{sign}' could be a decimal mark or a thousands separator. Save the table "
        "without thousands separators or as .xlsx, or state the decimal mark (--decimal)."
    )
