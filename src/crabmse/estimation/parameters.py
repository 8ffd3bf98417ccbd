"""A stock's parameter as the search sees it: a number without bounds, with a prior, for each of its periods."""

from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs.assessment import WEAK, Estimated, Prior
from crabmse.lanes import Value

NEAR_BOUND = 0.01  # of the way from the bound to the first value


class Free(NamedTuple):
    name: str
    first: float
    low: float
    high: float
    prior: Prior | None

    def value(self, raw: Value) -> Value:
        if self.low > -np.inf and self.high < np.inf:
            return self.low + (self.high - self.low) / (1.0 + np.exp(-raw))
        if self.low > -np.inf:
            return self.low + np.exp(raw)
        return self.high - np.exp(raw) if self.high < np.inf else raw * self._scale

    @property
    def _scale(self) -> float:
        return abs(self.first) or 1.0

    def raw(self, value: Any) -> Any:
        above, below = value - self.low, self.high - value
        if self.low > -np.inf:
            return np.log(above / below if self.high < np.inf else above)
        return np.log(below) if self.high < np.inf else value / self._scale

    @property
    def raw_first(self) -> float:
        return float(self.raw(self.first))

    def prior_residuals(self, raw: Value) -> list[Value]:
        """A very weak prior is always there, so that a parameter which the data do not reach has an answer."""
        residuals, value = [(raw - self.raw_first) * (1 / WEAK)], self.value(raw)
        if self.prior and (normal := self.prior.normal):
            mean = self.first if normal.mean is None else normal.mean
            residuals.append((value - mean) * (1 / (normal.sd or (normal.cv or 1.0) * abs(mean))))
        if self.prior and (lognormal := self.prior.lognormal):
            sd = lognormal.sd or float(np.sqrt(np.log1p((lognormal.cv or 1.0) ** 2)))
            median = lognormal.mean * np.exp(-(sd**2) / 2) if lognormal.mean else lognormal.median or self.first
            residuals.append((np.log(value) - float(np.log(median))) * (1 / sd))
        return residuals

    def bound_reached(self, value: float) -> float | None:
        for bound in (self.low, self.high):
            if np.isfinite(bound) and abs(value - bound) < NEAR_BOUND * abs(self.first - bound):
                return bound
        return None


def free_parameter(name: str, written: Estimated, usual: float, units: str) -> Free:
    first = usual if written.first is None else written.first
    low = (0.0 if first > 0 or units == "fraction" else -np.inf) if written.min is None else written.min
    high = (1.0 if units == "fraction" else np.inf) if written.max is None else written.max
    if not low < first < high:
        raise InputError(
            f"starts at {first:g}, which is not between {low:g} and {high:g}. Give `first` a value that is."
        )
    if written.prior and written.prior.lognormal and low < 0:
        raise InputError("a lognormal prior is for a positive parameter. Give it `min: 0`, or use normal.")
    return Free(name, first, low, high, written.prior)


def periods_from(firsts: list[int], years: np.ndarray) -> list[str]:
    """Each year's label, from the first years of the later periods."""
    if not firsts:
        return [""] * len(years)
    if outside := [year for year in firsts if not years[0] < year <= years[-1] + 200]:
        raise InputError(
            f"periods: {outside[0]} is not after the first year, {years[0]}, and near the others. Correct it."
        )
    labels = [f"before {firsts[0]}", *(f"from {year}" for year in firsts)]
    return [labels[place] for place in np.searchsorted(firsts, years, "right")]
