format: 1
description: Fitted to broods.csv, brood years 1972 to 2015. AICc 105.5. The curve is the median, so the noise
  has no bias correction.
curve: ricker
coefficients: {alpha: 0.749707, beta: 2.24002e-05}
lag: 7
noise: {sd: 0.7705, autocorrelation: 0.5925, sd_is_stationary: 0.0}
