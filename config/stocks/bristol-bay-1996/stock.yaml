format: 1
extends: bristol-bay-red-king
title: Bristol Bay red king crab, rebuilding from 1996
description: >-
  The rebuilding model of Kruse et al. (2000), whose details are in a paper that was not available. It is taken
  here as the model of Zheng et al. (1997) with constant natural mortality, a trawl kill and the 1996 numbers.
sources:
  printed: >-
    Natural mortality, the trawl kill, bycatch catchability and the size limits (Kruse et al. 2000). Growth,
    weights, mating, recruitment and measurement error (Zheng et al. 1997).
  borrowed: >-
    The 1996 numbers at length and the 1990-1995 spawning biomasses, from the 2022 run of the Alaska Department
    of Fish and Game's length-based analysis, and the mean 1976-1996 trawl bycatch sizes from the 2022
    assessment (both in the repository commfish/BSAI_crab_assessments).
  calibrated: >-
    With `start: as seen in 1996`, those numbers and biomasses are this package's fit of the length-based analysis to the
    department's tables up to that year (`crabmse assess bristol-bay-lba --last-year 1996`).

parameters:
  size_limit: 137
  male_mortality: 0.3
  female_mortality: 0.47
  male_high_mortality: null
  female_high_mortality: null
  trawl_kill: 200   # thousands; those too small for the model's classes are left out
options:
  mortality_scenario: null
  start:
    as seen in 2022: {seen_then: 0}
    as seen in 1996: {seen_then: 1}
tables: [../bristol-bay-red-king/by_size.csv, seen_in_1996.csv]
natural_mortality: {high_rate: null, cycle: null}

fleets:
  trawl: {catch: trawl_kill, composition: trawl_share}

calendar:
  - measure:
      mature_males: total(male * above(120))
      legal_males: total(legal)
      legal_biomass: total(legal * weight)
      mature_females: total(female)
      mated: min(total(mates) / mature_females, 1)
      surveyed_spawning_biomass: mated * total(female * weight)
  - manage
  - die: 0.4
  - fish: {fleets: [pot, trawl], method: survey_rate}
  - measure:
      spawning_biomass: mated * (surveyed(female * weight) - killed(female * weight))
      mature_male_biomass: total(male * above(120) * weight)
  - die: 0.6
  - molt
  - recruit

start:
  numbers: where(seen_then, numbers_seen_in_1996, numbers_1996)
  spawning_history:   # 1990 to 1995
    - where(seen_then, 11623, 11573)
    - where(seen_then, 11798, 11897)
    - where(seen_then, 11548, 12681)
    - where(seen_then, 10252, 12335)
    - where(seen_then, 8393, 10538)
    - where(seen_then, 7753, 10315)
