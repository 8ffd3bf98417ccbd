from crabmse.rules import Estimates, Limits


def effort_under_ofl(stock: Estimates, constant_effort: float) -> Limits:
    """One F or harvest rate, or F_OFL in any year in which that is less. The stock must estimate `f_ofl`."""
    return Limits(effort=min(constant_effort, stock.f_ofl))
