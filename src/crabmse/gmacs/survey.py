"""The run's main survey as the stock's data, and an assessment of those data that a study can switch on."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError
from crabmse.gmacs.folder import numbers, plain
from crabmse.gmacs.output import MATURITIES, Output
from crabmse.gmacs.run import Run

RECENT = 10  # years, over which errors and sample sizes are averaged
USUAL_CV, USUAL_SAMPLE = 0.2, 100.0  # where the run has none
COLUMN = "seen_by_survey"
_HEADINGS = ("Year", "Fleet", "Season", "Sex", "Maturity", "Index", "actual_CV", "Units", "q", "Predicted")


class Index(NamedTuple):
    """One row of Index_fit_summary."""

    year: int
    fleet: str
    season: int
    sex: str
    maturity: str
    observed: float
    cv: float
    is_biomass: bool
    q: float
    predicted: float


class Survey(NamedTuple):
    name: str  # blank if the run has none
    seen: np.ndarray  # sex, size: catchability times selectivity
    rows: list[Index]  # those of the series with males in it
    sd: float
    sample_size: float
    every: int
    is_fishery: bool = False

    @property
    def is_biomass(self) -> bool:
        return not self.rows or self.rows[-1].is_biomass

    @property
    def counts(self) -> str:
        """The crab in its index, as a formula."""
        labels = [self.rows[-1].sex, self.rows[-1].maturity] if self.rows else ["male"]
        return " * ".join([COLUMN, *(label for label in labels if label in ("male", *MATURITIES))])


def _indices(output: Output) -> list[Index]:
    rows = []
    with suppress(InputError):
        columns = [output.column("Index_fit_summary", heading) for heading in _HEADINGS]
        for year, fleet, season, sex, maturity, observed, cv, units, q, predicted in zip(*columns, strict=True):
            when, part, value, error, scale, fit = numbers([year, season, observed, cv, q, predicted], "an index")
            maturity = maturity.lower() if len(output.maturities) == 2 else ""
            is_biomass = units.lower().startswith("bio")
            if fleet in output.fleets and scale > 0:
                rows.append(
                    Index(int(when), fleet, int(part), sex.lower(), maturity, value, error, is_biomass, scale, fit)
                )
    return rows


def main_survey(run: Run) -> Survey:
    """The one with most years in the last ten. A fishery's catch rate serves only if there is no other."""
    output, indices = run.output, _indices(run.output)
    with_males = [each for each in indices if each.sex != "female"]
    if not with_males:
        return Survey("", np.ones((len(output.sexes), output.sizes)), [], USUAL_CV, USUAL_SAMPLE, 1)
    fishes = dict(zip(output.fleets, map(np.any, run.fishery.recorded.swapaxes(0, 1)), strict=True))

    def merit(fleet: str) -> tuple[bool, int, int]:
        years = {each.year for each in with_males if each.fleet == fleet}
        recent = sum(year > output.years[-1] - RECENT for year in years)
        return bool(recent and not fishes[fleet]), recent, len(years)

    name = max(dict.fromkeys(each.fleet for each in with_males), key=merit)
    latest = max((each for each in with_males if each.fleet == name), key=lambda each: each.year)
    series = [
        each for each in with_males if (each.fleet, each.sex, each.maturity) == (name, latest.sex, latest.maturity)
    ]
    series = sorted({each.year: each for each in series}.values())
    recent = series[-RECENT:]

    fleet = output.fleets.index(name)
    females = max((each for each in indices if (each.fleet, each.sex) == (name, "female")), default=latest)
    seen = np.array([latest.q, females.q])[: len(output.sexes), None] * run.fishery.selectivity[-1, :, fleet]
    if fishes[name] and run.fishery.retention[-1, :, fleet].any():
        seen = seen * run.fishery.retention[-1, :, fleet]
    sd = float(np.sqrt(np.mean([np.log1p(each.cv**2) for each in recent]))) or USUAL_CV
    every = max(int(np.median(np.diff([each.year for each in recent]))), 1) if len(recent) > 1 else 1
    return Survey(name, seen, series, sd, _sample_size(output, name), every, bool(fishes[name]))


def _sample_size(output: Output, fleet: str) -> float:
    """The run's own, summed over its compositions of the fleet. Between the labels and it may stand more labels."""
    by_year: dict[int, list[float]] = {}
    with suppress(InputError, ValueError, LookupError, StopIteration):
        header, *rows = output.rows("Size_fit_summary")
        for row in rows:
            if row[header.index("Fleet")] == fleet:
                size = next(word for word in row[header.index("Sex") :] if not word[0].isalpha())
                by_year.setdefault(int(row[header.index("Year")]), []).append(float(size))
    recent = [sum(by_year[year]) for year in sorted(by_year)[-RECENT:]]
    return max(float(np.mean(recent)), 2.0) if recent else USUAL_SAMPLE


def observed_index(run: Run, survey: Survey) -> dict[int, float]:
    """In t or thousands of crab, before catchability."""
    unit = run.units.tonnes if survey.is_biomass else run.units.thousands
    return {each.year: each.observed * unit for each in survey.rows}


def parameters(survey: Survey, drift: float) -> dict[str, tuple[float, str]]:
    return {
        "survey_sd": (float(f"{survey.sd:.3g}"), "of the log of the survey's index"),
        "survey_drift": (drift, "assumed: SD of the log of its catchability, which the assessment takes as steady"),
        "survey_sample_size": (round(survey.sample_size), "of its size composition"),
        "survey_every": (survey.every, "years"),
    }


def data_lines(run: Run, survey: Survey, start_sd: float, max_f: float) -> Iterator[str]:
    by = ", ".join(["sex", *["maturity"] * run.control.terminal_molt, "size"])
    logs = np.log(np.maximum(run.biology.recruits[run.rows(run.projection.recruit_years)].sum(axis=1), 1e-9))
    sd = float(np.clip(logs.std(), 0.3, 1.0))
    yield "data:"
    unit = "biomass: true, " * survey.is_biomass
    timing = "every: survey_every" + ", when: not closed" * survey.is_fishery
    yield f"  survey: {{selectivity: {survey.counts}, {unit}sd: survey_sd, {timing},"
    yield "    drift: {sd: survey_drift, autocorrelation: estimate_error_autocorrelation}}"
    yield f"  survey_sizes: {{selectivity: {COLUMN}, by: [{by}], sample_size: survey_sample_size, {timing}}}"
    yield "assessment:   # a study's `assessment: true` refits this every year, in place of the estimates' error"
    yield "  fitted: [survey, survey_sizes]"
    yield f"  strained_at: {max(4, max_f / 4):.3g}   # assumed: the F at which a refit lets the catch fall 5% short"
    yield f"  start: {{sd: {start_sd:g}}}   # the run's last numbers are its prior; it does not refit the history"
    yield f"  recruitment: {{sd: {sd:.2g}, mean_sd: {sd / len(logs) ** 0.5:.2g}, earlier_years: {len(logs)}}}"
    yield "  # estimate: {natural_mortality: {prior: {lognormal: {sd: 0.2}}}}"


def survey_in_words(survey: Survey) -> str:
    if not survey.name:
        source = "The run has no index, so one that sees every crab is assumed"
    else:
        kind = "the catch rate of " * survey.is_fishery + plain(survey.name)
        source = f"It is {kind}, with its last year's catchability and selectivity, but at the start of the year"
    often = "every year" if survey.every == 1 else f"every {survey.every} years"
    often += " while the fishery is open, and in time for the next year's quota" * survey.is_fishery
    return (
        f"Survey: {source}; {often}, with an SD of {survey.sd:.2g} and a sample size of {survey.sample_size:.0f}. With "
        "`assessment: true`, a study refits the stock's size and recruitment to it. That starts from the run's last "
        "estimate as a prior, and does not refit the history. The survey's catchability drifts unseen, as widely as "
        "the estimates err without an assessment."
    )
