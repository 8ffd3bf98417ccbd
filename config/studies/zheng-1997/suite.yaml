title: Harvest strategies for Bristol Bay red king crab (Zheng et al. 1997)
description: >-
  A reproduction of Zheng, Murphy and Kruse (1997), Can. J. Fish. Aquat. Sci. 54: 1121-1134. The paper ran each
  strategy once. Here each runs at least 100 times, so every result has a standard error and a risk of collapse.
order: [robustness, current-and-robust, strategies, pristine, recruitment-curves, curves, natural-mortality, handling-mortality]
