format: 1
title: A surplus-production model
description: >-
  Next year's biomass is B + r B (1 - (B / k)^shape) / shape - catch (Pella and Tomlinson 1969), which is Schaefer's
  model with a shape of 1. The index follows the biomass at the start of its year, and has all the error. Biomass is
  in the units of the catch, which are called t.

stock:   # one class, which each year gives way to itself plus its production
  title: A stock of one biomass
  sources:
    inferred: >-
      Assumed, since catch and an index cannot show them: process_error; and estimate_error, with an autocorrelation of
      0.7, as the default of the R package SAMtool has it.
  parameters:
    r: 0.4
    k: 12 * usual_catch
    catchability: 2 * usual_cpue / (12 * usual_catch)
    shape: 1
    first_share: 1             # of k, in the first year
    recruitment_multiplier: 1  # scales the production
    process_error: 0.1         # the SD of the logarithm of each future year's biomass
    estimate_error: 0.3
    cpue_sd: 0.2               # the fit finds its own
    usual_catch: 100           # these two only say where the search starts
    usual_cpue: 1
  tables: [{lower: [0], upper: [1], weight: [1]}]
  natural_mortality: {rate: 40}
  growth: {molt_probability: 0, mean: 0, variance: 0}
  recruitment:
    curve: spawners + recruitment_multiplier * r / shape * spawners * (1 - (spawners / k) ** shape)
    sizes: 1
    noise: {sd: process_error, bias_correction: 1}
  fleets: {fishery: {share: 1, retention: 1}}
  calendar:
    - measure:
        spawning_biomass: total(weight)
        share_of_k: spawning_biomass / k
    - manage
    - die: 1
    - molt
    - recruit
    - fish: {fleets: [fishery]}
  data:
    cpue: {biomass: true, catchability: catchability, sd: cpue_sd, when: not closed}
  observation:
    errors: {error: {sd: estimate_error, autocorrelation: 0.7, bias_correction: 1}}
    estimates: {spawning_biomass: spawning_biomass * error, legal_biomass: spawning_biomass * error}
  implementation: {max_effort: 0.95}
  start: {numbers: first_share * unfished}
  reference_points:   # the effort is a share of the biomass plus its production
    b_msy: k / (1 + shape) ** (1 / shape)
    f_msy: 1 - 1 / (1 + recruitment_multiplier * r / (1 + shape))
  limit: 0.5 * b_msy
  collapse_below: 0.01 * k

means: {usual_catch: catch, usual_cpue: cpue}
fitted: [cpue]
errors: estimated
estimate:
  r: {min: 0.01, max: 1.5}   # nearer 2, the model swings from year to year
  k: {}
  catchability: {}
recruitment: {about: curve, sd: 0}
derived:
  msy: recruitment_multiplier * r * k / (1 + shape) ** (1 + 1 / shape)
  b_msy: k / (1 + shape) ** (1 / shape)
  harvest_rate_at_msy: recruitment_multiplier * r / (1 + shape)
assumptions:
  first_share: That is the first year's biomass over k. If there was fishing before the first catch, set it lower.
  shape: With 1, the most is produced at half of k. The index is taken to follow biomass, with no creep in efficiency.
  process_error: That is the SD of future years' biomass round the model. The fit allows none, and cannot estimate it.

files:   # in the folder that --data names
  catch: {file: series.csv, column: catch}
  cpue: {file: series.csv, column: cpue}

conditioned:
  stock: {reference_points_for: {limit: nature}}   # each draw is held against its own k
  index: cpue
  harvest_rate: recruitment_multiplier * r / (1 + shape)
