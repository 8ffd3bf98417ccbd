"""What a harvest rule imports: the kinds of parameter, the limits it may return, and any bundled rule to build on."""

import math
from typing import Annotated, Any, NamedTuple

from crabmse.files import RULES

Estimates = Any
"""The year's estimates: one attribute for each entry of the stock's `observation.estimates`, plus `year`
(1 in the first), `last_quota` (t) and the latest of each of its `data`. `past.NAME[k]` is any of them k years ago."""

Fraction = Annotated[float, "fraction"]
"""A parameter between 0 and 1."""

Biomass = Annotated[float, "biomass"]
"""A parameter in t. A study may also give it in pounds or as a fraction of pristine spawning biomass."""

Numbers = Annotated[float, "numbers"]
"""A parameter in thousands of crab. Like a Biomass, it is shared among units that have their own quotas."""


class Limits(NamedTuple):
    """Several limits at once. The directed fishery stops at whichever it reaches first."""

    weight: float = math.inf  # retained, t
    numbers: float = math.inf  # retained, thousands of crab
    dead_numbers: float = math.inf  # retained plus dead discards, thousands of crab
    effort: float = math.inf  # fully selected harvest rate or F


def __getattr__(name: str) -> Any:
    """A bundled rule by the name of its function, as in `from crabmse.rules import stepped_rate`."""
    if not (RULES / f"{name}.py").is_file():
        raise AttributeError(f"module 'crabmse.rules' has no attribute '{name}'")
    names: dict[str, Any] = {}
    exec((RULES / f"{name}.py").read_text(encoding="utf-8"), names)
    return names[name]
