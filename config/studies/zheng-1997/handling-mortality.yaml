title: Sensitivity to handling mortality
description: >-
  The rates and caps of the two strategies, from no handling mortality to the death of every discard.
stock: bristol-bay-red-king
rule: threshold-rate-cap
years: 5200
burn_in: 200
replicates: 100
seed: 1997
until_collapse: true
units: thousand t
strategies:
  robust rates: {harvest_rate: 0.15, legal_cap: 0.5}
  current rates: {harvest_rate: 0.20, legal_cap: 0.6}
parameters:
  threshold: {from: 0, to: 0.5, step: 0.05, of: pristine}
  handling_mortality: {from: 0, to: 1, step: 0.1}
decision: {maximise: objective}

figures:
  fig7:
    kind: contour
    caption: >-
      Fig. 7. The equal trade-off objective at the robust rates (15%, cap 50%) and the current ones (20%, cap 60%).
    x: threshold
    y: handling_mortality
    values: [objective]
    panels: [strategy]
    relative: true
    marks:
      Current threshold: {threshold: 6600 t, strategy: current rates}
      Robust threshold: {threshold: 11000 t, strategy: robust rates}
