title: What if managers assume the wrong molt model?
description: >-
  The two models differ for managers in the survey's catchability. Those who believe in a terminal molt divide the
  survey by 0.6; those who do not take it as it is. Each rule is run under each belief and each truth. Bmsy and the
  minimum quota stay as regulations state them.
stock: [snow-crab, snow-crab-terminal-molt]
years: 50
replicates: 2000
seed: 2002
units: million lb
yearly: true
parameters:
  minimum_quota: 25 million lb
  assumed_catchability: [1, 0.6]
strategies:
  recommended: {rule: ramped-cap}
  interim rule of 2000: {rule: interim-steps}
  58% of all large males: {rule: exploitable-rate, harvest_rate: 0.58, old_shell_selectivity: 1}
events:
  overfishing:
    formula: yield > 0.3 * mature_male_biomass
    long_name: Years with catch over 30% of mature male biomass
  quota_missed: {formula: yield < 0.99 * quota, long_name: Years when the quota cannot be caught}
decision: {maximise: mean_yield, at_most: {overfishing: 10%}}

tables:
  wrong-model:
    caption: >-
      The belief is right where snow-crab meets a catchability of 1, and snow-crab-terminal-molt one of 0.6.
    values: [mean_yield, sd_yield, closed, prob1, overfishing, quota_missed]

figures:
  wrong-model:
    kind: dots
    caption: Yield and risk under each truth (rows) and each belief (colours).
    x: strategy
    values: [mean_yield, prob1, overfishing]
    panels: [stock, value]
    series: [assumed_catchability]
