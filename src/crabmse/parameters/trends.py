"""A parameter's course over the years, from `by_year`, `steps` or `series`. Years here count from 1."""

from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError
from crabmse.inputs.stock import EARLIEST_YEAR
from crabmse.inputs.varying import TRENDS, Series, Varying
from crabmse.parameters.replicates import Replicates


class Trend(NamedTuple):
    form: str
    years: np.ndarray
    values: np.ndarray  # member by year. NaN where a series has a gap
    first_year: int | None
    source: str = ""

    @property
    def starts_late(self) -> bool:
        """Whether some other value holds before its own."""
        return self.form == "steps" and self.years[0] > 1

    @property
    def first_value(self) -> float:
        """In year 1, as the mean of the members."""
        if self.form == "series":
            self._check_covers(1)
        return float(self._at(np.ones(1)).mean())

    def over(self, runs: Replicates, years: int | None = None) -> np.ndarray:
        """Its values in the first years, by default all. Steps that start late take their first value until then."""
        last = (runs.following or runs).years
        if self.first_year is None and self.years[0] >= EARLIEST_YEAR and self.years[0] > last:
            raise InputError(
                f"{self.form}: {self.years[0]} looks like a calendar year, but the stock has no first_year. Give the "
                "stock or the study one, or count years from 1."
            )
        if self.form == "series":
            self._check_covers(last)
        by_member = self._at(np.arange(1.0, years + 1) if years else runs.year.ravel())
        if len(by_member) == 1:
            return by_member.reshape(1, -1, 1)
        return np.ascontiguousarray(by_member[runs.replicate[:, 0] % len(by_member)].swapaxes(1, 2))

    def _at(self, years: np.ndarray) -> np.ndarray:
        if self.form == "by_year":
            return np.interp(years, self.years, self.values[0])[None]
        return self.values[:, np.maximum(np.searchsorted(self.years, years, "right") - 1, 0)]

    def _check_covers(self, years: int) -> None:
        whole = self.years[np.isfinite(self.values).all(axis=0)]
        missing, offset = np.setdiff1d(np.arange(1, years + 1), whole), (self.first_year or 1) - 1
        if missing.size:
            more = f" and {missing.size - 1:,} more" if missing.size > 1 else ""
            calendar = self.first_year is None and self.years[0] >= EARLIEST_YEAR
            fix = (
                "give the stock or the study a first_year" if calendar else "use by_year, which joins the values given"
            )
            raise InputError(
                f"series: {self.source or 'it'} has no value for year {missing[0] + offset}{more}"
                f"{' in some member' * (len(self.values) > 1)}. Fill that in, shorten the study, or {fix}."
            )


def trend_of(varying: Varying, first_year: int | None) -> Trend | None:
    form = next((name for name in TRENDS if name in varying.forms), None)
    if form is None:
        return None
    written = getattr(varying, form)
    years, values = (written.years, written.members) if form == "series" else (list(written), [list(written.values())])
    if first_year and min(years) < EARLIEST_YEAR:
        raise InputError(
            f"{form}: the stock starts in {first_year}, so years are calendar years, and {min(years)} is none. "
            f"For year {min(years)} of the runs, write {first_year + min(years) - 1}."
        )
    order = np.argsort(years)
    counted = np.array(years)[order] - (first_year or 1) + 1
    source = written.source if isinstance(written, Series) else ""
    return Trend(form, counted, np.array(values, float)[:, order], first_year, source)
