title: Stock-recruit fits for Kodiak red king crab (Bechtol and Kruse 2009)
description: >-
  A reproduction of Bechtol and Kruse (2009), Mar. Coast. Fish. 1: 29-44, and the two analyses that it asks for: an
  exhaustive search for regime breaks, and time-varying productivity.
order: [regimes-lag5, lags, regimes-lag7, searched-breaks, other-curves]
