title: Each factor's share of the variance
stock: golden-king-crab
rule: federal-and-state
years: 30
window: [21, 30]
replicates: 1000
seed: 2020
reference_points_for: {managers: nature, limit: nature}   # as in the paper
batches: 10
parameters:
  assessment: paper
  start: [healthy, overfished]
  steepness: [0.6, 0.729, 1.2]
  recruitment_sd: [0.1, 0.274, 0.8]
  recruitment_autocorrelation: [0, 0.455, 0.9]
  biomass_error: [0, 0.214, 0.3]
  biomass_error_autocorrelation: [0, 0.7, 0.9]
  abundance_error: [0, 0.216, 0.3]
  abundance_error_autocorrelation: [0, 0.7, 0.9]
  implementation_sd: [0, 0.039, 0.1]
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
decision: {at_most: {below_b35: 25%}, limits_hold: on-average}
variance_shares:
  of: [mean_yield, catch_variability, low_catch, mean_cpue, low_cpue, mean_pot_lifts, below_closure, low_abundance,
       below_b35, prob1, severely_overfished, over_ofl, over_abc, mean_years_to_b35]
  among: [steepness, recruitment_sd, recruitment_autocorrelation, implementation_sd, biomass_error,
          biomass_error_autocorrelation, abundance_error, abundance_error_autocorrelation]

tables:
  main-effects:
    caption: The share of each metric's variance over the 6,561 scenarios that each factor explains alone.
    values: [mean_yield_main_share, catch_variability_main_share, low_catch_main_share, mean_cpue_main_share,
             low_cpue_main_share, mean_pot_lifts_main_share, below_closure_main_share, low_abundance_main_share,
             below_b35_main_share, prob1_main_share, severely_overfished_main_share, over_ofl_main_share,
             over_abc_main_share, mean_years_to_b35_main_share]
  total-effects:
    caption: Each factor's share with all its interactions, under the state's rule HR15.
    values: [mean_yield_total_share, catch_variability_total_share, below_b35_total_share, prob1_total_share]
    at: {strategy: HR15}

figures:
  shares:
    kind: bars
    caption: Each factor's share of the variance alone, under HR15.
    x: factor
    values: [mean_yield_main_share, catch_variability_main_share, below_b35_main_share, prob1_main_share]
    at: {strategy: HR15}
    panels: [value]
    columns: 2
    series: [start]
