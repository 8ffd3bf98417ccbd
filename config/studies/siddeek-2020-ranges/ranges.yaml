title: The misses of Tables 4 to 6
description: >-
  The borrowed and calibrated parameters are drawn from ranges that were set before the run. A draw counts if it matches
  the mean catch of HR15 from the healthy start within 3%, the tolerance of the suite `siddeek-2020`.
stock: stock
rule: federal-and-state
years: 30
window: [21, 30]
replicates: 200
batches: 200
seed: 2020
arithmetic: single
reference_points_for: {managers: nature, limit: nature}   # as in the paper
parameters:
  assessment: paper
  start: [healthy, overfished]
drawn_scenarios:
  count: 400
  between:
    selectivity_shift: [-5, 5]      # mm: one size class
    molting_midpoint: [135, 148]
    handling_mortality: [0.1, 0.3]
    fishery_time: [0.25, 0.45]
    groundfish_f: [0.0002, 0.001]
    own_weight: [0.93, 1.07]
  among:
    growth_multiplier: [0.9, 1, 1.1]
strategies:
  HR0: {harvest_rate: 0}
  HR10: {harvest_rate: 0.10}
  HR15: {harvest_rate: 0.15}
  HR15U: {harvest_rate: 0.15, legal_cap: 1}
  HR30: {harvest_rate: 0.30}
reported:
  rescaled_cpue:   # with catchability raised by the factor that the overfished start lowers the stock by
    formula: cpue * where(start_depletion, 1.55 / start_depletion, 1)
    units: crab per pot lift
    long_name: Mean CPUE with catchability rescaled to the start
events:   # Prob1 is the share of years overfished
  severely_overfished: {formula: spawning_biomass < 0.25 * b_msy, long_name: Years below half of MSST}
  over_ofl: {formula: fishing_deaths > ofl, long_name: Years with total catch over the OFL}
  over_abc: {formula: fishing_deaths > 0.75 * ofl, long_name: Years with total catch over the ABC}
  planned_over_ofl: {formula: planned_kill(weight) > ofl, long_name: Years planned over the OFL}
  planned_over_abc: {formula: planned_kill(weight) > 0.75 * ofl, long_name: Years planned over the ABC}
  below_b35: {formula: spawning_biomass < b_msy, long_name: Years below MMB35}
  below_closure: {formula: mature_males < 0.25 * average_mature_males, long_name: Years below the closure line}
  low_catch: {formula: yield < 1492.82, long_name: Years with catch below its past mean}
  low_cpue: {formula: cpue < 31.7, long_name: Years with CPUE below its past mean}
  low_rescaled_cpue: {formula: rescaled_cpue < 31.7, long_name: Years with rescaled CPUE below the past mean}
  low_abundance: {formula: mature_males < average_mature_males, long_name: Years below mean abundance}
decision: {at_most: {below_b35: 10%}, limits_hold: on-average}
ranks:
  across: strategy
  groups:
    conservation: [prob1, severely_overfished, planned_over_ofl, planned_over_abc, below_b35]
    catch: [mean_yield]
    catch_stability: [below_closure, median_catch_variability, low_catch, mean_cpue, low_cpue, mean_pot_lifts,
                      low_abundance]
    rescaled_stability: [below_closure, median_catch_variability, low_catch, mean_cpue, low_rescaled_cpue,
                         mean_pot_lifts, low_abundance]
  higher: [mean_yield, mean_cpue]
  only: {catch: &fishing [HR10, HR15, HR15U, HR30], catch_stability: *fishing, rescaled_stability: *fishing}

published:
  - source: Table 4, over the ranges
    given: &catch {at: {start: healthy, strategy: HR15}, formula: abs(mean_yield / 1732 - 1) < 0.03}
    columns: [{quantity: P(MMB < MMB35), value: below_b35, tolerance: 0.05, compare: range}]
    rows:
      - {at: {start: healthy, strategy: HR30}, printed: [0.016]}
      - {at: {start: overfished, strategy: HR30}, printed: [0.141]}
  - source: Table 5, over the ranges
    given: *catch
    columns: [{quantity: P(CPUE < past mean), value: low_cpue, tolerance: 0.05, compare: range}]
    rows:
      - {at: {start: healthy, strategy: HR15U}, printed: [0.174]}
  - source: Table 5, over the ranges
    given: *catch
    columns: [{quantity: P(catch < past mean), value: low_catch, tolerance: 0.05, compare: range}]
    rows:
      - {at: {start: healthy, strategy: HR30}, printed: [0.101]}
  - source: Table 5, over the ranges
    given: *catch
    columns: [{quantity: P(MMA < past mean), value: low_abundance, tolerance: 0.05, compare: range}]
    rows:
      - {at: {start: overfished, strategy: HR15}, printed: [0.396]}
      - {at: {start: overfished, strategy: HR15U}, printed: [0.398]}
  - source: Table 5, over the ranges
    given: *catch
    columns: [{quantity: catch variability, value: median_catch_variability, tolerance: 0.01, compare: range}]
    rows:
      - {at: {start: overfished, strategy: HR15}, printed: [0.05]}
      - {at: {start: overfished, strategy: HR15U}, printed: [0.052]}
      - {at: {start: overfished, strategy: HR30}, printed: [0.049]}
  - source: Table 4, over the ranges
    given: *catch
    columns: [{quantity: rank of P(MMB < MMB35), value: rank_of_below_b35, tolerance: 0, compare: range}]
    rows:
      - {at: {start: overfished, strategy: HR10}, printed: [1]}
  - source: Table 5, over the ranges
    given: *catch
    columns: [{quantity: rank of P(catch < past mean), value: rank_of_low_catch, tolerance: 0, compare: range}]
    rows:
      - {at: {start: healthy, strategy: HR15}, printed: [2]}
      - {at: {start: healthy, strategy: HR15U}, printed: [3]}
      - {at: {start: healthy, strategy: HR30}, printed: [1]}
  - source: Table 5, over the ranges
    given: *catch
    columns: [{quantity: rank of P(MMA < past mean), value: rank_of_low_abundance, tolerance: 0, compare: range}]
    rows:
      - {at: {start: healthy, strategy: HR15U}, printed: [3]}
  - source: Table 5, over the ranges
    given: *catch
    columns: [{quantity: rank of catch variability, value: rank_of_median_catch_variability, tolerance: 0, compare: range}]
    rows:
      - {at: {start: healthy, strategy: HR15U}, printed: [4]}
      - {at: {start: overfished, strategy: HR15U}, printed: [4]}
  - source: Table 6, over the ranges
    given: *catch
    columns: [{quantity: stability mean rank, value: catch_stability_mean_rank, tolerance: 0.3, compare: range}]
    rows:
      - {at: {start: healthy, strategy: HR15U}, printed: [2.86]}
  - source: Table 6, over the ranges
    given: *catch
    columns: [{quantity: stability rank, value: catch_stability_rank, tolerance: 0, compare: range}]
    rows:
      - {at: {start: healthy, strategy: HR30}, printed: [3]}
  - source: Table 6, over the ranges
    given: *catch
    columns: [{quantity: conservation rank, value: conservation_rank, tolerance: 0, compare: range}]
    rows:
      - {at: {start: overfished, strategy: HR10}, printed: [1]}
