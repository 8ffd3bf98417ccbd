format: 1
curve: ricker
coefficients: {alpha: 0.9, beta: 0.0003}
lag: 5
noise: {sd: 0.5}
