"""Reference points of the North Pacific crab tier system."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs.formulas import evaluate
from crabmse.model.equilibrium import biomass_per_recruit, highest_effort, root, without_bycatch
from crabmse.model.operating_model import Conditions, survey
from crabmse.model.overfishing import consistent_f_ofl, overfishing_level
from crabmse.model.parts import Array, Model, Overfishing, Tree, Value
from crabmse.model.solver import Solver


@dataclass(frozen=True, eq=False)
class Reference:
    """Each value is worked out when first asked for, unless the stock fixes it."""

    model: Model
    biomass: str
    spawning_ratio: float
    alpha: float
    beta: float
    fixed_recruits: float | None
    fixed_f_msy: float | None
    fixed_b_msy: float | None
    tested_before_fishing: bool

    def _per_recruit(self, model: Model, effort: Any, name: str) -> float:
        return biomass_per_recruit(model, effort, name)

    def per_recruit(self, effort: Value) -> float:
        """kg."""
        return self._per_recruit(self.model, effort, self.biomass)

    @cached_property
    def unfished_per_recruit(self) -> float:
        return self._per_recruit(without_bycatch(self.model), 0.0, self.biomass)

    @cached_property
    def spawners_per_recruit(self) -> float:
        """What the recruitment curve responds to, without fishing."""
        return self._per_recruit(without_bycatch(self.model), 0.0, "spawning_biomass")

    @cached_property
    def mean_recruits(self) -> float:
        """As the stock gives it, or else the largest recruitment that replaces itself without fishing."""
        if self.fixed_recruits is not None:
            return self.fixed_recruits
        if (local := self.model.recruit.local) and np.any(local.unfished):
            return cast(float, local.unfished)
        if local:
            raise InputError("the recruitment curve has no unfished equilibrium. Set reference_points.mean_recruits.")

        def surplus(recruits: float) -> float:
            spawners = recruits * self.spawners_per_recruit
            return float(evaluate(self.model.recruit.curve, {"spawners": spawners})) - recruits

        tried = np.logspace(-3, 12, 301)
        growing = [index for index, recruits in enumerate(tried[:-1]) if surplus(recruits) > 0]
        if not growing or surplus(tried[-1]) > 0:
            raise InputError("the recruitment curve has no unfished equilibrium. Set reference_points.mean_recruits.")
        return root(surplus, tried[growing[-1]], tried[growing[-1] + 1])

    @property
    def unfished_biomass(self) -> float:
        return self.mean_recruits * self.unfished_per_recruit

    @cached_property
    def f_msy(self) -> float:
        """The effort that leaves `spawning_ratio` of the unfished spawning biomass per recruit."""
        if self.fixed_f_msy is not None:
            return self.fixed_f_msy
        most, target = highest_effort(self.model), self.spawning_ratio * self.unfished_per_recruit
        if not self.per_recruit(most) <= target <= self.per_recruit(0.0):
            raise InputError(
                f"no effort from 0 to {most:.3g} leaves {self.spawning_ratio:.0%} of {self.biomass} per "
                f"recruit (the highest leaves {self.per_recruit(most) / self.unfished_per_recruit:.0%}). "
                "Set reference_points.f_msy or reference_points.spawning_ratio."
            )
        return root(lambda effort: self.per_recruit(effort) - target, 0.0, most)

    @property
    def b_msy(self) -> float:
        return self.spawning_ratio * self.unfished_biomass if self.fixed_b_msy is None else self.fixed_b_msy

    @property
    def steepness(self) -> float:
        """The Ricker steepness at which fishing at f_msy holds the stock at b_msy (Siddeek et al. 2020)."""
        ratio, depletion = self.per_recruit(self.f_msy) / self.unfished_per_recruit, self.b_msy / self.unfished_biomass
        return float(np.exp(-np.log(ratio) / (1.25 * (1 - depletion))) / 5) if depletion < 1 else float("nan")

    def overfishing(self, error: Tree = 1.0, forecast_with: str = "f_ofl") -> Overfishing:
        ramp = self.f_msy, self.b_msy, self.alpha, self.beta
        return Overfishing(self.biomass, error, forecast_with, *ramp, self.tested_before_fishing)

    def summary(self, numbers: Array) -> dict[str, float]:
        """Every reference point, with the overfishing level of a year that starts with `numbers`."""
        _, forecast = survey(self.model, numbers, Conditions(recruits=self.mean_recruits))
        f_ofl = float(consistent_f_ofl(self.overfishing(), forecast, 1.0, Solver()))
        biomass = float(forecast(f_ofl).measured[self.biomass])
        return {
            "f_msy": self.f_msy,
            "b_msy": self.b_msy,
            **{name: float(value) for name, value in overfishing_level(self.model, forecast, f_ofl).items()},
            "spawning_biomass": biomass,
            "status": biomass / self.b_msy,
            "unfished_biomass": self.unfished_biomass,
            "mean_recruits": self.mean_recruits,
            "steepness": self.steepness,
        }
