"""How often the 90% intervals of `crabmse assess` hold the truth, on tables from stocks simulated in plain numpy."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import crabmse

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import simulated

FITS = 200
CURVE = {"alpha": {}, "beta": {}, "q": {}}


def noisy_index(folder, seed):
    truth = simulated.sized(folder, seed, sd=0.3, start={"from": "stock", "sd": 10}, recruitment={"sd": 0.5})
    return crabmse.assess(folder, peels=0), {"spawning_biomass": truth[-1]}


def curve(folder, seed):
    truth = simulated.sized(folder, seed, sd=0.3, estimate=CURVE)
    return crabmse.assess(folder, peels=0), {"spawning_biomass": truth[-1], "alpha": 1.2}


def catch_and_index(folder, seed):
    truth = simulated.production(folder, seed, sd=0.25, index_from=10)
    return crabmse.assess("surplus-production", folder, peels=0), {"spawning_biomass": truth[-1], "r": 0.4, "msy": 500}


def one_way_trip(folder, seed):
    truth = simulated.production(folder, seed, sd=0.15, rates=np.linspace(0.03, 0.35, 23))
    return crabmse.assess("surplus-production", folder, peels=0), {"spawning_biomass": truth[-1], "r": 0.4, "msy": 500}


def near_a_bound(folder, seed):
    truth = simulated.stages(folder, seed, sd=0.4, survival=0.44)
    fit = crabmse.assess("catch-survey", folder, peels=0, **{"estimate.pre_recruit_survival.max": 0.45})
    return fit, {"legal_biomass": truth[-1], "pre_recruit_survival": 0.44}


CASES = {
    "An index with an error of 0.3 where 0.1 is stated, beside size samples": noisy_index,
    "The same, with a recruitment curve and catchability estimated": curve,
    "30 years of catch, and an index for the last 20": catch_and_index,
    "Catch and an index that only falls": one_way_trip,
    "A survival of 0.44 with a bound of 0.45": near_a_bound,
}


def covers(fit, name, truth):
    if name in fit:
        return bool(fit[f"{name}_low"][-1] <= truth <= fit[f"{name}_high"][-1])
    return bool(fit.estimate_low.sel(parameter=name) <= truth <= fit.estimate_high.sel(parameter=name))


def measure(folder: Path, cases=CASES, fits: int = FITS) -> Iterator[tuple[str, str, str]]:
    for title, case in cases.items():
        held = []
        for seed in range(fits):
            fit, truths = case(folder, seed)
            held.append([covers(fit, *each) for each in truths.items()])
        shares = ", ".join(f"{name} {share:.0%}" for name, share in zip(truths, np.mean(held, axis=0), strict=True))
        yield f"Coverage in {fits} fits. {title}", shares, "82% to 96%"
