format: 1
stock: stock.yaml
rule: rules.py:share
years: 8
replicates: 4
arithmetic: double
yearly: true
fixed_quotas: {2025: 200}
parameters:
  harvest_rate: [0.1, 0.2]
  handling_mortality: [0.2, 0.5]
  quota_multiplier: 0.9
cautions: [{kind: assumption, text: The stock is made up.}]
economics: {price: 10, interest_rates: [0.03], baseline: {harvest_rate: 0.1}, first_year_is: 0}
decision: {at_most: {worst_area_prob1: 50%}, placeholder_limits: true}
