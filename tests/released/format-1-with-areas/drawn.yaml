format: 1
stock: stock.yaml
rule: rules.py:share
years: 8
replicates: 4
arithmetic: single
parameters: {harvest_rate: {steps: {2025: 0.05, 2027: 0.1}}}
drawn_scenarios: {count: 3, between: {natural_mortality: [0.2, 0.3]}, among: {handling_mortality: [0.2, 0.5]}}
published:
  - source: Made up
    given: {formula: mean_yield > 0}
    columns: [{quantity: yield, value: mean_yield, compare: range}]
    rows: [{printed: [130]}]
