"""Single arithmetic against double, on one core. Noise, statistics and model building are all timed."""

from collections.abc import Iterator
from pathlib import Path

import xarray as xr
from areas import NOISY, zone
from baselines import bristol_bay_in_c
from kernels import GRID, SNOW, factorial, fastest, ours, planned

from crabmse.files import SUITES
from crabmse.gather.rounding import SMALL_GAP, noise_of
from crabmse.inputs.targets import load_target
from crabmse.kinds.simulation import simulate_here
from crabmse.plan.shards import Plan

STUDIES = {
    "Bristol Bay, 256 strategies": (lambda **changes: planned(GRID | changes), 1.8),
    "Snow crab": (lambda **changes: planned(SNOW | changes), 1.6),
    "Golden king crab, factorial": (factorial, 1.6),
    "The abalone zone": (lambda **changes: zone(**NOISY, **changes), 1.6),
}
# Of the two largest, part of the grid at all its replicates.
PARTS = {
    "zheng-1997-fine": {"legal_cap": 0.8, "handling_mortality": 0.5, "harvest_rate": [0.1, 0.25, 0.4]},
    "siddeek-2020-factorial": dict.fromkeys(
        ("biomass_error_autocorrelation", "abundance_error_autocorrelation", "recruitment_autocorrelation"), 0.7
    )
    | {"biomass_error": 0.3, "abundance_error": 0.3, "variance_shares": None},
}


def measure(_: Path) -> Iterator[tuple[str, str, str]]:
    for place, (name, (plan_of, target)) in enumerate(STUDIES.items()):
        plans = [plan_of(arithmetic=each) for each in ("double", "single")]
        timed = fastest(*map(ours, plans), *([bristol_bay_in_c(plans[0])] if place == 0 else []))
        (double, expected), (single, found), *in_c = timed
        assert abs(found / expected - 1) < 1e-4, f"the two disagree: {timed}"
        said = f"{double / single:.2f} x double: {plans[0].simulated_years / single / 1e6:.3g} million years a second"
        yield f"{name}, in single", said + "".join(f", {each / single:.1f} x C" for each, _ in in_c), f"{target} x"


def agreement(folder: Path) -> Iterator[tuple[str, str, str]]:
    """Every metric of every cell of every bundled simulation, in standard errors."""
    for suite in sorted(each.name for each in SUITES.iterdir()):
        gaps = [(0.0, "")]
        for name in [each.name for each in load_target(suite, {}).studies if each.simulation and not each.judged_on]:
            double, single = (_results(suite, name, each, folder) for each in ("double", "single"))
            for metric in (str(each) for each in double.data_vars if f"{each}_se" in double):
                noise = noise_of(double[f"{metric}_se"], double[metric], double[metric].units)
                gap = (abs(single[metric] - double[metric]) / noise).fillna(0.0)
                gaps.append(
                    (float(gap.max()), f"{metric} of `{name}`, over in {int((gap > SMALL_GAP).sum())} of {gap.size:,}")
                )
        if len(gaps) > 1:
            worst = [
                f"{gap:.2g} in {where}"
                for gap, where in sorted(gaps, reverse=True)
                if gap > SMALL_GAP or gap == max(gaps)[0]
            ]
            yield f"`{suite}`, single against double", "; ".join(worst), f"{SMALL_GAP} at most"


def _results(suite: str, name: str, arithmetic: str, folder: Path) -> xr.Dataset:
    (study,) = load_target(f"{suite}/{name}", PARTS.get(suite, {}) | {"arithmetic": arithmetic}).studies
    return simulate_here(Plan(study.simulation), folder / arithmetic, is_trial=True)
