title: The two known misses
description: >-
  The report prints 20.6% of years below the minimum stock size threshold under strategy 2, and under strategy 4 a
  yield of 114 million lb and 34.2% of years below it. Both misses shrink when recruitment depends more on
  spawners. But the fit to the whole row needs a Ricker limb that reaches past 2,000 million lb, where the report
  says that its curve is flat, so the stock does not use it.
stock: snow-crab
rule: ramped-cap
years: 50
replicates: 2000
seed: 2002
units: million lb
parameters:
  minimum_quota: 25 million lb
scenarios:
  as calibrated: {}
  no Ricker limb: {flat_from: 1}
  fitted to the whole row: {mean_recruits: 4334000, flat_from: 1142000, high_ratio: 3.39}
strategies:
  2 recommended: {}
  3 status quo: {rule: interim-steps}
  4 before 2000: {rule: exploitable-rate, harvest_rate: 0.58, old_shell_selectivity: 1}
events:
  below_in_february: {formula: february_biomass < 0.5 * b_msy, long_name: Years below MSST in February}
decision: {maximise: objective, precision: 10%}

tables:
  known-misses:
    caption: Prob1 is the share of years below the threshold at the summer survey.
    values: [mean_yield, sd_yield, mean_spawning_biomass, closed, prob1, below_in_february]

figures:
  known-misses:
    kind: dots
    caption: Yield and time below the threshold under three recruitment curves.
    x: strategy
    values: [mean_yield, prob1]
    panels: [value]
    series: [scenario]
    marks:
      Printed yield, strategy 4: {mean_yield: 114.34 million lb}
      Printed time below, strategy 2: {prob1: 20.6%}
