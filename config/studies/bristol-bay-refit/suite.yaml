title: The 1997 strategies on Bristol Bay's recruitment to 2022
description: Three curves are fitted to the brood years 1972 to 2015, and the two that stay off their bounds become scenarios.
order: [strategies, fit]
