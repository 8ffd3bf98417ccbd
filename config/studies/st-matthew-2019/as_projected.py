from crabmse.rules import Estimates, Numbers

MATURE_KG, LEGAL_KG = 1.72963, 1.930932  # the mean weights in the assessment's projections


def as_projected(stock: Estimates, average_mature_males: Numbers) -> float:
    """The state's rule as the projections of 2019 had it. They weigh the quota at the mean weight of mature males,
    where `state-st-matthew` takes that of legal males."""
    status = stock.mature_males / average_mature_males
    if status < 0.5:
        return 0.0
    quota = min(0.1 * min(status, 1.0) * stock.mature_males * MATURE_KG, 0.25 * stock.legal_males * LEGAL_KG)
    return min(quota, 0.8 * stock.retained_ofl)
