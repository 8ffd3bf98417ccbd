from crabmse.rules import Biomass, Estimates, Fraction


def interim_steps(
    stock: Estimates,
    b_msy: Biomass,
    harvest_rate: Fraction = 0.5,
    old_shell_selectivity: Fraction = 0.25,
    highest_cap: Fraction = 0.225,
    minimum_quota: Biomass = 0.0,
) -> float:
    """The snow crab rule of March 2000: a stepped rate on mature male biomass, capped on legal males.

    Zheng et al. 2002, strategy 3, which they give only in outline: a mixture of steps and a line, with a top
    rate of 22.5%. Assumed here: closed below a quarter of Bmsy; three quarters of the top rate from half of
    Bmsy, and in proportion to biomass below that; the top rate from Bmsy.
    """
    status = stock.mature_biomass / b_msy
    if status < 0.25:
        return 0.0
    cap = highest_cap if status >= 1 else 0.75 * highest_cap * min(2 * status, 1.0)
    exploitable = stock.new_shell_legal_biomass + old_shell_selectivity * stock.old_shell_legal_biomass
    quota = min(harvest_rate * exploitable, cap * stock.mature_male_biomass)
    return quota if quota >= minimum_quota else 0.0
