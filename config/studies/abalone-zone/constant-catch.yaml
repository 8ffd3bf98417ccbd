title: Constant quotas by unit, against aMSE
description: >-
  The case that aMSE's own population step was run for, with no noise. All the populations of a unit are fished at one
  harvest rate, of at most 80%.
stock: abalone-zone
rule: set_quotas.py:set_quotas
years: 40
replicates: 1
yearly: true
parameters:
  larval_dispersal: 0.01
  quota_scale: 1
  recruitment_sd: 0
  divers_follow: 0
