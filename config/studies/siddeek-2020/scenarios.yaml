title: One factor at a time
description: >-
  Scenario 1 and the 16 scenarios that move one factor of Table 2 to its lower or upper value, under both forms of
  CPUE. The square-root form changes only CPUE here; the paper also refitted its assessment for it.
stock: golden-king-crab
rule: federal-and-state
years: 30
window: [21, 30]
replicates: 1000
seed: 2020
reference_points_for: {managers: nature, limit: nature}   # as in the paper
batches: 1000   # each run is kept, for the medians
parameters:
  assessment: paper
  start: [healthy, overfished]
  cpue_form: [linear, square root]
scenarios:
  base: {}
  steepness 0.6: {steepness: 0.6}
  steepness 1.2: {steepness: 1.2}
  recruit SD 0.1: {recruitment_sd: 0.1}
  recruit SD 0.8: {recruitment_sd: 0.8}
  recruit AR 0: {recruitment_autocorrelation: 0}
  recruit AR 0.9: {recruitment_autocorrelation: 0.9}
  catch SD 0: {implementation_sd: 0}
  catch SD 0.1: {implementation_sd: 0.1}
  MMB SD 0: {biomass_error: 0}
  MMB SD 0.3: {biomass_error: 0.3}
  MMB AR 0: {biomass_error_autocorrelation: 0}
  MMB AR 0.9: {biomass_error_autocorrelation: 0.9}
  MMA SD 0: {abundance_error: 0}
  MMA SD 0.3: {abundance_error: 0.3}
  MMA AR 0: {abundance_error_autocorrelation: 0}
  MMA AR 0.9: {abundance_error_autocorrelation: 0.9}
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

figures:
  fig6:
    kind: dots
    caption: Fig. 6. Median catch variability in each scenario. AR is autocorrelation.
    x: scenario
    values: [median_catch_variability]
    at: {cpue_form: linear, strategy: &fishing [HR10, HR15, HR15U, HR30]}
    panels: [start]
    columns: 1
    series: [strategy]
  fig7:
    kind: dots
    caption: Fig. 7. How often catch and CPUE fall below their means for 2005-2018, from the healthy start.
    x: scenario
    values: [low_catch, low_cpue]
    at: {start: healthy, strategy: *fishing}
    panels: [value, cpue_form]
    series: [strategy]
  fig8:
    kind: dots
    caption: Fig. 8. How often abundance and biomass fall below their reference levels, from the healthy start.
    x: scenario
    values: [low_abundance, below_b35]
    at: {start: healthy, cpue_form: linear}
    panels: [value]
    columns: 1
    series: [strategy]
  fig9:
    kind: dots
    caption: Fig. 9. Median rebuilding time from the overfished start, and the share of runs that rebuild at all.
    x: scenario
    values: [median_years_to_b35, median_years_to_average_abundance, b35_probability, average_abundance_probability]
    at: {start: overfished, cpue_form: linear}
    panels: [value]
    columns: 2
    series: [strategy]
