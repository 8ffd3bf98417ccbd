kind: recruitment-fit
title: The fits
table: broods.csv
year: brood_year
spawners: [spawning_biomass]
recruits: recruits
lags: [7]
paired: true
spawner_units: thousand t
recruit_units: millions
time_varying: true
models:
  ricker: {autocorrelated: true}
  beverton-holt: {curve: beverton-holt, autocorrelated: true}
  depensatory: {curve: depensatory, autocorrelated: true}

tables:
  fits: {caption: The estimates and their standard errors., values: [alpha, beta, gamma, phi, sigma, aicc, aicc_weight]}
