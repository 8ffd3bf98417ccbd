title: The grid of Zheng et al. 1997 at 1% steps (389 million runs)
description: >-
  The paper ran each strategy once, at steps of 5% and 10%. This runs every whole percentage 2,000 times. It takes
  three to four core-hours and 11 GB of disk; `--set legal_cap=0.6 --set handling_mortality=0.2` leaves a slice of a minute.
