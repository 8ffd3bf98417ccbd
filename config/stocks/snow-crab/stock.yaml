format: 1
title: Eastern Bering Sea snow crab, males molting after maturity
description: The non-terminal molt model of Zheng et al. (2002). The report prints few of its parameters.
sources:
  printed: >-
    Natural mortality of mature males, survey catchability, mean recruit size, handling and trawl mortality,
    assessment error, the lengths of recruitment regimes, the recruitment lag, Bmsy and the seven months from
    survey to fishery (Zheng et al. 2002).
  borrowed: >-
    From the 2016 descendant of the report's assessment model (repository szuwalski/SnowCrab): weights, growth
    (after Sainte-Marie et al. 1995), maturity, the starting values of the molt curves, discard and trawl
    selectivity, the 2000 survey, mean 1991-1999 trawl bycatch, and the noise within recruitment regimes.
    Natural mortality of immature crab and mature females is from its 2018 run (szuwalski/snow_2020).
  inferred: >-
    That a male's maturity is drawn afresh at each molt, knife-edge retention at 102 mm, old-shell retention of
    0.25 and the shape of the recruit sizes, as the reading closest to the report's strategy 2 row. That the
    runs start in a low regime, as the 2016 model's recruitment estimates for 2000 to 2002 suggest.
  calibrated: >-
    mean_recruits, flat_from and high_ratio, fitted to the strategy 2 row by the study zheng-2002/calibration.

parameters:
  handling_mortality: 0.25
  size_limit: 102               # mm carapace width, the size that processors take
  old_shell_retention: 0.25     # relative to new shell
  terminal_molt: 0              # 1 if males stop molting at maturity
  immature_mortality: 0.272
  female_mortality: 0.362
  new_shell_mortality: 0.37     # of mature males
  old_shell_mortality: 0.7
  catchability: 1               # of the survey
  assumed_catchability: 1       # what managers divide the survey by; 1 gives area-swept estimates
  assessment_error: 0.2
  trawl_bycatch: 6480           # thousands of crab caught
  mean_recruits: 2677000        # thousands, both sexes
  flat_from: 234600             # t of mature biomass, below which recruitment follows a Ricker curve
  high_ratio: 4.79
  recruitment_sd: 0.72
  b_msy: 921.6 million lb
units: {handling_mortality: fraction, size_limit: mm, flat_from: t}
controls: [size_limit, assumed_catchability]

tables: [by_size.csv, survey_2000.csv]
classes:
  - {sex: male, maturity: [immature, mature], shell: [new, old]}
  - {sex: female, maturity: [immature, mature]}
columns:
  weight: where(mature, mature_weight, immature_weight)
  large: male * above(size_limit)
  kept: large * (new_shell + old_shell_retention * old_shell)
  discarded: male * (new_shell * discard_new + old_shell * discard_old) + female * 0.00649 * pot_selectivity
  increment: where(male, 6.0652 + 0.1238 * size, 5.9417 + 0.1067 * size)

natural_mortality:
  rate: >-
    where(immature, immature_mortality,
    where(female, female_mortality, where(new_shell, new_shell_mortality, old_shell_mortality)))

growth:
  molt_probability: >-
    where(immature, where(male, 1 / (1 + exp(0.02 * (size - 300))), 1),
    male * (1 - terminal_molt) / (1 + exp(0.05 * (size - 105))))
  increment: normal
  mean: increment
  variance: 0.75 * increment
  maturing: share_mature

recruitment:
  curve: flat-ricker
  coefficients: {mean: mean_recruits, flat_from: flat_from}
  lag: 4
  sizes: recruit_share * immature * (1 - old_shell)
  noise: {sd: recruitment_sd, bias_correction: 1}
  cycle: {high_years: [2, 3], low_years: [2, 10], starts: low}
  high_ratio: high_ratio

fleets:
  pot:
    share: 1
    selectivity: kept + discarded
    retention: where(kept, kept / (kept + discarded), 0)
    handling_mortality: handling_mortality
  trawl: {catch: trawl_bycatch, selectivity: trawl_selectivity, handling_mortality: 0.8}

calendar:   # from the summer survey
  - measure:
      spawning_biomass: total(mature * weight)
      mature_male_biomass: total(male * mature * weight)
      large_new_shell: total(large * new_shell * weight)
      large_old_shell: total(large * old_shell * weight)
  - manage
  - die: 7 / 12
  - fish: {fleets: [pot, trawl]}
  - die: 1 / 12
  - measure:
      february_biomass: total(mature * weight)
      february_male_biomass: total(male * mature * weight)
  - die: 4 / 12
  - molt
  - recruit

observation:
  errors:
    survey_error: {sd: assessment_error}
  estimates:
    mature_biomass: catchability / assumed_catchability * survey_error * spawning_biomass
    mature_male_biomass: catchability / assumed_catchability * survey_error * mature_male_biomass
    new_shell_legal_biomass: catchability / assumed_catchability * survey_error * large_new_shell
    old_shell_legal_biomass: catchability / assumed_catchability * survey_error * large_old_shell

start:
  numbers: 1000 * survey_2000 / catchability
  sd: assessment_error

reference_points: {biomass: february_male_biomass}   # as in the tier system; the rules of 2002 use `b_msy` above
reported:
  february_biomass: {formula: february_biomass, units: t, long_name: Mean mature biomass at the end of February}
limit: 0.5 * b_msy / catchability   # the minimum stock size threshold, which is defined on the survey's scale
