title: Alaska's strategy for Bristol Bay red king crab
rule: state-bristol-bay
description: >-
  Females are mature from 90 mm and males from 120, and legal males are the run's. Effective spawning biomass has the
  mating ratios of Zheng et al. (1997). All are on the survey's scale.
sizes: {male: [120, 160], female: [90, 120]}
columns:
  mates: male * (size > 120) * min(1 + 0.04 * (lower - 120) + 0.02 * max(lower - 140, 0), 3)
  state_female: seen_by_survey * female * above(90)
measure:
  survey_mature_males: total(seen_by_survey * male * above(120))
  survey_legal_males: total(seen_by_survey * is_legal)
  survey_legal_biomass: total(seen_by_survey * is_legal * weight)
  survey_mature_females: total(state_female)
  survey_effective_biomass: min(total(seen_by_survey * mates) / survey_mature_females, 1) * total(state_female * weight)
estimates:
  mature_males: survey_mature_males
  legal_males: survey_legal_males
  legal_biomass: survey_legal_biomass
  mature_females: survey_mature_females
  effective_spawning_biomass: survey_effective_biomass
around:
  the rule with rates x 0.5: {first_rate: 0.05, second_rate: 0.0625, third_rate: 0.075, legal_cap: 0.25}
  the rule with rates x 0.75: {first_rate: 0.075, second_rate: 0.09375, third_rate: 0.1125, legal_cap: 0.375}
  the rule with rates x 1.25: {first_rate: 0.125, second_rate: 0.15625, third_rate: 0.1875, legal_cap: 0.625}
  the rule with thresholds x 0.75: {threshold: 10.875 million lb, female_threshold: 6300}
  the rule with thresholds x 1.25: {threshold: 18.125 million lb, female_threshold: 10500}
