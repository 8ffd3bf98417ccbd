from crabmse.rules import Estimates, Fraction


def set_quotas(stock: Estimates, quota_scale: float = 1.0) -> float:
    """Each unit's constant quota, times a scale."""
    return quota_scale * stock.set_quota


def share_of_legal(stock: Estimates, harvest_rate: Fraction) -> float:
    return harvest_rate * stock.legal_biomass
