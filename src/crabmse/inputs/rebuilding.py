"""The keys of a rebuilding study."""

from typing import Literal, Self

from pydantic import Field, model_validator

from crabmse.errors import InputError
from crabmse.inputs.documents import Number, Text, Whole
from crabmse.inputs.study import Simulation

STATUS = "over_target"  # the yearly quantity of a rebuilding study
CHANCE = "chance_by_target"


class Rebuilding(Simulation):
    """A simulation that is judged by when the stock reaches its target."""

    presentation = Simulation.presentation | {"by", "probability", "years_in_a_row", "falling_back"}
    presentation |= {"recruit_age", "generation_time"}
    only_when_fished = Simulation.only_when_fished | {"target"}

    target: Text = "b_msy"
    """A weight or a formula, for the biomass that the stock's reference points are of."""
    by: Whole | None = Field(default=None, ge=1)
    """The year by which the stock must be rebuilt. By default that of T_max."""
    probability: Number = Field(default=0.5, gt=0, lt=1)
    """The chance of being rebuilt that is wanted."""
    years_in_a_row: Whole = Field(default=1, ge=1, le=2)
    """At or above the target, to be rebuilt. The results have both."""
    falling_back: Literal["stays-rebuilt", "is-not-rebuilt"] = "stays-rebuilt"
    """How a run counts that has been rebuilt and is under the target again."""
    recruit_age: Number | None = Field(default=None, ge=0, le=100)
    """Years from spawning to the first count, for the generation time. By default the stock's lag."""
    generation_time: Number | None = Field(default=None, gt=0)
    """In place of the mean age of the spawners in the unfished stock."""

    @model_validator(mode="after")
    def _must_rebuild(self) -> Self:
        if self.until_collapse or self.replicates < 2:
            raise InputError("a rebuilding study needs several replicates, and no until_collapse.")
        if self.decision.at_least.get(CHANCE, self.probability) != self.probability:
            raise InputError(f"decision.at_least.{CHANCE} differs from `probability`, which sets it. Give only that.")
        at_least = self.decision.at_least | {CHANCE: self.probability}
        object.__setattr__(self, "decision", self.decision.model_copy(update={"at_least": at_least}))
        return self
