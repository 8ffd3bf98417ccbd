title: Strategies under a refitted assessment
description: >-
  The state's length-based analysis is refitted every year to simulated surveys, after 50 simulated years at a legal
  harvest rate of 20%. It assumes that natural mortality and catchability are constant. The survey's error by class is
  that of the real fit's residuals. Its error by year, the doubling of mortality over the first five years and the
  risk limit are illustrative.
stock: bristol-bay-lba
rule: threshold-rate-cap
assessment: bristol-bay-lba
history: {years: 50, effort: 20%}
compare_with_stand_in: true
years: 30
replicates: 208   # 13 blocks of 16
seed: 1995
yearly: true

parameters:
  threshold: [6600, 20000]
  harvest_rate: [0.10, 0.15, 0.20, 0.25, 0.30]
  legal_cap: 0.6
  survey_sd: 0.44
  survey_catchability: {noise: {sd: 0.2}}
scenarios:
  constant mortality: {}
  an unnoticed rise in mortality:
    mortality_multiplier: {by_year: {0: 1, 5: 2}}

reference_points_for: {managers: assessed, limit: assessed}
decision:
  maximise: mean_yield
  at_most: {prob1: 5%}

tables:
  assessment:
    caption: How the estimate of mature males erred.
    values: [estimate_bias, estimate_sd, estimate_autocorrelation, failed_fits, assessments]
  stand-in:
    caption: The full loop beside the stand-in, which has the same bias, SD and autocorrelation in each scenario.
    values: [mean_yield, stand_in_mean_yield, prob1, stand_in_prob1, closed, stand_in_closed]
figures:
  estimates:
    kind: fan
    caption: The estimate against the truth, at a threshold of 6,600 t and a rate of 20%. Medians and 90% intervals.
    values: [yearly_true_mature_males, yearly_estimated_mature_males]
    at: {threshold: 6600, harvest_rate: 0.2}
    panels: [scenario]
  errors:
    kind: fan
    caption: The logarithm of the estimate over the truth, for the same strategy.
    values: [yearly_error_in_mature_males]
    at: {threshold: 6600, harvest_rate: 0.2}
    series: [scenario]
  risk:
    kind: lines
    caption: Years below the limit, with 95% intervals.
    x: harvest_rate
    values: [prob1, stand_in_prob1]
    panels: [threshold, scenario]
