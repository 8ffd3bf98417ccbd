def share(stock, harvest_rate):
    return harvest_rate * min(stock.legal_biomass, stock.survey)
