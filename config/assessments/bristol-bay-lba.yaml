format: 1
title: The length-based analysis of Bristol Bay red king crab
description: >-
  The assessment of Zheng et al. (1995), which the state's harvest strategy uses. The sexes are fitted apart to the
  trawl survey's numbers by size and shell, with a catchability of one. The catch and dead discards are known.
stock: bristol-bay-lba

fitted: [survey_by_size]
catch: deaths_by_size
by: sex
start: {from: survey_by_size}
judged_on: mature_males
estimate:   # in the loop there is no table of years, so each has one period
  male_mortality: {periods: mortality_period}
  female_mortality: {periods: female_mortality_period}
  molting_midpoint: {periods: molting_period}
  molting_slope: {periods: molting_period}

files:   # in the folder that --data names
  survey_by_size:
    - {file: survey_males.csv, column: numbers, sex: male}
    - {file: survey_females.csv, column: numbers, sex: female}
  deaths_by_size:
    - {file: catch_males.csv, column: [retained, dead_discards], sex: male}
    - {file: catch_females.csv, column: dead_discards, sex: female}
years: years.csv   # with survey_to_fishery, and the periods
sizes: sizes.csv   # with mean_increment

conditioned:   # the state's strategy stays under the federal ABC, which is from another assessment than this
  stock:
    parameters: {federal_retained_ofl: 1e9}   # t. Until it is given, no ABC applies
    observation: {estimates: {retained_ofl: federal_retained_ofl}}
