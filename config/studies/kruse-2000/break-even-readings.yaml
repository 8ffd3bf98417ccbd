title: Other readings of the break-even analysis
description: >-
  The printed break-even years are 22, 14 and 10 at 20, 30 and 50% handling mortality without interest, and 40, 19
  and 13 at 7%. Each scenario changes one thing in the run as printed.
stock: bristol-bay-1996
rule: stepped-rate
years: 51
replicates: 2000
seed: 2000
parameters:
  start: as seen in 1996
  size_limit: [128, 137]
  handling_mortality: [0.2, 0.3, 0.5]
scenarios:
  as printed: {}
  the stock as seen in 2022: {start: as seen in 2022}
  catchability 1: {bycatch_catchability: 1}
  general curve: {recruitment_curve: general}
  autocorrelated curve: {recruitment_curve: autocorrelated}
  noise as printed: {recruitment_noise: as-printed}
  no measurement error: {measurement_error: 0}
  no trawl kill: {trawl_kill: 0}
  low natural mortality: {male_mortality: 0.23, female_mortality: 0.32}
economics: {price: 19.89, recovery: 0.64, interest_rates: [0, 0.07], baseline: {size_limit: 137}, first_year_is: 0}

tables:
  readings:
    caption: Years for the lower limit to break even under each reading.
    values: [break_even_year, break_even_probability]
    at: {size_limit: 128, price: 19.89}

figures:
  readings:
    kind: dots
    caption: Years to break even under each reading. Triangles at the top mean never within 50 years.
    x: scenario
    values: [break_even_year]
    at: {size_limit: 128, price: 19.89}
    panels: [interest_rate]
    series: [handling_mortality]
    y_range: [0, 50]
