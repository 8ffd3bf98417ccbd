title: Thresholds, harvest rates and legal caps at 1% steps
stock: bristol-bay-red-king
rule: threshold-rate-cap
years: 5200
burn_in: 200
replicates: 2000
seed: 1997
until_collapse: true
arithmetic: single
units: thousand t
parameters:
  threshold: {from: 0, to: 0.5, step: 0.01, of: pristine}
  harvest_rate: {from: 0.10, to: 0.40, step: 0.01}
  legal_cap: {from: 0.4, to: 0.8, step: 0.01}
  handling_mortality: [0, 0.2, 0.5]
decision: {maximise: objective}
