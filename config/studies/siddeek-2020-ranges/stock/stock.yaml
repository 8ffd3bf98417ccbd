format: 1
extends: golden-king-crab
title: Eastern Aleutian golden king crab, with its growth as curves
sources:
  borrowed: >-
    As the parent stock, with the five parameters behind its growth matrix (GMACS model 21.1e of May 2022, repository
    GMACS-project/GMACS_Assessment_code).
parameters:
  molting_midpoint: 141.43   # mm
  own_weight: 1              # on top of the calibrated multiplier
units: {molting_midpoint: mm}
columns:
  weight: own_weight * weight_multiplier * weight_2022
growth:
  matrix: null
  molt_probability: 1 / (1 + exp((size - molting_midpoint) / (0.0871407 * molting_midpoint)))
  increment: normal
  mean: 25.07134 - 0.08882682 * size
  variance: 3.673125 ** 2
