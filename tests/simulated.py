"""Tables from small stocks that are simulated in plain numpy. Each function writes them, and returns the truth."""

import numpy as np
import pandas as pd

from crabmse.inputs.documents import to_yaml

FIRST = 1990
LB = 0.45359237
RATES = np.interp(np.arange(30), [0, 12, 17, 22, 29], [0.03, 0.4, 0.3, 0.06, 0.15])  # down, and up again


def production(folder, seed, sd=0.15, index_from=0, rates=RATES, r=0.4, k=5000.0):
    """Schaefer's model. The truth is the biomass by year, up to the year after the last catch."""
    biomass = [k]
    for rate in rates:
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1] / k) - rate))
    index = 0.002 * np.array(biomass[:-1]) * np.exp(sd * np.random.default_rng(seed).standard_normal(len(rates)))
    index[:index_from] = np.nan
    table = {"year": FIRST + np.arange(len(rates)), "catch": rates * biomass[:-1], "cpue": index}
    pd.DataFrame(table).to_csv(folder / "series.csv", index=False)
    return np.array(biomass)


def stages(folder, seed, sd=0.25, stated=0.25, survival=0.47, count=3, years=25):
    """Pre-recruits, recruits and post-recruits, with an M of 0.3. The truth is the legal biomass by year, t."""
    random, crab, catches = np.random.default_rng(seed), [np.array([60e3, 28e3, 40e3])], []
    for rate in np.interp(np.arange(years), [0, 8, 14, 24], [0.1, 0.6, 0.05, 0.45]):
        at_fishery = crab[-1][1:].sum() * np.exp(-0.3 * 0.6)
        catches.append(rate * at_fishery)
        left = (at_fishery - catches[-1]) * np.exp(-0.3 * 0.4)
        crab.append(np.array([60e3 * np.exp(0.5 * random.standard_normal()), survival * crab[-1][0], left]))
    crab, year = np.array(crab[:-1]), FIRST + np.arange(years)
    seen = (1.6e-4 * crab * np.exp(sd * random.standard_normal(crab.shape)))[:, -count:]
    survey = {"year": year.repeat(count), "lower": np.tile([120, 140, 160][-count:], years), "cpue": seen.ravel()}
    pd.DataFrame(survey | {"sd": stated}).to_csv(folder / "survey.csv", index=False)
    pd.DataFrame({"year": year[:-1], "catch": catches[:-1]}).to_csv(folder / "catch.csv", index=False)
    by_year = {"year": year, "to_fishery": 0.6, "after_fishery": 0.4, "legal_lb": 2.5, "pre_lb": 1.3}
    pd.DataFrame(by_year).iloc[:, : 2 + count].to_csv(folder / "years.csv", index=False)
    return crab[:, 1:].sum(axis=1) * 2.5 * LB / 1000


WEIGHT, GROWTH = np.array([0.5, 1.0, 1.8]), np.array([[0.3, 0, 0], [0.7, 0.5, 0], [0, 0.5, 1]])
SIZED_STOCK = {
    "title": "Three sizes and a curve",
    "parameters": {"m": 0.25, "alpha": 1.2, "q": 1},
    "tables": [{"lower": [80, 100, 120], "upper": [100, 120, 140], "weight": WEIGHT.tolist()}],
    "natural_mortality": {"rate": "m"},
    "growth": {
        "matrix": {
            "from": [80, 80, 100, 100, 120],
            "to": [80, 100, 100, 120, 120],
            "probability": [0.3, 0.7, 0.5, 0.5, 1],
        }
    },
    "recruitment": {
        "curve": "beverton-holt",
        "coefficients": {"alpha": "alpha", "beta": 0.001},
        "lag": 3,
        "sizes": "lower < 100",
        "noise": {"sd": 0.3},
    },
    "fleets": {"pot": {"share": 1, "selectivity": "lower >= 100", "retention": 1}},
    "calendar": [
        {"measure": {"spawning_biomass": "total((lower >= 100) * weight)"}},
        "manage",
        {"fish": {"fleets": ["pot"]}},
        {"die": 1},
        "molt",
        "recruit",
    ],
    "data": {
        "index": {"biomass": True, "catchability": "q", "sd": 0.1},
        "sizes": {"by": ["size"], "sample_size": 200},
    },
    "observation": {"estimates": {"spawning_biomass": "spawning_biomass"}},
    "limit": 500,
}


def unfished(alpha=1.2, beta=0.001, m=0.25):
    per_recruit = np.linalg.solve(np.eye(3) - np.exp(-m) * GROWTH, [1, 0, 0])
    spawners = per_recruit[1:] @ WEIGHT[1:]
    return per_recruit * (alpha * spawners - 1) / (beta * spawners)


def sized(folder, seed, sd=0.1, recruit_sd=0.3, sample=200, **assessment):
    """That stock from its unfished state, with an assessment of it. The truth is the spawning biomass by year."""
    random, numbers, rows, sizes = np.random.default_rng(seed), unfished(), [], []
    spawners = [numbers[1:] @ WEIGHT[1:]] * 2
    for year, rate in enumerate(1.5 * RATES, start=FIRST):
        spawners.append(numbers[1:] @ WEIGHT[1:])
        rows.append((year, numbers @ WEIGHT * np.exp(sd * random.standard_normal()), rate * spawners[-1]))
        sizes += zip([year] * 3, [80, 100, 120], random.multinomial(sample, numbers / numbers.sum()), strict=True)
        recruits = 1.2 * spawners[-3] / (1 + 0.001 * spawners[-3]) * np.exp(recruit_sd * random.standard_normal())
        numbers = np.exp(-0.25) * GROWTH @ (numbers * [1, 1 - rate, 1 - rate]) + [recruits, 0, 0]
    table = pd.DataFrame(rows, columns=["year", "index", "catch"])
    table[["year", "index"]].to_csv(folder / "index.csv", index=False)
    table[["year", "catch"]][:-1].to_csv(folder / "catch.csv", index=False)
    pd.DataFrame(sizes, columns=["year", "lower", "crab"]).to_csv(folder / "sizes.csv", index=False)
    (folder / "stock.yaml").write_text(to_yaml(SIZED_STOCK))
    files = {name: f"{name}.csv" for name in ("index", "sizes", "catch")}
    keys = {"stock": "stock.yaml", "fitted": ["index", "sizes"], "files": files}
    (folder / "assessment.yaml").write_text(to_yaml(keys | assessment))
    return np.array(spawners[2:])
