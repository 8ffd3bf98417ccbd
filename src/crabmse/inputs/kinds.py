"""The kinds of study other than a simulation. A study file chooses one with `kind`."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from crabmse.inputs.documents import Name, Number, Section, Whole
from crabmse.inputs.outputs import Label
from crabmse.inputs.study import Defined, Range, RuleStudy, Simulation, StockStudy, Study


class RecruitmentCurves(StockStudy):
    """The stock's recruitment curve, without noise, at each cell of the grid."""

    spawners: Range


class RuleShape(RuleStudy):
    """One year under the rule, without errors, for a stock of each size."""

    scale: Range
    """Multiples of the starting numbers."""
    shown: dict[Name, Defined] = Field(min_length=1)
    """Formulas of the year's quantities."""


class PerRecruit(RuleStudy):
    own_parameters: ClassVar[dict[str, str]] = {"effort": "number"}

    sex: Literal["male", "female"] | None = None
    """Count the 1,000 recruits, and show the cohort, for one sex alone."""
    ages: Whole | None = Field(None, ge=1, le=1000)
    """How many years the cohort is followed. By default until it is gone."""
    sizes: bool = False
    """Keep the size structure of the stock and the catch."""
    measures: dict[Name, Defined] = {}
    """Further results, as formulas of the steady year's quantities."""
    rate: str | None = None
    """The dimension along which to find the most yield and F0.1. Its values should start at zero."""
    baseline: dict[str, Label] = {}
    """The cells whose yield the others' is divided by."""
    crossover: str | None = None
    """The dimension along which to find where yield equals the baseline's."""


class Target(Section):
    value: Number
    tolerance: Number = Field(gt=0)


class Calibration(Simulation):
    fit: dict[Name, Annotated[Number, Field(gt=0)]] = Field(min_length=1)
    """The parameters to fit, with their starting values."""
    targets: dict[str, Target] = Field(min_length=1)


KINDS: dict[str, type[Study]] = {
    "simulation": Simulation,
    "per-recruit": PerRecruit,
    "reference-points": StockStudy,
    "rule-shape": RuleShape,
    "recruitment-curves": RecruitmentCurves,
    "calibration": Calibration,
}
