format: 1
extends: bristol-bay-red-king
title: Bristol Bay red king crab, as the state's length-based analysis models it
description: >-
  The stock of Zheng et al. (1997) with new- and old-shell males, a logistic molting curve, constant natural
  mortality and a yearly survey by size. It is the stock that the assessment of the same name fits.
sources:
  printed: >-
    Weights, mates per male, the recruitment curve, bycatch catchability and handling mortality (Zheng et al. 1997).
  borrowed: >-
    Molt increments, the mean sizes of recruits, the survey's error and its added constant, and the 1996 numbers at
    length, from the 2022 run of the Alaska Department of Fish and Game's length-based analysis (the repository
    commfish/BSAI_crab_assessments).
  calibrated: >-
    Natural mortality and the molting curve are rounded from this model's fit to that run's data, for the latest
    period. The scales of the gamma curves of growth and of recruits' sizes are from an earlier fit, and are held.
  inferred: >-
    The recruitment noise, as in the parent stock. That the starting males are new-shell in the proportion that molts.

parameters:
  male_mortality: 0.18
  female_mortality: 0.23
  male_high_mortality: null
  female_high_mortality: null
  molting_midpoint: 144     # mm at which half of the males molt
  molting_slope: 0.09       # per mm
  male_growth_scale: 0.8    # of the gamma curves of increments and of recruits' sizes, mm
  male_recruit_scale: 1.5
  female_growth_scale: 1.25
  female_recruit_scale: 0.54
  survey_to_fishery: 0.3    # of a year
  survey_sd: 0.2
  survey_catchability: 1
  survey_every: 1           # years
  survey_missed: 0          # the chance in each year
  survey_lag: 0             # years
units: {molting_midpoint: mm, survey_to_fishery: fraction, survey_missed: fraction}
controls: [size_limit, survey_every]
options: {mortality_scenario: null}

tables: [../bristol-bay-red-king/by_size.csv, increments.csv]
classes:
  - {sex: male, shell: [new, old]}
  - {sex: female}
columns:
  growth_scale: where(male, male_growth_scale, female_growth_scale)
  molting: where(male, 1 / (1 + exp(molting_slope * (size - molting_midpoint))), 1)
  male_recruit: male * new_shell * (lower < 135) * gamma_share(102 / male_recruit_scale, male_recruit_scale)
  female_recruit: female * (lower < 120) * gamma_share(95 / female_recruit_scale, female_recruit_scale)

natural_mortality: {high_rate: null, cycle: null}
growth: {molt_probability: molting, mean: mean_increment, variance: mean_increment * growth_scale}
recruitment:
  sizes: male_recruit / sum(male_recruit) + female_recruit / sum(female_recruit)

calendar:   # from the June survey
  - measure:
      mature_males: total(male * above(120))
      legal_males: total(legal)
      legal_biomass: total(legal * weight)
      mature_females: total(female)
      mated: min(total(mates) / mature_females, 1)
      surveyed_spawning_biomass: mated * total(female * weight)
  - manage
  - die: survey_to_fishery
  - fish: {fleets: [pot], method: survey_rate}
  - measure:
      spawning_biomass: mated * (surveyed(female * weight) - killed(female * weight))
      mature_male_biomass: total(male * above(120) * weight)
  - die: 1 - survey_to_fishery
  - molt
  - recruit

data:
  survey:
    {sd: survey_sd, catchability: survey_catchability, every: survey_every, missed: survey_missed, lag: survey_lag}
  survey_by_size:
    by: [sex, shell, size]
    sd: survey_sd
    added: 100
    catchability: survey_catchability
    every: survey_every
    missed: survey_missed
    lag: survey_lag
  deaths_by_size: {count: killed, by: [sex, size]}

start:
  numbers: numbers_1996 * where(old_shell, 1 - molting, molting)
