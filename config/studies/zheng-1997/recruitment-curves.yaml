kind: recruitment-curves
title: The three stock-recruit curves
stock: bristol-bay-red-king
units: thousand t
parameters:
  recruitment_curve: [combined, general, autocorrelated]
spawners: {from: 0, to: 100000, step: 500}

figures:
  fig1:
    kind: lines
    caption: >-
      Fig. 1. Recruits of both sexes against effective spawning biomass seven years earlier. The paper does not
      print the estimates that it fitted the curves to.
    x: spawners
    values: [recruits]
    series: [recruitment_curve]
