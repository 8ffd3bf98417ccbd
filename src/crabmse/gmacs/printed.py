"""The reference points that a run printed, used only where they agree with each other and with the rest of it."""

from typing import NamedTuple

import numpy as np

from crabmse.gmacs.output import Output
from crabmse.gmacs.settings import Projection
from crabmse.gmacs.units import Units

ROUNDING = 1e-3  # relative


class PrintedPoints(NamedTuple):
    values: dict[str, float]  # those that can be trusted, in t
    status_cv: float = 0.0  # of current biomass over B_MSY; zero if the run has no variances
    missing_because: str = ""


def printed_points(output: Output, projection: Projection, units: Units) -> PrintedPoints:
    block = next((name for name in ("Derived quatities", "Derived quantities") if output.has(name)), None)  # sic
    derived = output.estimates(block) if block else {}

    def value(name: str, column: int = 0) -> float:
        return _number(derived.get(name, [])[column:])

    def directed(name: str) -> float:
        return sum(value(f"{name} ({fleet})") for fleet, used in enumerate(projection.directed, start=1) if used)

    retained = _vector(output, "spr_cofl_ret") * units.tonnes
    points = {
        "f_msy": directed("Fmsy"),
        "b_msy": value("BMSY") * units.tonnes,
        "ofl": value("OFL(tot)") * units.tonnes,
        "retained_ofl": retained,
        "f_ofl": directed("Fofl"),
        "status": value("Bcurr/BMSY"),
    }
    elsewhere = {"retained_ofl": retained} if retained > 0 else {}
    if not any(abs(value(name)) > 0 for name in derived):
        return PrintedPoints(elsewhere, missing_because=_why_none(output, bool(derived)))
    if not any(abs(each) > 0 for each in points.values()) and not _computed(output):
        return PrintedPoints({}, missing_because=_why_none(output, False))
    if flaw := _inconsistency(points, value("Male Spr_rbar"), output, units):
        cause = (
            f"The run's block of derived quantities is inconsistent: {flaw}. Some runs print each value some rows "
            "below its label. None of that block is used, so our reference points are unchecked against it."
        )
        return PrintedPoints(elsewhere, missing_because=cause)
    error = value("Bcurr/BMSY", 1)
    return PrintedPoints(points, error / points["status"] if 0 < error < points["status"] else 0.0)


def _number(words: list[str]) -> float:
    try:
        return float(words[0])
    except (IndexError, ValueError):
        return np.nan


def _vector(output: Output, name: str) -> float:
    """The first value of a block that GMACS prints whether or not it has variances."""
    return _number(output.rows(name)[0]) if output.has(name) else np.nan


def _computed(output: Output) -> bool:
    return any(_vector(output, name) > 0 for name in ("spr_cofl_ret", "spr_fofl", "spr_rbar"))


def _why_none(output: Output, has_labels: bool) -> str:
    if has_labels:
        return (
            "The run's derived quantities are all zero, as they are when it had no Hessian, so our reference points "
            "are unchecked against them. Check that the run converged, and run GMACS again without -nohess."
        )
    if _computed(output):
        return (
            "The run computed reference points but did not print them, so ours are unchecked. Ask for their "
            "variances in gmacs.dat and run GMACS again, with a Hessian."
        )
    return "The run holds no reference points, so ours are unchecked. Turn them on in gmacs.dat and run GMACS again."


def _inconsistency(points: dict[str, float], mean_recruits: float, output: Output, units: Units) -> str:
    """The first thing found that cannot be true of any run, whatever its projection file says."""
    f_msy, b_msy, ofl, f_ofl, status = (points[name] for name in ("f_msy", "b_msy", "ofl", "f_ofl", "status"))
    last_biomass, on_ramp = output.series("SSB")[-1] * units.tonnes, _vector(output, "spr_fofl")
    if not (b_msy > 0 and status > 0 and f_msy > 0):
        return "BMSY, Bcurr/BMSY and the directed Fmsy are not all above zero"
    if not 0.1 < status * b_msy / last_biomass < 10:
        return f"it makes current biomass {status * b_msy:,.6g} t, after {last_biomass:,.6g} t in the last year"
    if abs(mean_recruits - _vector(output, "spr_rbar")) > ROUNDING * mean_recruits + 1e-4:
        return "its mean recruitment is not spr_rbar"
    # Whatever alpha and beta are, so long as they are under a half, the ramp lies between these two lines.
    lowest, highest = min(2 * status - 1, 1), min(status, 1)
    if not lowest - 10 * ROUNDING <= f_ofl / f_msy <= highest + 10 * ROUNDING or abs(f_ofl / f_msy - on_ramp) > 0.01:
        return "its Fofl does not follow from its Fmsy and Bcurr/BMSY"
    if points["retained_ofl"] > 1.05 * ofl + 1e-4 * units.tonnes:
        return "its OFL is less than the retained OFL"
    return ""
