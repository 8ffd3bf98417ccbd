kind: reference-points
title: Reference points
stock: golden-king-crab
parameters:
  assessment: [gmacs-2022, calibrated]

tables:
  reference-points:
    caption: The 2022 parameters as they are, and with the weights calibrated. The OFL is that of 2018.
    values: [f_msy, b_msy, unfished_biomass, steepness, ofl]

published:
  - source: GMACS 2022, model 21.1e
    columns:
      - {quantity: F35, value: f_msy, tolerance: 1.5%}
      - {quantity: B35 (t), value: b_msy, tolerance: 1.5%}
    rows: [{at: {assessment: gmacs-2022}, printed: [0.589, 6978]}]
  - source: Tables 2 and 3
    columns:
      - {quantity: steepness, value: steepness, tolerance: 0.005}
      - quantity: F35
        value: f_msy
        tolerance: 1.5%
        miss: The 2022 assessment itself gives 0.589. The simulations manage by the printed 0.656.
      - {quantity: MMB35 (t), value: b_msy, tolerance: 1.5%}
      - {quantity: unfished biomass (t), value: unfished_biomass, tolerance: 1.5%}
    rows:
      - {at: {assessment: calibrated}, printed: [0.729, 0.656, 6601.61, 18862], calibrated: [MMB35 (t), unfished biomass (t)]}
