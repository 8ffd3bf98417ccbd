kind: per-recruit
title: Yield per recruit by size limit
stock: bristol-bay-male-cohort
rule: threshold-rate-cap
parameters:
  size_limit: {from: 115, to: 145, step: 1}
  harvest_rate: [0.10, 0.15]
sizes: true
baseline: {size_limit: 137}
measures:
  legal_rate: {formula: effort, units: fraction, long_name: Legal male harvest rate}
  # The paper writes "> 163 mm", but its figures are matched with the 163 mm class included.
  large_males: {formula: surveyed(size >= 163) / mature_males, units: fraction, long_name: Mature males from 163 mm}
  small_in_catch: {formula: landed(size < 137) / yield_numbers, units: fraction, long_name: Catch under 137 mm}
  up_to_137: {formula: landed(size < 138) / yield_numbers, units: fraction, long_name: Catch up to and with 137 mm}

tables:
  two-limits:
    caption: The steady stock and catch under the two limits, at 20% handling mortality.
    values: [yield_per_recruit, yield_ratio, legal_rate, mean_size_in_catch, small_in_catch, large_males]
    at: {size_limit: [128, 137]}

figures:
  fig3a:
    kind: lines
    caption: Fig. 3a. Yield, and the rate on legal males that it takes, at 20% handling mortality.
    x: size_limit
    values: [yield_per_recruit, legal_rate]
    panels: [value]
    series: [harvest_rate]
    marks: {Proposed limit: {size_limit: 128}, Limit in force: {size_limit: 137}}
  fig4:
    kind: lines
    caption: Fig. 4. The steady stock and catch at a 15% rate on mature males.
    x: size
    values: [stock_by_size, catch_by_size]
    at: {size_limit: [128, 137], harvest_rate: 0.15}
    panels: [value]
    series: [size_limit]
    x_range: [85, 190]

published:
  - source: Results, Figs. 3 and 4
    columns:
      - {quantity: yield relative to the 137 mm limit, value: yield_ratio, tolerance: 0.01}
      - {quantity: large males (%), value: large_males, scale: 1%, tolerance: 0.3}
      - {quantity: mean size in the catch (mm), value: mean_size_in_catch, tolerance: 1%}
      - quantity: catch under 137 mm (%)
        value: small_in_catch
        scale: 1%
        tolerance: 2
        miss: A class edge would explain it. With the 137 mm class counted, `up_to_137` is 34%.
    rows:
      - {at: {size_limit: 128, harvest_rate: 0.10}, printed: [0.93, null, null, null]}
      - {at: {size_limit: 128, harvest_rate: 0.15}, printed: [0.95, 8.2, 144.5, 35]}
      - {at: {size_limit: 137, harvest_rate: 0.15}, printed: [null, 6.1, 149.7, null]}
