kind: recruitment-fit
title: Lags, spawners and autocorrelation
table: kodiak.csv
year: year
recruits: male_recruits
spawners: [legal_males, all_males]
lags: [5, 6, 7, 8]
brood_years: [1960, 1996]
spawner_units: thousands
recruit_units: thousands
models:
  standard: {}
  autocorrelated: {autocorrelated: true}

tables:
  table2:
    caption: Table 2. Ricker estimates with their standard errors. Spawners and recruits are thousands of males.
    values: [alpha, beta, phi, peak_spawners, peak_recruits]
  table3:
    caption: Table 3. The fit of each model. The weights compare all sixteen.
    values: [parameters, rss, aicc, aicc_weight, autocorrelation, autocorrelation_p]

figures:
  fig3-curves:
    kind: lines
    caption: Fig. 3, upper panels. Recruits against all males. Labels are brood years.
    x: curve_spawners
    values: [curve_recruits]
    at: {spawners: all_males}
    panels: [lag]
    columns: 2
    series: [model]
    points: &points {x: observed_spawners, y: observed_recruits, label: brood_year}
  fig3-residuals:
    kind: lines
    caption: Fig. 3, lower panels. Residuals, after any autocorrelation is taken out.
    x: brood_year
    values: [residual]
    at: {spawners: all_males}
    panels: [lag]
    columns: 2
    series: [model]
  fig4:
    kind: lines
    caption: Fig. 4. The curves near the origin, against legal males, with the brood years after 1982.
    x: curve_spawners
    values: [curve_recruits]
    at: {spawners: legal_males}
    panels: [lag]
    columns: 2
    series: [model]
    points: *points
    x_range: [0, 1000]
    y_range: [0, 400]

published:
  - source: Table 2
    columns:
      - {quantity: alpha, value: alpha, tolerance: 2% or 0.01}
      - {quantity: beta, value: beta, tolerance: 2% or 1e-6}
      - {quantity: phi, value: phi, tolerance: 2% or 0.01}
      - {quantity: peak spawners, value: peak_spawners, tolerance: 2%}
      - {quantity: peak recruits, value: peak_recruits, tolerance: 2%}
      - {quantity: CV of alpha, value: alpha_se / alpha, tolerance: 0.01}
      - {quantity: CV of beta, value: beta_se / beta, tolerance: 0.01}
      - {quantity: CV of phi, value: phi_se / phi, tolerance: 0.01}
    rows:
      - at: {model: standard, lag: 5, spawners: legal_males}
        printed: [0.26, 2.3e-5, null, 44016, 4209, 0.15, 0.64, null]
        method: &cvs
          CV of alpha:
            why: &small_cv >-
              The printed CVs are too small by about sigma x sqrt(2), as if the RSS had been taken for the negative
              log-likelihood.
            as_the_paper: alpha_se / alpha / (sigma * sqrt(2))
          CV of beta: {why: *small_cv, as_the_paper: beta_se / beta / (sigma * sqrt(2))}
          CV of phi: {why: *small_cv, as_the_paper: phi_se / phi / (sigma * sqrt(2))}
      - at: {model: standard, lag: 6, spawners: legal_males}
        printed: [0.24, 2.9e-5, null, 34256, 3052, 0.15, 0.39, null]
        method: *cvs
      - at: {model: standard, lag: 7, spawners: legal_males}
        printed: [0.23, 3.6e-5, null, 28140, 2369, 0.15, 0.41, null]
        method: *cvs
      - at: {model: standard, lag: 8, spawners: legal_males}
        printed: [0.22, 4.1e-5, null, 24237, 1923, 0.15, 0.35, null]
        method: *cvs
      - at: {model: standard, lag: 5, spawners: all_males}
        printed: [0.15, 1.2e-5, null, 81273, 4503, 0.15, 0.65, null]
        method: *cvs
      - at: {model: standard, lag: 6, spawners: all_males}
        printed: [0.14, 1.8e-5, null, 56959, 3001, 0.15, 0.45, null]
        method: *cvs
      - at: {model: standard, lag: 7, spawners: all_males}
        printed: [0.14, 2.2e-5, null, 46445, 2325, 0.15, 0.37, null]
        method: *cvs
      - at: {model: standard, lag: 8, spawners: all_males}
        printed: [0.13, 2.4e-5, null, 42355, 1972, 0.15, 0.34, null]
        method: *cvs
      - at: {model: autocorrelated, lag: 5, spawners: legal_males}
        printed: [0.49, 6.3e-5, 0.75, 15939, 2890, 0.52, 0.53, 0.10]
        method: *cvs
      - at: {model: autocorrelated, lag: 6, spawners: legal_males}
        printed: [0.39, 6.1e-5, 0.76, 16499, 2350, 0.50, 0.54, 0.09]
        method: *cvs
      - at: {model: autocorrelated, lag: 7, spawners: legal_males}
        printed: [0.54, 7.9e-5, 0.82, 12589, 2498, 0.64, 0.43, 0.08]
        method: *cvs
      - at: {model: autocorrelated, lag: 8, spawners: legal_males}
        printed: [0.48, 8.9e-5, 0.80, 11263, 1988, 0.58, 0.38, 0.08]
        method: *cvs
      - at: {model: autocorrelated, lag: 5, spawners: all_males}
        printed: [0.24, 2.7e-5, 0.73, 37726, 3354, 0.48, 0.70, 0.11]
        method: *cvs
      - at: {model: autocorrelated, lag: 6, spawners: all_males}
        printed: [0.23, 3.8e-5, 0.75, 26361, 2222, 0.48, 0.50, 0.09]
        method: *cvs
      - at: {model: autocorrelated, lag: 7, spawners: all_males}
        printed: [0.30, 4.9e-5, 0.80, 20205, 2258, 0.59, 0.40, 0.09]
        method: *cvs
      - at: {model: autocorrelated, lag: 8, spawners: all_males}
        printed: [0.25, 4.2e-5, 0.80, 23871, 2154, 0.56, 0.46, 0.08]
        method: *cvs
  - source: Table 3
    columns:
      - {quantity: parameters, value: parameters}
      - {quantity: RSS, value: rss, tolerance: 2%}
      - {quantity: AICc, value: aicc, tolerance: 0.2}
      - {quantity: alpha over peak spawners, value: alpha / peak_spawners, tolerance: 2% or 1 in figure 2}
      - {quantity: beta over peak spawners, value: beta / peak_spawners, tolerance: 2% or 1 in figure 2}
    rows:
      - at: {model: standard, lag: 5, spawners: legal_males}
        printed: [2, 98.4, 145.6, 5.9e-6, 5.2e-10]
      - at: {model: standard, lag: 6, spawners: legal_males}
        printed: [2, 106.8, 148.6, 1.0e-5, 1.4e-9]
        misprint:
          RSS: &repeat The row repeats the RSS and AICc of 6A.
          AICc: *repeat
          alpha over peak spawners: &ratio It does not follow from this model's own row in Table 2.
          beta over peak spawners: *ratio
      - at: {model: standard, lag: 7, spawners: legal_males}
        printed: [2, 124.9, 154.4, 8.1e-6, 1.3e-9]
      - at: {model: standard, lag: 8, spawners: legal_males}
        printed: [2, 137.6, 158.0, 8.9e-6, 1.7e-9]
      - at: {model: standard, lag: 5, spawners: all_males}
        printed: [2, 88.0, 141.5, 1.9e-6, 1.5e-10]
      - at: {model: standard, lag: 6, spawners: all_males}
        printed: [2, 106.8, 148.6, 2.5e-6, 3.1e-10]
      - at: {model: standard, lag: 7, spawners: all_males}
        printed: [2, 120.5, 153.1, 2.9e-6, 4.6e-10]
      - at: {model: standard, lag: 8, spawners: all_males}
        printed: [2, 128.8, 155.6, 3.0e-6, 5.6e-10]
      - at: {model: autocorrelated, lag: 5, spawners: legal_males}
        printed: [3, 46.6, 120.4, 3.1e-5, 3.9e-9]
      - at: {model: autocorrelated, lag: 6, spawners: legal_males}
        printed: [3, 49.2, 122.4, 2.3e-5, 3.7e-9]
      - at: {model: autocorrelated, lag: 7, spawners: legal_males}
        printed: [3, 46.8, 120.5, 4.3e-5, 6.3e-9]
      - at: {model: autocorrelated, lag: 8, spawners: legal_males}
        printed: [3, 55.0, 126.5, 4.3e-5, 7.9e-9]
      - at: {model: autocorrelated, lag: 5, spawners: all_males}
        printed: [3, 43.7, 118.0, 6.4e-6, 7.0e-10]
      - at: {model: autocorrelated, lag: 6, spawners: all_males}
        printed: [3, 49.1, 122.4, 8.7e-6, 1.4e-9]
      - at: {model: autocorrelated, lag: 7, spawners: all_males}
        printed: [3, 49.2, 122.4, 1.5e-5, 2.4e-9]
      - at: {model: autocorrelated, lag: 8, spawners: all_males}
        printed: [3, 50.2, 123.2, 1.0e-5, 1.8e-9]
