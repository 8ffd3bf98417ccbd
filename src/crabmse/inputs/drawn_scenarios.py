"""Scenarios that are drawn from stated ranges, for values that are not known at all well."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from crabmse.errors import InputError
from crabmse.inputs.documents import Name, Number, Section, Whole
from crabmse.inputs.outputs import Label


class DrawnScenarios(Section):
    count: Whole = Field(ge=2, le=100_000)
    """How many scenarios there are."""
    seed: Whole = Field(default=1, ge=0)
    """Of these draws alone."""
    between: dict[Name, tuple[Number, Number]] = {}
    """Parameters, each with its lowest and highest value."""
    among: dict[Name, list[Label]] = {}
    """Parameters or options, each with its possible values."""

    @model_validator(mode="after")
    def _ranges(self) -> Self:
        if not (self.between or self.among) or not all(self.among.values()):
            raise InputError("give some parameter a range under `between`, or some values under `among`.")
        for name, (low, high) in self.between.items():
            if not low < high or name in self.among:
                raise InputError(f"between.{name}: write [lowest, highest], and leave it out of `among`.")
        return self

    def scenarios(self) -> dict[str, dict[str, Label]]:
        """A Latin hypercube: each parameter's range is covered evenly, in an order of its own."""
        columns: dict[str, list[Label]] = {}
        for name in [*self.between, *self.among]:
            random = np.random.Generator(np.random.PCG64([self.seed, *name.encode()]))
            shares = (random.random(self.count).argsort() + 0.5) / self.count
            if name in self.among:
                columns[name] = [self.among[name][int(share * len(self.among[name]))] for share in shares]
            else:
                low, high = self.between[name]
                columns[name] = [float(f"{low + share * (high - low):.6g}") for share in shares]
        return {f"draw {at + 1}": {name: each[at] for name, each in columns.items()} for at in range(self.count)}
