kind: recruitment-fit
title: Regimes, at a lag of seven years
table: kodiak.csv
year: year
recruits: male_recruits
spawners: [legal_males]
lags: [7]
brood_years: [1960, 1996]
spawner_units: thousands
recruit_units: thousands
models:
  1 alpha 1 beta: {autocorrelated: true}
  2 alpha 1 beta: {autocorrelated: true, alpha_breaks: [1973]}
  3 alpha 1 beta: {autocorrelated: true, alpha_breaks: [1973, 1987]}
  1 alpha 2 beta: {autocorrelated: true, beta_breaks: [1973]}
  2 alpha 2 beta: {autocorrelated: true, alpha_breaks: [1973], beta_breaks: [1973]}
  3 alpha 2 beta: {autocorrelated: true, alpha_breaks: [1973, 1987], beta_breaks: [1973]}
  1 alpha 3 beta: {autocorrelated: true, beta_breaks: [1973, 1987]}
  2 alpha 3 beta: {autocorrelated: true, alpha_breaks: [1973], beta_breaks: [1973, 1987]}
  3 alpha 3 beta: {autocorrelated: true, alpha_breaks: [1973, 1987], beta_breaks: [1973, 1987]}

tables:
  table4:
    caption: Table 4. AICc with up to three periods of alpha and of beta. Breaks are not charged for.
    values: [parameters, rss, aicc, aicc_weight, on_bound]

figures:
  residuals:
    kind: lines
    caption: Residuals with one beta and with two, the best model at this lag.
    x: brood_year
    values: [residual]
    at: {model: [1 alpha 1 beta, 1 alpha 2 beta]}
    series: [model]

published:
  - source: Table 4
    columns: [{quantity: AICc, value: aicc, tolerance: 0.2}]
    rows:
      - {at: {model: 1 alpha 1 beta, spawners: legal_males}, printed: [120.5]}
      - {at: {model: 2 alpha 1 beta, spawners: legal_males}, printed: [119.6]}
      - {at: {model: 3 alpha 1 beta, spawners: legal_males}, printed: [120.1]}
      - {at: {model: 1 alpha 2 beta, spawners: legal_males}, printed: [117.3]}
      - {at: {model: 2 alpha 2 beta, spawners: legal_males}, printed: [119.6]}
      - {at: {model: 3 alpha 2 beta, spawners: legal_males}, printed: [121.3]}
      - at: {model: 1 alpha 3 beta, spawners: legal_males}
        printed: [119.9]
        note: &constrained >-
          A constrained fit: the paper bounded beta to force convergence and does not print the bounds. Here beta
          is only kept above zero.
      - at: {model: 2 alpha 3 beta, spawners: legal_males}
        printed: [122.4]
        note: *constrained
      - at: {model: 3 alpha 3 beta, spawners: legal_males}
        printed: [124.6]
        note: *constrained
