kind: per-recruit
title: Yield per recruit by handling mortality
stock: bristol-bay-male-cohort
rule: threshold-rate-cap
parameters:
  size_limit: [128, 137]
  harvest_rate: 0.15
  handling_mortality: {from: 0, to: 1, step: 0.05}
baseline: {size_limit: 137}
crossover: handling_mortality

figures:
  fig3b:
    kind: lines
    caption: Fig. 3b. Yield under the two limits at a 15% rate on mature males.
    x: handling_mortality
    values: [yield_per_recruit]
    series: [size_limit]
    y_range: [400, 750]

published:
  - source: Results, Fig. 3b
    columns: [{quantity: handling mortality at equal yields (%), value: crossover, scale: 1%, tolerance: 3}]
    rows: [{at: {size_limit: 128}, printed: [45]}]
