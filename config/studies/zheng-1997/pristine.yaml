title: Pristine biomass
description: Mean effective spawning biomass without fishing, over 50,000 years or until a collapse.
stock: bristol-bay-red-king
rule: no-fishing
years: 50200
burn_in: 200
replicates: 100
seed: 1997
until_collapse: true
units: thousand t
decision: {maximise: mean_spawning_biomass}
parameters:
  mortality_scenario: [A, B, C, D, E, F, G, H, I, J]
  recruitment_curve: [combined, general, autocorrelated]

tables:
  table2:
    caption: >-
      Table 2. Pristine effective spawning biomass in the ten scenarios of natural mortality. The printed values
      are those of the general curve.
    values: [mean_spawning_biomass, collapse_probability]
    at: {recruitment_curve: general}
  pristine-by-curve:
    caption: Pristine effective spawning biomass under each curve, in the base scenario F.
    values: [mean_spawning_biomass, collapse_probability]
    at: {mortality_scenario: F}

figures:
  pristine:
    kind: dots
    caption: Pristine biomass, and the chance that an unfished stock collapses within 50,200 years.
    x: mortality_scenario
    values: [mean_spawning_biomass, collapse_probability]
    panels: [value]
    series: [recruitment_curve]

published:
  - source: Results
    at: {mortality_scenario: F}
    columns: [{quantity: pristine biomass (t), value: mean_spawning_biomass, tolerance: 5%}]
    rows:
      - {at: {recruitment_curve: general}, printed: [45885.7]}
      - {at: {recruitment_curve: combined}, printed: [43949.3]}
      - {at: {recruitment_curve: autocorrelated}, printed: [36720.8]}
  - source: Table 2
    at: {recruitment_curve: general}
    columns: [{quantity: pristine biomass (t), value: mean_spawning_biomass, tolerance: 5%}]
    rows:
      - {at: {mortality_scenario: A}, printed: [62480]}
      - {at: {mortality_scenario: B}, printed: [49546]}
      - {at: {mortality_scenario: C}, printed: [39958]}
      - {at: {mortality_scenario: D}, printed: [50312]}
      - {at: {mortality_scenario: E}, printed: [48219]}
      - {at: {mortality_scenario: F}, printed: [45886]}
      - {at: {mortality_scenario: G}, printed: [43674]}
      - {at: {mortality_scenario: H}, printed: [41662]}
      - {at: {mortality_scenario: I}, printed: [39460]}
      - {at: {mortality_scenario: J}, printed: [37160]}
