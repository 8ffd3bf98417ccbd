format: 1
title: Bristol Bay red king crab males, in 1 mm classes
description: The yield-per-recruit model of Kruse et al. (2000). Recruitment is a constant 1,000 crab.
sources:
  printed: >-
    Weight, growth increments, the three molt curves, natural mortality, catchability and recruit sizes (Kruse et
    al. 2000, eqs. 2 to 4). The scale of the gamma increments (Zheng et al. 1997).
  inferred: Classes of 1 mm, and a fishery at the start of the year. This reading matches the printed results.

parameters:
  handling_mortality: 0.2
  bycatch_catchability: 0.5
  size_limit: 137   # mm carapace length
  natural_mortality: 0.3
units: {handling_mortality: fraction, size_limit: mm}
controls: [size_limit]
options:
  growth_period:
    medium growth: {molt_alpha: 295159.6, molt_beta: 0.089}
    slow growth: {molt_alpha: 20584.9, molt_beta: 0.077}
    fast growth: {molt_alpha: 358930.1, molt_beta: 0.082}

tables: [sizes.csv]
columns:
  weight: 3.614e-7 * size ** 3.160
  legal: above(size_limit - 0.5)   # each class is one whole millimetre, as crab are measured
  is_mature: size >= 120
  caught: legal + bycatch_catchability * (1 - legal)
  increment: 13.14 + 0.018 * size

natural_mortality: {rate: natural_mortality}
growth:
  molt_probability: 1 - 1 / (1 + molt_alpha * exp(-molt_beta * size))
  mean: increment
  variance: 0.519 * increment
recruitment:
  curve: constant
  coefficients: {mean: 1}
  sizes: normal_share(105, 6)

fleets:
  pot: {share: 1, selectivity: caught, retention: "where(legal, legal / caught, 0)", handling_mortality: handling_mortality}

calendar:
  - measure:
      spawning_biomass: total(is_mature * weight)
      mature_males: total(is_mature)
      legal_males: total(legal)
      legal_biomass: total(legal * weight)
  - manage
  - fish: {fleets: [pot]}
  - die: 1
  - molt
  - recruit

observation:
  estimates:
    spawning_biomass: spawning_biomass
    mature_males: mature_males
    legal_males: legal_males
    legal_biomass: legal_biomass
start:
  numbers: normal_share(105, 6)
collapse_below: 0
