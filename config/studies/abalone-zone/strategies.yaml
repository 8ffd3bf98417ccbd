title: Quotas by unit, a size limit and closures in the abalone zone
description: >-
  Every strategy takes the same share of the legal biomass, from the unfished start, and all but the first have quotas
  by unit. A population's limit is 30% of its unfished mature biomass.
stock: abalone-zone
rule: share_of_legal.py:share_of_legal
years: 50
burn_in: 20
replicates: 256
yearly: true
parameters:
  harvest_rate: [0.15, 0.3]
strategies:
  one quota: {by_unit: 0}
  quotas by unit: {}
  a 155 mm limit: {size_limit: 155}
  reserves: {reserves: 1}
  reserves that the quota leaves out: {reserves: 1, reserves_counted: 0}
  openings in turn: {rest_years: 1}
decision:
  highlight: {the base case: {strategy: quotas by unit, harvest_rate: 0.15}}
  placeholder_limits: true
  at_most: {worst_area_prob1: 10%}
