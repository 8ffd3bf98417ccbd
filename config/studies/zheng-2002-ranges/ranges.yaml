title: The misses of Table 1
description: >-
  The borrowed, inferred and calibrated parameters are drawn from ranges that were set before the run. A draw counts if it
  matches the yield, its SD, the biomass and the closures of strategy 2 within twice the tolerances of the suite
  `zheng-2002`, since only three meet those themselves.
  The rows 2a each change one thing in strategy 2, and share its miss.
stock: snow-crab
rule: ramped-cap
years: 50
replicates: 256
batches: 4
seed: 2002
arithmetic: single
units: million lb
reference_points_for: {managers: nature, limit: nature}
parameters:
  minimum_quota: 25 million lb
drawn_scenarios:
  count: 3000
  between:
    immature_mortality: [0.2, 0.35]      # the later model's runs have 0.27 and 0.31
    female_mortality: [0.29, 0.45]       # and 0.36 and 0.40
    recruitment_sd: [0.4, 1.0]           # 0.72, within regimes
    trawl_bycatch: [3000, 13000]
    mean_recruits: [1500000, 5000000]
    flat_from: [50000, 600000]           # t. The report's curve is flat over most of its data
    high_ratio: [2, 8]
  among:
    growth_multiplier: [0.9, 1, 1.1]
    molting_multiplier: [0.8, 1, 1.2]
strategies:
  3 status quo: {rule: interim-steps}
  2 recommended: {}
  4 before 2000: {rule: exploitable-rate, harvest_rate: 0.58, old_shell_selectivity: 1}
events:
  below_b_msy: {formula: catchability * spawning_biomass < b_msy, long_name: Years below Bmsy}
decision: {maximise: objective, precision: 10%}

published:
  - source: Table 1, over the ranges
    given: &calibrated_row
      at: {strategy: 2 recommended}
      formula: >-
        abs(mean_yield / 113.12 million lb - 1) < 0.08 and abs(sd_yield / 91.82 million lb - 1) < 0.1
        and abs(mean_spawning_biomass / 960.2 million lb - 1) < 0.08 and abs(closed - 0.068) < 0.05
    columns:
      - {quantity: years below MSST (%), value: prob1, scale: 1%, tolerance: 2.5, compare: range}
    rows:
      - {at: {strategy: 3 status quo}, printed: [20.3]}
      - {at: {strategy: 2 recommended}, printed: [20.6]}
      - {at: {strategy: 4 before 2000}, printed: [34.2]}
  - source: Table 1, over the ranges
    given: *calibrated_row
    columns:
      - {quantity: yield (million lb), value: mean_yield, scale: 1 million lb, tolerance: 4%, compare: range}
      - {quantity: SD of yield (million lb), value: sd_yield, scale: 1 million lb, tolerance: 5%, compare: range}
      - {quantity: trade-off (million lb), value: objective, scale: 1 million lb, tolerance: 2.5, compare: range}
      - {quantity: February biomass (million lb), value: mean_february_biomass, scale: 1 million lb, tolerance: 4%, compare: range}
      - {quantity: summer biomass (million lb), value: mean_spawning_biomass, scale: 1 million lb, tolerance: 4%, compare: range}
      - {quantity: years closed (%), value: closed, scale: 1%, tolerance: 2.5, compare: range}
      - {quantity: years below Bmsy (%), value: below_b_msy, scale: 1%, tolerance: 2.5, compare: range}
    rows:
      - {at: {strategy: 4 before 2000}, printed: [114.34, 100.07, 7.13, 501.4, 798.9, 5.5, 69.3]}
