kind: rebuilding
title: Four projections
description: >-
  Projection 1 resamples the recruits of 1978-2018, and 2 has a Ricker curve. Projections 4 and 5 resample those of
  1996-2018, and 5 also takes B_MSY from those years.
stock: st-matthew-blue-king
strategies:
  no directed fishing: {rule: no-fishing}
  the state's rule: {rule: as_projected.py:as_projected}
falling_back: is-not-rebuilt   # the report reads each year's share of runs at or above B_MSY
recruit_age: 7
years: 50
replicates: 2000   # as in the report
seed: 2019
decision:
  in_force: {strategy: the state's rule}
parameters:
  projection: [1, 2, 4, 5]

published:
  - source: Appendix C, years to rebuild
    at: {meaning: at the target in that year}
    columns:
      - {quantity: years to rebuild, value: years_to_rebuild, tolerance: 1 or 10%}
    rows:
      - {at: {projection: 1, strategy: no directed fishing}, printed: [6.05]}
      - {at: {projection: 1, strategy: the state's rule}, printed: [9.0]}
      - {at: {projection: 2, strategy: no directed fishing}, printed: [14.5]}
      - {at: {projection: 2, strategy: the state's rule}, printed: [25.5]}
      - {at: {projection: 4, strategy: no directed fishing}, printed: [never], note: Printed as over 100.}
      - {at: {projection: 5, strategy: no directed fishing}, printed: [9.0]}
      - {at: {projection: 5, strategy: the state's rule}, printed: [9.0], note: Printed as just over 9.}
  - source: GMACS's projections, share at B_MSY
    at: {meaning: at the target in that year}
    columns:
      - {quantity: share in year 5, value: chance_rebuilt, at: {year: 2023}, tolerance: 0.05}
      - {quantity: share in year 10, value: chance_rebuilt, at: {year: 2028}, tolerance: 0.05}
      - {quantity: share in year 20, value: chance_rebuilt, at: {year: 2038}, tolerance: 0.05}
      - {quantity: share in year 50, value: chance_rebuilt, at: {year: 2068}, tolerance: 0.05}
    rows:
      - {at: {projection: 1, strategy: no directed fishing}, printed: [0.3375, 0.8385, 0.973, 0.9815]}
      - {at: {projection: 1, strategy: the state's rule}, printed: [0.227, 0.5375, 0.6145, 0.633]}
      - {at: {projection: 2, strategy: no directed fishing}, printed: [0.0065, 0.1265, 0.9225, 1]}
      - {at: {projection: 2, strategy: the state's rule}, printed: [0.002, 0.009, 0.309, 0.796]}
      - {at: {projection: 4, strategy: no directed fishing}, printed: [0, 0.0075, 0.0345, 0.0425]}
      - {at: {projection: 4, strategy: the state's rule}, printed: [0, 0, 0.001, 0]}
      - {at: {projection: 5, strategy: no directed fishing}, printed: [0.1405, 0.588, 0.81, 0.8445]}
      - {at: {projection: 5, strategy: the state's rule}, printed: [0.1335, 0.5665, 0.7365, 0.7275]}
