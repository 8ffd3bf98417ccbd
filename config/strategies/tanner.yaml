title: Alaska's strategy for Bering Sea Tanner crab
rule: state-tanner
description: >-
  Preferred males are over 5 inches (127 mm). All biomasses are on the survey's scale. The state applies the rule apart east
  and west of 166 W, so one area is an approximation.
sizes: {male: [50, 150], female: [60, 90]}
needs_shell: true
columns:
  preferred: seen_by_survey * male * above(127) * weight
measure:
  survey_male_biomass: total(seen_by_survey * male * is_mature * weight)
  survey_female_biomass: total(seen_by_survey * female * is_mature * weight)
  survey_new_preferred: total(preferred * new_shell)
  survey_old_preferred: total(preferred * old_shell)
estimates:
  mature_male_biomass: survey_male_biomass
  mature_female_biomass: survey_female_biomass
  new_shell_legal_biomass: survey_new_preferred
  old_shell_legal_biomass: survey_old_preferred
means:
  average_male_biomass: {of: survey_male_biomass, from: 1982, to: 2018}
  average_female_biomass: {of: survey_female_biomass, from: 1982, to: 2018}
around:
  the rule with rates x 0.5: {lowest_rate: 0.025, highest_rate: 0.1, preferred_cap: 0.25}
  the rule with rates x 0.75: {lowest_rate: 0.0375, highest_rate: 0.15, preferred_cap: 0.375}
  the rule with rates x 1.25: {lowest_rate: 0.0625, highest_rate: 0.25, preferred_cap: 0.625}
  the rule closed below 50%: {closed_below: 0.5}
