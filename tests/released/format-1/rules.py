from crabmse.rules import Estimates, Fraction


def share(stock: Estimates, harvest_rate: Fraction) -> float:
    return harvest_rate * stock.legal_biomass
