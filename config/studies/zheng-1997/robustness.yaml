title: Which strategy is robust?
description: >-
  Every uncertainty of the paper at once: 3 handling mortalities x 3 recruitment curves x 10 scenarios of
  natural mortality, weighted equally. Thresholds are in t, since managers would not know which scenario's
  pristine biomass is the true one. The years after a collapse count, as years without yield.
stock: bristol-bay-red-king
rule: threshold-rate-cap
years: 5200
burn_in: 200
replicates: 100
seed: 1997
units: thousand t
parameters:
  threshold: {from: 2200, to: 28600, step: 4400}
  harvest_rate: [0.05, 0.10, 0.15, 0.20, 0.25]
  legal_cap: [0.4, 0.5, 0.6]
  handling_mortality: [0, 0.2, 0.5]
  recruitment_curve: [combined, general, autocorrelated]
  mortality_scenario: [F, A, B, C, D, E, G, H, I, J]
decision:
  maximise: objective
  limits_hold: on-average
  highlight:
    current: {threshold: 6600, harvest_rate: 0.2, legal_cap: 0.6}
    robust: {threshold: 11000, harvest_rate: 0.15, legal_cap: 0.5}

figures:
  robust-strategy:
    kind: dots
    caption: The paper's robust strategy in all 90 scenarios.
    x: mortality_scenario
    values: [mean_yield, collapse_probability]
    at: {threshold: 11000, harvest_rate: 0.15, legal_cap: 0.5, mortality_scenario: [A, B, C, D, E, F, G, H, I, J]}
    panels: [value, recruitment_curve]
    series: [handling_mortality]
