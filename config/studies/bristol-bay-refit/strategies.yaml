# Each file in fits/ is written by, for example:
#   crabmse fit-recruitment broods.csv --year brood_year --spawners spawning_biomass --recruits recruits \
#     --lag 7 --paired --autocorrelated --model ricker --spawner-units "thousand t" --recruit-units millions \
#     --write-recruitment fits/ricker.yaml
title: The current and robust strategies of 1997 on each curve
stock: bristol-bay-red-king
rule: threshold-rate-cap
years: 5200
burn_in: 200
replicates: 200
seed: 1997
until_collapse: true
strategies:
  current: {threshold: 6600, harvest_rate: 0.20, legal_cap: 0.6}
  robust: {threshold: 11000, harvest_rate: 0.15, legal_cap: 0.5}
parameters:
  recruitment: [stock, fits/ricker.yaml, fits/beverton-holt.yaml]
decision: {in_force: {strategy: current}}

tables:
  strategies:
    caption: The entry `stock` is the combined curve of 1997.
    values: [mean_yield, sd_yield, closed, mean_spawning_biomass, prob1, collapse_probability]

figures:
  strategies:
    kind: dots
    caption: Yield, closures and collapse under the curve of 1997 (`stock`) and the two refits.
    x: recruitment
    values: [mean_yield, closed, collapse_probability]
    panels: [value]
    series: [strategy]
