title: Alaska's strategy for western Aleutian golden king crab
rule: state-golden
parameters: {harvest_rate: 0.2}
description: >-
  Males are mature from 116 mm, and legal males are the run's. The mean is of 1985 to 2017, as in the assessment reports; the
  state's quota code starts it in 1987.
sizes: {male: [110, 170]}
measure:
  state_mature_males: total(male * (size >= 116))
estimates:
  mature_males: state_mature_males
means:
  average_mature_males: {of: state_mature_males, from: 1985, to: 2017}
around:
  the rule with rate x 0.5: {harvest_rate: 0.1, legal_cap: 0.125}
  the rule with rate x 0.75: {harvest_rate: 0.15, legal_cap: 0.1875}
  the rule with rate x 1.25: {harvest_rate: 0.25, legal_cap: 0.3125}
  the rule closed below 50%: {closed_below: 0.5}
