from crabmse.rules import Biomass, Estimates, Fraction, Numbers, stepped_rate

MILLION_LB = 453.59237  # t


def state_bristol_bay(
    stock: Estimates,
    threshold: Biomass = 14.5 * MILLION_LB,
    female_threshold: Numbers = 8400.0,
    first_rate: Fraction = 0.10,
    second_step: Biomass = 34.75 * MILLION_LB,
    second_rate: Fraction = 0.125,
    third_step: Biomass = 55 * MILLION_LB,
    third_rate: Fraction = 0.15,
    legal_cap: Fraction = 0.5,
    abc_share: Fraction = 0.8,
) -> float:
    """Alaska's strategy for Bristol Bay red king crab (5 AAC 34.816), under the federal ABC.

    The numbers are those of the state's quota code (commfish/gmacsr, commit a7bd244) and the assessment reports, and
    not of the regulation's current text. The department may set a lower quota. It works on the survey's scale.
    """
    quota = stepped_rate(
        stock, threshold, female_threshold, first_rate, second_step, second_rate, third_step, third_rate, legal_cap
    )
    return min(quota, abc_share * stock.retained_ofl)
