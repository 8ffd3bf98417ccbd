format: 1
title: A zone of 56 abalone populations
description: >-
  The worked example of aMSE, the Tasmanian abalone MSE of Haddon, Mundy, Dichmont and Burnell. It is an example, and not
  the adopted assessment. The populations lie along a line, in eight units.
sources:
  printed: >-
    populations.csv has the parameters that aMSE's templates generate (haddonm/aMSE, commit aa43c5b, MIT licence), with
    weights in g and recruits in animals. The forms of growth, selectivity and dispersal, the size limit, the highest
    harvest rate and the SD of recruitment are that example's. units.csv has the constant quotas that it is checked with.
  inferred: >-
    Assumed here: the correlation of recruitment between populations, the divers' pull to dense ground, the errors in the
    estimates, the reserves and the limit.

parameters:
  larval_dispersal: 0.01   # half of it goes to each neighbour
  size_limit: 145
  recruitment_sd: 0.35
  recruitment_correlation: 0.5
  divers_follow: 1         # they spread as the fishable abalone do. With 0, evenly
  by_unit: 1               # with 0, the zone has one quota
  reserves: 0              # with 1, every fourth population is closed
  reserves_counted: 1      # with 0, the estimate of legal biomass leaves them out
  rest_years: 0            # between the openings of each population
  estimate_error: 0.2
  unit_error: 0.15
units: {larval_dispersal: fraction, size_limit: mm}
controls: [size_limit, by_unit, reserves, reserves_counted, rest_years]

tables: [sizes.csv, populations.csv, units.csv, reserves.csv]
columns:
  weight: weight_a * size ** weight_b / 1000
  mature: 1 / (1 + exp(-maturity_a - maturity_b * size))
  emerged: 1 / (1 + 19 ** ((emergence_l50 - size) / emergence_width))
  taken: emerged / (1 + 19 ** ((size_limit + selection_offset - size) / selection_width))

natural_mortality: {rate: mortality}
growth:
  increment: normal
  mean: most_growth / (1 + 19 ** ((size - growth_l50) / (growth_l95 - growth_l50)))
  variance: (most_growth_sd / (1 + 19 ** ((size - growth_l95) / (210 - growth_l95)))) ** 2
recruitment:   # Beverton-Holt
  local: true
  curve: 4 * steepness * r0 * spawners / ((1 - steepness) * b0 + (5 * steepness - 1) * spawners)
  coefficients: {r0: unfished_recruits / 1000, steepness: own_steepness}
  dispersal: larvae.csv
  sizes: lower < 3
  noise: {sd: recruitment_sd, bias_correction: 1}
  correlation_between_areas: recruitment_correlation
fleets:
  divers: {share: 1, selectivity: taken, retention: 1}
calendar:
  - molt
  - die: 0.5
  - measure: {legal_biomass: total(taken * weight * (1 - reserves * in_reserve * (1 - reserves_counted)))}
  - manage
  - fish: {fleets: [divers]}
  - die: 0.5
  - measure: {spawning_biomass: total(mature * weight)}
  - recruit

areas:
  quota_by_unit: by_unit
  fleet_follows: divers_follow
  closed: reserves * in_reserve
  rotation: {every: rest_years + 1, first_open: area}
  unit_error: unit_error
  for_rules: {set_quota: example_quota}
observation:
  errors: {error: {sd: estimate_error, autocorrelation: 0.7, bias_correction: 1}}
  estimates: {legal_biomass: legal_biomass * error}
implementation: {max_effort: 0.8}
start: {numbers: unfished}
reference_points_for: {managers: assessed, limit: assessed}
limit: 4362   # t: 30% of the unfished mature biomass
