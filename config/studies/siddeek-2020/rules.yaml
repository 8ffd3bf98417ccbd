kind: rule-shape
title: The federal and state rules
stock: golden-king-crab
rule: federal-and-state
scale: {from: 0.005, to: 1.3, step: 0.005}
parameters: {assessment: paper, harvest_rate: 0.15, legal_cap: 1, abc_share: 1}
shown:
  biomass: {formula: estimated_spawning_biomass, units: t, long_name: Mature male biomass}
  federal_f: {formula: f_ofl, units: per year, long_name: F at the overfishing level}
  abundance: {formula: estimated_mature_males, units: thousands, long_name: Mature male abundance}
  state_rate:
    formula: killed(1) / estimated_mature_males
    units: fraction
    long_name: Rate on mature males

figures:
  fig1a:
    kind: lines
    caption: Fig. 1A. The federal rule.
    x: biomass
    values: [federal_f]
    marks: {MMB35: {biomass: 6601.61}}
  fig1b:
    kind: lines
    caption: Fig. 1B. The state rule HR15, as crab killed by fishing over mature males.
    x: abundance
    values: [state_rate]
    marks: {Mean abundance: {abundance: 5450}}
