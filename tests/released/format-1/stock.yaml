format: 1
title: A made-up male stock
parameters: {natural_mortality: 0.2, handling_mortality: 0.2, size_limit: 130}
units: {handling_mortality: fraction, size_limit: mm}
controls: [size_limit]

tables: [sizes.csv]
columns:
  legal: above(size_limit)
natural_mortality: {rate: natural_mortality}
growth: {molt_probability: molting, mean: 15, variance: 12}
recruitment:
  curve: beverton-holt
  coefficients: {alpha: 2, beta: 0.002}
  lag: 5
  sizes: normal_share(88, 6)
  noise: {sd: 0.6, autocorrelation: 0.4}
fleets:
  pot: {share: 1, selectivity: above(100), retention: legal, handling_mortality: handling_mortality}

calendar:
  - measure: {legal_biomass: total(legal * weight)}
  - manage
  - die: 0.3
  - fish: {fleets: [pot], method: instantaneous}
  - measure: {spawning_biomass: total(above(110) * weight)}
  - die: 0.7
  - molt
  - recruit

observation:
  errors: {survey: {sd: 0.25}}
  estimates: {legal_biomass: legal_biomass * survey}
start: {numbers: numbers}
limit: 0.5 * b_msy
