kind: rule-shape
title: The caps on mature male biomass
stock: snow-crab
units: million lb
scale: {from: 0.005, to: 2.6, step: 0.005}
parameters: {harvest_rate: 1, old_shell_selectivity: 1, size_limit: 25}   # so that only the cap can bind
strategies:
  recommended: {rule: ramped-cap}
  interim rule of 2000: {rule: interim-steps}
shown:
  biomass: {formula: spawning_biomass, units: t, long_name: Total mature biomass}
  cap: {formula: quota / mature_male_biomass, units: fraction, long_name: Cap on mature male biomass}

figures:
  fig7:
    kind: lines
    caption: >-
      Fig. 7. The recommended cap beside the interim rule's rate. The report describes the latter only in outline,
      so its steps are an assumption.
    x: biomass
    values: [cap]
    series: [strategy]
    marks: {MSST: {biomass: 460.8 million lb}, Bmsy: {biomass: 921.6 million lb}}
