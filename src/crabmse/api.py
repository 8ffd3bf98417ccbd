"""The jobs of the command line, for a notebook. Bad input raises `crabmse.InputError`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from crabmse.conclusions.decision import decide
from crabmse.errors import InputError, unknown
from crabmse.gather.dataset import open_results, study_of
from crabmse.inputs.documents import validate
from crabmse.inputs.kinds import direct_results
from crabmse.inputs.resolve import Resolved, resolve
from crabmse.inputs.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from crabmse.advice.answer import Answer

__all__ = ["decide", "open_results"]

PathLike = Path | str


def _plain(value: Any) -> Any:
    """numpy arrays, tuples and ranges as the lists that a study file would hold."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return np.asarray(value).tolist() if isinstance(value, np.ndarray | np.generic | tuple | range) else value


def load(study: PathLike, **changes: Any) -> Resolved[Study]:
    """Read and check one study. Keywords change its keys or parameters, as `--set` does."""
    from crabmse.inputs.targets import load_target
    from crabmse.workflow.schedule import checked_plan

    target = load_target(str(study), _plain(changes))
    if target.suite:
        raise InputError(f"{study}: is a suite. Give one of its studies, such as {study}/{target.studies[0].name}.")
    checked_plan(target.studies[0])
    return target.studies[0]


def run(
    target: PathLike, out: PathLike = "results", *, cores: int | None = None, profile: str = "local", **changes: Any
) -> xr.Dataset | dict[str, xr.Dataset]:
    """Run a study and return its results; or a suite, and return its studies' results by name."""
    from crabmse.workflow.run import run as run_workflow

    dag = run_workflow([str(target)], Path(out), _plain(changes), cores=cores, profile=profile).dag
    results = {Path(name).name: open_results(dag.out / name) for name in dag.studies}
    return results if dag.suites else next(iter(results.values()))


def objective(results: xr.Dataset, sd_weight: float) -> xr.Dataset:
    """(1 - sd_weight) x mean yield - sd_weight x SD of yield, with its standard error, without rerunning."""
    from crabmse.gather import metrics
    from crabmse.gather.dataset import cell_numbers, put, runs_path
    from crabmse.gather.runs import Runs

    metric, answer = metrics.objective(sd_weight), xr.Dataset(coords=results.mean_yield.coords)
    with Runs(runs_path(results)) as runs:
        value, left_out = runs.left_out(metric)
    cells, error = cell_numbers(results), metrics.standard_error(left_out)
    put(answer, "objective", cells.dims, value[cells.values], metric.units, metric.long_name, error[cells.values])
    return answer


def plot(results: xr.Dataset, name: str | None = None, **figure: Any) -> "Figure":
    """Draw one of the study's figures by name, or a new one from the keys of a `figures` entry."""
    from crabmse.inputs.outputs import Figure as Spec
    from crabmse.report.figures import draw, figures_of

    study = study_of(results) if "study" in results.attrs else None
    if name is None and figure:
        return draw(results, validate(Spec, _plain(figure)), study.spec.units if study else "t")
    known = figures_of(results, study.spec) if study else {}
    name = name or next(iter(known), "")
    if study is None or name not in known:
        raise unknown("figure", name, known)
    return draw(results, known[name], study.spec.units)


def _direct(content: dict[str, Any], origin: str) -> xr.Dataset:
    from crabmse.gather.dataset import stamped

    study = resolve({key: value for key, value in _plain(content).items() if value is not None}, Path(origin))
    return stamped(direct_results(study), study)


def reference_points(stock: PathLike, **parameters: Any) -> xr.Dataset:
    """F_MSY, B_MSY, the overfishing level and the rest. A list of values makes a parameter a dimension."""
    return _direct({"kind": "reference-points", "stock": str(stock), "parameters": parameters}, "reference-points")


def per_recruit(
    stock: PathLike, rule: str | None = None, *, sex: str | None = None, ages: int | None = None, **parameters: Any
) -> xr.Dataset:
    """Yield, spawning biomass, a cohort's biomass and size structure, per 1,000 recruits.

    Without a rule, `effort` gives the fully selected rates or Fs, by default from 0 to 1.
    """
    if rule is None:
        parameters.setdefault("effort", {"from": 0, "to": 1, "step": 0.05})
    name = "harvest_rate" if rule else "effort"
    rate = name if isinstance(_plain(parameters.get(name)), list | dict) else None
    keys = {"stock": str(stock), "rule": rule, "sex": sex, "ages": ages, "rate": rate, "sizes": True}
    content = {"kind": "per-recruit", **keys}
    return _direct(content | {"parameters": parameters}, "per-recruit")


def fit_recruitment(
    table: PathLike,
    *,
    year: str,
    spawners: str | Sequence[str],
    recruits: str,
    lag: int | Sequence[int],
    model: str | Sequence[str] = "ricker",
    autocorrelated: bool = False,
    alpha_breaks: Sequence[int] = (),
    beta_breaks: Sequence[int] = (),
    search_breaks: int = 0,
    **keys: Any,
) -> xr.Dataset:
    """Fit stock-recruit curves on a common set of brood years.

    `search_breaks` adds each model again with up to that many searched breaks in alpha. Further keywords are
    those of a `recruitment-fit` study, such as `brood_years=(1960, 1996)` or `time_varying=True`.
    """
    common = {"autocorrelated": autocorrelated, "alpha_breaks": list(alpha_breaks), "beta_breaks": list(beta_breaks)}
    models = {}
    for curve in [model] if isinstance(model, str) else model:
        for count in range(search_breaks + 1):
            searched = f", {count} searched break{'s' * (count > 1)}" if count else ""
            models[curve + searched] = {"curve": curve, "search_breaks": count, **common}
    columns = [spawners] if isinstance(spawners, str) else list(spawners)
    content = {"kind": "recruitment-fit", "table": str(table), "year": year, "spawners": columns, "recruits": recruits}
    return _direct(content | {"lags": np.atleast_1d(lag), "models": models, **keys}, "fit-recruitment")


def observer(table: PathLike, size_limit: float, new_limit: float, **options: Any) -> xr.Dataset:
    """What a new size limit would do to bycatch, catch per pot and the season, from pot samples.

    The options are the fields of `crabmse.fitting.pot_samples.Options`.
    """
    from crabmse.fitting.pot_samples import Options, compare_limits

    given = {key: value for key, value in options.items() if value is not None}
    return compare_limits(Path(table), validate(Options, {"size_limit": size_limit, "new_limit": new_limit, **given}))


def tune(
    study: PathLike,
    *,
    scenario: str | None = None,
    margin: float = 0.0,
    cores: int | None = None,
    profile: str = "local",
    **changes: Any,
) -> xr.Dataset:
    """The rule parameters that maximise the study's objective within its risk limits, on fresh replicates.

    `margin` tightens each limit by that many standard errors during the search.
    """
    from crabmse.inputs.study import Simulation
    from crabmse.workflow.tune import tune as search

    return search(load(study, **changes).of_kind(Simulation), scenario, margin, cores, profile)


def import_gmacs(
    run_folder: PathLike,
    out: PathLike,
    biomass_unit: str | None = None,
    strategy: str | None = None,
    first_year: int | None = None,
    areas: PathLike | None = None,
) -> xr.Dataset:
    """Write a finished GMACS run as a stock with a starter study, and return the import's own checks."""
    from crabmse.gmacs import import_run

    return import_run(
        Path(run_folder), Path(out), biomass_unit, strategy, first_year, None if areas is None else Path(areas)
    )


def assess(
    assessment: PathLike,
    data: PathLike | None = None,
    *,
    first_year: int | None = None,
    last_year: int | None = None,
    peels: int = 5,
    out: PathLike | None = None,
    **changes: Any,
) -> xr.Dataset:
    """Fit an assessment to the tables in `data`. With `out`, write a stock there that is conditioned on them.

    Keywords change its keys, or fix its stock's parameters, as `--set` does.
    """
    from crabmse.gather.dataset import stamped
    from crabmse.inputs.observed import find_assessment, with_data
    from crabmse.kinds.assessment import AssessmentFit
    from crabmse.kinds.assessment import assessment as fit
    from crabmse.projects.conditioned import conditioned_files
    from crabmse.projects.stock_files import check_is_free, write_folder

    if out is not None:
        check_is_free(Path(out))
    path = find_assessment(str(assessment), Path())
    read = with_data(path, None if data is None else Path(data), _plain(changes))
    keys = {"assessment": read, "first_year": first_year, "last_year": last_year, "peels": peels}
    spec = validate(
        AssessmentFit, {"kind": "assessment", "title": read.title, "description": read.description} | _plain(keys)
    )
    study = Resolved(path.stem, str(path), spec)
    results = stamped(fit(study), study)
    if out is not None:
        write_folder(Path(out), conditioned_files(results))
    return results


def stand_in(results: PathLike, out: PathLike) -> Path:
    """Write the study of some results again, with the errors of its assessment in the loop in that assessment's
    place."""
    from crabmse.conclusions.stand_in import stand_in_study
    from crabmse.gather.dataset import simulation_of
    from crabmse.projects.stock_files import write_folder
    from crabmse.projects.studies import study_as_files

    stored = open_results(results)
    write_folder(Path(out), study_as_files(stand_in_study(stored, simulation_of(stored))))
    return Path(out) / "study.yaml"


def _opened(results: PathLike | xr.Dataset) -> xr.Dataset:
    return results if isinstance(results, xr.Dataset) else open_results(results)


def advise(
    stock: PathLike,
    rule: str | None = None,
    *,
    results: PathLike | xr.Dataset | None = None,
    strategy: str | None = None,
    replay: bool = False,
    data: PathLike | None = None,
    out: PathLike | None = None,
    **changes: Any,
) -> "Answer":
    """The quota of the stock's first year, in t: under a rule, or under a strategy of the study that gave `results`.

    `replay` adds past years, and `data` is a table of their real quotas. With `out`, write a page there. Keywords set
    parameters, `last_quota`, or this year's value of a survey.
    """
    from crabmse.advice.advise import advice, under_a_rule, under_a_strategy

    changes = _plain(changes)
    if results is not None and rule is None:
        request = under_a_strategy(str(stock), _opened(results), strategy, changes)
    elif rule is not None and results is None and strategy is None:
        request = under_a_rule(str(stock), str(rule), changes)
    else:
        raise InputError("give either --rule, or --from with the results of a study and perhaps its --strategy.")
    real, page = (None if each is None else Path(each) for each in (data, out))
    return advice(request, changes, replay or real is not None, real, page)


def monitor(
    results: PathLike | xr.Dataset,
    data: PathLike,
    strategy: str | None = None,
    *,
    false_alarms: float = 0.05,
    until: int | None = None,
    out: PathLike | None = None,
) -> "Answer":
    """Whether a table of new data by year is outside what a study tested. With `out`, write a page there.

    `false_alarms` is the chance of any alarm if the study is right: over the table, or over all years to `until`.
    """
    from crabmse.advice.monitor import monitored

    return monitored(_opened(results), Path(data), strategy, false_alarms, until, None if out is None else Path(out))
