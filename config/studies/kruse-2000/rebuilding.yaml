title: Fifty years of rebuilding under each limit
description: The stepped rule of 1996, from the stock of that year as it was seen then.
stock: bristol-bay-1996
rule: stepped-rate
first_year: 1996
years: 51   # the paper's years 0 to 50
replicates: 2000
seed: 2000
yearly: [closed]
decision: {in_force: {size_limit: 137}}
parameters:
  start: as seen in 1996
  size_limit: [128, 137]
  handling_mortality: [0, 0.1, 0.2, 0.3, 0.5]
events:
  rebuilt: {formula: spawning_biomass >= 25000, long_name: Years at or above the rebuilding target}
economics:
  price: 19.89
  recovery: 0.64
  interest_rates: [0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07]
  baseline: {size_limit: 137}
  first_year_is: 0
  other_prices: [17.68, 15.47]

tables:
  break-even:
    caption: The lower limit against the one in force, at an unchanged price.
    values: [net_present_value, break_even_year, break_even_earliest, break_even_latest, break_even_probability]
    at: {size_limit: 128, price: 19.89, interest_rate: [0, 0.03, 0.07]}
  lower-price:
    caption: The same if smaller crab fetch less, at 7% interest.
    values: [net_present_value, break_even_year, break_even_probability]
    at: {size_limit: 128, interest_rate: 0.07, handling_mortality: [0.2, 0.3, 0.5]}

figures:
  fig5:
    kind: lines
    caption: Fig. 5. Mean catch and the probability of closure at 20% handling mortality, with 95% intervals.
    x: year
    values: [yearly_yield, yearly_closed]
    at: {handling_mortality: 0.2}
    panels: [value]
    series: [size_limit]
  fig6:
    kind: histogram
    caption: Fig. 6. Effective spawning biomass after 30 and 50 years, at 20% handling mortality.
    values: [yearly_spawning_biomass]
    at: {handling_mortality: 0.2, year: [2026, 2046]}
    panels: [year]
    series: [size_limit]
    marks: {Rebuilding target: {yearly_spawning_biomass: 25000}}
  fig7:
    kind: lines
    caption: Fig. 7. The probability of closure at the other handling mortalities.
    x: year
    values: [yearly_closed]
    at: &others {handling_mortality: [0, 0.1, 0.3, 0.5]}
    panels: [handling_mortality]
    columns: 2
    series: [size_limit]
  fig8:
    kind: lines
    caption: Fig. 8. Mean catch at the other handling mortalities.
    x: year
    values: [yearly_yield]
    at: *others
    panels: [handling_mortality]
    columns: 2
    series: [size_limit]
  fig9:
    kind: lines
    caption: Fig. 9. Years for the lower limit to break even. Triangles at the top mean never within 50 years.
    x: interest_rate
    values: [break_even_year]
    at: {size_limit: 128, price: 19.89, handling_mortality: [0.2, 0.3, 0.5]}
    series: [handling_mortality]
    y_range: [0, 50]

published:
  - source: Economic analysis, Fig. 9
    at: {size_limit: 128, price: 19.89}
    columns:
      - quantity: years to break even
        value: break_even_year
        tolerance: 2
        miss: &cause >-
          With the printed bycatch catchability the lower limit saves too few crab. A higher one brings four of the
          six within two years (see the study `calibrated`), and no other reading does. That the paper used one is not established.
    rows:
      - {at: {handling_mortality: 0, interest_rate: 0}, printed: [never]}
      - {at: {handling_mortality: 0.1, interest_rate: 0}, printed: [never]}
      - {at: {handling_mortality: 0.2, interest_rate: 0}, printed: [22]}
      - {at: {handling_mortality: 0.3, interest_rate: 0}, printed: [14]}
      - {at: {handling_mortality: 0.5, interest_rate: 0}, printed: [10]}
      - {at: {handling_mortality: 0, interest_rate: 0.07}, printed: [never]}
      - {at: {handling_mortality: 0.1, interest_rate: 0.07}, printed: [never]}
      - {at: {handling_mortality: 0.2, interest_rate: 0.07}, printed: [40]}
      - {at: {handling_mortality: 0.3, interest_rate: 0.07}, printed: [19]}
      - {at: {handling_mortality: 0.5, interest_rate: 0.07}, printed: [13]}
  - source: Simulation of stock rebuilding
    at: {size_limit: 128, price: 19.89, handling_mortality: 0.2, interest_rate: 0}
    columns: [{quantity: years for cumulative catch to overtake, value: break_even_year, tolerance: 2, miss: *cause}]
    rows: [{printed: [23]}]
  - source: Economic analysis
    at: {size_limit: 128, handling_mortality: 0.2, interest_rate: 0, year: 1996}
    columns:
      - quantity: first year's gain (million US$)
        value: cumulative_net_value
        tolerance: 10%
        miss: >-
          It follows the stock of 1996. The first loss is 2.8 million as that was seen in 2022, and 2.0 in a fit to the
          data of the time. The paper's own numbers are not printed, so the cause of the rest is not established.
    rows:
      - {at: {price: 19.89}, printed: [-1.7]}
      - {at: {price: 17.68}, printed: [-4.0]}
      - {at: {price: 15.47}, printed: [-6.4]}
