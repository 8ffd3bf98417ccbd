title: Thresholds, harvest rates and legal caps
description: >-
  The paper's main grid, under the combined recruitment curve.
stock: bristol-bay-red-king
rule: threshold-rate-cap
years: 5200
burn_in: 200
replicates: 100
seed: 1997
until_collapse: true
units: thousand t
parameters:
  threshold: {from: 0, to: 0.5, step: 0.05, of: pristine}
  harvest_rate: {from: 0.10, to: 0.40, step: 0.05}
  legal_cap: {from: 0.4, to: 0.8, step: 0.1}
  handling_mortality: [0, 0.2, 0.5]
reported:
  quota_squared: {formula: quota ** 2, units: t squared, long_name: Mean squared quota}
metrics:
  sd_quota: {formula: "sqrt(max(mean_quota_squared - mean_quota ** 2, 0))", units: t, long_name: SD of the quota}
decision:
  maximise: objective
  highlight:
    current: {threshold: 0.15, harvest_rate: 0.2, legal_cap: 0.6}
    robust: {threshold: 0.25, harvest_rate: 0.15, legal_cap: 0.5}

tables:
  table3-optimal:
    caption: Table 3, left. The best threshold, rate and cap under each criterion.
    values: [mean_yield, sd_yield, closed, mean_quota]
    best: {of: [mean_yield, objective], over: [harvest_rate, legal_cap, threshold]}
  table3-current:
    caption: Table 3, right. The best threshold at the 20% rate and 60% cap in force in 1997.
    values: [mean_yield, sd_yield, closed]
    at: {harvest_rate: 0.2, legal_cap: 0.6}
    best: {of: [mean_yield, objective], over: [threshold]}

figures:
  fig2:
    kind: lines
    caption: Fig. 2. The effects of the threshold at a 20% harvest rate and a 60% cap.
    x: threshold
    values: [mean_yield, sd_yield, closed, cv_spawning_biomass]
    at: {harvest_rate: 0.2, legal_cap: 0.6}
    panels: [value, handling_mortality]
    marks: {Current threshold: {threshold: 6600 t}}
  fig3:
    kind: contour
    caption: >-
      Fig. 3. Mean yield (lambda 0) and the equal trade-off objective (lambda 0.5) at a 60% cap. The robust
      strategy is marked for reference; its own cap is 50%.
    x: threshold
    y: harvest_rate
    values: [mean_yield, objective]
    at: {legal_cap: 0.6}
    panels: [value, handling_mortality]
    relative: true
    marks:
      Current strategy: {threshold: 6600 t, harvest_rate: 0.2}
      Robust strategy: {threshold: 11000 t, harvest_rate: 0.15}
  fig4:
    kind: contour
    caption: Fig. 4. Mean yield and the equal trade-off objective at each cap on the legal male harvest rate.
    x: threshold
    y: harvest_rate
    values: [mean_yield, objective]
    at: {handling_mortality: [0.2, 0.5]}
    panels: [value, handling_mortality, legal_cap]
    relative: true
    marks:
      Current strategy: {threshold: 6600 t, harvest_rate: 0.2, legal_cap: 0.6}
      Robust strategy: {threshold: 11000 t, harvest_rate: 0.15, legal_cap: 0.5}

published:
  - source: Table 3, optimal, lambda 0
    best: {of: [mean_yield], over: [harvest_rate, legal_cap, threshold]}
    columns: &optimal
      - {quantity: optimal harvest rate (%), value: harvest_rate, scale: 1%, compare: optimum, tolerance: 3%}
      - {quantity: optimal legal cap (%), value: legal_cap, scale: 1%, compare: optimum, tolerance: 3%}
      - &threshold {quantity: optimal threshold (%), value: threshold, scale: 1%, compare: optimum, tolerance: 3%}
      - &yield
        quantity: mean yield (t)
        value: mean_quota
        tolerance: 5%
        inferred: &quota >-
          the paper counts the quota. Its eq. 2 has no bound at the crab alive, and only then does its yield at an 80%
          cap match.
      - &sd {quantity: SD of yield (t), value: sd_quota, tolerance: 7%, inferred: *quota}
      - &closed {quantity: years closed (%), value: closed, scale: 1%, tolerance: 1.5}
    rows:
      - {at: {handling_mortality: 0}, printed: [40, 80, 50, 17958, 15780, 32.2]}
      - {at: {handling_mortality: 0.2}, printed: [25, 80, 50, 14386, 11332, 28.5]}
      - {at: {handling_mortality: 0.5}, printed: [20, 40, 50, 11438, 9119, 28.7]}
  - source: Table 3, optimal, lambda 0.5
    best: {of: [objective], over: [harvest_rate, legal_cap, threshold]}
    columns: *optimal
    rows:
      - {at: {handling_mortality: 0}, printed: [20, 80, 10, 15005, 9194, 0.7]}
      - {at: {handling_mortality: 0.2}, printed: [15, 80, 10, 11870, 7055, 0.6]}
      - {at: {handling_mortality: 0.5}, printed: [15, 80, 25, 10213, 6419, 10.5]}
  - source: Table 3, current rates, lambda 0
    at: {harvest_rate: 0.2, legal_cap: 0.6}
    best: {of: [mean_yield], over: [threshold]}
    columns: [*threshold, *yield, *sd, *closed]
    rows:
      - {at: {handling_mortality: 0}, printed: [25, 15001, 9649, 8.6]}
      - {at: {handling_mortality: 0.2}, printed: [45, 13659, 9822, 21.8]}
      - {at: {handling_mortality: 0.5}, printed: [50, 11263, 8957, 30.4]}
  - source: Table 3, current rates, lambda 0.5
    at: {harvest_rate: 0.2, legal_cap: 0.6}
    best: {of: [objective], over: [threshold]}
    columns: [*threshold, *yield, *sd, *closed]
    rows:
      - {at: {handling_mortality: 0}, printed: [10, 14934, 9309, 0.7]}
      - {at: {handling_mortality: 0.2}, printed: [20, 13071, 8429, 7.1]}
      - {at: {handling_mortality: 0.5}, printed: [35, 10095, 7482, 23.2]}
