"""The papers' models in slow, obvious numpy: one run at a time, straight from their equations.

Nothing here uses crabmse's model code. It shares only the parameter tables and the random streams.
"""

import numpy as np
import pandas as pd
from scipy import stats

from crabmse.files import STOCKS
from crabmse.simulate.futures import stream


def lognormal_series(seed, replicate, name, years, sd, correlation=0.0, clip=np.inf, corrected=False):
    """`sd` is that of the series in the long run."""
    normals = np.clip(stream(seed, replicate, name).standard_normal(years), -clip, clip)
    series = [sd * normals[0]]
    for normal in normals[1:]:
        series.append(correlation * series[-1] + sd * np.sqrt(1 - correlation**2) * normal)
    return np.exp(np.array(series) - corrected * sd**2 / 2)


def high_years(seed, replicate, name, years, high, low, starts_high=False):
    random, series, is_high = stream(seed, replicate, f"{name} cycle"), [], starts_high
    while len(series) < years:
        fewest, most = high if is_high else low
        series += [is_high] * (fewest + int(random.random() * (most - fewest + 1)))
        is_high = not is_high
    return series[:years]


def trimmed(shares):
    shares = np.where(shares / shares.sum() < 1e-6, 0, shares)
    return shares / shares.sum()


def growth_matrix(table, increments):
    """From by to, for a crab that molts."""
    rows = []
    for index, (middle, increment) in enumerate(zip((table.lower + table.upper) / 2, increments, strict=True)):
        below = np.append(increment.cdf(table.upper.values[:-1] - middle), 1.0)
        below[:index] = 0
        rows.append(trimmed(np.diff(below, prepend=0)))
    return np.array(rows)


def bristol_bay(seed, replicate, years, threshold, harvest_rate, legal_cap, handling_mortality, size_limit=135):
    """Zheng et al. 1997, with new and old shells kept apart as in eq. A1."""
    table = pd.read_csv(STOCKS / "bristol-bay-red-king" / "by_size.csv")
    males, females = (table[table.sex == sex] for sex in ("male", "female"))
    male_growth = growth_matrix(males, [stats.gamma(a, scale=0.519) for a in males.growth_shape])
    female_growth = growth_matrix(females, [stats.gamma(a, scale=0.931) for a in females.growth_shape])
    sizes = [stats.gamma(54.115, scale=1.885), stats.gamma(303.325, scale=0.313)]
    shares = [size.cdf(sex.upper) - size.cdf(sex.lower) for size, sex in zip(sizes, (males, females), strict=True)]
    male_recruits, female_recruits = np.split(trimmed(np.concatenate([each / each.sum() for each in shares])), [14])
    legal = np.clip((males.upper.values - size_limit) / 5, 0, 1)
    molts, male_weight, female_weight = males.molt_probability.values, males.weight.values, females.weight.values

    noise = lognormal_series(seed, replicate, "recruitment", years, 0.7, 0.34, clip=2)
    error = lognormal_series(seed, replicate, "survey_error", years, 0.2)
    high = high_years(seed, replicate, "mortality", years, (2, 4), (10, 20))
    new, old = 50_000 * males.numbers_1972.values / males.numbers_1972.sum(), np.zeros(14)
    hens = 50_000 * females.numbers_1972.values / females.numbers_1972.sum()
    broods, rows = [], []
    for year in range(years):
        male_m, female_m = (1.04, 1.72) if high[year] else (0.23, 0.32)
        cocks = new + old
        mated = min(cocks @ males.mates.values / hens.sum(), 1)
        surveyed = mated * hens @ female_weight
        rate = 0.0
        if surveyed * error[year] > threshold:
            rate = min(harvest_rate * cocks[5:].sum() / (cocks @ legal), legal_cap) * error[year]
            rate = min(rate, np.exp(-0.4 * male_m))
        catch = rate * cocks * legal
        male_deaths = catch + 0.5 * rate * handling_mortality * cocks * (1 - legal)
        female_deaths = 0.5 * rate * handling_mortality * hens
        spawning = mated * (hens - female_deaths) @ female_weight
        broods = [*(broods or [surveyed] * 6), spawning]
        recruits = broods[-7] ** 1.88 * np.exp(-7.396 - 4.86e-5 * broods[-7]) * noise[year]
        left = cocks * np.exp(-male_m) - male_deaths * np.exp(-0.6 * male_m)
        new, old = (left * molts) @ male_growth + recruits * male_recruits, left * (1 - molts)
        left = hens * np.exp(-female_m) - female_deaths * np.exp(-0.6 * female_m)
        hens = left @ female_growth + recruits * female_recruits
        rows.append({"yield": catch @ male_weight, "spawning_biomass": spawning, "effort": rate})
    return pd.DataFrame(rows)
