kind: per-recruit
title: Yield per recruit
description: >-
  A thousand male recruits followed for 15 years. The quota is set on survey estimates and taken seven months later.
stock: [snow-crab, snow-crab-terminal-molt]
rule: exploitable-rate
sex: male
ages: 15
parameters:
  harvest_rate: {from: 0, to: 1, step: 0.01}
rate: harvest_rate

tables:
  reference-rates:
    caption: HR_Ymax and HR_Y0.1, as rates on the survey's estimate of exploitable males.
    values: [rate_at_most_yield, rate_at_tenth_slope]

figures:
  fig6:
    kind: lines
    caption: Fig. 6. Yield per recruit against the harvest rate realised at the time of the survey.
    x: realised_rate
    values: [yield_per_recruit]
    series: [stock]

published:
  - source: Yield per recruit analysis
    columns:
      - {quantity: HR_Ymax (%), value: rate_at_most_yield, scale: 1%, tolerance: 4}
      - quantity: HR_Y0.1 (%)
        value: rate_at_tenth_slope
        scale: 1%
        tolerance: 4
        note: Read as F0.1, with F = -ln(1 - HR).
    rows:
      - {at: {stock: snow-crab}, printed: [80, 57]}
      - {at: {stock: snow-crab-terminal-molt}, printed: [97, 84]}
