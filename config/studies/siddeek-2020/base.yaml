title: Scenario 1
description: The best estimates, from a healthy and an overfished start.
stock: golden-king-crab
rule: federal-and-state
years: 30
window: [21, 30]
replicates: 1000
seed: 2020
reference_points_for: {managers: nature, limit: nature}   # as in the paper
yearly: [mature_males, cpue, pot_lifts]
parameters:
  assessment: paper
  start: [healthy, overfished]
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
milestones:
  b35: {formula: spawning_biomass >= b_msy, long_name: MMB35}
  average_abundance: {formula: mature_males >= average_mature_males, long_name: mean abundance}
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

tables:
  table4:
    caption: >-
      Table 4. Conservation criteria. Prob1 is the share of years below the minimum stock size threshold. A planned
      catch is the total before implementation error, which the paper seems to have compared.
    values: [prob1, severely_overfished, planned_over_ofl, planned_over_abc, over_ofl, over_abc, below_b35]
  table5:
    caption: Table 5. Economic criteria.
    values: [below_closure, mean_yield, median_catch_variability, low_catch, mean_cpue, low_cpue, mean_pot_lifts,
             low_abundance]
    at: {strategy: *fishing}
  table6:
    caption: Table 6. The decision matrix.
    values: [conservation_mean_rank, conservation_rank, catch_rank, catch_stability_mean_rank, catch_stability_rank]
  rebuilding:
    caption: Rebuilding from the overfished start. A run that never rebuilds counts as later than any that does.
    values: [median_years_to_b35, b35_probability, median_years_to_average_abundance, average_abundance_probability]
    at: {start: overfished}

figures:
  fig2:
    kind: fan
    caption: Fig. 2. Mature male biomass and abundance, as medians and 90% intervals. Year 1 is 2018.
    values: [yearly_spawning_biomass, yearly_mature_males]
    panels: [value, start]
    series: [strategy]
    marks: {MMB35: {yearly_spawning_biomass: 6601.61}, Mean abundance: {yearly_mature_males: 5450}}
  fig5:
    kind: fan
    caption: Fig. 5. Catch and effort, as medians and 90% intervals.
    values: [yearly_yield, yearly_pot_lifts]
    at: {strategy: *fishing}
    panels: [value, start]
    series: [strategy]
  fig10:
    kind: histogram
    caption: Fig. 10. Abundance, catch and CPUE over the last 10 years, from the healthy start.
    values: [yearly_mature_males, yearly_yield, yearly_cpue]
    at: {start: healthy, strategy: *fishing, year: [21, 22, 23, 24, 25, 26, 27, 28, 29, 30]}
    panels: [value]
    series: [strategy]
    marks: {Mean abundance: {yearly_mature_males: 5450}}

published:
  - source: Table 4
    columns:
      - {quantity: P(overfished), value: prob1, tolerance: 0.05}
      - {quantity: P(severely overfished), value: severely_overfished, tolerance: 0.05}
      - quantity: P(catch > OFL)
        value: planned_over_ofl
        tolerance: 0.05
        inferred: &planned >-
          the paper compared the catch before implementation error. With that error, a catch that the ABC sets
          passes it about half of the time, yet the paper prints only zeros.
      - {quantity: P(catch > ABC), value: planned_over_abc, tolerance: 0.05, inferred: *planned}
      - quantity: P(MMB < MMB35)
        value: below_b35
        tolerance: 0.05
        miss: &stand_in >-
          The 2022 biology stands in for the paper's. The suite siddeek-2020-ranges says whether plausible values of it
          allow the printed value. Where they do not, the cause is not established.
    rows:
      - {at: {start: healthy, strategy: HR0}, printed: [0, 0, 0, 0, 0]}
      - {at: {start: healthy, strategy: HR10}, printed: [0, 0, 0, 0, 0]}
      - {at: {start: healthy, strategy: HR15}, printed: [0, 0, 0, 0, 0.001]}
      - {at: {start: healthy, strategy: HR15U}, printed: [0, 0, 0, 0, 0.001]}
      - {at: {start: healthy, strategy: HR30}, printed: [0, 0, 0, 0, 0.016]}
      - {at: {start: overfished, strategy: HR0}, printed: [0, 0, 0, 0, 0]}
      - {at: {start: overfished, strategy: HR10}, printed: [0, 0, 0, 0, 0]}
      - {at: {start: overfished, strategy: HR15}, printed: [0, 0, 0, 0, 0.063]}
      - {at: {start: overfished, strategy: HR15U}, printed: [0, 0, 0, 0, 0.063]}
      - {at: {start: overfished, strategy: HR30}, printed: [0, 0, 0, 0, 0.141]}
  - source: Table 4, ranks
    columns:
      - quantity: rank of P(MMB < MMB35)
        value: rank_of_below_b35
        miss: &close The rules are close here. The suite siddeek-2020-ranges says whether plausible biology gives the printed order.
      - {quantity: rank of P(overfished), value: rank_of_prob1, miss: *close}
      - {quantity: rank of P(severely overfished), value: rank_of_severely_overfished, miss: *close}
      - {quantity: rank of P(catch > OFL), value: rank_of_planned_over_ofl, inferred: *planned}
      - {quantity: rank of P(catch > ABC), value: rank_of_planned_over_abc, inferred: *planned}
    rows:
      - {at: {start: healthy, strategy: HR0}, printed: [1, 1, 1, 1, 1]}
      - {at: {start: healthy, strategy: HR10}, printed: [1, 1, 1, 1, 1]}
      - {at: {start: healthy, strategy: HR15}, printed: [3, 1, 1, 1, 1]}
      - {at: {start: healthy, strategy: HR15U}, printed: [3, 1, 1, 1, 1]}
      - {at: {start: healthy, strategy: HR30}, printed: [5, 1, 1, 1, 1]}
      - {at: {start: overfished, strategy: HR0}, printed: [1, 1, 1, 1, 1]}
      - {at: {start: overfished, strategy: HR10}, printed: [1, 1, 1, 1, 1]}
      - {at: {start: overfished, strategy: HR15}, printed: [3, 1, 1, 1, 1]}
      - {at: {start: overfished, strategy: HR15U}, printed: [4, 1, 1, 1, 1]}
      - {at: {start: overfished, strategy: HR30}, printed: [5, 1, 1, 1, 1]}
  - source: Table 5
    columns:
      - {quantity: P(closure), value: below_closure, tolerance: 0.05}
      - {quantity: mean catch (t), value: mean_yield, tolerance: 3%}
      - {quantity: catch variability, value: median_catch_variability, tolerance: 0.01, miss: *stand_in}
      - {quantity: P(catch < past mean), value: low_catch, tolerance: 0.05, miss: *stand_in}
      - {quantity: mean CPUE, value: mean_cpue, tolerance: 10%, miss: *stand_in}
      - {quantity: P(CPUE < past mean), value: low_cpue, tolerance: 0.05, miss: *stand_in}
      - {quantity: effort, value: mean_pot_lifts, tolerance: 10%, miss: *stand_in}
      - {quantity: P(MMA < past mean), value: low_abundance, tolerance: 0.05, miss: *stand_in}
    rows:
      - {at: {start: healthy, strategy: HR10}, printed: [0, 1508, 0.049, 0.468, 47.4, 0, 16315, 0.002]}
      - {at: {start: healthy, strategy: HR15}, printed: [0, 1732, 0.052, 0.14, 36.7, 0.153, 24202, 0.075]}
      - {at: {start: healthy, strategy: HR15U}, printed: [0, 1735, 0.055, 0.141, 36.4, 0.174, 24444, 0.078]}
      - {at: {start: healthy, strategy: HR30}, printed: [0, 1770, 0.052, 0.101, 33.0, 0.408, 27506, 0.196]}
  - source: Table 5
    columns:
      - {quantity: P(closure), value: below_closure, tolerance: 0.05}
      - {quantity: mean catch (t), value: mean_yield, tolerance: 5%}
      - {quantity: catch variability, value: median_catch_variability, tolerance: 0.01, miss: *stand_in}
      - {quantity: P(catch < past mean), value: low_catch, tolerance: 0.05, miss: *stand_in}
      - {quantity: mean CPUE, value: mean_cpue, tolerance: 10%, miss: *stand_in}
      - {quantity: P(CPUE < past mean), value: low_cpue, tolerance: 0.05, miss: *stand_in}
      - {quantity: effort, value: mean_pot_lifts, tolerance: 10%, miss: *stand_in}
      - {quantity: P(MMA < past mean), value: low_abundance, tolerance: 0.05, miss: *stand_in}
    rows:
      - at: {start: overfished, strategy: HR10}
        printed: [0, 1354, 0.048, 0.807, 139.6, 0, 4974, 0.037]
        method: &rescaled
          mean CPUE:
            why: &why >-
              The printed CPUE from the overfished start is about 3.1 times ours, the factor by which that start is
              scaled down. The paper seems to have rescaled catchability with it.
            as_the_paper: mean_rescaled_cpue
          P(CPUE < past mean): {why: *why, as_the_paper: low_rescaled_cpue}
          effort: {why: *why, as_the_paper: mean_pot_lifts * mean_cpue / mean_rescaled_cpue}
      - at: {start: overfished, strategy: HR15}
        printed: [0, 1510, 0.05, 0.477, 103.8, 0, 7460, 0.396]
        method: *rescaled
      - at: {start: overfished, strategy: HR15U}
        printed: [0, 1512, 0.052, 0.475, 103.5, 0, 7492, 0.398]
        method: *rescaled
      - at: {start: overfished, strategy: HR30}
        printed: [0, 1508, 0.049, 0.503, 96.7, 0, 7997, 0.535]
        method: *rescaled
  - source: Table 5, ranks
    columns:
      - {quantity: rank of P(closure), value: rank_of_below_closure, miss: *close}
      - {quantity: rank of catch, value: rank_of_mean_yield, miss: *close}
      - {quantity: rank of catch variability, value: rank_of_median_catch_variability, miss: *close}
      - {quantity: rank of P(catch < past mean), value: rank_of_low_catch, miss: *close}
      - {quantity: rank of CPUE, value: rank_of_mean_cpue, miss: *close}
      - {quantity: rank of P(CPUE < past mean), value: rank_of_low_cpue, miss: *close}
      - {quantity: rank of effort, value: rank_of_mean_pot_lifts, miss: *close}
      - {quantity: rank of P(MMA < past mean), value: rank_of_low_abundance, miss: *close}
    rows:
      - {at: {start: healthy, strategy: HR10}, printed: [1, 4, 1, 4, 1, 1, 1, 1]}
      - {at: {start: healthy, strategy: HR15}, printed: [1, 3, 3, 2, 2, 2, 2, 2]}
      - {at: {start: healthy, strategy: HR15U}, printed: [1, 2, 4, 3, 3, 3, 3, 3]}
      - {at: {start: healthy, strategy: HR30}, printed: [1, 1, 2, 1, 4, 4, 4, 4]}
      - {at: {start: overfished, strategy: HR10}, printed: [1, 4, 1, 4, 1, 1, 1, 1]}
      - at: {start: overfished, strategy: HR15}
        printed: [1, 2, 3, 2, 2, 1, 2, 2]
        method: &ranked
          rank of P(CPUE < past mean): {why: *why, as_the_paper: rank_of_low_rescaled_cpue}
      - at: {start: overfished, strategy: HR15U}
        printed: [1, 1, 4, 1, 3, 1, 3, 3]
        method: *ranked
      - at: {start: overfished, strategy: HR30}
        printed: [1, 3, 2, 3, 4, 1, 4, 4]
        method: *ranked
  - source: Table 6
    columns:
      - {quantity: conservation mean rank, value: conservation_mean_rank, tolerance: 0.3, miss: *close}
      - {quantity: conservation rank, value: conservation_rank, miss: *close}
      - {quantity: catch rank, value: catch_rank, miss: *close}
      - {quantity: stability mean rank, value: catch_stability_mean_rank, tolerance: 0.3, miss: *close}
      - {quantity: stability rank, value: catch_stability_rank, miss: *close}
    rows:
      - {at: {start: healthy, strategy: HR0}, printed: [1.0, 1, null, null, null]}
      - {at: {start: healthy, strategy: HR10}, printed: [1.0, 1, 4, 1.43, 1]}
      - {at: {start: healthy, strategy: HR15}, printed: [1.4, 3, 3, 2.0, 2]}
      - {at: {start: healthy, strategy: HR15U}, printed: [1.4, 3, 2, 2.86, 3]}
      - {at: {start: healthy, strategy: HR30}, printed: [1.8, 5, 1, 2.86, 3]}
      - {at: {start: overfished, strategy: HR0}, printed: [1.0, 1, null, null, null]}
      - {at: {start: overfished, strategy: HR10}, printed: [1.0, 1, 4, 1.43, 1]}
      - {at: {start: overfished, strategy: HR15}, printed: [1.5, 3, 2, 1.86, 2]}
      - {at: {start: overfished, strategy: HR15U}, printed: [1.75, 4, 1, 2.29, 3]}
      - at: {start: overfished, strategy: HR30}
        printed: [2.0, 5, 3, 2.71, 4]
        method:
          stability mean rank: {why: *why, as_the_paper: rescaled_stability_mean_rank}
