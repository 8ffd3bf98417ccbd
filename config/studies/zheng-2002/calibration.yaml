kind: calibration
title: Calibration
description: >-
  Three recruitment parameters are fitted to the yield, SD, biomasses and closures of the strategy 2 row. The
  stock files carry the result. The search starts from the borrowed values and a limb that ends at Bmsy.
stock: snow-crab
rule: ramped-cap
years: 50
replicates: 2000
seed: 2002
parameters: {minimum_quota: 25 million lb}
fit: {mean_recruits: 2542000, flat_from: 921.6 million lb, high_ratio: 5.86}
targets:
  mean_yield: {value: 113.12 million lb, tolerance: 4.52 million lb}
  sd_yield: {value: 91.82 million lb, tolerance: 4.59 million lb}
  mean_february_biomass: {value: 625.1 million lb, tolerance: 25.0 million lb}
  mean_spawning_biomass: {value: 960.2 million lb, tolerance: 38.4 million lb}
  closed: {value: 6.8%, tolerance: 2.5%}

tables:
  fitted: {caption: "The fit. mean_recruits is in thousands and flat_from in t.", values: [start, fitted]}
  targets: {caption: The strategy 2 row and what the fit makes of it., values: [target, achieved, miss]}
