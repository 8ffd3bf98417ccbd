"""The study and the rules that are written beside a conditioned stock."""

from typing import Any

import numpy as np
import xarray as xr

from crabmse.cautions.fit import stated_assumptions
from crabmse.errors import unknown
from crabmse.estimation.observations import Problem
from crabmse.files import RULES
from crabmse.gather.dataset import cautions_of
from crabmse.inputs.cautions import Kind
from crabmse.inputs.documents import to_yaml
from crabmse.projects.starter import starter_rule

RECENT, REFERENCE_YEARS = 10, 5
FALLS, FALLING, USUAL_LAG = "recruitment that falls with the spawners", "falling_recruitment.yaml", 5
FALLING_CURVE = "mean * min(1, 2 * spawners / (spawners + falls_below))"
FALLING_HEADING = """\
# The stock's recruitment, but lower once spawning biomass is under its past mean: two thirds at half of that, and none
# at zero. The form and the lag are assumed. To fit a curve, estimate its coefficients in the assessment.
"""
STEADY = "my_rules.py:steady_share"
HEADING = """\
# yaml-language-server: $schema=.schemas/study.json
# Remove `placeholder_limits` once managers have agreed the risk limit. Until then nothing is recommended.
# With `assessment: true` the assessment is refitted every year.
"""


def starter_files(
    stock: dict[str, Any], results: xr.Dataset, problem: Problem, last: dict[str, float]
) -> dict[str, str]:
    estimator = problem.estimator
    rules, index = starter_rule(list(estimator.stock.observation.estimates)), estimator.assessment.conditioned.index
    files: dict[str, str] = {}
    study = {
        "title": stock["title"],
        "stock": ".",
        "years": 30,
        "replicates": 2000,
        "yearly": True,
        "assessment": False,
    }
    if index is None:
        study |= {"rule": STEADY, "parameters": {"harvest_rate": [0.0, 0.05, 0.1, 0.15, 0.2, 0.3]}}
    else:
        study["strategies"] = _on_the_estimate(problem, last) | _on_the_index(index, results, problem)
        rules = _with_rule_on(index, rules)
    if not estimator.follows_curve:
        seen = results.year.values[results.recruits_seen.values].tolist()
        recent = {"recruits_from": seen[-RECENT:][0]} | (
            {"recruits_to": seen[-1]} if seen[-1] < results.year[-2] else {}
        )
        study["scenarios"] = {"all past recruitment": {}} | ({"recent recruitment": recent} if seen[RECENT:] else {})
        study["scenarios"][FALLS] = {"recruitment": FALLING}
        files[FALLING] = _falling_recruitment(stock)
    tests = {"recruitment halved": {"recruitment_multiplier": 0.5}}
    study["scenarios"] = (study.get("scenarios") or {"as fitted": {}}) | tests
    study["decision"] = {
        "maximise": "mean_yield",
        "placeholder_limits": True,
        "at_most": {"prob3": "5%"},
        "robustness": list(tests),
    }
    doubts = [each for each in cautions_of(results) if each.kind in (Kind.UNRELIABLE, Kind.SLIP)]
    study["cautions"] = [
        {"kind": str(each.kind), "text": f"Of the fit: {each.text}"}
        for each in (*doubts, *stated_assumptions(estimator))
    ]
    return files | {"my_rules.py": rules, "study.yaml": HEADING + to_yaml(study, in_blocks=True)}


def _falling_recruitment(stock: dict[str, Any]) -> str:
    own = stock["recruitment"]
    block = {
        "curve": FALLING_CURVE,
        "coefficients": own["coefficients"]
        | {"falls_below": float(f"{np.mean(stock['past']['spawning_biomass']):.4g}")},
        "lag": USUAL_LAG,
        "history": own["history"],
        "history_mean": own["history_mean"],
    }
    return FALLING_HEADING + to_yaml(block)


def _on_the_estimate(problem: Problem, last: dict[str, float]) -> dict[str, Any]:
    estimator = problem.estimator
    scope = estimator.builder.models.scope(estimator.values | {name: last[name] for name in estimator.free})
    middle = scope.number("conditioned.harvest_rate", estimator.assessment.conditioned.harvest_rate)
    rates = [min(float(f"{share * middle:.2g}"), 0.9) for share in (0.25, 0.5, 0.75, 1.0, 1.25)]
    named = {f"{100 * rate:.3g}% of the estimate": {"rule": STEADY, "harvest_rate": rate} for rate in rates}
    return {"no fishing": {"rule": "no-fishing"}} | named


def _on_the_index(index: str, results: xr.Dataset, problem: Problem) -> dict[str, Any]:
    """Its reference is the last years that had both a catch and the index."""
    if index not in problem.observed:
        raise unknown("data for conditioned.index", index, problem.observed)
    rates, catches = problem.observed[index].values.sum(axis=1), results.get("yield", results.fishing_deaths).values
    years = np.flatnonzero((rates > 0) & (catches > 1e-9))[-REFERENCE_YEARS:]
    if not years.size:
        return {}
    reference = {
        "reference_catch": f"{catches[years].mean():.4g} t",
        "reference_rate": float(f"{rates[years].mean():.4g}"),
    }
    return {
        f"{index} rule at {share:.0%} of recent fishing": {
            "rule": "my_rules.py:catch_rate",
            **reference,
            "multiplier": share,
        }
        for share in (0.25, 0.5, 0.75, 1.0)
    }


def _with_rule_on(index: str, rules: str) -> str:
    """The bundled rule on the catch rate, made to read these data."""
    source = (RULES / "catch_rate.py").read_text(encoding="utf-8").replace("stock.cpue", f"stock.{index}")
    return rules.replace("import Estimates", "import Biomass, Estimates") + "\n\n" + source[source.index("def ") :]
