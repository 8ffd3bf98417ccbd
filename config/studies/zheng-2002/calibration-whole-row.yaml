kind: calibration
title: A calibration to the whole strategy 2 row
description: >-
  The same three parameters, fitted also to the years below Bmsy and below the minimum stock size threshold.
  Only the study of the known misses uses this fit.
stock: snow-crab
rule: ramped-cap
years: 50
replicates: 2000
seed: 2002
parameters: {minimum_quota: 25 million lb}
fit: {mean_recruits: 2542000, flat_from: 921.6 million lb, high_ratio: 5.86}
events:
  below_b_msy: spawning_biomass < b_msy
targets:
  mean_yield: {value: 113.12 million lb, tolerance: 4.52 million lb}
  sd_yield: {value: 91.82 million lb, tolerance: 4.59 million lb}
  mean_february_biomass: {value: 625.1 million lb, tolerance: 25.0 million lb}
  mean_spawning_biomass: {value: 960.2 million lb, tolerance: 38.4 million lb}
  closed: {value: 6.8%, tolerance: 2.5%}
  below_b_msy: {value: 57.6%, tolerance: 2.5%}
  prob1: {value: 20.6%, tolerance: 2.5%}

tables:
  fitted: {caption: "The fit. mean_recruits is in thousands and flat_from in t.", values: [start, fitted]}
  targets: {caption: The strategy 2 row and what the fit makes of it., values: [target, achieved, miss]}
