from crabmse.rules import Biomass, Estimates, Fraction


def catch_rate(
    stock: Estimates,
    reference_catch: Biomass,
    reference_rate: float,
    multiplier: float = 1.0,
    trigger: Fraction = 0.7,
    max_rise: float = 0.25,
) -> float:
    """A quota in proportion to the last catch rate, and less once that is low. It needs no assessment.

    At `reference_rate` it is `multiplier` times `reference_catch`. Under `trigger` times that rate, the share taken
    falls too. It may fall at once, but rise only slowly.
    """
    level = stock.cpue / reference_rate
    quota = multiplier * reference_catch * level * min(level / max(trigger, 1e-9), 1.0)
    if stock.last_quota > 0:
        quota = min(quota, (1 + max_rise) * stock.last_quota)
    return quota
