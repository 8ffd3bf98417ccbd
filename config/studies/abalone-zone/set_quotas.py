from crabmse.rules import Estimates


def set_quotas(stock: Estimates, quota_scale: float = 1.0) -> float:
    """Each unit's constant quota, times a scale."""
    return quota_scale * stock.set_quota
