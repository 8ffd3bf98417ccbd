kind: rebuilding
title: With the bycatch of 2007
description: >-
  The report has bycatch at ten times the recent mean, which is taken as an F of 0.02. Beside it, that F is calibrated to one
  printed time, that of projection 5 with no directed fishing.
stock: st-matthew-blue-king
strategies:
  no directed fishing: {rule: no-fishing}
  the state's rule: {rule: as_projected.py:as_projected}
falling_back: is-not-rebuilt   # the report reads each year's share of runs at or above B_MSY
recruit_age: 7
years: 50
replicates: 2000
seed: 2019
decision:
  in_force: {strategy: the state's rule}
parameters:
  projection: [1, 5]
  bycatch_f: [0.012, 0.02]

published:
  - source: Appendix C, years to rebuild with the bycatch of 2007
    at: {meaning: at the target in that year, bycatch_f: 0.02}
    columns:
      - {quantity: years to rebuild, value: years_to_rebuild, tolerance: 1 or 10%, miss: The F is inferred. With 0.012 all four times are matched but that the report used it is not established.}
    rows:
      - {at: {projection: 1, strategy: no directed fishing}, printed: [6.5]}
      - {at: {projection: 1, strategy: the state's rule}, printed: [11.0]}
      - {at: {projection: 5, strategy: no directed fishing}, printed: [11.25]}
      - {at: {projection: 5, strategy: the state's rule}, printed: [13.0]}
  - source: Appendix C, years to rebuild with the bycatch of 2007, with its F calibrated
    at: {meaning: at the target in that year, bycatch_f: 0.012}
    columns:
      - {quantity: years to rebuild, value: years_to_rebuild, tolerance: 1 or 10%, note: The bycatch F is calibrated.}
    rows:
      - {at: {projection: 1, strategy: no directed fishing}, printed: [6.5]}
      - {at: {projection: 1, strategy: the state's rule}, printed: [11.0]}
      - {at: {projection: 5, strategy: no directed fishing}, printed: [11.25], calibrated: [years to rebuild]}
      - {at: {projection: 5, strategy: the state's rule}, printed: [13.0]}
