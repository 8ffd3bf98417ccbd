"""Stock-recruit curves, as formulas of `spawners`. Simulation and fitting share these definitions."""

CURVES = {
    "constant": "mean",
    "ricker": "alpha * spawners * exp(-beta * spawners)",
    "depensatory": "alpha * exp(gamma * log(spawners) - beta * spawners)",
    "beverton-holt": "alpha * spawners / (1 + beta * spawners)",
    "shepherd": "alpha * spawners / (1 + (beta * spawners) ** gamma)",
    "deriso-schnute": "alpha * spawners * max(1 - beta * gamma * spawners, 1e-300) ** (1 / gamma)",
    "ludwig-walters": "alpha * spawners * exp(-((beta * spawners) ** gamma))",
    # Siddeek et al. 2020, eq. 8. b0 is r0 times the unfished spawning biomass per recruit.
    "ricker-steepness": "r0 / b0 * spawners * exp(1.25 * log(5 * steepness) * (1 - spawners / b0))",
    # Zheng et al. 2002: a Ricker curve up to its peak at `flat_from`, and level beyond.
    "flat-ricker": "mean * min(spawners / flat_from, 1) * exp(1 - min(spawners / flat_from, 1))",
}
