from crabmse.rules import Biomass, Estimates, Fraction


def state_tanner(
    stock: Estimates,
    average_male_biomass: Biomass,
    average_female_biomass: Biomass,
    lowest_rate: Fraction = 0.05,
    highest_rate: Fraction = 0.20,
    closed_below: Fraction = 0.25,
    preferred_cap: Fraction = 0.5,
    old_shell_selectivity: Fraction = 0.4,
    abc_share: Fraction = 0.8,
) -> float:
    """Alaska's strategy for Bering Sea Tanner crab (5 AAC 35.508), under the federal ABC.

    The rate on mature male biomass rises with both sexes' mature biomass. The numbers are those of the state's quota
    code (commfish/gmacsr, commit a7bd244), and not of the regulation's current text. The state applies it apart east
    and west of 166 W. It works on the survey's scale, and its legal males are those of the preferred size.
    """
    males = stock.mature_male_biomass / average_male_biomass
    if males < closed_below:
        return 0.0
    females = stock.mature_female_biomass / average_female_biomass
    rate = lowest_rate + (highest_rate - lowest_rate) * ramp(males, closed_below) * ramp(females, closed_below)
    preferred = stock.new_shell_legal_biomass + old_shell_selectivity * stock.old_shell_legal_biomass
    return min(rate * stock.mature_male_biomass, preferred_cap * preferred, abc_share * stock.retained_ofl)


def ramp(status: float, foot: float) -> float:
    return min(max((status - foot) / (1 - foot), 0.0), 1.0)
