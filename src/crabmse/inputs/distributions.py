"""The distributions that a parameter can be drawn from."""

from typing import Any, Self

from pydantic import Field, model_validator

from crabmse.errors import InputError
from crabmse.inputs.documents import Number, Section

BOUNDS = ("min", "max")


class Spread(Section):
    """A mean with an SD or a CV. The mean is by default the parameter's usual value."""

    mean: Number | None = None
    """By default the parameter's usual value, which for a lognormal is its median instead."""
    sd: Number | None = Field(default=None, ge=0)
    """The standard deviation. That of a lognormal is of its logarithm."""
    cv: Number | None = Field(default=None, ge=0)
    """In place of `sd`."""

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.sd is None) == (self.cv is None):
            raise InputError("give either sd or cv.")
        return self


class Lognormal(Spread):
    """`sd` is that of the logarithm. The median is by default the parameter's usual value."""

    median: Number | None = None
    """In place of `mean`."""

    @model_validator(mode="after")
    def _one_centre(self) -> Self:
        if self.median is not None and self.mean is not None:
            raise InputError("give median or mean, not both.")
        if (self.sd or 0) > 5:
            raise InputError(f"sd is that of the logarithm, and {self.sd:g} is too large. Write 0.2 for about 20%.")
        return self


class Uniform(Section):
    min: Number
    """The lowest value."""
    max: Number
    """The highest value."""

    @model_validator(mode="before")
    @classmethod
    def _other_spellings(cls, written: Any) -> Any:
        if isinstance(written, list) and len(written) == 2:
            return dict(zip(BOUNDS, written, strict=True))
        names = {"from": "min", "low": "min", "lower": "min", "to": "max", "high": "max", "upper": "max"}
        return {names.get(key, key): value for key, value in written.items()} if isinstance(written, dict) else written

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.min < self.max:
            raise InputError(f"min ({self.min:g}) must be below max ({self.max:g}). Swap them.")
        return self


class Triangular(Uniform):
    mode: Number
    """The likeliest value."""

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if not self.min <= self.mode <= self.max:
            raise InputError(f"mode ({self.mode:g}) must lie between min and max.")
        return self


class Samples(Section):
    """Replicate 1 takes the first value, replicate 2 the second, and so on."""

    values: list[float] = Field(min_length=1)
    """One for each replicate, in order."""
    source: str = ""
    """Where they come from, for messages."""
    reuse: bool = False
    """Start again from the first when they run out."""


class SamplesFile(Section):
    file: str
    """A path relative to this file."""
    column: str
    """The one that holds the values."""
    sheet: str | None = None
    """The sheet to read, in a workbook of several."""
    decimal: str | None = None
    """The table's decimal mark. Needed only if it is ambiguous."""
    reuse: bool = False
    """Go round the rows again if there are fewer than replicates."""


class Draw(Section):
    """One value for each replicate. With `min` or `max`, it comes from the part of the distribution between them."""

    lognormal: Lognormal | None = None
    """By default its median is the usual value."""
    normal: Spread | None = None
    """By default centred on the usual value."""
    gamma: Spread | None = None
    """By default its mean is the usual value."""
    beta: Spread | None = None
    """By default its mean is the usual value."""
    uniform: Uniform | None = None
    """Also written `[min, max]`."""
    triangular: Triangular | None = None
    """Between two bounds."""
    choice: list[Number] | None = Field(default=None, min_length=1)
    """Equally likely values."""
    table: Samples | SamplesFile | None = None
    """A row for each replicate."""
    min: Number | None = None
    """Cuts the distribution off below."""
    max: Number | None = None
    """Cuts it off above."""

    @model_validator(mode="before")
    @classmethod
    def _bounds_at_either_depth(cls, written: Any) -> Any:
        for name in ("lognormal", "normal", "gamma", "beta") if isinstance(written, dict) else ():
            if isinstance(inner := written.get(name), dict):
                bounds = {key: value for key, value in inner.items() if key in BOUNDS and key not in written}
                written = written | bounds | {name: {key: inner[key] for key in inner if key not in bounds}}
        return written

    @model_validator(mode="after")
    def _one_distribution(self) -> Self:
        if len(self._given) != 1:
            raise InputError(f"give one of {', '.join(key for key, _ in self if key not in BOUNDS)}.")
        check_bounds(self.min, self.max)
        return self

    @property
    def _given(self) -> list[str]:
        return [key for key, value in self if value is not None and key not in BOUNDS]

    @property
    def kind(self) -> str:
        return self._given[0]


def check_bounds(low: float | None, high: float | None) -> None:
    if low is not None and high is not None and not low < high:
        raise InputError(f"min ({low:g}) must be below max ({high:g}). Swap them.")
