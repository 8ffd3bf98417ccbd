"""The kinds of study that one process works out directly, with no shards."""

from collections.abc import Callable

import xarray as xr

from crabmse.analysis.calibration import calibrate
from crabmse.analysis.per_recruit import per_recruit
from crabmse.analysis.recruitment_curves import recruitment_curves
from crabmse.analysis.recruitment_fit import recruitment_fit
from crabmse.analysis.reference_points import reference_points
from crabmse.analysis.rule_shape import rule_shape
from crabmse.inputs.resolve import Resolved

DIRECT: dict[str, Callable[[Resolved], xr.Dataset]] = {
    "calibration": calibrate,
    "per-recruit": per_recruit,
    "recruitment-curves": recruitment_curves,
    "reference-points": reference_points,
    "recruitment-fit": recruitment_fit,
    "rule-shape": rule_shape,
}
