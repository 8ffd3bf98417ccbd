format: 1
title: Bristol Bay red king crab
description: The length-based model of Zheng et al. (1997), with two sexes and effective spawning biomass.
sources:
  printed: >-
    Weights, growth shapes and scales, molt probabilities, mates per male, natural mortality and its ten
    scenarios, the three recruitment curves and recruit sizes, bycatch catchability, measurement error and
    the size of the starting stock (Zheng et al. 1997, Tables 1 and 2 and text).
  borrowed: >-
    The 1972 and 1996 numbers at length, from the 2022 run of the Alaska Department of Fish and Game's
    length-based analysis, and the mean 1976-1996 trawl bycatch sizes from the 2022 assessment (both in the
    repository commfish/BSAI_crab_assessments).
  inferred: >-
    That the printed 0.7 is the stationary SD of recruitment noise, with innovations held within two SD.
    This reading matches the paper's tables; `recruitment_noise: as-printed` gives the literal one.

parameters:
  handling_mortality: 0.2
  bycatch_catchability: 0.5   # of females and sublegal males, relative to legal males
  size_limit: 135             # mm carapace length
  measurement_error: 0.2
  recruitment_sd: 0.7
  male_mortality: 0.23
  female_mortality: 0.32
  male_high_mortality: 1.04
  female_high_mortality: 1.72
units: {handling_mortality: fraction, size_limit: mm}
controls: [size_limit]

options:
  recruitment_curve:
    combined: {r1: 1.880, r2: -7.396, r3: 4.86e-5, recruitment_autocorrelation: 0.34}
    general: {r1: 2.332, r2: -11.403, r3: 6.49e-5, recruitment_autocorrelation: 0}
    autocorrelated: {r1: 1, r2: 0.523, r3: 2.05e-5, recruitment_autocorrelation: 0.6}
  recruitment_noise:
    inferred: {sd_is_stationary: 1, innovation_clip: 2}
    as-printed: {sd_is_stationary: 0, innovation_clip: 0}
  mortality_scenario:   # Table 2. F, the paper's base case, is the default.
    F: {high_from: 2, high_to: 4, low_from: 10, low_to: 20}
    A: {high_from: 0, high_to: 0, low_from: 20, low_to: 20}
    B: {high_from: 0, high_to: 0, low_from: 20, low_to: 20, male_mortality: 0.29, female_mortality: 0.49}
    C: {high_from: 0, high_to: 0, low_from: 20, low_to: 20, male_mortality: 0.41, female_mortality: 0.62}
    D: {high_from: 1, high_to: 3, low_from: 11, low_to: 21}
    E: {high_from: 2, high_to: 3, low_from: 10, low_to: 21}
    G: {high_from: 2, high_to: 5, low_from: 10, low_to: 19}
    H: {high_from: 3, high_to: 5, low_from: 9, low_to: 19}
    I: {high_from: 3, high_to: 6, low_from: 9, low_to: 18}
    J: {high_from: 4, high_to: 6, low_from: 8, low_to: 18}

tables: [by_size.csv]
columns:
  legal: male * above(size_limit)
  caught: legal + bycatch_catchability * (1 - legal)
  growth_scale: where(male, 0.519, 0.931)

natural_mortality:
  rate: where(male, male_mortality, female_mortality)
  high_rate: where(male, male_high_mortality, female_high_mortality)
  cycle: {high_years: [high_from, high_to], low_years: [low_from, low_to]}

growth:
  molt_probability: molt_probability
  mean: growth_shape * growth_scale
  variance: growth_shape * growth_scale ** 2

recruitment:   # eq. A9, in thousands of both sexes
  curve: depensatory
  coefficients: {alpha: exp(r2), beta: r3, gamma: r1}
  lag: 7
  sizes: >-
    male * gamma_share(54.115, 1.885) / sum(male * gamma_share(54.115, 1.885))
    + female * gamma_share(303.325, 0.313) / sum(female * gamma_share(303.325, 0.313))
  noise:
    sd: recruitment_sd
    autocorrelation: recruitment_autocorrelation
    sd_is_stationary: sd_is_stationary
    clip: innovation_clip

fleets:
  pot:
    share: 1
    selectivity: caught
    retention: where(legal, legal / caught, 0)
    handling_mortality: handling_mortality

calendar:   # from the June survey
  - measure:
      mature_males: total(male * above(120))
      legal_males: total(legal)
      legal_biomass: total(legal * weight)
      mature_females: total(female)
      mated: min(total(mates) / mature_females, 1)          # eqs. A7 and A8
      surveyed_spawning_biomass: mated * total(female * weight)   # eq. A6
  - manage
  - die: 0.4
  - fish: {fleets: [pot], method: survey_rate}
  - measure:
      spawning_biomass: mated * (surveyed(female * weight) - killed(female * weight))   # eq. 5
      mature_male_biomass: total(male * above(120) * weight)
  - die: 0.6
  - molt
  - recruit

data:   # for rules that read a survey
  survey: {selectivity: male * above(120), biomass: true, sd: measurement_error}   # mature male biomass

observation:
  errors:
    survey_error: {sd: measurement_error}
  estimates:
    spawning_biomass: surveyed_spawning_biomass * survey_error
    mature_males: mature_males * survey_error
    mature_females: mature_females * survey_error
    legal_males: legal_males * survey_error
    legal_biomass: legal_biomass * survey_error

start:   # 50 million of each sex, at the sizes of 1972
  numbers: 50000 * numbers_1972 * (male / sum(male * numbers_1972) + female / sum(female * numbers_1972))

reference_points: {biomass: mature_male_biomass}   # a fishery for males barely moves effective spawning biomass

reported:
  legal_rate: {formula: effort, units: fraction, long_name: Mean realised legal male harvest rate}
  quota: {formula: quota, units: t, long_name: Mean quota}   # above yield where too few crab are left to fill it

limit: 6600   # the threshold in force in 1997
