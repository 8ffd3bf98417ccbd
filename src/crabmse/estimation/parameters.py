"""A stock's parameter as the search sees it: a number without bounds, with a prior, for each of its periods."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from crabmse.errors import InputError, unknown
from crabmse.inputs.assessment import WEAK, Estimated, Prior
from crabmse.lanes import Value

NEAR_BOUND = 0.01  # of the way from the bound to the first value
EXACT = 1e-4  # the SD of a prior that holds a value where it is
FAR = 30.0  # on the scale of the search: as good as on the bound


class Free(NamedTuple):
    name: str
    first: float
    low: float
    high: float
    prior: Prior | None
    weak_sd: float = WEAK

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

    def raw_held(self, value: float) -> float:
        if not self.low <= value <= self.high:
            raise InputError(f"held: {value:g} is not between {self.low:g} and {self.high:g}. Correct it.")
        with np.errstate(divide="ignore"):
            raw = float(self.raw(np.float64(value)))
        return raw if np.isfinite(raw) else float(np.sign(raw)) * FAR

    def prior_residuals(self, raw: Value) -> list[Value]:
        """A very weak prior is always there, so that a parameter which the data do not reach has an answer."""
        residuals, value = [(raw - self.raw_first) * (1 / self.weak_sd)], self.value(raw)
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


def free_parameter(
    name: str, written: Estimated, usual: float, units: str, is_alone: bool = False, is_a_guess: bool = False
) -> Free:
    """A fit alone has time to go all the way to a bound, so there the weak prior is weaker still."""
    first = usual if written.first is None else written.first
    low = (0.0 if first > 0 or units == "fraction" else -np.inf) if written.min is None else written.min
    high = (1.0 if units == "fraction" else np.inf) if written.max is None else written.max
    if is_a_guess and written.first is None and not written.prior and not low < first < high and low >= 0:
        first = (low + high) / 2 if high < np.inf else 2 * low
    if not low < first < high:
        raise InputError(
            f"starts at {first:g}, which is not between {low:g} and {high:g}. Give `first` a value that is."
        )
    if written.prior and written.prior.lognormal and low < 0:
        raise InputError("a lognormal prior is for a positive parameter. Give it `min: 0`, or use normal.")
    is_bounded = high < np.inf or low not in (0, -np.inf)
    return Free(name, first, low, high, written.prior, 10 * WEAK if is_alone and is_bounded else WEAK)


def held_periods(written: Estimated, labels: Sequence[str], years: np.ndarray) -> dict[str, float]:
    """By label. The loop has no table of years, so there a column's periods are one, which is estimated."""
    if isinstance(written.periods, str) and not any(labels):
        return {}
    known = {str(year): label for year, label in zip(years, labels, strict=True)} | {each: each for each in labels}
    if isinstance(written.periods, list):  # a period may lie wholly outside the years that are fitted
        names = periods_from(written.periods, np.array([min(written.periods, default=1) - 1, *written.periods]))
        known = dict(zip(names, names, strict=True)) | known
        for key in filter(str.isdigit, written.held):
            known[key] = names[np.searchsorted(written.periods, int(key), "right")]
    for key in written.held.keys() - known.keys():
        raise InputError(f"held: {unknown('period', key, list(dict.fromkeys(labels)))}")
    return {known[key]: value for key, value in written.held.items()}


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
