title: Harvest strategies for eastern Bering Sea snow crab (Zheng et al. 2002)
description: >-
  A reproduction of Zheng, Siddeek, Pengilly and Woodby (2002), ADF&G Regional Information Report 5J02-03. The
  report prints few parameters, so most are borrowed from a later model of the stock and three are calibrated.
order: [wrong-molt-model, table1, known-misses, constant-rate, per-recruit, caps, calibration]
