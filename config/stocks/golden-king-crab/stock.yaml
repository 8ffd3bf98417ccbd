format: 1
title: Eastern Aleutian golden king crab
description: >-
  The male-only model of Siddeek et al. (2020). The 2019 assessment behind the paper is not public, so its
  biology and fishery are those of the 2022 assessment of the same stock.
sources:
  printed: >-
    Natural mortality, steepness, the recruitment lag, every error's size and autocorrelation, the control
    rules, mean mature male abundance and the 2018 stock status (Siddeek et al. 2020, Tables 1 to 3).
  borrowed: >-
    From GMACS model 21.1e of May 2022 (repository GMACS-project/GMACS_Assessment_code): weights, growth,
    selectivity, retention, recruit sizes and mean, handling mortality, timing, groundfish F, the 2018 numbers,
    the spawning biomasses before them, and the covariance of its last year's numbers (by the delta method).
    The catch equations follow the 2017 model of the western stock (repository commfish/Siddeek).
  inferred: >-
    That the state's rate is a share of mature males forecast for 15 February; that implementation error is in
    millions of crab; that estimation error enters only the ramps; and CPUE catchability, set so that the 2022
    model gives the printed mean of 31.7 crab a pot for 2005-2018.
  calibrated: >-
    Nothing by default. `assessment: calibrated` multiplies weights by 0.9365, which with the printed unfished
    recruitment gives the printed unfished biomass. `assessment: paper` also manages by the printed F35 and MMB35.

parameters:
  natural_mortality: 0.21
  handling_mortality: 0.2
  fishery_time: 0.3493          # years after 1 July
  mating_time: 0.6274           # 15 February
  groundfish_f: 0.000375
  steepness: 0.729
  recruitment_sd: 0.274
  recruitment_autocorrelation: 0.455
  implementation_sd: 0.039      # millions of crab
  biomass_error: 0.214
  biomass_error_autocorrelation: 0.7
  abundance_error: 0.216
  abundance_error_autocorrelation: 0.7
  managed_f_msy: 0              # the reference points that managers use; 0 for the stock's own
  managed_b_msy: 0
  average_mature_males: 5450    # thousands, 1985-2018
units: {handling_mortality: fraction}
controls: [average_mature_males, managed_f_msy, managed_b_msy]

options:
  assessment:
    gmacs-2022: {weight_multiplier: 1, unfished_recruits: 2497.87}
    calibrated: {weight_multiplier: 0.9365, unfished_recruits: 2528}
    paper: {weight_multiplier: 0.9365, unfished_recruits: 2528, managed_f_msy: 0.656, managed_b_msy: 6601.61}
  start:
    healthy: {start_depletion: 0}
    overfished: {start_depletion: 0.5}
  cpue_form:
    linear: {cpue_catchability: 0.014708, cpue_power: 1}
    square root: {cpue_catchability: 0.6836, cpue_power: 0.5}
  estimation_error:
    ramps only: {error_scales_quota: 0}
    also the quota: {error_scales_quota: 1}

tables: [by_size.csv]
columns:
  weight: weight_multiplier * weight_2022
  is_mature: above(110.5)
  legal: above(135.5)
  catchable: pot_selectivity * pot_retention

natural_mortality: {rate: natural_mortality}
growth: {matrix: growth.csv}   # the probability of molting is in the matrix

recruitment:   # eq. 8: next year's recruits come from the mating eight years ago
  curve: ricker-steepness
  coefficients: {r0: unfished_recruits, steepness: steepness}
  lag: 9
  sizes: recruit_share
  noise: {sd: recruitment_sd, autocorrelation: recruitment_autocorrelation, bias_correction: 1}

fleets:
  pot: {share: 1, selectivity: pot_selectivity, retention: pot_retention, handling_mortality: handling_mortality}
  groundfish: {effort: groundfish_f, handling_mortality: 0.65}

calendar:   # from 1 July
  - measure: {legal_males: total(legal)}
  - manage
  - die: fishery_time
  - fish: {fleets: [pot, groundfish], method: instantaneous}
  - die: mating_time - fishery_time
  - measure:   # eq. 2
      spawning_biomass: total(is_mature * weight)
      mature_males: total(is_mature)
  - die: 1 - mating_time
  - molt
  - recruit

observation:
  errors:   # eqs. 11 and 12
    biomass_noise: {sd: biomass_error, autocorrelation: biomass_error_autocorrelation, bias_correction: 1}
    abundance_noise: {sd: abundance_error, autocorrelation: abundance_error_autocorrelation, bias_correction: 1}
  overfishing: {error: biomass_noise, forecast_with: last_effort}
  estimates:
    spawning_biomass: spawning_biomass * biomass_noise
    mature_males: mature_males * abundance_noise
    fishable_mature_males: mature_males * where(error_scales_quota, abundance_noise, 1)
    legal_males: legal_males * where(error_scales_quota, abundance_noise, 1)
    retained_ofl: retained_ofl * where(error_scales_quota, biomass_noise, 1)

implementation: {sd_by_size: 1000 * implementation_sd}

start:
  numbers: numbers_2018
  covariance: covariance.csv
  spawning_history:   # 2010 to 2017
    [8676.2 * weight_multiplier, 8458.5 * weight_multiplier, 8098.9 * weight_multiplier, 7649.2 * weight_multiplier,
     7349.9 * weight_multiplier, 7372.0 * weight_multiplier, 7700.2 * weight_multiplier, 8284.3 * weight_multiplier]
  depletion: start_depletion
  status: 1.55

reference_points: {mean_recruits: unfished_recruits, f_msy: managed_f_msy, b_msy: managed_b_msy}
limit: 0.5 * b_msy   # the minimum stock size threshold

reported:
  mature_males: {formula: mature_males, units: thousands, long_name: Mean mature male abundance}
  cpue:
    formula: >-
      cpue_catchability
      * ((surveyed(catchable) - 0.5 * killed(catchable)) * exp(-fishery_time * natural_mortality)) ** cpue_power
    units: crab per pot lift
    long_name: Mean CPUE
  pot_lifts: {formula: yield / (0.00195 * cpue), units: pot lifts, long_name: Mean effort}
