from crabmse.rules import Estimates, Fraction, Numbers, state_golden


def state_st_matthew(
    stock: Estimates,
    average_mature_males: Numbers,
    harvest_rate: Fraction = 0.10,
    closed_below: Fraction = 0.5,
    legal_cap: Fraction = 0.25,
    abc_share: Fraction = 0.75,
) -> float:
    """Alaska's strategy for St Matthew blue king crab (5 AAC 34.917), under the federal ABC.

    It has the form of the golden king crab strategy. The numbers are those of the stock's assessment report of 2019,
    and not of the regulation's current text.
    """
    return state_golden(stock, average_mature_males, harvest_rate, closed_below, legal_cap, abc_share)
