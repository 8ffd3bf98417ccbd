title: The minimum size limit for Bristol Bay red king crab (Kruse et al. 2000)
description: >-
  A reproduction of Kruse, Byrne, Funk, Matulich and Zheng (2000), N. Am. J. Fish. Manage. 20: 307-319: would
  lowering the size limit from 137 to 128 mm carapace length pay?
order: [rebuilding, calibrated, break-even-readings, cohort, size-limits, handling-mortality, three-steps]
