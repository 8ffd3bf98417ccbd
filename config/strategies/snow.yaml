title: Alaska's strategy for Bering Sea snow crab
rule: state-snow
description: >-
  Preferred males are over 101 mm. All biomasses are on the survey's scale. The state's B_MSY is the mean of both sexes'
  mature biomass since 1983, as in its quota code; the assessment report has 921.6 million lb.
sizes: {male: [50, 110], female: [45, 60]}
needs_shell: true
recruit_age: 4   # the lag of Zheng et al. (2002)
columns:
  preferred: seen_by_survey * male * above(101) * weight
measure:
  survey_mature_biomass: total(seen_by_survey * is_mature * weight)
  survey_male_biomass: total(seen_by_survey * male * is_mature * weight)
  survey_new_preferred: total(preferred * new_shell)
  survey_old_preferred: total(preferred * old_shell)
estimates:
  mature_biomass: survey_mature_biomass
  mature_male_biomass: survey_male_biomass
  new_shell_legal_biomass: survey_new_preferred
  old_shell_legal_biomass: survey_old_preferred
means:
  average_mature_biomass: {of: survey_mature_biomass, from: 1983}
around:
  the rule with rates x 0.5: {state_f: 0.15, preferred_cap: 0.29}
  the rule with rates x 0.75: {state_f: 0.225, preferred_cap: 0.435}
  the rule with rates x 1.25: {state_f: 0.375, preferred_cap: 0.725}
  the rule closed below 50%: {closed_below: 0.5}
  the rule on the report's B_MSY: {average_mature_biomass: 921.6 million lb}
caution: >-
  The sources disagree on the state's B_MSY. The rule in force takes the mean since 1983, as the quota code does. The
  assessment report has 921.6 million lb, which closes the fishery sooner: see the strategy on the report's B_MSY.
