kind: per-recruit
title: The biomass of a cohort
stock: bristol-bay-male-cohort
rule: threshold-rate-cap
parameters:
  growth_period: [slow growth, medium growth, fast growth]
  harvest_rate: [0, 0.10, 0.15]
  handling_mortality: [0, 0.2, 0.5]

figures:
  fig2a:
    kind: lines
    caption: Fig. 2a. Three periods of growth, unfished and at a 15% rate on mature males (handling mortality 20%).
    x: age
    values: [cohort_biomass]
    at: {harvest_rate: [0, 0.15], handling_mortality: 0.2}
    series: [growth_period, harvest_rate]
  fig2bc:
    kind: lines
    caption: Fig. 2b and 2c. Medium growth at each harvest rate and handling mortality.
    x: age
    values: [cohort_biomass]
    at: {growth_period: medium growth, harvest_rate: [0.10, 0.15]}
    panels: [harvest_rate]
    series: [handling_mortality]

published:
  - source: Results, Fig. 2
    at: {handling_mortality: 0.2}
    columns:
      - {quantity: peak cohort biomass (kg), value: peak_cohort_biomass, tolerance: 0.5%}
      - {quantity: age at the peak, value: peak_age}
    rows:
      - {at: {growth_period: slow growth, harvest_rate: 0}, printed: [954, 1]}
      - {at: {growth_period: medium growth, harvest_rate: 0}, printed: [1024, 2]}
      - {at: {growth_period: fast growth, harvest_rate: 0}, printed: [1063, 2]}
      - {at: {growth_period: slow growth, harvest_rate: 0.15}, printed: [null, 1]}
      - {at: {growth_period: medium growth, harvest_rate: 0.15}, printed: [null, 1]}
      - {at: {growth_period: fast growth, harvest_rate: 0.15}, printed: [null, 2]}
