format: 1
title: Three sizes in two areas
first_year: 2025
parameters: {natural_mortality: 0.25, handling_mortality: 0.2, survey_sd: 0.2}
tables:
  - {lower: [90, 105, 120], upper: [105, 120, 135], weight: [0.7, 1.2, 1.9], numbers: [1400, 1200, 1500]}
  - {area: [east, west], part: [0.3, 0.7]}
natural_mortality: {rate: natural_mortality}
growth: {molt_probability: 0.6, mean: 14, variance: 9}
recruitment:
  curve: constant
  coefficients: {mean: 500}
  lag: 2
  sizes: (lower < 105) * part
  noise: {sd: 0.3}
  correlation_between_areas: 0.5
fleets:
  pot: {share: 1, selectivity: size / 128, retention: above(120), handling_mortality: handling_mortality}
calendar:
  - measure: {legal_biomass: total(above(120) * weight)}
  - manage
  - fish: {fleets: [pot], method: instantaneous, duration: 0.4}
  - measure: {spawning_biomass: total(above(105) * weight)}
  - molt: {molt_probability: 0.2}
  - die: 0.6
  - molt
  - recruit
  - move: [{from: east, to: west, probability: 0.14}, {from: west, to: east, probability: 0.06}]
areas: {fleet_follows: 1, quota_by_unit: 1, unit_error: 0.1}
data:
  survey: {biomass: true, sd: survey_sd, by: [unit], drift: {sd: 0.1, autocorrelation: 0.5}, missed_years: [2028]}
observation: {estimates: {legal_biomass: legal_biomass}}
start: {numbers: numbers * part}
limit: 900
