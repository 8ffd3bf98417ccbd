from crabmse.rules import Biomass, Estimates, Fraction, ramped_cap


def state_snow(
    stock: Estimates,
    average_mature_biomass: Biomass,
    state_f: Fraction = 0.3,
    closed_below: Fraction = 0.25,
    preferred_cap: Fraction = 0.58,
    old_shell_selectivity: Fraction = 0.25,
    abc_share: Fraction = 0.6,
) -> float:
    """Alaska's strategy for Bering Sea snow crab (5 AAC 35.517), under the federal ABC.

    The rate on mature male biomass rises from a third of `state_f` to three quarters of it, as both sexes' mature
    biomass rises to its mean. The numbers are those of the state's quota code (commfish/gmacsr, commit a7bd244), which
    rounds that slope, and not of the regulation's current text. The assessment report has a fixed 921.6 million lb in
    place of the mean. It works on the survey's scale, and its legal males are those of the preferred size.
    """
    quota = ramped_cap(
        stock,
        average_mature_biomass,
        preferred_cap,
        old_shell_selectivity,
        state_f / 3,
        0.75 * state_f,
        closed_below,
        0.0,
    )
    return min(quota, abc_share * stock.retained_ofl)
