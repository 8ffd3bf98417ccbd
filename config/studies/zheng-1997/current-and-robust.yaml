title: The current and robust strategies
description: >-
  The strategy in force in 1997 beside the one that the paper recommends.
stock: bristol-bay-red-king
rule: threshold-rate-cap
years: 5200
burn_in: 200
replicates: 1000
seed: 1997
until_collapse: true
units: thousand t
strategies:
  current: {threshold: 6600, harvest_rate: 0.20, legal_cap: 0.6}
  robust: {threshold: 11000, harvest_rate: 0.15, legal_cap: 0.5}
parameters:
  handling_mortality: [0, 0.2, 0.5]
  recruitment_noise: [inferred, as-printed]
reported:
  quota_squared: {formula: quota ** 2, units: t squared, long_name: Mean squared quota}
metrics:
  sd_quota: {formula: "sqrt(max(mean_quota_squared - mean_quota ** 2, 0))", units: t, long_name: SD of the quota}
decision:
  in_force: {strategy: current}
  maximise: objective
  weights: {recruitment_noise: {inferred: 1, as-printed: 0}}

tables:
  table4:
    caption: >-
      Table 4. Durations are means over runs of each run's shortest and longest spell. For comparison, the paper
      gives landings of 13.9 thousand t (SD 13.2) for 1953-1994, 15.7 (13.7) for 1960-1994 and 15.0 (15.8) for
      1972-1994.
    values: [mean_yield, sd_yield, cv_spawning_biomass, closed, shortest_closed_duration, longest_closed_duration,
             shortest_open_duration, longest_open_duration, mean_legal_rate]
    at: {recruitment_noise: inferred}
  noise-as-printed:
    caption: The same with recruitment noise exactly as printed (innovations of SD 0.7, not clipped).
    values: [mean_yield, sd_yield, cv_spawning_biomass, closed]
    at: {recruitment_noise: as-printed}

figures:
  comparison:
    kind: dots
    caption: The two strategies at each handling mortality, with 95% intervals.
    x: handling_mortality
    values: [mean_yield, closed, collapse_probability]
    at: {recruitment_noise: inferred}
    panels: [value]
    series: [strategy]

published:
  - source: Table 4
    at: {recruitment_noise: inferred}
    columns:
      - quantity: mean yield (t)
        value: mean_quota
        tolerance: 5%
        inferred: &quota >-
          the paper counts the quota. Its eq. 2 has no bound at the crab alive, and only then does its yield at an 80%
          cap match.
      - {quantity: SD of yield (t), value: sd_quota, tolerance: 7%, inferred: *quota}
      - {quantity: CV of spawning biomass (%), value: cv_spawning_biomass, scale: 1%, tolerance: 7%}
      - {quantity: years closed (%), value: closed, scale: 1%, tolerance: 1.5}
      - {quantity: shortest closure (years), value: shortest_closed_duration, compare: spread}
      - {quantity: longest closure (years), value: longest_closed_duration, compare: spread}
      - {quantity: shortest opening (years), value: shortest_open_duration, compare: spread}
      - quantity: longest opening (years)
        value: longest_open_duration
        compare: spread
        miss: >-
          The cause is not established. The paper's one run may have been unusual. Its strategies shared their random numbers, so
          the same 173 to 177 years appear in three rows.
      - {quantity: time to collapse (years), value: mean_time_to_collapse, compare: spread}
    rows:
      - {at: {strategy: current, handling_mortality: 0}, printed: [14965, 9371, 58.1, 2.8, 1, 3, 1, 177, null]}
      - {at: {strategy: current, handling_mortality: 0.2}, printed: [12839, 8270, 58.9, 4.0, 1, 4, 1, 238, null]}
      - at: {strategy: current, handling_mortality: 0.5}
        printed: [3098, 2951, 79.8, 38.6, 1, 9, 1, 16, 493]
        compare: spread
      - {at: {strategy: robust, handling_mortality: 0}, printed: [12888, 8038, 56.3, 7.6, 1, 5, 1, 173, null]}
      - {at: {strategy: robust, handling_mortality: 0.2}, printed: [12080, 7478, 55.1, 8.1, 1, 6, 1, 173, null]}
      - {at: {strategy: robust, handling_mortality: 0.5}, printed: [10280, 6528, 54.5, 10.3, 1, 5, 1, 101, null]}
