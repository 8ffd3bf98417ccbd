title: The 2002 snow crab rule under warming and die-offs
description: >-
  Managers keep the rule and the B_MSY of Zheng et al. (2002) while nature changes. Every value of the changes is
  illustrative, and none is fitted. The die-offs are scaled to that of 2018 and 2019, which Szuwalski et al. (2023)
  link to warm water and crowding. The stock starts from the survey of 2000, so the years are no forecast.
stock: snow-crab
rule: ramped-cap
years: 50
replicates: 1000
seed: 2018
units: million lb
yearly: [mortality_multiplier, warming]

drivers:
  warming: 0   # degrees C of bottom temperature over the usual
parameters:
  minimum_quota: 25 million lb
  old_shell_mortality: {draw: {lognormal: {sd: 0.2}}}   # poorly known; the median is the stock's own
  mean_recruits: {draw: {lognormal: {sd: 0.2}}}

scenarios:
  as assessed: {}
  warming:
    warming: &warmer {by_year: {1: 0, 50: 2}, added_noise: {sd: 0.7, autocorrelation: 0.5}}
    mortality_multiplier: {formula: exp(0.15 * warming)}
    recruitment_multiplier: {formula: exp(-0.2 * warming)}
  die-offs:
    mortality_multiplier: {shock: {chance: 0.05, times: 4, years: 2}}
  warm and crowded:
    warming: *warmer
    mortality_multiplier:
      formula: exp(0.15 * warming) + max(warming - 1, 0) * total(weight) / 1000000
    recruitment_multiplier: {formula: exp(-0.2 * warming)}

strategies:
  2002 rule: {}
  half its rates: {harvest_rate: 0.29, lowest_cap: 0.05, highest_cap: 0.1125}
  no fishing: {rule: no-fishing}

reference_points_for: {managers: assessed, limit: assessed}
decision: {maximise: mean_yield, in_force: {strategy: 2002 rule}}

tables:
  outcomes:
    caption: Prob1 is the share of years below half of the B_MSY of 2002.
    values: [mean_yield, closed, prob1, prob3, mean_spawning_biomass]
figures:
  outcomes:
    kind: dots
    caption: Yield, closures and risk, with 95% intervals.
    x: scenario
    values: [mean_yield, closed, prob1]
    series: [strategy]
    panels: [value]
  trajectories:
    kind: fan
    caption: Under the 2002 rule. Medians and 90% intervals over runs.
    values: [yearly_spawning_biomass, yearly_yield, yearly_mortality_multiplier]
    at: {strategy: 2002 rule}
    series: [scenario]
    panels: [value]
