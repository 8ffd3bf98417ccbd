from crabmse.rules import Biomass, Estimates, Fraction


def ramped_cap(
    stock: Estimates,
    b_msy: Biomass,
    harvest_rate: Fraction = 0.58,
    old_shell_selectivity: Fraction = 0.25,
    lowest_cap: Fraction = 0.1,
    highest_cap: Fraction = 0.225,
    closed_below: Fraction = 0.25,
    minimum_quota: Biomass = 0.0,
) -> float:
    """A rate on exploitable legal males, under a cap on mature male biomass that ramps up to Bmsy.

    Zheng et al. 2002, strategy 2. The fishery closes below the fraction `closed_below` of Bmsy.
    """
    status = stock.mature_biomass / b_msy
    if status < closed_below:
        return 0.0
    cap = lowest_cap + (highest_cap - lowest_cap) * min((status - closed_below) / (1 - closed_below), 1.0)
    exploitable = stock.new_shell_legal_biomass + old_shell_selectivity * stock.old_shell_legal_biomass
    quota = min(harvest_rate * exploitable, cap * stock.mature_male_biomass)
    return quota if quota >= minimum_quota else 0.0
