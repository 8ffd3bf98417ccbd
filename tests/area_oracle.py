"""A stock in areas, and a second, slow model of it that shares no code with the first. Arrays are area by size."""

import numpy as np
from scipy.stats import norm

QUOTA = "def rule(stock, rate):\n    return rate * (0.8 * stock.legal + 0.2 * stock.unit_share * stock.whole_legal)\n"
USUAL = {"mixing": 0.1, "drift": 0.2, "follows": 1.5, "by_unit": 1, "shut": 1, "every": 3}


def stock(areas, sizes, method="rate", local=True):
    edges, places = np.linspace(20, 140, sizes + 1), np.arange(1, areas + 1)
    curve = {"curve": "beverton-holt", "coefficients": {"alpha": "richness" if local else 9, "beta": 0.004}, "lag": 3}
    curve |= {"sizes": "(lower < 21) * area"}
    larvae = [{"from": int(at), "to": int(at % areas + 1), "probability": "drift"} for at in places]
    return {
        "title": "A coast",
        "parameters": USUAL,
        "tables": [
            {"lower": edges[:-1].tolist(), "upper": edges[1:].tolist()},
            {
                "area": places.tolist(),
                "unit": [f"u{(at - 1) * 2 // areas}" for at in places],
                "richness": (8 + places % 3).tolist(),
            },
        ],
        "columns": {"weight": "size ** 3 / 1e6", "caught": "1 / (1 + exp((90 - size) / 8))"},
        "natural_mortality": {"rate": "0.2 + 0.01 * area"},
        "growth": {"molt_probability": 0.8, "increment": "normal", "mean": "20 + u1", "variance": 60},
        "recruitment": curve | ({"local": True, "dispersal": larvae} if local else {}),
        "fleets": {"pots": {"share": 1, "selectivity": "caught", "retention": 0.7, "handling_mortality": 0.3}},
        "calendar": [
            {"measure": {"legal": "total(caught * weight)"}},
            "manage",
            {"fish": {"fleets": ["pots"], "method": method}},
            {"die": 1},
            "molt",
            {
                "move": [
                    {"from": int(at), "to": int((at - 2) % areas + 1), "probability": "mixing * size / 140"}
                    for at in places
                ]
            },
            {"measure": {"spawning_biomass": "total((size > 70) * weight)"}},
            {"recruit": {"share": 0.6}},
            {"molt": {"molt_probability": 0.25, "mean": 10}},
            "recruit",
        ],
        "areas": {
            "closed": "shut * 0.5 * (area == 1)",
            "fleet_follows": "follows",
            "ground": "1 + area",
            "quota_by_unit": "by_unit",
            "rotation": {"every": "every", "open_for": 2, "first_open": "area"},
        },
        "observation": {"estimates": {"legal": "legal"}},
        "start": {"numbers": "area * 400 * exp(-size / 60)"},
        "limit": 100,
    }


def growth(edges, molting, mean):
    middle = (edges[:-1] + edges[1:]) / 2
    below = norm.cdf(np.append(edges[1:-1], np.inf)[:, None] - middle, mean, 60**0.5) * np.tri(len(middle))
    shares = np.diff(below, axis=0, prepend=0)
    shares = np.where(shares >= 1e-6, shares, 0)
    return molting * shares / shares.sum(axis=0) + (1 - molting) * np.eye(len(middle))


def simulate(areas, sizes, years, rate, unfished_share, method="rate", local=True, **changes):
    """Spawning biomass and yield, as year by area."""
    given, edges, place = USUAL | changes, np.linspace(20, 140, sizes + 1), np.arange(1, areas + 1)
    size, unit = (edges[:-1] + edges[1:]) / 2, (place - 1) * 2 // areas
    weight, caught, ground = size**3 / 1e6, 1 / (1 + np.exp((90 - size) / 8)), 1.0 + place
    survival, mature = np.exp(-0.2 - 0.01 * place)[:, None], (size > 70) * weight

    def molted(numbers, molting, means):
        return np.array([growth(edges, molting, mean) @ each for each, mean in zip(numbers, means, strict=True)])

    def up_to_spawning(numbers):
        numbers = molted(numbers * survival, 0.8, 20 + unit)
        leaving = numbers * given["mixing"] * size / 140
        return numbers - leaving + np.roll(leaving, -1, axis=0)

    def fished(numbers, rates):
        """The crab left, and the weight landed."""
        deadly = rates[:, None] * caught * (0.7 + 0.3 * 0.3)
        dying = deadly if method == "rate" else -np.expm1(-deadly)
        return numbers * (1 - dying), (numbers * dying * 0.7 / 0.79) @ weight

    numbers = place[:, None] * 400 * np.exp(-size / 60)
    broods, found = [up_to_spawning(numbers) @ mature] * 2, []
    for year in range(1, years + 1):
        legal, rates = numbers @ (caught * weight), np.zeros(areas)
        is_open = (1 - given["shut"] * 0.5 * (place == 1)) * ((year - place) % given["every"] < 2)
        pull = is_open * (legal / ground) ** given["follows"]
        for own in [unit == 0, unit == 1] if given["by_unit"] else [unit >= 0]:
            quota = rate * (0.8 * legal[own].sum() + 0.2 * unfished_share[own].sum() * legal.sum())
            low, high = 0.0, min(1.0, 1 / (0.79 * caught.max())) if method == "rate" else 10.0
            pattern = own * pull / max(pull[own].max(), 1e-300)
            for _ in range(200):
                middle = (low + high) / 2
                low, high = (middle, high) if fished(numbers, middle * pattern)[1].sum() < quota else (low, middle)
            rates += low * pattern
        numbers, landed = fished(numbers, rates)
        numbers = up_to_spawning(numbers)
        broods.append(numbers @ mature)
        spawners = broods.pop(0)
        if local:
            born = (8 + place % 3) * spawners / (1 + 0.004 * spawners)
            recruits = (1 - given["drift"]) * born + given["drift"] * np.roll(born, 1)
        else:
            recruits = 9 * spawners.sum() / (1 + 0.004 * spawners.sum()) * place / place.sum()
        numbers[:, 0] += 0.6 * recruits
        numbers = molted(numbers, 0.25, [10] * areas)
        numbers[:, 0] += 0.4 * recruits
        found.append((broods[-1], landed))
    return np.swapaxes(found, 0, 1)
