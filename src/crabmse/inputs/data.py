"""The surveys and fishery data of a stock."""

from typing import Literal, Self

from pydantic import model_validator

from crabmse.errors import InputError
from crabmse.inputs.biology import Noise
from crabmse.inputs.documents import Section, Whole
from crabmse.inputs.varying import Formula

Split = Literal["sex", "maturity", "shell", "size", "state", "area", "unit"]
# Keys that say how a source is sampled. Managers know them, even where they do not know nature.
SAMPLING = {"sd", "sample_size", "added", "every", "missed", "missed_years", "lag"}


class Source(Section):
    """One kind of data: an index, numbers by size, or with `sample_size` a composition."""

    count: Literal["surveyed", "landed", "killed"] = "surveyed"
    """The crab alive at the harvest decision, those retained, or those that any fleet kills."""
    formula: str | None = None
    """In place of `count`: a formula of the year's quantities, such as `yield / effort`."""
    when: str | None = None
    """A condition at the year's end without which there is no datum, such as `not closed`. The datum then
    serves the next year's decision, as all fishery data do."""
    selectivity: Formula = 1.0
    """By class."""
    catchability: Formula = 1.0
    """It multiplies what is counted."""
    biomass: bool = False
    """In t, and not in thousands of crab."""
    by: list[Split] = []
    """A value for each of these, and not one for the whole stock."""
    sd: Formula | None = None
    """Of a lognormal error whose median is one. By default there is no error."""
    drift: Noise | None = None
    """Of its catchability from year to year. No assessment knows of it."""
    added: Formula = 0.0
    """Added to each value before its logarithm is taken, so that small classes err relatively more."""
    sample_size: Formula | None = None
    """The effective number of crab measured. The values are then shares."""
    every: Formula = 1.0
    """Years from one to the next. There is one in year 1."""
    missed: Formula = 0.0
    """The chance that one which is due does not take place."""
    missed_years: list[Whole] = []
    """Years in which there is none."""
    lag: Formula = 0.0
    """Years that it arrives late. With 0, a survey serves its own year's decision and fishery data the next."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sample_size is not None and self.sd is not None:
            raise InputError("give sd (amounts) or sample_size (shares), not both. For both, make two sources.")
        if self.sample_size is not None and self.drift:
            raise InputError("a drift in catchability cannot move shares. Remove it.")
        if self.sample_size is not None and not self.by:
            raise InputError("sample_size is for shares. Say of what, as in `by: [size]`.")
        if self.formula and (set(self.by) - {"unit"} or self.biomass or self.selectivity != 1):
            raise InputError("a formula gives one number. Remove by, biomass and selectivity, or use `count`.")
        return self

    @property
    def is_of_fishery(self) -> bool:
        """Whether it is known only at the end of its year."""
        return not self.counts_the_stock or self.when is not None

    @property
    def counts_the_stock(self) -> bool:
        return self.formula is None and self.count == "surveyed"


# What managers know exactly, a year later, unless the stock has data or an estimate of the name.
RECORDS = {
    "catch": Source.model_construct(count="landed", biomass=True),
    "cpue": Source.model_construct(formula="yield / max(effort, 1e-12)", when="not closed"),
    "effort": Source.model_construct(formula="effort"),
    "quota": Source.model_construct(formula="quota"),
}
