format: 1
description: Fitted to broods.csv, brood years 1972 to 2015. AICc 103.2. The curve is the median, so the noise
  has no bias correction.
curve: beverton-holt
coefficients: {alpha: 58.8458, beta: 0.00673656}
lag: 7
noise: {sd: 0.7502, autocorrelation: 0.6041, sd_is_stationary: 0.0}
