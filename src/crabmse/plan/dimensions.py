"""Turn a study's parameters, strategies and scenarios into dimensions."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.quantities import Amount, amount, parse_amount
from crabmse.inputs.study import Range
from crabmse.inputs.varying import Varying

MAX_CELLS = 2_000_000
Setting = Amount | str | Varying
Settings = dict[str, Setting]


class Dimension(NamedTuple):
    name: str
    labels: list[Any]  # all floats or all text
    settings: list[Settings]  # what each label sets
    units: str
    chosen: bool  # by managers; otherwise it is an uncertainty

    @property
    def sets(self) -> set[str]:
        return {name for settings in self.settings for name in settings}


def too_large(cells: float) -> InputError:
    return InputError(
        f"the grid has {cells:,.0f} cells, over the limit of {MAX_CELLS:,}. Use wider steps or split the study."
    )


def count(values: object) -> int:
    """How many values a parameter takes, without listing them."""
    if not isinstance(values, Range):
        return len(values) if isinstance(values, list) else 1
    start, stop, step = _bounds(values)
    if step == 0:
        raise InputError("the step is zero. Give the distance between values.")
    if (stop - start) * step < 0:
        raise InputError(f"steps of {values.step} never get from {values.start} to {values.to}. Swap them.")
    return int((stop - start) / step + Decimal("1e-9")) + 1


def _bounds(values: Range) -> list[Decimal]:
    return [Decimal(repr(amount(each).value)) for each in (values.start, values.to, values.step)]


def expand(values: Range) -> list[Amount]:
    """A range's values, in decimal arithmetic so that 0.1 + 0.05 is the 0.15 that users select by."""
    if (length := count(values)) > MAX_CELLS:
        raise too_large(length)
    kind: Any = "pristine" if values.of else common_kind([amount(v) for v in (values.start, values.to, values.step)])
    start, _, step = _bounds(values)
    return [Amount(float(start + index * step), kind) for index in range(length)]


def common_kind(amounts: list[Amount]) -> Any:
    kinds = {each.kind for each in amounts if each.value != 0 or each.kind != "plain"} or {"plain"}
    if len(kinds) > 1:
        raise InputError("the values are in different units. Give each the same one, or name them as strategies.")
    return kinds.pop()


def from_values(
    name: str, key: str, values: list[Any] | Range, read: Callable[[str, Any], Setting], chosen: bool
) -> Dimension:
    """The dimension `name`, whose values are kept under `key`."""
    with within(f"parameters.{name}" if name not in ("stock", "rule") else name):
        settings = [read(key, value) for value in (expand(values) if isinstance(values, Range) else values)]
        amounts = [each for each in settings if isinstance(each, Amount)]
        kind = common_kind(amounts)
        settings = [Amount(each.value, kind) if isinstance(each, Amount) else each for each in settings]
        labels: list[Any] = [each.value if isinstance(each, Amount) else str(each) for each in settings]
        if 0 < len(amounts) < len(settings):  # some values vary, and are labelled in words
            labels, kind = [label if isinstance(label, str) else f"{label:g}" for label in labels], "plain"
        if len(set(labels)) < len(labels):
            raise InputError("a value is listed twice. Keep one.")
    units = {"plain": "", "weight": "t", "pristine": "fraction of pristine"}[kind]
    return Dimension(name, labels, [{key: each} for each in settings], units, chosen)


def from_named(name: str, key: str, named: dict[str, dict[str, Any]], read: Callable[[str, Any], Setting]) -> Dimension:
    settings: list[Settings] = []
    for label, values in named.items():
        settings.append({})
        for parameter, value in values.items():
            with within(f"{key}.{label}.{parameter}"):
                settings[-1][parameter] = read(parameter, value)
    return Dimension(name, list(named), settings, "", name == "strategy")


def position(dimension: str, labels: Sequence[Any] | np.ndarray, written: Any) -> int:
    """Where `written` (a label, or a number in any accepted form) stands among a dimension's labels."""
    if isinstance(labels[0], str):
        text = f"{written:g}" if isinstance(written, float) else str(written)
        if text in labels:
            return list(labels).index(text)
    elif (parsed := parse_amount(written)) is not None:
        near = np.flatnonzero(np.isclose(labels, parsed.value, rtol=1e-9, atol=0))
        if near.size:
            return int(near[0])
    raise unknown(f"value of {dimension}", written, [each if isinstance(each, str) else f"{each:g}" for each in labels])
