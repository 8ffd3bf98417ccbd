title: With bycatch catchability calibrated
description: >-
  The paper prints a catchability of 0.5 for females and sublegal males, and the run with that value is the result. Here
  it is calibrated to one printed break-even year, that of 30% handling mortality without interest: the value is the
  middle of those that give 14 years. The other five years are then predictions.
stock: bristol-bay-1996
rule: stepped-rate
years: 51
replicates: 2000
seed: 2000
parameters:
  start: as seen in 1996
  size_limit: [128, 137]
  handling_mortality: [0.2, 0.3, 0.5]
  bycatch_catchability: {from: 0.5, to: 0.9, step: 0.025}
economics: {price: 19.89, recovery: 0.64, interest_rates: [0, 0.07], baseline: {size_limit: 137}, first_year_is: 0}

figures:
  calibration:
    kind: lines
    caption: Years to break even at each catchability. Triangles at the top mean never within 50 years.
    x: bycatch_catchability
    values: [break_even_year]
    at: {size_limit: 128, price: 19.89}
    panels: [interest_rate]
    series: [handling_mortality]
    y_range: [0, 50]
    marks: {Printed: {bycatch_catchability: 0.5}, Calibrated: {bycatch_catchability: 0.775}}

published:
  - source: Fig. 9, with catchability calibrated
    at: {size_limit: 128, price: 19.89, bycatch_catchability: 0.775}
    columns:
      - quantity: years to break even
        value: break_even_year
        tolerance: 2
        note: Bycatch catchability is calibrated, to the year for 30% handling mortality without interest.
        miss: No one catchability gives all the years with interest. The cause is not established.
    rows:
      - {at: {handling_mortality: 0.2, interest_rate: 0}, printed: [22]}
      - {at: {handling_mortality: 0.3, interest_rate: 0}, printed: [14], calibrated: [years to break even]}
      - {at: {handling_mortality: 0.5, interest_rate: 0}, printed: [10]}
      - {at: {handling_mortality: 0.2, interest_rate: 0.07}, printed: [40]}
      - {at: {handling_mortality: 0.3, interest_rate: 0.07}, printed: [19]}
      - {at: {handling_mortality: 0.5, interest_rate: 0.07}, printed: [13]}
