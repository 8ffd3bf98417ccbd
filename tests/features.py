"""Every feature that changes a run, with a neutral and a harsh form. test_pairs.py tries each beside all the others.

A form has `study`, `stock` and `parameters`, which are laid over a small study, and perhaps a `rule`: a factor on its
quota. Years in it count from 1. A new feature joins by one entry here.
"""

from dataclasses import dataclass, field
from functools import reduce

from crabmse.inputs.stock_files import overlay

YEARS, RUNS = 8, 16
FIRST_YEAR = 2025
# Each form of change acts on a factor of natural mortality of its own, so that all can be on at once.
FACTORS = [
    "by_year",
    "steps",
    "series",
    "formula",
    "crowding",
    "times",
    "noise",
    "added",
    "shock",
    "bounded",
    "drawn",
    "sampled",
    "told",
    "dated",
    "chosen",
]
NUMBERS = [1400.0, 1200.0, 1500.0]

STOCK = {
    "title": "Three sizes",
    "parameters": dict.fromkeys(FACTORS, 1)
    | {"m": 0.25, "recruits_": 500, "abundance": 1, "q": 1, "error": 0, "lost_below": 1, "size_limit": 120}
    | {"survey_sd": 0.15, "measured": 100, "survey_every": 1, "survey_missed": 0, "survey_lag": 0},
    "controls": ["size_limit", "survey_every"],
    "tables": [{"lower": [90, 105, 120], "upper": [105, 120, 135], "weight": [0.7, 1.2, 1.9], "numbers": NUMBERS}],
    "natural_mortality": {"rate": " * ".join(["m", *FACTORS])},
    "growth": {"molt_probability": 0.7, "mean": 14, "variance": 9},
    "recruitment": {
        "curve": "constant",
        "coefficients": {"mean": "recruits_"},
        "lag": 2,
        "sizes": "lower < 105",
        "noise": {"sd": 0.3},
    },
    "fleets": {
        "pot": {"share": 1, "selectivity": "size / 128", "retention": "above(size_limit)", "handling_mortality": 0.2},
        "trawl": {"effort": 0.01},
    },
    "calendar": [
        {"measure": {"legal_biomass": "total(above(size_limit) * weight)", "crab": "total(weight)"}},
        "manage",
        {"fish": {"fleets": ["pot", "trawl"], "method": "instantaneous", "duration": 0.4}},
        {"measure": {"spawning_biomass": "total(above(105) * weight)"}},
        {"die": 0.6},
        "molt",
        "recruit",
    ],
    "data": {
        name: keys | {"every": "survey_every", "missed": "survey_missed", "lag": "survey_lag"}
        for name, keys in {
            "survey": {"biomass": True, "catchability": "q", "sd": "survey_sd"},
            "survey_sizes": {"by": ["size"], "sample_size": "measured"},
        }.items()
    },
    "observation": {
        "errors": {"slip": {"sd": "error"}},
        "overfishing": {"error": "slip"},
        "estimates": {name: f"{name} * slip" for name in ("spawning_biomass", "legal_biomass", "retained_ofl")},
    },
    "start": {"numbers": "abundance * numbers"},
    "reference_points": {"mean_recruits": "recruits_"},
    "reference_points_for": {"managers": "assessed", "limit": "assessed"},
    "limit": "0.5 * b_msy",
    "collapse_below": "lost_below",
}
STUDY = {
    "years": YEARS,
    "replicates": RUNS,
    "seed": 3,
    "yearly": ["quota", "crab", "legal_biomass"],
    "parameters": {"share": 0.5},
}
# It reads an estimate and a survey, and takes less as that survey ages.
RULE = """def rule(stock, share):
    quota = share * (0.7 * stock.retained_ofl + 0.03 * stock.survey) / (1 + stock.survey_age)
    return quota{factors}
"""
ASSESSMENT = {"fitted": ["survey", "survey_sizes"], "start": {"sd": 0.5}, "recruitment": {"sd": 1, "mean_sd": 0.5}}
KNOWN_CURVE = ASSESSMENT | {
    "estimate": {"recruits_": {"prior": {"lognormal": {"sd": 0.001}}}},
    "recruitment": {"about": "curve", "sd": 0.3},
}
LOW_CURVE = KNOWN_CURVE | {"assume": {"recruits_": 100}, "recruitment": {"about": "curve", "sd": 0}}

# The keys that every pair runs on, as the stock and the study above have them or as the oracle's tests do.
BASE_KEYS = {
    "Stock": "format parameters units controls tables classes columns weight natural_mortality growth recruitment "
    "fleets calendar observation start reference_points reported limit",
    "TableFile": "file sheet rows decimal",
    "Split": "sex maturity shell",
    "NaturalMortality": "rate",
    "Growth": "molt_probability increment mean variance matrix maturing",
    "Recruitment": "format curve coefficients lag lag_to sex sizes noise",
    "Noise": "sd autocorrelation sd_is_stationary clip bias_correction",
    "Fleet": "selectivity retention handling_mortality share effort catch composition",
    "Step": "die measure fish",
    "Fishing": "fleets method duration",
    "Observation": "overfishing estimates",
    "Overfishing": "error forecast_with",
    "ReferencePoints": "biomass spawning_ratio mean_recruits f_msy b_msy alpha beta catch_equation closure_test",
    "Reported": "formula",
    "Metric": "formula",
    "Study": "format kind stock rule parameters scenarios drawn_scenarios strategies years replicates seed batches "
    "pristine reported events milestones yearly",
    "DrawnScenarios": "count seed between among",
    "Range": "start to step of",
    "Pristine": "years burn_in replicates",
}


@dataclass(frozen=True, eq=False)
class Feature:
    name: str
    keys: dict[str, str]  # by section
    neutral: dict  # it must change nothing
    harsh: dict  # against the neutral form, it must move the answer's `moves`
    moves: str = "-biomass"
    off: dict = field(default_factory=dict)  # what the neutral form is compared with
    same: tuple[str, ...] = ()  # the parts of the answer that it must keep, if not all
    tolerance: float = 1e-6
    is_only_tried: bool = False  # whether it is never on while another feature is tried
    also_beside: dict | None = None  # another form for the other features to meet
    blind_to: tuple[str, ...] = ()  # the features that keep their neutral form while its own is tried
    refuses: dict[str, str] = field(default_factory=dict)  # other features, each with the reason given
    silences: dict[str, str] = field(default_factory=dict)  # other features, each with the caution given


def form_of_change(name, keys, neutral, harsh, **more):
    return Feature(name, keys, {"parameters": {name: neutral}}, {"parameters": {name: harsh}}, **more)


def setting(name, keys, neutral, harsh, moves="-biomass", **more):
    return Feature(name, keys, {"parameters": neutral}, {"parameters": harsh}, moves, **more)


def series(*members):
    return {"series": {"years": list(range(1, YEARS + 1)), "members": [[each] * YEARS for each in members]}}


def posterior(scale, factors):
    numbers = {f"numbers_{place}": [scale * each] * 2 for place, each in enumerate(NUMBERS, start=1)}
    return {"study": {"posterior": {"columns": numbers | {"sampled": factors}, "reuse": True}}}


def bases(basis):
    return {"study": {"reference_points_for": {"managers": basis, "limit": basis}}, "parameters": {"told": 0.7}}


def in_areas(*changes, **parameters):
    return IN_AREAS | {"stock": reduce(overlay, changes, IN_AREAS["stock"]), "parameters": parameters}


def seasons(molting):
    *year, _ = STOCK["calendar"]
    steps = [{"recruit": {"share": 0.4}}, {"molt": {"molt_probability": molting, "mean": 10}}, "recruit"]
    return {"stock": {"calendar": [*year, *steps]}}


def levers(**values):
    return {f"{name}_multiplier": value for name, value in values.items()}


SINGLE = {"study": {"arithmetic": "single"}}
DATED = {"stock": {"first_year": FIRST_YEAR}}
PERFECT = {
    "study": {"reference_points_for": {"managers": "nature"}},
    "parameters": {"survey_sd": 0.002, "measured": 1e6},
}
UNSAMPLED = {"study": {"posterior": None}}  # its numbers would take the place of any start
IN_AREAS = UNSAMPLED | {
    "stock": {
        "parameters": {"harder": 1},
        "tables": [*STOCK["tables"], {"area": ["east", "west"], "part": [0.3, 0.7]}],
        "natural_mortality": {"rate": STOCK["natural_mortality"]["rate"] + " * where(east, harder, 1)"},
        "recruitment": {"sizes": "(lower < 105) * part"},
        "start": {"numbers": "abundance * numbers * part"},
        "calendar": [
            *STOCK["calendar"],
            {"move": {"from": ["east", "west"], "to": ["west", "east"], "probability": [0.14, 0.06]}},
        ],
        "areas": {"fleet_follows": 1},
    }
}
BY_UNIT = {"areas": {"quota_by_unit": 1}, "data": {"survey": {"by": ["unit"]}}}
LOCAL = {"recruitment": {"local": True, "coefficients": {"mean": "recruits_ * part"}, "correlation_between_areas": 1}}
CYCLE = {"high_years": [1, 2], "low_years": [1, 3]}

FEATURES = [
    form_of_change("by_year", {"Varying": "usual by_year"}, {"by_year": {1: 1, 6: 1}}, {"by_year": {1: 1, 6: 1.04}}),
    form_of_change("steps", {"Varying": "steps"}, {"steps": {1: 1, 4: 1}}, {"steps": {3: 1.03}}),
    form_of_change(
        "series",
        {"Varying": "series", "Series": "years members source", "SeriesFile": "file column year by sheet rows decimal"},
        series(1, 1),
        series(1.01, 1.03),
    ),
    Feature(
        "formula",
        {"Varying": "formula", "Stock": "drivers", "Study": "drivers"},
        {
            "study": {"drivers": {"heat": {"steps": {2: 0}, "usual": 0}}},
            "parameters": {"formula": {"formula": "1 + heat"}},
        },
        {
            "study": {"drivers": {"heat": {"steps": {2: 0.02}, "usual": 0}}},
            "parameters": {"formula": {"formula": "1 + heat"}},
        },
    ),
    form_of_change("crowding", {}, {"formula": "usual * min(total(1), 1)"}, {"formula": "usual + total(1) / 100000"}),
    form_of_change("times", {"Varying": "times"}, {"times": {"steps": {2: 1}}}, {"times": {"steps": {2: 1.02}}}),
    form_of_change(
        "noise",
        {"Varying": "noise", "Wobble": "sd autocorrelation"},
        {"noise": {"sd": 0}},
        {"noise": {"sd": 0.05, "autocorrelation": 0.5}, "min": 1},
    ),
    form_of_change(
        "added", {"Varying": "added_noise"}, {"added_noise": {"sd": 0}}, {"added_noise": {"sd": 0.05}, "min": 1}
    ),
    form_of_change(
        "shock",
        {"Varying": "shock", "Shock": "chance value times years"},
        {"shock": {"chance": 0, "times": 2}},
        {"shock": {"chance": 0.1, "times": 1.2, "years": 2}},
    ),
    Feature(
        "bounds",
        {"Varying": "min max"},
        *(
            {"parameters": {"bounded": {"draw": {"lognormal": {"median": 1, "sd": 0.1}}, "times": 0.8} | bounds}}
            for bounds in ({"min": 0.4, "max": 1.1}, {"max": 0.75})
        ),
        moves="+biomass",
        off={"parameters": {"bounded": {"draw": {"lognormal": {"median": 1, "sd": 0.1}}, "times": 0.8}}},
    ),
    Feature(
        "draws",
        {
            "Varying": "draw",
            "Draw": "lognormal normal gamma beta uniform triangular choice table min max",
            "Spread": "mean sd cv",
            "Lognormal": "mean sd cv median",
            "Uniform": "min max",
            "Triangular": "min max mode",
            "Samples": "values source reuse",
            "SamplesFile": "file column sheet decimal reuse",
            "Stock": "correlations",
            "Study": "correlations",
        },
        {"parameters": {"drawn": {"draw": {"normal": {"sd": 0}}}}},
        {"parameters": {"drawn": {"draw": {"uniform": [1, 1.05]}}}},
    ),
    Feature(
        "posterior",
        {"Stock": "posterior", "Study": "posterior", "Posterior": "columns unread source reuse"},
        posterior(1, [1, 1]),
        posterior(0.8, [1, 1.04]),
        "-first_biomass",
    ),
    Feature(
        "options",
        {"Stock": "options"},
        *(
            {"stock": {"options": {"case": {"usual": {}, "same": {"chosen": 1}, "harsh": {"chosen": 1.02}}}}}
            | {"parameters": {"case": choice}}
            for choice in ("same", "harsh")
        ),
    ),
    setting(
        "levers",
        {
            "Growth": "multiplier",
            "Recruitment": "multiplier",
            "levers": "mortality_multiplier recruitment_multiplier growth_multiplier molting_multiplier "
            "bycatch_multiplier selectivity_shift",
        },
        levers(mortality=1, recruitment=1, growth=1, molting=1, bycatch=1) | {"selectivity_shift": 0},
        levers(mortality=1.02, recruitment=0.97, growth=0.97, molting=0.97, bycatch=2) | {"selectivity_shift": 0},
    ),
    setting(
        "start",
        {"Start": "numbers spawning_history quota effort sd covariance depletion status"},
        {"abundance": 1},
        {"abundance": 0.8},
        "-first_biomass",
    ),
    Feature(
        "regimes",
        {
            "NaturalMortality": "high_rate cycle",
            "Cycle": "high_years low_years starts",
            "Recruitment": "cycle high_ratio history history_mean span",
            "Span": "column first last by_sex",
        },
        {"stock": {"recruitment": {"cycle": CYCLE, "high_ratio": 1, "history": [7, 7], "history_mean": 7}}},
        {"stock": {"recruitment": {"cycle": CYCLE, "high_ratio": 1.2, "history": [5, 6], "history_mean": 7}}},
    ),
    setting(
        "a control", {}, {"size_limit": {"steps": {1: 120}}}, {"size_limit": {"steps": {1: 125}}}, "-legal_biomass"
    ),
    setting("managers_", {}, {"managers_m": {"steps": {1: 0.25}}}, {"managers_m": {"steps": {1: 0.4}}}, "+first_quota"),
    Feature(
        "reference_points_for",
        {"Stock": "reference_points_for", "Study": "reference_points_for", "Bases": "managers limit"},
        bases("assessed"),
        bases("nature"),
        "+limit",
        off={"parameters": {"told": 0.7}},
    ),
    setting(
        "data",
        {
            "Stock": "data",
            "Source": "count formula when selectivity catchability biomass by sd added sample_size every missed",
        },
        {"survey_every": 1, "survey_missed": {"steps": {3: 0}}, "survey_sd": {"steps": {1: 0.15}}},
        {"survey_every": 2, "survey_missed": 0.1},
        "+biomass",
    ),
    setting(
        "missed years",
        {"Source": "missed_years", "levers": "missed_years"},
        {"missed_years": [YEARS + 5]},
        {"missed_years": [3, 5]},
        "+biomass",
    ),
    Feature(
        "drift",
        {"Source": "drift"},
        *({"stock": {"data": {"survey": {"drift": {"sd": sd, "autocorrelation": 0.7}}}}} for sd in (0, 0.5)),
        "+quota_spread",
        is_only_tried=True,
    ),
    Feature(
        "an unfished start",
        {},
        *(
            UNSAMPLED | {"stock": {"start": {"numbers": f"abundance * ({numbers})"}}}
            for numbers in ("numbers + 0 * unfished", "0.2 * unfished")
        ),
        "-first_biomass",
        off=UNSAMPLED,
        is_only_tried=True,
    ),
    Feature(
        "areas",
        {
            "Stock": "areas",
            "Areas": "fleet_follows ground",
            "Step": "move",
            "Split": "state",
            "Flow": "source to probability lower sex maturity shell state area unit",
        },
        in_areas(),
        in_areas(harder=1.2),
        off=UNSAMPLED,
        is_only_tried=True,
        blind_to=("implementation",),  # its errors by class are then other random numbers
    ),
    Feature(
        "quotas by unit, closures and local recruits",
        {
            "Areas": "quota_by_unit unit_error for_rules closed rotation",
            "Rotation": "every open_for first_open",
            "Recruitment": "local dispersal correlation_between_areas",
        },
        in_areas(BY_UNIT, LOCAL, **PERFECT["parameters"]),
        in_areas(
            BY_UNIT,
            LOCAL,
            {"areas": {"rotation": {"every": 2, "first_open": "area"}, "unit_error": 0.05}},
            **PERFECT["parameters"],
        ),
        "+biomass",
        off=UNSAMPLED | {"parameters": PERFECT["parameters"]},
        same=("first_biomass", "biomass", "yield"),
        tolerance=0.01,  # each unit's survey has an error of its own
        is_only_tried=True,
        blind_to=("implementation",),
    ),
    Feature(
        "seasons",
        {"Step": "molt recruit", "Molting": "molt_probability mean variance matrix maturing", "Recruiting": "share"},
        seasons(0),
        seasons(0.3),
        "+biomass",
        is_only_tried=True,
    ),
    setting("lags", {"Source": "lag"}, {"survey_lag": 0}, {"survey_lag": 1}, "+biomass"),
    setting(
        "catchability",
        {"Observation": "catchability", "levers": "catchability_multiplier"},
        levers(catchability=1),
        levers(catchability=1.3),
    ),
    setting("errors", {"Observation": "errors"}, {"error": 0}, {"error": 0.4}, "+quota_spread", is_only_tried=True),
    Feature(
        "memory",
        {"Stock": "past replay"},
        {"rule": "stock.past.legal_biomass[0] / stock.legal_biomass * (stock.past.catch[2] >= 0)"},
        {"rule": "min(0.9, 0.8 * stock.past.legal_biomass[1] / stock.legal_biomass)"},
        "+biomass",
    ),
    setting(
        "quota_every",
        {"Implementation": "quota_every", "levers": "quota_every"},
        {"quota_every": 1},
        {"quota_every": 2},
        "-new_quotas",
    ),
    setting(
        "a share of the rule's quota",
        {"Implementation": "quota_multiplier", "levers": "quota_multiplier"},
        {"quota_multiplier": 1},
        {"quota_multiplier": 0.8},
        "+biomass",
    ),
    setting(
        "a rule's course",
        {},
        {"share": {"steps": {1: 0.5, 3: 0.5}}},
        {"share": {"by_year": {1: 0.5, 4: 0.2}}},
        "+biomass",
        is_only_tried=True,
    ),
    Feature(
        "fixed quotas and catches",
        {"Study": "fixed_quotas fixed_catches"},
        {"study": {"fixed_quotas": {3: 0}, "fixed_catches": {5: 0}}},
        {"study": {"fixed_quotas": {3: "300 t"}, "fixed_catches": {5: 200}}},
        off={"rule": "(stock.year != 3) * (stock.year != 5)"},
        is_only_tried=True,
    ),
    Feature(
        "implementation",
        {
            "Stock": "implementation",
            "Implementation": "max_effort noise bias sd_by_size",
            "levers": "implementation_bias",
        },
        {"stock": {"implementation": {"noise": {"sd": 0}, "sd_by_size": 0}}, "parameters": {"implementation_bias": 0}},
        {
            "stock": {"implementation": {"noise": {"sd": 0.1}, "sd_by_size": 1}},
            "parameters": {"implementation_bias": 0.3},
        },
    ),
    Feature(
        "an assessment",
        {
            "Stock": "assessment",
            "Study": "assessment",
            "Assessment": "format stock assume means fitted catch strained_at by estimate start recruitment "
            "errors judged_on files years year_columns stages sizes",
            "Estimated": "first min max prior periods held",
            "Prior": "lognormal normal",
            "EstimatedStart": "source sd size_sd",
            "EstimatedRecruitment": "sd mean_sd earlier_years",
            "DataFile": "file column sex times sheet rows decimal",
            "Rows": "source rows labels numbers",
        },
        PERFECT | {"study": PERFECT["study"] | {"assessment": ASSESSMENT | {"start": {"sd": 1, "size_sd": 1}}}},
        {"study": {"assessment": ASSESSMENT | {"assume": {"q": 0.6}}}},
        "+first_quota",
        off=PERFECT,
        same=("first_biomass", "biomass", "yield"),
        tolerance=0.03,  # its B_MSY follows the recruits that it has seen
        # Perfect data cannot show what is late or missing, or mend a wrong model.
        blind_to=("crowding", "noise", "added", "shock", "managers_", "data", "missed years", "lags", "catchability"),
        refuses={"a stand-in": "would both apply"},
        silences={"errors": "error has no effect"},
    ),
    Feature(
        "a curve in the fit",
        {"EstimatedRecruitment": "about", "EstimatedStart": "share"},
        *(PERFECT | {"study": PERFECT["study"] | {"assessment": each}} for each in (KNOWN_CURVE, LOW_CURVE)),
        "+biomass",
        off=PERFECT | {"study": PERFECT["study"] | {"assessment": KNOWN_CURVE | {"estimate": {}}}},
        same=("first_biomass", "biomass", "yield"),
        tolerance=0.03,
        is_only_tried=True,
        refuses={"a stand-in": "would both apply"},
    ),
    setting(
        "a stand-in",
        {
            "Observation": "stand_in",
            "StandIn": "bias sd autocorrelation",
            "Study": "stand_in",
            "StandInErrors": "at bias sd autocorrelation",
            "levers": "stand_in_bias stand_in_sd stand_in_autocorrelation",
        },
        {"stand_in_bias": 0, "stand_in_sd": 0},
        {"stand_in_bias": 0.3, "stand_in_sd": 0.1, "stand_in_autocorrelation": 0.5},
        silences={"errors": "error has no effect"},
    ),
    Feature(
        "a history",
        {"Study": "history", "History": "years effort"},
        DATED | {"study": {"history": {"years": 3, "effort": 0.2}}},
        {"study": {"history": {"years": 3, "effort": 0.2}}},
        "-first_biomass",
        off=DATED,
        same=("first_biomass",),  # a dated stock starts as assessed, though managers then have more data
        also_beside=DATED | {"study": {"history": {"years": 3, "effort": 0.1}}},
    ),
    Feature(
        "calendar years",
        {"Stock": "first_year", "Study": "first_year"},
        {"study": {"first_year": FIRST_YEAR}},
        {
            "study": {"first_year": FIRST_YEAR},
            "parameters": {"dated": {"formula": f"where(calendar_year > {FIRST_YEAR}, 1.02, 1)"}},
        },
    ),
    Feature(
        "a window",
        {"Study": "burn_in window"},
        {"study": {"window": [1, YEARS]}},
        {"study": {"burn_in": 1, "window": [2, YEARS]}},
        "-years_counted",
    ),
    Feature(
        "until_collapse",
        {"Study": "until_collapse", "Stock": "collapse_below"},
        {"study": {"until_collapse": True}},
        {"study": {"until_collapse": True}, "parameters": {"lost_below": {"steps": {YEARS: 1e9}}}},
        "-years_counted",
        refuses={"rebuilding": "no until_collapse"},
    ),
    Feature(
        "single arithmetic",
        {"Study": "arithmetic"},
        SINGLE,
        SINGLE | {"parameters": {"m": 0.255}},
        tolerance=1e-4,
        is_only_tried=True,
        silences={"an assessment": "arithmetic has no effect", "a curve in the fit": "arithmetic has no effect"},
    ),
    Feature(
        "rebuilding",
        {"Study": "target"},
        {"study": {"kind": "rebuilding", "target": 1, "by": YEARS}},
        {"study": {"kind": "rebuilding", "target": "1.2 * b_msy", "by": YEARS}},
        "-over_target",
        is_only_tried=True,
    ),
    Feature(
        "tuning",
        {},
        {"tune": {}, "parameters": {"share": [0.5]}},
        {"tune": {"minimise": "mean_yield"}, "parameters": {"share": [0.2, 0.5]}},
        "-mean_yield",
        off={"study": {"seed": STUDY["seed"] + 1, "replicates": 4 * RUNS}},  # the fresh runs that it is judged on
        same=("mean_yield", "mean_spawning_biomass"),
        is_only_tried=True,
    ),
]
