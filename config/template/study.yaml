# yaml-language-server: $schema=.schemas/study.json
# Size it with `crabmse check study.yaml`, run it with `crabmse run study.yaml`, and search between its grid
# values with `crabmse tune study.yaml`.
format: 1
title: My first study

stock: bristol-bay-red-king
rule: my_rules.py:steady_share   # or a bundled rule; see `crabmse list`

years: 60
burn_in: 10        # left out of the statistics
replicates: 500    # every strategy meets the same 500 futures
seed: 1
yearly: true       # keep trajectories, for the fan and status plots

# When the study changes the stock, managers' reference points and the limit stay as in the stock's file.
# With `nature` they would move, and a worse stock could look safer.
reference_points_for: {managers: assessed, limit: assessed}

# A scalar is fixed. A list or a range becomes a dimension of the results.
parameters:
  # The rule's parameters, which managers choose.
  harvest_rate: {from: 0.05, to: 0.50, step: 0.05}
  max_rise: [10%, 25%, 100%]
  # The stock's parameters, which are uncertain. `crabmse check stock` lists them.
  handling_mortality: [0.2, 0.4]

decision:
  maximise: mean_yield
  at_most: {prob1: 20%}   # of years with spawning biomass below the stock's `limit`
