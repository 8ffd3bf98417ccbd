from crabmse.rules import Estimates, Limits


def constant_effort(stock: Estimates, constant_effort: float) -> Limits:
    """The same fully selected harvest rate or F in every year, on the true stock."""
    return Limits(effort=constant_effort)
