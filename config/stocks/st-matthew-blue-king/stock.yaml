format: 1
title: St Matthew blue king crab, as assessed in 2019
description: Three classes of males, with the four projections of the rebuilding analysis of 2019.
first_year: 2019
sources:
  printed: >-
    Natural mortality, B_MSY for 1978-2018, the recruitment lag and SD, and that bycatch in 2007 was ten times the recent
    mean (Appendix C of the 2019 assessment report).
  borrowed: >-
    Weights, growth, selectivity, the seasons, the numbers of 2019, the history, the mean of mature males at the start of
    1978-2012 and the ABC buffer, from that assessment's run (SMBKC/smbkc_19 in commfish/BSAI_crab_assessments). They are point estimates,
    where its projections used 1,000 posterior draws.
  inferred: >-
    B_MSY for 1996-2018 is the history's mean, where the report has 2,050 t. Managers know the stock exactly.
  calibrated: The Ricker curve, so that yield peaks at an F equal to M, with the stock then at B_MSY.

parameters:
  natural_mortality: 0.18
  handling_mortality: 0.2
  bycatch_f: 0.002
  average_mature_males: 3037   # thousands, counted as the rule counts them
  recruits_to: 0
  average_biomass: 3480   # t: B_MSY
  is_ricker: 0
units: {handling_mortality: fraction}
controls: [average_mature_males]
options:
  projection:
    1: {recruits_from: 1978}
    2: {recruits_from: 0, is_ricker: 1}
    4: {recruits_from: 1996}
    5: {recruits_from: 1996, average_biomass: 2149}

tables: [by_size.csv]
past: history.csv
natural_mortality: {rate: natural_mortality}
growth: {molt_probability: molting, matrix: growth.csv}
recruitment:   # resampled recruits are relative to 1,000, and so keep their own level
  curve: where(is_ricker, alpha * spawners * exp(-beta * spawners), 1000)
  coefficients: {alpha: 0.46361, beta: 0.00015760}
  lag: 7
  lag_to: entry
  sizes: lower < 105
  noise: {sd: 0.6 * is_ricker, bias_correction: 1}
  span: {column: recruits, from: recruits_from, to: recruits_to}
  history_mean: 1000
fleets:
  pot: {share: 1, selectivity: pot_selectivity, retention: pot_retention, handling_mortality: handling_mortality}
  bycatch: {effort: bycatch_f}

calendar:
  - measure:
      mature_males: total(is_mature)
      legal_males: total(above(120))
      legal_biomass: total(above(120) * weight)
  - manage
  - die: 0.44
  - fish: {fleets: [pot, bycatch], method: instantaneous}
  - die: 0.19
  - measure: {spawning_biomass: total(is_mature * weight)}
  - die: 0.37
  - molt
  - recruit

observation:
  overfishing: {}
  estimates:
    mature_males: mature_males
    legal_males: legal_males
    legal_biomass: legal_biomass
    retained_ofl: retained_ofl
start: {numbers: numbers}
reference_points: {f_msy: natural_mortality, b_msy: average_biomass, mean_recruits: 1000}
limit: 0.5 * b_msy
