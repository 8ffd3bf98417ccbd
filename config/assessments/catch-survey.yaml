format: 1
title: A catch-survey analysis
description: >-
  The model of Collie and Sissenwine (1983), with two stages or three. Recruits and post-recruits are legal, and are all
  post-recruits a year later. Pre-recruits that survive are all recruits a year later. The survey has all the error, and
  one catchability for every stage.

stock:
  title: A stock in stages
  sources:
    borrowed: >-
      natural_mortality is by default that of the Alaska Department of Fish and Game's analysis of Southeast Alaska
      Tanner crab. estimate_error, with an autocorrelation of 0.7, is the default of the R package SAMtool.
  parameters:
    natural_mortality: 0.3      # of legal crab
    pre_recruit_survival: 0.4   # from one survey to the next
    catchability: usual_survey / (10000 * usual_catch)   # the survey's index for each crab in the stock
    mean_recruits: 3 * usual_catch
    survey_sd: 0.3              # where the table gives none
    estimate_error: 0.3
    to_fishery: 0.5             # these four are columns of years.csv
    after_fishery: 0.5
    legal_lb: 2.5
    pre_lb: 1.3
    usual_catch: 10             # thousands. These two only say where the search starts
    usual_survey: 10
  units: {pre_recruit_survival: fraction}
  tables: [{lower: [120, 140, 160], upper: [140, 160, 180]}]
  columns:
    legal: lower >= 140
    weight: 0.45359237 * where(legal, legal_lb, pre_lb)   # kg
  natural_mortality:   # over the time from one survey to the next
    rate: where(legal, natural_mortality * (to_fishery + after_fishery), -log(pre_recruit_survival))
  growth: {matrix: {from: [120, 140, 160], to: [140, 160, 160], probability: [1, 1, 1]}}
  recruitment: {curve: constant, coefficients: {mean: mean_recruits}, sizes: lower < 140}
  fleets: {pot: {share: 1, selectivity: legal, retention: 1}}
  calendar:
    - measure:
        legal_crab: total(legal)
        legal_biomass: total(legal * weight)
        spawning_biomass: total(weight)   # of all the stages
    - manage
    - die: to_fishery / max(to_fishery + after_fishery, 1e-9)
    - fish: {fleets: [pot]}
    - die: 1 - to_fishery / max(to_fishery + after_fishery, 1e-9)
    - molt
    - recruit
  data:
    survey: {by: [size], catchability: 1000 * catchability, sd: survey_sd}
    catch: {count: landed}
  observation:
    errors: {error: {sd: estimate_error, autocorrelation: 0.7, bias_correction: 1}}
    estimates: {legal_biomass: legal_biomass * error, spawning_biomass: spawning_biomass * error}
  collapse_below: 0.001

means: {usual_catch: catch, usual_survey: survey}
fitted: [survey]
estimate:
  catchability: {}
  pre_recruit_survival: {}
start: {from: survey, size_sd: 10}
recruitment: {sd: 10}
judged_on: legal_biomass
assumptions:
  natural_mortality: The stock's size depends on it. Give your own with --set natural_mortality=VALUE.

files:   # in the folder that --data names
  survey: {file: survey.csv, column: cpue}
  catch: {file: catch.csv, column: catch, times: 0.001}   # crab
years: years.csv
year_columns: [to_fishery, after_fishery, legal_lb, pre_lb]

stages:   # `lower` only puts them in order
  3: {}
  2:
    stock:
      parameters: {pre_recruit_survival: null, pre_lb: null}
      units: null
      tables: [{lower: [140, 160], upper: [160, 180]}]
      columns: {weight: 0.45359237 * legal_lb}
      natural_mortality: {rate: natural_mortality * (to_fishery + after_fishery)}
      growth: {matrix: {from: [140, 160], to: [160, 160], probability: [1, 1]}}
      recruitment: {sizes: lower < 160}
    estimate: {pre_recruit_survival: null}
    year_columns: [to_fishery, after_fishery, legal_lb]

conditioned:
  stock: {parameters: {after_fishery: 'max(1 - to_fishery, 0)'}}
  index: survey
  harvest_rate: 1 - exp(-natural_mortality)
