kind: rebuilding
stock: stock.yaml
rule: state-st-matthew
years: 8
replicates: 4
by: 2025
parameters:
  harvest_rate: [0.05, 0.1]
  handling_mortality: [0.2, 0.5]
  natural_mortality: {draw: {lognormal: {cv: 0.1}}}
  recruitment_multiplier: {shock: {chance: 0.2, times: 0.5}}
  quota_every: 2
decision: {in_force: {harvest_rate: 0.1}}
