"""Plain explanations, for the terms that a part of the report uses."""

import re
from collections.abc import Iterable

# A pattern that finds the term, the term and its meaning.
TERMS = (
    (r"[Yy]ield", "Yield", "The weight of the catch that is kept, in a year."),
    (r"[Ss]pawning biomass", "Spawning biomass", "The weight of the stock's breeding animals."),
    (r"below the limit|limit of \d", "The limit", "The spawning biomass under which the stock counts as too low."),
    (
        r"[Rr]isk limit|(?:a|the) limits?:|the limits",
        "Risk limit",
        "A bound that the study sets on a result. A strategy past one is never recommended.",
    ),
    (
        r"in the worst year",
        "The worst year",
        "The year in which the most futures are below the limit. This risk is also called Prob3.",
    ),
    (
        r"Prob\d",
        "Prob1, Prob2, Prob3",
        "The risk of being below the limit: in an average year, at any time, and in the worst year.",
    ),
    (r"[Ss]cenario", "Scenario", "One assumption about nature. Every strategy is tried under each."),
    (
        r"futures?\b|\bruns?\b|[Rr]eplicate",
        "Future, run, replicate",
        "One simulated course of events. Every strategy meets the same ones.",
    ),
    (
        r"\bnoise",
        "Noise",
        "The chance error that comes of simulating only so many futures. It leaves out any error in the assumptions.",
    ),
    (
        r"[Bb]alance of",
        "Balance of high and steady yield",
        "Mean yield less a penalty for its swings from year to year. It serves only to rank strategies.",
    ),
    (r"[Cc]ollaps", "Collapse", "Spawning biomass falls under the level at which the stock's model counts it as lost."),
    (r"[Oo]verfish(?:ing|es)", "Overfishing", "Fishing harder than the overfishing level allows for the true stock."),
    (r"[Rr]ecruit", "Recruitment", "The young animals that join the stock each year."),
    (
        r"\bABC\b",
        "ABC",
        "The acceptable biological catch: the federal ceiling, which is a share of the overfishing level.",
    ),
    (r"\bOFL\b", "OFL", "The overfishing level: the most that federal rules let all fisheries kill in a year."),
    (r"B_?MSY|b_msy", "B_MSY", "The spawning biomass that gives the most yield in the long run, or its proxy."),
    (r"\bF\b|F_MSY", "F", "Fishing mortality: the rate at which the most catchable animals are caught."),
    (r"[Hh]arvest rate", "Harvest rate", "The share of the animals that the rule lets the fishery take in a year."),
    (r"[Tt]hreshold", "Threshold", "The size of stock under which the fishery is closed."),
    (r"[Ll]egal cap", "Legal cap", "The largest share of the legal-sized males that may be taken."),
    (r"[Hh]andling mortality", "Handling mortality", "The share of the animals thrown back that die."),
    (r"[Pp]ristine", "Pristine biomass", "The mean spawning biomass without fishing."),
    (
        r"T_m(?:in|ax)",
        "T_min, T_max",
        "The time to rebuild with no fishing at all, and the longest time that a plan may take.",
    ),
    (r"[Rr]egret", "Regret", "How far a strategy falls short of the best one for the scenario that turns out true."),
    (r"\bSD\b|\bCV\b", "SD, CV", "The standard deviation, a measure of spread, and that as a share of the mean."),
    (r"[Aa]utocorrelation", "Autocorrelation", "How far one year's error or luck carries into the next, from 0 to 1."),
    (r"[Ss]tand-in", "Stand-in", "Random errors that take the place of refitting an assessment."),
    (r"AICc", "AICc", "A score of how well a model fits for its number of parameters. Lower is better."),
    (
        r"[Vv]ariance",
        "Variance explained",
        "The share of the differences between futures that goes with one uncertain value.",
    ),
)


def terms_in(texts: Iterable[str]) -> dict[str, str]:
    text = "\n".join(texts)
    return {term: meaning for pattern, term, meaning in TERMS if re.search(pattern, text)}


def explanation(heading: str) -> str:
    return " ".join(f"{term}: {meaning}" for term, meaning in terms_in([heading]).items())
