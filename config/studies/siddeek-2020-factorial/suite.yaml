title: The full factorial of Siddeek et al. 2020 (65.6 million runs)
description: >-
  The paper could afford 53 of the 6,561 combinations of its eight factors. This runs them all, to test its claim
  that recruitment variability matters most.
