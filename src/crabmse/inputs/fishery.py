"""The keys of a stock's fleets and calendar, and of how it is observed and its quota taken."""

from typing import Literal, Self

from pydantic import Field, model_validator

from crabmse.errors import InputError
from crabmse.inputs.areas import Flows
from crabmse.inputs.biology import Molting, Noise, Recruiting
from crabmse.inputs.documents import Name, Section
from crabmse.inputs.varying import Formula


class Fleet(Section):
    selectivity: Formula = 1.0
    """By class."""
    retention: Formula = 0.0
    """The share of its catch that is kept, by class."""
    handling_mortality: Formula = 1.0
    """Fraction of the discarded crab that die."""
    share: Formula | None = None
    """For a directed fleet: its multiple of the effort that the rule sets."""
    effort: Formula | None = None
    """For a bycatch fleet: its fixed harvest rate or F."""
    catch: Formula | None = None
    """For a bycatch fleet: the fixed number it catches, thousands."""
    composition: Formula | None = None
    """With `catch`, in place of selectivity: the share of that catch by sex and size."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(value is not None for value in (self.share, self.effort, self.catch)) != 1:
            raise InputError("give one of share (a directed fleet), effort or catch (a bycatch fleet).")
        if self.composition is not None and self.catch is None:
            raise InputError("composition divides a fixed catch. Give catch too.")
        return self


class Fishing(Section):
    fleets: list[Name] = Field(min_length=1)
    """Those that fish in this step."""
    method: Literal["rate", "survey_rate", "instantaneous"] = "rate"
    """Effort is a fraction of the crab alive, a fraction of those surveyed, or an instantaneous F."""
    duration: Formula = 0.0
    """Fraction of the year's natural mortality that acts along with an instantaneous F."""

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        if len(set(self.fleets)) < len(self.fleets):
            raise InputError("a fleet is listed twice. Keep one.")
        return self


class Step(Section):
    """One entry of the calendar. `manage` is a bare word, and `molt` and `recruit` may be."""

    die: Formula | None = None
    """This part of the year's natural mortality."""
    measure: dict[Name, Formula] | None = None
    """Formulas of the stock as it now stands, by name. Every stock measures `spawning_biomass`."""
    fish: Fishing | None = None
    """Some fleets take their catch."""
    molt: Molting | None = None
    """A molt with values of its own. A bare `molt` has those of `growth`."""
    recruit: Recruiting | None = None
    """Part of the year's recruits enter."""
    move: Flows | None = None
    """A table of from, to and probability, between the values of any one label. The rest stay."""

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise InputError(f"a step is one of {', '.join(type(self).model_fields)} and manage.")
        return self


class Overfishing(Section):
    """The federal control rule that turns an estimate of spawning biomass into the overfishing level."""

    error: Formula = 1.0
    """What multiplies spawning biomass to give its estimate."""
    forecast_with: Literal["f_ofl", "last_effort"] = "f_ofl"
    """The F under which this year's spawning biomass is forecast."""


class StandIn(Section):
    """One lognormal error on all the numbers that managers see, with the figures of an assessment in the loop."""

    bias: Formula = 0.0
    """Of its median: 0.1 for 10% too high."""
    sd: Formula = 0.0
    """Of its logarithm."""
    autocorrelation: Formula = 0.0
    """From one year to the next."""


class Observation(Section):
    errors: dict[Name, Noise] = {}
    """Named multipliers, for `estimates` to use."""
    stand_in: StandIn | None = None
    """In place of `errors`."""
    catchability: Formula | None = None
    """By class: the crab that managers see, as a multiple of those that are there."""
    overfishing: Overfishing | None = None
    """Gives the estimates `f_ofl`, `ofl` and `retained_ofl`, and the metric `overfishing`."""
    estimates: dict[Name, Formula]
    """All that a rule sees, as formulas of measured quantities and errors."""


class Implementation(Section):
    max_effort: Formula | None = None
    """The most the fleet can do, whatever the quota. By default a rate of 1 or an F of 10."""
    noise: Noise | None = None
    """Multiplies every limit that the rule sets."""
    bias: Formula | None = None
    """The fleet exceeds every limit by this fraction: 0.1 for 10% over, -0.1 for 10% under."""
    sd_by_size: Formula | None = None
    """SD of normal errors in the retained catch, thousands, shared among classes as the catch is."""
    quota_multiplier: Formula | None = None
    """Managers set this share of what the rule gives."""
    quota_every: Formula | None = None
    """The rule sets a quota in year 1 and then every so many years. In between, the last one stands."""
