"""The length-based analysis in plain numpy, and tables simulated from it. It shares no code with crabmse's model."""

import numpy as np
import pandas as pd
from oracle import growth_matrix, trimmed
from scipy import stats

from crabmse.files import STOCKS

SIZES = pd.read_csv(STOCKS / "bristol-bay-red-king" / "by_size.csv").merge(
    pd.read_csv(STOCKS / "bristol-bay-lba" / "increments.csv")
)
DELAY, ADDED = 0.3, 100.0


class Sex:
    def __init__(self, name):
        self.name, self.table = name, SIZES[SIZES.sex == name]
        scale, mean, spread, classes = (0.8, 102, 1.5, 8) if name == "male" else (1.25, 95, 0.54, 6)
        self.size = self.table.lower.values + 2.5
        self.growth = growth_matrix(
            self.table, [stats.gamma(m / scale, scale=scale) for m in self.table.mean_increment]
        )
        below = stats.gamma(mean / spread, scale=spread).cdf
        self.entering = trimmed(
            (below(self.size + 2.5) - below(self.size - 2.5)) * (np.arange(len(self.size)) < classes)
        )

    def following(self, numbers, mortality, deaths, recruits, midpoint=144.0, slope=0.09):
        """`numbers` is shell by size. Females have one shell, and all molt."""
        left = np.maximum(numbers.sum(axis=0) * np.exp(-mortality * DELAY) - deaths, 0) * np.exp(
            -mortality * (1 - DELAY)
        )
        molting = 1 / (1 + np.exp(slope * (self.size - midpoint))) if self.name == "male" else 1.0
        return np.array(
            [(left * molting) @ self.growth + recruits * self.entering, left * (1 - molting)][: len(numbers)]
        )


MALES, FEMALES = Sex("male"), Sex("female")


def male_numbers(point, survey, deaths):
    """Year by shell by size, from the logarithms of M, the molting curve, the first scale, and the recruitments."""
    mortality, midpoint, slope, scale, _ = np.exp(point[:5])
    numbers = [scale * survey[0]]
    for killed, recruits in zip(deaths, np.exp(point[5:-1]), strict=False):
        numbers.append(MALES.following(numbers[-1], mortality, killed, recruits, midpoint, slope))
    return np.array(numbers)


def male_residuals(point, survey, deaths, sd, centres):
    misfit = np.log((male_numbers(point, survey, deaths) + ADDED) / (survey + ADDED)).ravel() / sd
    return np.concatenate([misfit, (point[:5] - centres) / 10, (point[5:] - point[4]) / 2])


def write_tables(folder, seed=1, years=25, sd=0.2, rise=1.0, first_year=2001):
    """Returns the true mature males. Natural mortality is `rise` times as high in the last eight years."""
    random, calendar = np.random.default_rng(seed), first_year + np.arange(years)
    folder.mkdir(parents=True, exist_ok=True)
    for sex, usual in ((FEMALES, 0.23), (MALES, 0.18)):
        shells, legal = ["new", "old"][: 1 + (sex is MALES)], (sex.size > 135) * (sex is MALES)
        numbers = np.outer([1.5, 0.5][: len(shells)], sex.table.numbers_1996)
        surveys, catches, mature = [], [], []
        for year in calendar:
            seen = np.maximum((numbers + ADDED) * np.exp(sd * random.standard_normal(numbers.shape)) - ADDED, 0)
            surveys += [
                (year, lower, shell, n)
                for shell, row in zip(shells, seen, strict=True)
                for lower, n in zip(sex.table.lower, row, strict=True)
            ]
            mature.append(numbers[:, sex.size > 120].sum())
            rate = random.uniform(0.1, 0.3)
            retained, discards = rate * legal * numbers.sum(axis=0), 0.1 * rate * (1 - legal) * numbers.sum(axis=0)
            catches += zip([year] * len(legal), sex.table.lower, retained, discards, strict=True)
            mortality = usual * (rise if year > calendar[-1] - 8 else 1)
            numbers = sex.following(numbers, mortality, retained + discards, 6000 * random.lognormal(0, 0.6))
        survey = pd.DataFrame(surveys, columns=["year", "lower", "shell", "numbers"])
        catch = pd.DataFrame(catches, columns=["year", "lower", "retained", "dead_discards"]).iloc[: -len(legal)]
        if sex is FEMALES:
            survey, catch = survey.drop(columns="shell"), catch.drop(columns="retained")
        survey.round(1).to_csv(folder / f"survey_{sex.name}s.csv", index=False)
        catch.round(1).to_csv(folder / f"catch_{sex.name}s.csv", index=False)
    periods = dict.fromkeys(("mortality_period", "molting_period", "female_mortality_period"), 1)
    pd.DataFrame({"year": calendar, "survey_to_fishery": DELAY, **periods}).to_csv(folder / "years.csv", index=False)
    SIZES[["sex", "lower", "upper", "mean_increment"]].to_csv(folder / "sizes.csv", index=False)
    return np.array(mature)
