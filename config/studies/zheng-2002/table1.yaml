title: The fourteen strategies of Table 1
description: >-
  Strategy 2 is the report's recommendation, 2a changes one thing in it, 3 is the interim rule of 2000 and 4 the
  rule before that. The report prints results for the non-terminal molt model alone.
stock: [snow-crab, snow-crab-terminal-molt]
rule: ramped-cap
years: 50
replicates: 2000
seed: 2002
units: million lb
yearly: [recruits]
parameters:
  minimum_quota: 25 million lb
strategies:
  3 status quo: {rule: interim-steps}
  2 recommended: {}
  2a old shell 30%: {old_shell_selectivity: 0.3}
  2a old shell 50%: {old_shell_selectivity: 0.5}
  2a minimum 15: {minimum_quota: 15 million lb}
  2a minimum 20: {minimum_quota: 20 million lb}
  2a handling 0%: {handling_mortality: 0}
  2a handling 50%: {handling_mortality: 0.5}
  2a rate 55%: {harvest_rate: 0.55}
  2a rate 60%: {harvest_rate: 0.60}
  2a rate 65%: {harvest_rate: 0.65}
  2a cap 20%: {highest_cap: 0.20}
  2a cap 25%: {highest_cap: 0.25}
  4 before 2000: {rule: exploitable-rate, harvest_rate: 0.58, old_shell_selectivity: 1}
events:
  below_b_msy: {formula: catchability * spawning_biomass < b_msy, long_name: Years below Bmsy}
decision: {maximise: objective, precision: 10%}

tables:
  table1:
    caption: Table 1. The non-terminal molt model. Prob1 is the share of years below the minimum stock size threshold.
    values: &columns [mean_yield, sd_yield, objective, mean_february_biomass, mean_spawning_biomass, closed,
                      below_b_msy, prob1]
    at: {stock: snow-crab}
  table1-terminal-molt:
    caption: The same under the terminal molt model.
    values: *columns
    at: {stock: snow-crab-terminal-molt}

figures:
  fig5:
    kind: lines
    caption: Fig. 5. Recruits in the first of the 2,000 replicates.
    x: year
    values: [yearly_recruits_runs]
    at: {strategy: 2 recommended, replicate: 1}
    panels: [stock]

published:
  - source: Table 1
    at: {stock: snow-crab}
    columns:
      - {quantity: yield (million lb), value: mean_yield, scale: 1 million lb, tolerance: 4%}
      - {quantity: SD of yield (million lb), value: sd_yield, scale: 1 million lb, tolerance: 5%}
      - {quantity: trade-off (million lb), value: objective, scale: 1 million lb, tolerance: 2.5}
      - {quantity: February biomass (million lb), value: mean_february_biomass, scale: 1 million lb, tolerance: 4%}
      - {quantity: summer biomass (million lb), value: mean_spawning_biomass, scale: 1 million lb, tolerance: 4%}
      - {quantity: years closed (%), value: closed, scale: 1%, tolerance: 2.5}
      - {quantity: years below Bmsy (%), value: below_b_msy, scale: 1%, tolerance: 2.5}
      - quantity: years below MSST (%)
        value: prob1
        scale: 1%
        tolerance: 2.5
        miss: >-
          The cause is not established. Plausible parameters come near it, with more closures than are printed: see the
          suite zheng-2002-ranges.
    rows:
      - {at: {strategy: 3 status quo}, printed: [110.17, 90.66, 9.76, 643.4, 980.7, 6.9, 56.3, 20.3]}
      - at: {strategy: 2 recommended}
        printed: [113.12, 91.82, 10.65, 625.1, 960.2, 6.8, 57.6, 20.6]
        calibrated: [yield (million lb), SD of yield (million lb), trade-off (million lb),
                     February biomass (million lb), summer biomass (million lb), years closed (%)]
      - {at: {strategy: 2a old shell 30%}, printed: [113.18, 91.79, 10.69, 624.1, 959.0, 6.8, 57.7, 20.6]}
      - {at: {strategy: 2a old shell 50%}, printed: [113.33, 91.66, 10.83, 620.5, 954.4, 7.0, 58.0, 20.8]}
      - {at: {strategy: 2a minimum 15}, printed: [112.62, 90.58, 11.02, 617.9, 950.1, 1.7, 58.3, 21.5]}
      - {at: {strategy: 2a minimum 20}, printed: [112.88, 91.04, 10.92, 620.8, 954.3, 3.8, 58.0, 21.1]}
      - {at: {strategy: 2a handling 0%}, printed: [118.93, 95.56, 11.68, 643.6, 983.9, 6.3, 56.0, 19.7]}
      - {at: {strategy: 2a handling 50%}, printed: [107.45, 88.14, 9.66, 607.1, 936.8, 7.3, 59.4, 21.6]}
      - {at: {strategy: 2a rate 55%}, printed: [112.4, 91.69, 10.36, 630.8, 966.7, 6.7, 57.3, 20.4]}
      - {at: {strategy: 2a rate 60%}, printed: [113.53, 91.85, 10.84, 621.7, 956.2, 6.8, 57.9, 20.7]}
      - {at: {strategy: 2a rate 65%}, printed: [114.31, 91.78, 11.27, 614.0, 947.2, 7.0, 58.5, 21.0]}
      - {at: {strategy: 2a cap 20%}, printed: [110.04, 85.5, 12.27, 645.1, 982.8, 6.8, 55.7, 19.5]}
      - {at: {strategy: 2a cap 25%}, printed: [115.16, 96.98, 9.09, 608.8, 941.3, 6.8, 59.3, 21.6]}
      - at: {strategy: 4 before 2000}
        printed: [114.34, 100.07, 7.13, 501.4, 798.9, 5.5, 69.3, 34.2]
        miss: >-
          Plausible parameters allow this row's biomasses and shares of years, but not its yield, whose cause is not
          established: see the suite zheng-2002-ranges.
