from crabmse.rules import Estimates, Fraction, Limits, Numbers


def federal_and_state(
    stock: Estimates,
    harvest_rate: Fraction,
    average_mature_males: Numbers,
    legal_cap: Fraction = 0.25,
    abc_share: Fraction = 0.75,
    closed_below: Fraction = 0.25,
) -> Limits:
    """The state's ramp on mature males and its cap on legal males, held under the federal ABC.

    Siddeek et al. 2020, eqs. 5 to 7. `average_mature_males` is in thousands.
    """
    status = stock.mature_males / average_mature_males
    rate = harvest_rate * min(status, 1.0) if status > closed_below else 0.0
    return Limits(
        weight=abc_share * stock.retained_ofl,
        numbers=legal_cap * stock.legal_males,
        dead_numbers=rate * stock.fishable_mature_males,
    )
