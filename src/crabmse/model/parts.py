"""The operating model as plain data. Numbers are thousands of crab, weights kg and biomass t.

Floats and arrays are values that the kernel reads as it runs. Everything else (names, integers, flags,
None) is structure that it is compiled for.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from crabmse.inputs.formulas import Tree as Tree
from crabmse.lanes import Array as Array
from crabmse.lanes import Sparse
from crabmse.lanes import Value as Value
from crabmse.model.keys import Fitted

Matrix = Array | Sparse


class Die(NamedTuple):
    survival: Array
    high_survival: Array | None


class Measure(NamedTuple):
    formulas: dict[str, Tree]


class Fish(NamedTuple):
    """The fleets that fish together, summed."""

    method: str
    directed: bool
    retained: Array  # by the directed fleets, per unit of effort
    killed: Array  # retained plus dead discards, likewise
    bycatch: Array  # killed by the fleets whose effort is fixed
    room: Array  # the rate at which a class would be emptied
    natural: Array  # natural mortality that acts at the same time
    high_natural: Array | None
    # Caught and released alive; None unless the overfishing level counts first captures only.
    released: Array | None = None  # by the directed fleets, per unit of effort
    bycatch_released: Array | None = None


class Remove(NamedTuple):
    """A fixed number of deaths in each pool of classes."""

    deaths: Array
    pools: Matrix  # pool by class: how exposed each class is
    eased: bool = False  # for a fit, which would stall at the corner where a pool runs out


class Molt(NamedTuple):
    factors: tuple[Matrix, ...]  # applied in order


class Move(NamedTuple):
    """Between areas, sexes or states."""

    factors: tuple[Matrix, ...]


class Local(NamedTuple):
    """Recruits that come from each area's own spawners."""

    sizes: Array  # by class. They sum to one in each area
    dispersal: Sparse | None  # area reached by area of birth
    unfished: Value  # the recruits of all areas, at the equilibrium without fishing
    spawners_per_r0: Array  # by area, at the equilibrium under the curve's r0


class Recruit(NamedTuple):
    curve: Tree
    sizes: Array  # with `local`, those of the unfished equilibrium
    lag: int
    local: Local | None = None
    share: Array | None = None  # of the year's recruits, by class, where they enter in several steps


Step = Die | Measure | Fish | Remove | Molt | Move | Recruit


class Areas(NamedTuple):
    of_classes: Sparse  # area by class: adds up each area's classes
    units: Sparse  # unit by area, likewise
    deviations: "Noise | None" = None  # of each area's log recruits, from those of the whole
    have_own_quotas: bool = False  # whether the units do


class Rotation(NamedTuple):
    every: Value
    open_for: Value
    first_open: Array


class Grounds(NamedTuple):
    """How the fishery uses the areas. Arrays are by area, unless they say otherwise."""

    fishable: Array  # by class: the weight that the directed fleets keep of a crab, per unit of effort
    ground: Array  # it sums to one
    unfished_share: Array  # of the spawning biomass
    open: Array | None
    rotation: Rotation | None
    fleet_follows: Value | None
    unit_error: Value | None
    for_rules: dict[str, Array]  # by unit

    @property
    def is_fished_evenly(self) -> bool:
        return self.open is None and self.rotation is None and self.fleet_follows is None


class Overfishing(NamedTuple):
    biomass: str
    error: Tree
    forecast_with: str
    f_msy: Value
    b_msy: Value
    alpha: Value
    beta: Value
    tested_before_fishing: bool  # whether beta is tested on the biomass with no directed fishing


class ManagersModel(NamedTuple):
    """How managers think the rest of the year will go."""

    weight: Array
    after: tuple[Step, ...]


class Source(NamedTuple):
    """A survey or fishery data: `weights` times the crab that it counts, or else a formula."""

    counted: str  # the field of a Population
    groups: tuple[tuple[str, ...], ...]  # the labels of each value
    weights: Matrix  # group by class; for a formula, its catchability
    formula: Tree | None
    when: Tree | None
    sd: Value | None
    added: Value
    sample_size: Value | None
    every: Value | None
    missed: Value | None  # the chance
    missed_years: tuple[float, ...]
    of_fishery: bool
    delay: int  # the years until it can serve a decision
    drift: "Noise | None" = None
    units: Sparse | None = None  # unit by group, if it is split by area or unit


class ByYear(NamedTuple):
    """The course of a rule's parameter. Its years are calendar years where the stock has them."""

    years: tuple[float, ...]
    values: tuple[float, ...]
    before: float | None  # what holds until the first of some steps. None if the values are joined by lines


class Model(NamedTuple):
    """All that decides one year, given the state and that year's random numbers."""

    weight: Array
    before: tuple[Step, ...]  # the calendar up to the harvest decision
    after: tuple[Step, ...]
    estimates: dict[str, Tree]
    overfishing: Overfishing | None
    max_effort: Value
    catch_sd: Value | None
    reported: dict[str, Tree]
    of_managers: ManagersModel | None = None  # None if managers have nature's own parameters
    true_overfishing: Overfishing | None = None  # the control rule that fishing is judged by
    catchability: Array | None = None  # the crab that managers see, over those that are there
    bias: Value | None = None  # the fraction by which the fleet exceeds its limits
    first_year: Value | None = None
    recalled: tuple[str, ...] = ()  # the measured quantities that next year's parameters depend on
    sources: dict[str, Source] = {}  # the data that the rule reads or the assessment fits
    memory: dict[str, int] = {}  # how many years back the rule looks at each name
    stand_in: Value | None = None  # the median of the one error that takes the place of the others
    fitted: tuple[Fitted, ...] = ()  # what an assessment in the loop gives, in place of any error
    judged_on: str | None = None  # the estimate that is held against the truth
    quota_every: Value | None = None
    history_effort: Value | None = None  # in the years before the first, if any are simulated
    keeps_start: bool = False  # whether those years must lead up to the stock's own start
    quota_multiplier: Value | None = None
    fixed_quotas: tuple[tuple[float, float], ...] = ()  # years as in ByYear, each with its quota
    fixed_catches: "tuple[tuple[float, Allowed], ...]" = ()
    rule_courses: dict[str, ByYear] = {}
    recorded: tuple[str, ...] = ()  # the data whose totals are among the year's quantities
    areas: Areas | None = None
    grounds: Grounds | None = None
    loops: bool = False  # whether the kernel goes over the classes in loops

    @property
    def units(self) -> range:
        """Those that have quotas of their own."""
        return range(self.areas.units.pattern.shape[0] if self.areas and self.areas.have_own_quotas else 0)

    @property
    def area_count(self) -> int:
        return self.areas.of_classes.pattern.shape[0] if self.areas else 0

    @property
    def as_managers_have_it(self) -> "Model":
        return (
            self
            if self.of_managers is None
            else self._replace(weight=self.of_managers.weight, after=self.of_managers.after)
        )

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.before, *self.after)

    @property
    def recruit(self) -> Recruit:
        return next(step for step in self.steps if isinstance(step, Recruit))

    @property
    def instantaneous(self) -> bool:
        return any(isinstance(s, Fish) and s.directed and s.method == "instantaneous" for s in self.after)

    @property
    def catch_is_proportional(self) -> bool:
        """To the effort, as with one harvest rate."""
        return not self.instantaneous and sum(isinstance(s, Fish) and s.directed for s in self.after) == 1


class Allowed(NamedTuple):
    """A rule's `Limits`. Those that are None do not apply."""

    weight: Value
    numbers: Value | None = None
    dead_numbers: Value | None = None
    effort: Value | None = None

    @property
    def given(self) -> list[Value]:
        return [limit for limit in self if limit is not None]

    @property
    def smallest(self) -> Value:
        return reduce(np.minimum, self.given)

    def times(self, factor: Value) -> "Allowed":
        others = (self.numbers, self.dead_numbers, self.effort)
        return Allowed(self.weight * factor, *(None if limit is None else limit * factor for limit in others))


class Noise(NamedTuple):
    innovation_sd: Value = 0.0
    autocorrelation: Value = 0.0
    clip: float = 0.0
    bias_correction: float = 0.0


class Cycle(NamedTuple):
    high_years: tuple[int, int]
    low_years: tuple[int, int]
    starts_high: bool
    high: Value = 1.0
    low: Value = 0.0


class Process(NamedTuple):
    """A yearly random number: the product of whichever of these it has. Or else so many standard normals."""

    noise: Noise | None = None
    cycle: Cycle | None = None
    history: tuple[float, ...] = ()
    normals: int | None = None
    calm: float = 1.0  # its value in a year without surprises


class Start(NamedTuple):
    """Where the start differs between runs, each of these gains a last axis of runs."""

    numbers: Array
    spawning_history: Array  # the lag - 1 years before the first, oldest first
    quota: Value
    effort: Value
    sd: Value
    covariance_root: np.ndarray | None  # times its own transpose, the covariance of the log numbers
    stream: str = "start"  # of the error on all the numbers
    measured: dict[str, Value] | None = None  # what stands for last year's, in the first year
    past: dict[str, np.ndarray] = {}  # the stock's history, up to the year before the first
    area_shares: Array | None = None  # of the spawning biomass, for what is known only of the whole
    deviation_sd: Value = 0.0  # of each area's log recruits from the whole's


def error_names(name: str | None) -> tuple[str, ...]:
    """The yearly quantities of an assessment in the loop: an estimate, its truth, and the logarithm of their ratio."""
    return () if name is None else (f"estimated_{name}", f"true_{name}", f"error_in_{name}")


def observed_name(source: str) -> str:
    """The yearly quantity that holds a source's total, with its error, whether or not it is taken that year."""
    return f"observed_{source}"


def with_recruit(steps: tuple[Step, ...], recruit: Recruit) -> tuple[Step, ...]:
    return tuple(recruit._replace(share=step.share) if isinstance(step, Recruit) else step for step in steps)
