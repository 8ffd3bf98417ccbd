format: 1
stock: stock.yaml
rule: rules.py:share
years: 12
burn_in: 2
replicates: 4
yearly: true
parameters:
  recruitment: fit.yaml
  harvest_rate: {from: 10%, to: 30%, step: 10%}
  handling_mortality: [0.2, 0.4]
