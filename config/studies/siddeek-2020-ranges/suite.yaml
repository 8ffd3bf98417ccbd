title: What the unprinted parameters of Siddeek et al. (2020) allow
description: Each printed value that `siddeek-2020` misses, against the range that plausible parameters give.
