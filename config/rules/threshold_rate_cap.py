from crabmse.rules import Biomass, Estimates, Fraction


def threshold_rate_cap(
    stock: Estimates, harvest_rate: Fraction, threshold: Biomass = 0.0, legal_cap: Fraction = 1.0
) -> float:
    """A rate on mature males, capped as a share of legal males, and closed at or below a threshold.

    Zheng et al. 1997, eq. 1.
    """
    if stock.spawning_biomass <= threshold:
        return 0.0
    legal_rate = min(harvest_rate * stock.mature_males / stock.legal_males, legal_cap)
    return legal_rate * stock.legal_biomass
