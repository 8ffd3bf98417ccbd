title: Today's three-step rule
description: >-
  The rule of 1996 beside the one in 5 AAC 34.816 as the 2026 draft stock assessment describes it, which adds a
  12.5% step. Both start from the stock of 1996.
stock: bristol-bay-1996
rule: stepped-rate
years: 50
replicates: 2000
seed: 2000
yearly: true
parameters:
  start: as seen in 1996
  size_limit: 135
  handling_mortality: [0.1, 0.2, 0.3]
strategies:
  two steps: {}
  three steps:
    threshold: 14.5 million lb
    second_step: 34.75 million lb
    second_rate: 0.125
    third_step: 55 million lb
    third_rate: 0.15
