"""The papers' models in slow, obvious numpy: one run at a time, straight from their equations.

Nothing here uses crabmse's model code. It shares only the parameter tables.
"""

import functools
import hashlib

import numpy as np
import pandas as pd
from scipy import linalg, optimize, stats

from crabmse.files import STOCKS


def stream(seed, replicate, process):
    bits = np.random.SFC64()
    state = np.frombuffer(hashlib.sha256(f"{seed} {replicate} {process}".encode()).digest(), "<u8")
    bits.state = bits.state | {"state": {"state": state}}
    return np.random.Generator(bits)


def normals(seed, replicate, process, count):
    """By Box and Muller's transform."""
    radial, angular = stream(seed, replicate, process).random((count, 2)).T
    circle = np.column_stack([np.cos(2 * np.pi * angular), np.sin(2 * np.pi * angular)])
    return (np.sqrt(-2 * np.log(1 - radial))[:, None] * circle).ravel()[:count]


def lognormal_series(seed, replicate, name, years, sd, correlation=0.0, clip=np.inf, corrected=False):
    """`sd` is that of the series in the long run."""
    draws = np.clip(normals(seed, replicate, name, years), -clip, clip)
    series = [sd * draws[0]]
    for normal in draws[1:]:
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


def bristol_bay(
    seed, replicate, years, threshold, harvest_rate, legal_cap, handling_mortality, size_limit=135, nature=None
):
    """Zheng et al. 1997, with new and old shells kept apart as in eq. A1.

    `nature` gives what differs in a year, from that year, the biomass of all crab and last year's spawning biomass.
    """
    table = pd.read_csv(STOCKS / "bristol-bay-red-king" / "by_size.csv")
    males, females = (table[table.sex == sex] for sex in ("male", "female"))

    @functools.cache
    def growth(times):
        by_sex = ((males, 0.519), (females, 0.931))
        return [growth_matrix(sex, [stats.gamma(times * a, scale=b) for a in sex.growth_shape]) for sex, b in by_sex]

    sizes = [stats.gamma(54.115, scale=1.885), stats.gamma(303.325, scale=0.313)]
    shares = [size.cdf(sex.upper) - size.cdf(sex.lower) for size, sex in zip(sizes, (males, females), strict=True)]
    male_recruits, female_recruits = np.split(trimmed(np.concatenate([each / each.sum() for each in shares])), [14])
    legal = np.clip((males.upper.values - size_limit) / 5, 0, 1)
    male_weight, female_weight = males.weight.values, females.weight.values

    noise = lognormal_series(seed, replicate, "recruitment", years, 0.7, 0.34, clip=2)
    error = lognormal_series(seed, replicate, "survey_error", years, 0.2)
    high = high_years(seed, replicate, "mortality", years, (2, 4), (10, 20))
    new, old = 50_000 * males.numbers_1972.values / males.numbers_1972.sum(), np.zeros(14)
    hens = 50_000 * females.numbers_1972.values / females.numbers_1972.sum()
    broods, rows = [], []
    for year in range(years):
        cocks = new + old
        mated = min(cocks @ males.mates.values / hens.sum(), 1)
        surveyed = mated * hens @ female_weight
        total = cocks @ male_weight + hens @ female_weight
        now = (nature(year + 1, total, broods[-1] if broods else surveyed) if nature else {}).get
        male_m, female_m = (1.04, 1.72) if high[year] else (now("male_mortality", 0.23), 0.32)
        male_m, female_m = (each * now("mortality_multiplier", 1) for each in (male_m, female_m))
        male_growth, female_growth = growth(now("growth_multiplier", 1))
        molts, hen_molts = (
            np.minimum(now("molting_multiplier", 1) * s.molt_probability.values, 1) for s in (males, females)
        )
        handling, others = now("handling_mortality", handling_mortality), now("bycatch_catchability", 0.5)
        caught, seen = legal + others * (1 - legal), error[year] * now("catchability_multiplier", 1)
        selected = np.interp(males.lower - now("selectivity_shift", 0), males.lower, caught)
        kept, killed = selected * legal / caught, selected * (legal + handling * (caught - legal)) / caught
        rate = 0.0
        if surveyed * seen > threshold:
            rate = min(harvest_rate * cocks[5:].sum() / (cocks @ legal), legal_cap) * seen
            rate *= (1 + now("implementation_bias", 0)) * (cocks * legal) @ male_weight / ((cocks * kept) @ male_weight)
            rate = min(rate, np.exp(-0.4 * male_m) / killed.max())
        catch, male_deaths, female_deaths = rate * cocks * kept, rate * cocks * killed, others * rate * handling * hens
        spawning = mated * (hens - female_deaths) @ female_weight
        broods = [*(broods or [surveyed] * 6), spawning]
        recruits = broods[-7] ** 1.88 * np.exp(-7.396 - 4.86e-5 * broods[-7]) * now("noise", noise[year])
        recruits *= now("recruitment_multiplier", 1)
        left = cocks * np.exp(-male_m) - male_deaths * np.exp(-0.6 * male_m)
        new, old = (left * molts) @ male_growth + recruits * male_recruits, left * (1 - molts)
        left = hens * np.exp(-female_m) - female_deaths * np.exp(-0.6 * female_m)
        hens = (left * hen_molts) @ female_growth + left * (1 - hen_molts) + recruits * female_recruits
        rows.append({"yield": catch @ male_weight, "spawning_biomass": spawning, "effort": rate})
    return pd.DataFrame(rows)


def snow(seed, replicate, years, terminal, rule, bycatch=lambda year: 1):
    """Zheng et al. 2002. `rule` maps survey estimates to a quota."""
    table = pd.read_csv(STOCKS / "snow-crab" / "by_size.csv")
    survey = pd.read_csv(STOCKS / "snow-crab" / "survey_2000.csv").fillna({"shell": ""})
    sexes = dict(iter(table.groupby("sex")))
    catchability, mature_m = (0.6, {"new": 1.0, "old": 1.5}) if terminal else (1.0, {"new": 0.37, "old": 0.7})
    start_error = np.exp(0.2 * normals(seed, replicate, "start", 1)[0])
    stock = {
        stage: 1000 * rows.survey_2000.values / catchability * start_error
        for stage, rows in survey.groupby(["sex", "maturity", "shell"])
    }
    size = {sex: (rows.lower.values + rows.upper.values) / 2 for sex, rows in sexes.items()}
    step = {"male": 6.0652 + 0.1238 * size["male"], "female": 5.9417 + 0.1067 * size["female"]}
    growth = {sex: growth_matrix(sexes[sex], [stats.norm(m, np.sqrt(0.75 * m)) for m in step[sex]]) for sex in sexes}
    weight, mortality, kept, discarded, molts = {}, {}, {}, {}, {}
    large = np.clip((size["male"] + 2.5 - 102) / 5, 0, 1)
    for stage in stock:
        sex, maturity, shell = stage
        weight[stage] = sexes[sex][f"{maturity}_weight"].values
        mortality[stage] = 0.272 if maturity == "immature" else mature_m.get(shell, 0.362)
        if sex == "male":
            kept[stage], discarded[stage] = (
                large * {"new": 1, "old": 0.25}[shell],
                sexes[sex][f"discard_{shell}"].values,
            )
            slope, half = (0.02, 300) if maturity == "immature" else (0.05, 105)
            molts[stage] = (maturity == "immature" or not terminal) / (1 + np.exp(slope * (size[sex] - half)))
        else:
            kept[stage], discarded[stage] = 0 * size[sex], 0.00649 * sexes[sex].pot_selectivity.values
            molts[stage] = float(maturity == "immature")

    def biomass(test, share=1):
        return sum(stock[stage] * share @ weight[stage] for stage in stock if test(*stage))

    noise = lognormal_series(seed, replicate, "recruitment", years, 0.72, corrected=True)
    error = catchability * lognormal_series(seed, replicate, "survey_error", years, 0.2)
    regime = (
        np.where(high_years(seed, replicate, "recruitment", years, (2, 3), (2, 10)), 4.79, 1) * 8.5 / (2.5 * 4.79 + 6)
    )
    broods, rows = [], []
    for year in range(years):
        mature = biomass(lambda sex, maturity, shell: maturity == "mature")
        broods = [*(broods or [mature / start_error] * 3), mature]
        quota = rule(
            error[year] * mature,
            error[year] * biomass(lambda sex, maturity, shell: (sex, maturity) == ("male", "mature")),
            error[year] * biomass(lambda sex, maturity, shell: shell == "new", large),
            error[year] * biomass(lambda sex, maturity, shell: shell == "old", large),
        )
        stock = {stage: n * np.exp(-7 / 12 * mortality[stage]) for stage, n in stock.items()}
        catchable = sum(stock[stage] * kept[stage] @ weight[stage] for stage in stock)
        killed = {stage: kept[stage] + 0.25 * discarded[stage] for stage in stock}
        rate = min(quota / catchable, 1 / max(each.max() for each in killed.values()))
        stock = {stage: n * (1 - rate * killed[stage]) for stage, n in stock.items()}
        trawled = (
            bycatch(year + 1)
            * 6480
            * 0.8
            / sum(n @ sexes[stage[0]].trawl_selectivity.values for stage, n in stock.items())
        )
        stock = {
            s: n * (1 - trawled * sexes[s[0]].trawl_selectivity.values) * np.exp(-mortality[s] / 12)
            for s, n in stock.items()
        }
        rows.append(
            {
                "yield": rate * catchable,
                "spawning_biomass": mature,
                "february_biomass": biomass(lambda sex, maturity, shell: maturity == "mature"),
            }
        )

        limb = min(broods[-4] / (234_600 / catchability), 1)
        recruits = 2_677_000 / catchability * limb * np.exp(1 - limb) * regime[year] * noise[year]
        following = dict.fromkeys(stock, 0.0)
        for (sex, maturity, shell), n in stock.items():
            n, molting, new = (
                n * np.exp(-4 / 12 * mortality[sex, maturity, shell]),
                molts[sex, maturity, shell],
                shell and "new",
            )
            following[sex, maturity, shell and "old"] += n * (1 - molting)
            grown = (n * molting) @ growth[sex]
            following[sex, "mature", new] += grown * sexes[sex].share_mature.values
            following[sex, "immature", new] += grown * (1 - sexes[sex].share_mature.values)
        for sex, shell in (("male", "new"), ("female", "")):
            following[sex, "immature", shell] += recruits * sexes[sex].recruit_share.values / table.recruit_share.sum()
        stock = following
    return pd.DataFrame(rows)


def golden_king(seed, replicate, years, harvest_rate, legal_cap, depletion, error_scales_quota):
    """Siddeek et al. 2020, managed by its printed reference points, with F found by bisection."""
    folder = STOCKS / "golden-king-crab"
    table = pd.read_csv(folder / "by_size.csv")
    growth = pd.read_csv(folder / "growth.csv").pivot(index="from", columns="to", values="probability").fillna(0)
    growth = np.array([trimmed(row) for row in growth.values])
    covariance = (
        pd.read_csv(folder / "covariance.csv")
        .pivot(index="row", columns="column", values="covariance")
        .fillna(0)
        .values
    )
    values, vectors = linalg.eigh(covariance + np.triu(covariance, 1).T)
    root = vectors * np.sqrt(values.clip(0)) @ vectors.T
    weight, selected, kept = 0.9365 * table.weight_2022.values, table.pot_selectivity.values, table.pot_retention.values
    sizes, mature, legal = trimmed(table.recruit_share.values), table.lower.values > 110, table.lower.values > 135
    m, fishery, mating, f35, b35 = 0.21, 0.3493, 0.6274, 0.656, 6601.61
    b0 = 2528 * np.exp(-mating * m) * (mature * weight) @ np.linalg.solve(np.eye(17) - np.exp(-m) * growth.T, sizes)

    def catches(n, f):
        z = f * selected * (kept + 0.2 * (1 - kept)) + 0.65 * 0.000375
        exposed = n * np.exp(-fishery * m) * (1 - np.exp(-z)) / z
        return exposed * f * selected * kept, exposed * 0.2 * f * selected * (1 - kept), exposed * 0.65 * 0.000375

    def at_mating(n, dead):
        return (n * np.exp(-mating * m) - dead * np.exp((fishery - mating) * m)) * mature

    def reaching(used, limit):
        return 10.0 if used(10.0) < limit else optimize.brentq(lambda f: used(f) - limit, 0, 10, xtol=1e-15)

    noise = lognormal_series(seed, replicate, "recruitment", years, 0.274, 0.455, corrected=True)
    biomass_error = lognormal_series(seed, replicate, "biomass_noise", years, 0.214, 0.7, corrected=True)
    number_error = lognormal_series(seed, replicate, "abundance_noise", years, 0.216, 0.7, corrected=True)
    catch_error = normals(seed, replicate, "catch error", years * 17).reshape(years, 17)
    scale = depletion / 1.55 if depletion else 1
    n = (
        scale
        * table.numbers_2018.values
        * np.exp(root @ normals(seed, replicate, "start by class", 17) - (root**2).sum(1) / 2)
    )
    broods = list(scale * 0.9365 * np.array([8676.2, 8458.5, 8098.9, 7649.2, 7349.9, 7372.0, 7700.2, 8284.3]))
    f, rows = 0.0, []
    for year in range(years):
        forecast = at_mating(n, sum(catches(n, max(f, 1e-9))))
        status = forecast @ weight * biomass_error[year] / b35
        f_ofl = f35 * min((status - 0.1) / 0.9, 1) if status > 0.25 else 0.0
        status = forecast.sum() * number_error[year] / 5450
        rate = harvest_rate * min(status, 1) if status > 0.25 else 0.0
        on_biomass, on_numbers = (biomass_error[year], number_error[year]) if error_scales_quota else (1, 1)
        f = min(
            reaching(lambda f, n=n: sum(catches(n, f)[:2]).sum(), rate * forecast.sum() * on_numbers),
            reaching(lambda f, n=n: catches(n, f)[0].sum(), legal_cap * n @ legal * on_numbers),
            reaching(lambda f, n=n: catches(n, f)[0] @ weight, 0.75 * catches(n, f_ofl)[0] @ weight * on_biomass),
        )
        retained, discards, groundfish = catches(n, f)
        if f:
            alive = n * np.exp(-fishery * m) - retained - discards - groundfish
            retained = retained + np.clip(retained * 39 * catch_error[year] / retained.sum(), -retained, alive)
        dead = retained + discards + groundfish
        broods.append(at_mating(n, dead) @ weight)
        cpue = 0.014708 * (selected * kept) @ (n - 0.5 * dead) * np.exp(-fishery * m)
        ofl = sum(catches(n, f_ofl)) @ weight
        rows.append({"yield": retained @ weight, "spawning_biomass": broods[-1], "effort": f, "ofl": ofl, "cpue": cpue})
        recruits = 2528 * broods[-9] / b0 * np.exp(-1.25 * np.log(5 * 0.729) * (broods[-9] / b0 - 1)) * noise[year]
        n = (n * np.exp(-m) - dead * np.exp((fishery - 1) * m)) @ growth + recruits * sizes
    return pd.DataFrame(rows)
