from crabmse.rules import Biomass, Estimates, Fraction


def index_ratio(stock: Estimates, first_quota: Biomass, max_change: Fraction = 0.2, multiplier: float = 1.0) -> float:
    """The last quota, times the mean of the last two surveys over that of the three before. It needs no assessment.

    The "2 over 3" rule of ICES (2012) for stocks with an index alone, with its cap on the yearly change.
    `first_quota` stands for the quota before year 1.
    """
    recent = (stock.past.survey[0] + stock.past.survey[1]) / 2
    earlier = (stock.past.survey[2] + stock.past.survey[3] + stock.past.survey[4]) / 3
    ratio = multiplier * recent / max(earlier, 1e-9)
    last = stock.last_quota if stock.year > 1 else first_quota
    return last * min(max(ratio, 1 - max_change), 1 + max_change)
