title: Harvest control rules for eastern Aleutian golden king crab (Siddeek et al. 2020)
description: >-
  A reproduction of Siddeek, Daly, Punt, Martell, Zheng and Stichert (2020), Fish. Bull. 118: 380-398, with the
  2022 assessment standing in for the paper's. Statistics cover the last 10 of 30 years.
order: [base, estimation-error, scenarios, reference-points, rules]
