"""Harvest rules are plain functions. crabmse compiles them, so keep to arithmetic, `if` and `math`.

The first argument holds the year's estimates: `year`, `last_quota`, and for this stock
ESTIMATES.
Every other argument is a parameter that a study can set or sweep.
"""

from crabmse.rules import Estimates, Fraction


def steady_share(stock: Estimates, harvest_rate: Fraction, max_rise: float = 0.25) -> float:
    """A share of the estimate, which may fall at once but rise only slowly. Returns the quota in t."""
    quota = harvest_rate * stock.legal_biomass
    if stock.last_quota > 0:
        quota = min(quota, (1 + max_rise) * stock.last_quota)
    return quota
