title: St Matthew blue king crab, the rebuilding analysis of 2019
description: >-
  Appendix C of the 2019 assessment report, rerun from point estimates. Its projections used 1,000 posterior draws.
order: [projections, bycatch]
