title: Constant harvest rates
description: Strategy 1, at 16 rates on exploitable legal males.
stock: [snow-crab, snow-crab-terminal-molt]
rule: exploitable-rate
years: 50
replicates: 2000
seed: 2002
units: million lb
parameters:
  harvest_rate: {from: 0.05, to: 0.80, step: 0.05}
  minimum_quota: 25 million lb
decision: {maximise: objective, precision: 10%}

figures:
  fig8:
    kind: lines
    caption: Fig. 8. Yield, its SD and true mature biomass at the summer survey, against a constant harvest rate.
    x: harvest_rate
    values: [mean_yield, sd_yield, mean_spawning_biomass]
    panels: [value]
    series: [stock]
