title: Snow crab in a warming sea
description: How the rule of Zheng et al. (2002) fares under changes that managers do not expect.
