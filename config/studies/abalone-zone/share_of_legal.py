from crabmse.rules import Estimates, Fraction


def share_of_legal(stock: Estimates, harvest_rate: Fraction) -> float:
    return harvest_rate * stock.legal_biomass
