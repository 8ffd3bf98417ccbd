"""Management strategy evaluation for crab and other stocks that are modelled by size.

The functions of `crabmse.api` are available here. They load on first use, which keeps every job's start short.
"""

from typing import TYPE_CHECKING, Any

from crabmse.errors import InputError, RunError

if TYPE_CHECKING:
    from crabmse.api import (
        advise,
        assess,
        decide,
        fit_recruitment,
        import_gmacs,
        load,
        monitor,
        objective,
        observer,
        open_results,
        per_recruit,
        plot,
        reference_points,
        run,
        stand_in,
        tune,
    )

__all__ = [
    "InputError",
    "RunError",
    "advise",
    "assess",
    "decide",
    "fit_recruitment",
    "import_gmacs",
    "load",
    "monitor",
    "objective",
    "observer",
    "open_results",
    "per_recruit",
    "plot",
    "reference_points",
    "run",
    "stand_in",
    "tune",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        from crabmse import api

        return getattr(api, name)
    raise AttributeError(f"module 'crabmse' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
