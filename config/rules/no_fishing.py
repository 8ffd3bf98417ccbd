from crabmse.rules import Estimates


def no_fishing(stock: Estimates) -> float:
    """The directed fishery never opens."""
    return 0.0
