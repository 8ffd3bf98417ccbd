title: Sensitivity to the recruitment curve
description: >-
  The general and autocorrelated curves, which bracket the combined one, at a 50% cap.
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
  recruitment_curve: [general, autocorrelated]
  handling_mortality: [0, 0.2, 0.5]
decision: {maximise: objective}

figures:
  fig5:
    kind: contour
    caption: Fig. 5. The equal trade-off objective under each curve.
    x: threshold
    y: harvest_rate
    values: [objective]
    panels: [recruitment_curve, handling_mortality]
    relative: true
    marks:
      Current strategy (60% cap): {threshold: 6600 t, harvest_rate: 0.2}
      Robust strategy: {threshold: 11000 t, harvest_rate: 0.15}
