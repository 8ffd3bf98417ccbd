title: Thresholds, harvest rates and legal caps at 1% steps
stock: bristol-bay-red-king
rule: threshold-rate-cap
years: 5200
burn_in: 200
replicates: 2000
seed: 1997
until_collapse: true
arithmetic: single
units: thousand t
parameters:
  threshold: {from: 0, to: 0.5, step: 0.01, of: pristine}
  harvest_rate: {from: 0.10, to: 0.40, step: 0.01}
  legal_cap: {from: 0.4, to: 0.8, step: 0.01}
  handling_mortality: [0, 0.2, 0.5]
decision: {maximise: objective}

figures:
  surfaces:
    kind: contour
    caption: Mean yield and the equal trade-off objective at a 60% cap, as in the paper's Fig. 3.
    x: threshold
    y: harvest_rate
    values: [mean_yield, objective]
    at: {legal_cap: 0.6}
    panels: [value, handling_mortality]
    relative: true
    marks:
      Current strategy: {threshold: 6600 t, harvest_rate: 0.2}
      Robust strategy (50% cap): {threshold: 11000 t, harvest_rate: 0.15}
