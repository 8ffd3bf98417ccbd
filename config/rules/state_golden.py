from crabmse.rules import Estimates, Fraction, Numbers


def state_golden(
    stock: Estimates,
    average_mature_males: Numbers,
    harvest_rate: Fraction = 0.15,
    closed_below: Fraction = 0.25,
    legal_cap: Fraction = 0.25,
    abc_share: Fraction = 0.75,
) -> float:
    """Alaska's strategy for Aleutian golden king crab (5 AAC 34.612), under the federal ABC.

    The rate on the number of mature males is 15% in the east and 20% in the west, and falls with them below their
    mean, in thousands. The numbers are those of the state's quota code (commfish/gmacsr, commit a7bd244) and the
    assessment reports, and not of the regulation's current text. Unlike `federal-and-state`, it counts no discards.
    """
    status = stock.mature_males / average_mature_males
    if status < closed_below:
        return 0.0
    numbers = min(harvest_rate * min(status, 1.0) * stock.mature_males, legal_cap * stock.legal_males)
    return min(numbers * stock.legal_biomass / stock.legal_males, abc_share * stock.retained_ofl)
