title: When estimation error also scales the quota
description: >-
  The paper's results are matched when error moves only the ramps of the two rules, and the rates are then applied
  to the true stock. In practice the quota is a share of the estimate.
stock: golden-king-crab
rule: federal-and-state
years: 30
window: [21, 30]
replicates: 1000
seed: 2020
reference_points_for: {managers: nature, limit: nature}   # as in the paper
parameters:
  assessment: paper
  estimation_error: [ramps only, also the quota]
strategies:
  HR0: {harvest_rate: 0}
  HR10: {harvest_rate: 0.10}
  HR15: {harvest_rate: 0.15}
  HR15U: {harvest_rate: 0.15, legal_cap: 1}
  HR30: {harvest_rate: 0.30}
events:   # Prob1 is the share of years overfished
  severely_overfished: {formula: spawning_biomass < 0.25 * b_msy, long_name: Years below half of MSST}
  over_ofl: {formula: fishing_deaths > ofl, long_name: Years with total catch over the OFL}
  over_abc: {formula: fishing_deaths > 0.75 * ofl, long_name: Years with total catch over the ABC}
  below_b35: {formula: spawning_biomass < b_msy, long_name: Years below MMB35}
  below_closure: {formula: mature_males < 0.25 * average_mature_males, long_name: Years below the closure line}
  low_catch: {formula: yield < 1492.82, long_name: Years with catch below its past mean}
  low_cpue: {formula: cpue < 31.7, long_name: Years with CPUE below its past mean}
  low_abundance: {formula: mature_males < average_mature_males, long_name: Years below mean abundance}
milestones:
  b35: {formula: spawning_biomass >= b_msy, long_name: MMB35}
  average_abundance: {formula: mature_males >= average_mature_males, long_name: mean abundance}
decision: {at_most: {below_b35: 10%}, limits_hold: on-average}

tables:
  estimation-error:
    caption: Both readings, from the healthy start. The OFL here is that of the true numbers.
    values: [mean_yield, median_catch_variability, below_b35, over_abc, over_ofl, low_catch]
    at: {strategy: &fishing [HR10, HR15, HR15U, HR30]}

figures:
  estimation-error:
    kind: dots
    caption: Mean catch barely moves, but catch becomes far less steady and the true ABC is often passed.
    x: strategy
    values: [mean_yield, median_catch_variability, below_b35, over_abc]
    at: {strategy: *fishing}
    panels: [value]
    columns: 2
    series: [estimation_error]
