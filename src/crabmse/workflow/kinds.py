"""The kinds of study that one process works out directly, with no shards."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from crabmse.inputs.resolve import Resolved
from crabmse.searches.calibration import calibrate
from crabmse.unsimulated.assessment import assessment
from crabmse.unsimulated.per_recruit import per_recruit
from crabmse.unsimulated.recruitment_curves import recruitment_curves
from crabmse.unsimulated.recruitment_fit import recruitment_fit
from crabmse.unsimulated.reference_points import reference_points
from crabmse.unsimulated.rule_shape import rule_shape

DIRECT: dict[str, Callable[[Resolved[Any]], xr.Dataset]] = {
    "assessment": assessment,
    "calibration": calibrate,
    "per-recruit": per_recruit,
    "recruitment-curves": recruitment_curves,
    "reference-points": reference_points,
    "recruitment-fit": recruitment_fit,
    "rule-shape": rule_shape,
}
