from crabmse.rules import Estimates, Fraction


def federal(stock: Estimates, abc_share: Fraction = 0.75) -> float:
    """The federal Tier 3 or Tier 4 rule: a share of the retained part of the overfishing level."""
    return abc_share * stock.retained_ofl
