format: 1
extends: snow-crab
title: Eastern Bering Sea snow crab, with a terminal molt in males
description: The terminal molt model of Zheng et al. (2002).
sources:
  calibrated: >-
    Nothing of its own: the report prints no simulation result for this model. Recruitment is that of the
    non-terminal model divided by the survey's catchability, so that the survey sees as many recruits.

parameters:
  terminal_molt: 1
  new_shell_mortality: 1.0
  old_shell_mortality: 1.5
  catchability: 0.6

recruitment:
  coefficients: {mean: mean_recruits / catchability, flat_from: flat_from / catchability}
