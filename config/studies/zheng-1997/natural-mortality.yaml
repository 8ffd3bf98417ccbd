title: Sensitivity to natural mortality
description: >-
  The ten scenarios of Table 2, under the combined curve and a 50% cap.
stock: bristol-bay-red-king
rule: threshold-rate-cap
years: 5200
burn_in: 200
replicates: 100
seed: 1997
reference_points_for: {managers: nature, limit: nature}   # as in the paper
until_collapse: true
units: thousand t
parameters:
  threshold: {from: 0, to: 0.5, step: 0.05, of: pristine}
  harvest_rate: {from: 0.10, to: 0.40, step: 0.05}
  legal_cap: 0.5
  handling_mortality: [0.2, 0.5]
  mortality_scenario: [A, B, C, D, E, F, G, H, I, J]
decision: {maximise: objective}

figures:
  fig6:
    kind: contour
    caption: Fig. 6. The equal trade-off objective in each scenario of natural mortality.
    x: threshold
    y: harvest_rate
    values: [objective]
    panels: [handling_mortality, mortality_scenario]
    columns: 5
    relative: true
    marks:
      Current strategy (60% cap): {threshold: 6600 t, harvest_rate: 0.2}
      Robust strategy: {threshold: 11000 t, harvest_rate: 0.15}
