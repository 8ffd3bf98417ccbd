"""Single arithmetic against double, on one core. Noise, statistics and model building are all timed."""

from collections.abc import Iterator
from pathlib import Path

from areas import NOISY, zone
from baselines import bristol_bay_in_c
from kernels import GRID, SNOW, factorial, fastest, ours, planned

STUDIES = {
    "Bristol Bay, 256 strategies": (lambda **changes: planned(GRID | changes), 1.8),
    "Snow crab": (lambda **changes: planned(SNOW | changes), 1.6),
    "Golden king crab, factorial": (factorial, 1.6),
    "The abalone zone": (lambda **changes: zone(**NOISY, **changes), 1.6),
}


def measure(_: Path) -> Iterator[tuple[str, str, str]]:
    for place, (name, (plan_of, target)) in enumerate(STUDIES.items()):
        plans = [plan_of(arithmetic=each) for each in ("double", "single")]
        timed = fastest(*map(ours, plans), *([bristol_bay_in_c(plans[0])] if place == 0 else []))
        (double, expected), (single, found), *in_c = timed
        assert abs(found / expected - 1) < 1e-4, f"the two disagree: {timed}"
        said = f"{double / single:.2f} x double: {plans[0].simulated_years / single / 1e6:.3g} million years a second"
        yield f"{name}, in single", said + "".join(f", {each / single:.1f} x C" for each, _ in in_c), f"{target} x"
