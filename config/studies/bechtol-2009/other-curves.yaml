kind: recruitment-fit
title: The other curves
table: kodiak.csv
year: year
recruits: male_recruits
spawners: [all_males]
lags: [5]
brood_years: [1960, 1996]
spawner_units: thousands
recruit_units: thousands
models:
  ricker: {curve: ricker, autocorrelated: true}
  depensatory: {curve: depensatory, autocorrelated: true}
  beverton-holt: {curve: beverton-holt, autocorrelated: true}
  shepherd: {curve: shepherd, autocorrelated: true}
  deriso-schnute: {curve: deriso-schnute, autocorrelated: true}
  ludwig-walters: {curve: ludwig-walters, autocorrelated: true}

tables:
  curves:
    caption: Six curves with autocorrelated errors.
    values: [alpha, beta, gamma, phi, peak_spawners, aicc, aicc_weight, on_bound]

published:
  - source: Results
    at: {model: depensatory}
    columns:
      - quantity: AICc of the depensatory model
        value: aicc
        tolerance: 0.2
        miss: The paper's value is not reached from its Table 1, though its peak is. The cause is not established.
      - {quantity: its peak spawners, value: peak_spawners, tolerance: 2%}
    rows: [{printed: [119.1, 71500]}]
