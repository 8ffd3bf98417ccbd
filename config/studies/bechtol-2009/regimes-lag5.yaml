kind: recruitment-fit
title: Regimes, at a lag of five years
table: kodiak.csv
year: year
recruits: male_recruits
spawners: [legal_males, all_males]
lags: [5]
brood_years: [1960, 1996]
spawner_units: thousands
recruit_units: thousands
models:
  1 alpha 1 beta: {autocorrelated: true}
  2 alpha 1 beta: {autocorrelated: true, alpha_breaks: [1975]}
  3 alpha 1 beta: {autocorrelated: true, alpha_breaks: [1975, 1985]}
  1 alpha 2 beta: {autocorrelated: true, beta_breaks: [1975]}
  2 alpha 2 beta: {autocorrelated: true, alpha_breaks: [1975], beta_breaks: [1975]}
  3 alpha 2 beta: {autocorrelated: true, alpha_breaks: [1975, 1985], beta_breaks: [1975]}
  1 alpha 3 beta: {autocorrelated: true, beta_breaks: [1975, 1985]}
  2 alpha 3 beta: {autocorrelated: true, alpha_breaks: [1975], beta_breaks: [1975, 1985]}
  3 alpha 3 beta: {autocorrelated: true, alpha_breaks: [1975, 1985], beta_breaks: [1975, 1985]}

tables:
  table4:
    caption: Table 4. AICc with up to three periods of alpha and of beta. Breaks are not charged for.
    values: [parameters, rss, aicc, aicc_weight, on_bound]
  table5:
    caption: Table 5. Estimates in each regime, with their standard errors.
    values: [first_year, alpha, beta, peak_spawners, peak_recruits]
    at: {model: [1 alpha 1 beta, 2 alpha 1 beta, 1 alpha 2 beta, 2 alpha 2 beta, 3 alpha 1 beta]}

figures:
  fig5a: &curves
    kind: lines
    caption: >-
      Fig. 5A. One alpha against three, for all males. The regimes are the brood years 1960-1974, 1975-1984 and
      1985-1996.
    x: curve_spawners
    values: [curve_recruits]
    at: &compared {spawners: all_males, model: [1 alpha 1 beta, 3 alpha 1 beta]}
    series: [model, regime]
    points: {x: observed_spawners, y: observed_recruits, label: brood_year}
  fig5b:
    <<: *curves
    caption: Fig. 5B. The same near the origin.
    x_range: [0, 1500]
    y_range: [0, 400]
  fig5c:
    kind: lines
    caption: Fig. 5C. The residuals of the two models.
    x: brood_year
    values: [residual]
    at: *compared
    series: [model]

published:
  - source: Table 4
    columns: [{quantity: AICc, value: aicc, tolerance: 0.2}]
    rows:
      - {at: {model: 1 alpha 1 beta, spawners: legal_males}, printed: [120.4]}
      - {at: {model: 2 alpha 1 beta, spawners: legal_males}, printed: [119.0]}
      - {at: {model: 3 alpha 1 beta, spawners: legal_males}, printed: [113.3]}
      - {at: {model: 1 alpha 2 beta, spawners: legal_males}, printed: [117.5]}
      - {at: {model: 2 alpha 2 beta, spawners: legal_males}, printed: [119.8]}
      - at: {model: 3 alpha 2 beta, spawners: legal_males}
        printed: [116.3]
        note: &constrained >-
          A constrained fit: the paper bounded beta to force convergence and does not print the bounds. Here beta
          is only kept above zero.
      - at: {model: 1 alpha 3 beta, spawners: legal_males}
        printed: [119.8]
        note: *constrained
      - at: {model: 2 alpha 3 beta, spawners: legal_males}
        printed: [122.4]
        note: *constrained
      - at: {model: 3 alpha 3 beta, spawners: legal_males}
        printed: [118.4]
        note: *constrained
      - {at: {model: 1 alpha 1 beta, spawners: all_males}, printed: [118.0]}
      - {at: {model: 2 alpha 1 beta, spawners: all_males}, printed: [116.8]}
      - {at: {model: 3 alpha 1 beta, spawners: all_males}, printed: [109.0]}
      - {at: {model: 1 alpha 2 beta, spawners: all_males}, printed: [117.1]}
      - {at: {model: 2 alpha 2 beta, spawners: all_males}, printed: [118.7]}
      - at: {model: 3 alpha 2 beta, spawners: all_males}
        printed: [111.5]
        note: *constrained
      - at: {model: 1 alpha 3 beta, spawners: all_males}
        printed: [119.8]
        note: *constrained
      - at: {model: 2 alpha 3 beta, spawners: all_males}
        printed: [121.6]
        note: *constrained
      - at: {model: 3 alpha 3 beta, spawners: all_males}
        printed: [122.0]
        note: *constrained
  - source: Table 5
    columns:
      - {quantity: alpha, value: alpha, tolerance: 2% or 0.01}
      - {quantity: beta, value: beta, tolerance: 2% or 1 in figure 2}
      - {quantity: phi, value: phi, tolerance: 2% or 0.01}
      - {quantity: RSS, value: rss, tolerance: 2%}
      - {quantity: AICc, value: aicc, tolerance: 0.2}
      - {quantity: CV of alpha, value: alpha_se / alpha, tolerance: 0.01}
      - {quantity: CV of beta, value: beta_se / beta, tolerance: 0.01}
      - {quantity: CV of phi, value: phi_se / phi, tolerance: 0.01}
    rows:
      - at: {model: 1 alpha 1 beta, spawners: legal_males, regime: 1}
        printed: [0.49, 6.3e-5, 0.75, 45.62, 120.4, 0.52, 0.53, 0.10]
        misprint:
          RSS: Table 3 prints 46.6 for the same model, and only that gives the printed AICc.
        method: &cvs
          CV of alpha:
            why: &small_cv >-
              The printed CVs are too small by about sigma x sqrt(2), as if the RSS had been taken for the negative
              log-likelihood.
            as_the_paper: alpha_se / alpha / (sigma * sqrt(2))
          CV of beta: {why: *small_cv, as_the_paper: beta_se / beta / (sigma * sqrt(2))}
          CV of phi: {why: *small_cv, as_the_paper: phi_se / phi / (sigma * sqrt(2))}
      - at: {model: 2 alpha 1 beta, spawners: legal_males, regime: 1}
        printed: [1.36, 3.2e-5, 0.66, 41.85, 119.0, 0.53, 0.35, 0.13]
        misprint:
          beta: The other estimates and the RSS of this row follow from 9.2e-5.
        method: *cvs
      - at: {model: 2 alpha 1 beta, spawners: legal_males, regime: 2}
        printed: [0.22, null, null, null, null, 0.42, null, null]
        method: *cvs
      - at: {model: 1 alpha 2 beta, spawners: legal_males, regime: 1}
        printed: [0.48, 3.8e-5, 0.66, 40.11, 117.5, 0.39, 0.81, 0.14]
        method: *cvs
      - at: {model: 1 alpha 2 beta, spawners: legal_males, regime: 2}
        printed: [null, 2.8e-4, null, null, null, null, 0.24, null]
        method: *cvs
      - at: {model: 2 alpha 2 beta, spawners: legal_males, regime: 1}
        printed: [0.78, 5.8e-5, 0.63, 39.58, 119.8, 0.58, 0.61, 0.15]
        method: *cvs
      - at: {model: 2 alpha 2 beta, spawners: legal_males, regime: 2}
        printed: [0.35, 2.4e-4, null, null, null, 0.46, 0.31, null]
        method: *cvs
      - at: {model: 3 alpha 1 beta, spawners: legal_males, regime: 1}
        printed: [0.83, 6.0e-5, 0.51, 33.16, 113.3, 0.48, 0.49, 0.22]
        method: *cvs
      - at: {model: 3 alpha 1 beta, spawners: legal_males, regime: 2}
        printed: [0.05, null, null, null, null, 0.43, null, null]
        method: *cvs
      - at: {model: 3 alpha 1 beta, spawners: legal_males, regime: 3}
        printed: [0.55, null, null, null, null, 0.38, null, null]
        method: *cvs
      - at: {model: 1 alpha 1 beta, spawners: all_males, regime: 1}
        printed: [0.24, 2.7e-5, 0.73, 43.74, 118.0, 0.48, 0.70, 0.11]
        method: *cvs
      - at: {model: 2 alpha 1 beta, spawners: all_males, regime: 1}
        printed: [0.70, 4.7e-5, 0.64, 39.37, 116.8, 0.53, 0.39, 0.14]
        method: *cvs
      - at: {model: 2 alpha 1 beta, spawners: all_males, regime: 2}
        printed: [0.13, null, null, null, null, 0.39, null, null]
        method: *cvs
      - at: {model: 1 alpha 2 beta, spawners: all_males, regime: 1}
        printed: [0.25, 1.7e-5, 0.63, 39.70, 117.1, 0.36, 0.93, 0.15]
        method: *cvs
      - at: {model: 1 alpha 2 beta, spawners: all_males, regime: 2}
        printed: [null, 1.4e-4, null, null, null, null, 0.30, null]
        method: *cvs
      - at: {model: 2 alpha 2 beta, spawners: all_males, regime: 1}
        printed: [0.51, 3.6e-5, 0.59, 38.40, 118.7, 0.56, 0.54, 0.17]
        method: *cvs
      - at: {model: 2 alpha 2 beta, spawners: all_males, regime: 2}
        printed: [0.17, 1.1e-4, null, null, null, 0.41, 0.43, null]
        method: *cvs
      - at: {model: 3 alpha 1 beta, spawners: all_males, regime: 1}
        printed: [0.44, 3.1e-5, 0.44, 29.57, 109.0, 0.46, 0.52, 0.28]
        method: *cvs
      - at: {model: 3 alpha 1 beta, spawners: all_males, regime: 2}
        printed: [0.03, null, null, null, null, 0.39, null, null]
        method: *cvs
      - at: {model: 3 alpha 1 beta, spawners: all_males, regime: 3}
        printed: [0.32, null, null, null, null, 0.34, null, null]
        method: *cvs
