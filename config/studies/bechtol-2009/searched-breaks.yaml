kind: recruitment-fit
title: Searched breaks and time-varying productivity
description: >-
  The paper chose its breaks by trial and error and did not charge for them. Here every placing is tried, and each
  break counts as three parameters in AICc, beside the alpha that it adds.
table: kodiak.csv
year: year
recruits: male_recruits
spawners: [all_males]
lags: [5]
brood_years: [1960, 1996]
spawner_units: thousands
recruit_units: thousands
time_varying: true
models:
  no break: {autocorrelated: true}
  1 break: {autocorrelated: true, search_breaks: 1}
  2 breaks: {autocorrelated: true, search_breaks: 2}
  3 breaks: {autocorrelated: true, search_breaks: 3}
  2 breaks, no autocorrelation: {search_breaks: 2}

tables:
  models: {caption: The models compared., values: [parameters, rss, aicc, aicc_weight, autocorrelation_p]}
  regimes: {caption: The breaks found., values: [first_year, alpha]}
  time-varying: {caption: The random walk in log alpha., values: [time_varying_beta, process_sd, residual_sd]}

figures:
  productivity:
    kind: lines
    caption: Productivity from the Kalman smoother, with its 95% interval.
    x: brood_year
    values: [productivity]
    marks: {The paper's first break: {brood_year: 1975}, Its second: {brood_year: 1985}}
