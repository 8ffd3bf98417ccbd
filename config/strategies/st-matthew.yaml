title: Alaska's strategy for St Matthew blue king crab
rule: state-st-matthew
description: Males are mature from 105 mm, and legal males are the run's.
sizes: {male: [100, 125]}
recruit_age: 7   # as in the rebuilding analysis of 2019
measure:
  state_mature_males: total(male * above(105))
estimates:
  mature_males: state_mature_males
means:
  average_mature_males: {of: state_mature_males, from: 1978, to: 2012}
around:
  the rule with rate x 0.5: {harvest_rate: 0.05, legal_cap: 0.125}
  the rule with rate x 1.5: {harvest_rate: 0.15, legal_cap: 0.375}
  the rule closed below 25%: {closed_below: 0.25}
  the rule closed below 75%: {closed_below: 0.75}
