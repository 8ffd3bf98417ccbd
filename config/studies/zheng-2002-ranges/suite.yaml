title: What the unprinted parameters of Zheng et al. (2002) allow
description: Each printed value that `zheng-2002` misses, against the range that plausible parameters give.
