import math

from crabmse.rules import Biomass, Estimates, Fraction, Numbers


def stepped_rate(
    stock: Estimates,
    threshold: Biomass = 6600.0,
    female_threshold: Numbers = 8400.0,
    first_rate: Fraction = 0.10,
    second_step: Biomass = 25_000.0,
    second_rate: Fraction = 0.15,
    third_step: Biomass = math.inf,
    third_rate: Fraction = 0.15,
    legal_cap: Fraction = 0.5,
) -> float:
    """A rate on mature males that steps up with effective spawning biomass, behind two thresholds and a legal cap.

    The defaults are the Bristol Bay rule of 1996 (Kruse et al. 2000, eq. 1). `female_threshold` is in
    thousands of mature females. Effective spawning biomass is that of the mature females that the males can mate.
    """
    if stock.effective_spawning_biomass < threshold or stock.mature_females < female_threshold:
        return 0.0
    rate = first_rate
    if stock.effective_spawning_biomass >= second_step:
        rate = second_rate
    if stock.effective_spawning_biomass >= third_step:
        rate = third_rate
    return min(rate * stock.mature_males / stock.legal_males, legal_cap) * stock.legal_biomass
