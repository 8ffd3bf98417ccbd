"""Check what a simulation asks of its results before any of them exist."""

from typing import Any

from crabmse.conclusions.selection import positions, weights_of
from crabmse.errors import InputError, unknown, within
from crabmse.gather.metrics import catalogue, medians
from crabmse.gather.results import EARLY
from crabmse.inputs.rebuilding import CHANCE, Rebuilding
from crabmse.plan.program import BELOW
from crabmse.plan.shards import Plan

_OTHER_DIMENSIONS = ("year", "quantile", "replicate", "interest_rate", "price", "factor", "value")


def check_outputs(plan: Plan) -> None:
    spec, grid = plan.spec, plan.grid
    metrics = [*catalogue(plan.study), "prob3"]
    rebuilds = isinstance(spec, Rebuilding)
    metrics += [CHANCE, "catch_by_target", "catch_given_up"] * rebuilds
    metrics += list(EARLY) * (BELOW in plan.programs[0].yearly)
    if plan.layout.batches == spec.replicates:
        metrics += medians(plan.study)
    labels: dict[str, Any] = {each.name: each.labels for each in grid.dimensions}
    chosen = {each.name: each.labels for each in grid.dimensions if each.chosen}
    variables = [*metrics, *(["pristine_biomass"] if plan.pristine else [])]
    variables += ["limit_biomass", *(f"{name}_upper" for name in ("prob2", "prob3", "collapse_probability"))]
    variables += [f"{name}_all_years" for name in ("mean_yield", spec.decision.aim) if spec.until_collapse]
    variables += [f"stand_in_{name}" for name in metrics if spec.compare_with_stand_in and plan.study.judged_on]
    varying = any(program.varying for program in plan.programs)
    variables += ["drawn_values", "draw_importance", "draw_correlation"] * varying
    others = (*_OTHER_DIMENSIONS, *("drawn", "of_metric", "run") * varying, *["meaning"] * rebuilds)
    variables += [f"yearly_{name}{part}" for name in plan.programs[0].yearly for part in ("", "_quantiles", "_runs")]

    def known(kind: str, names: Any, among: Any) -> None:
        for name in names:
            if name not in among:
                raise unknown(kind, name, among)

    with within(plan.study.origin):
        for name in labels.keys() & {*variables, *others}:
            raise InputError(f"the dimension '{name}' has the name of a result. Rename the parameter.")
        with within("decision"):
            known(
                f"metric to {'minimise' if spec.decision.minimise else 'maximise'}",
                [spec.decision.aim],
                catalogue(plan.study),
            )
            known("metric", [*spec.decision.at_most, *spec.decision.at_least], metrics)
            for name, limit in (spec.decision.at_most | spec.decision.at_least).items():
                if (
                    limit > 1
                    and (name == "prob3" or getattr(catalogue(plan.study).get(name), "units", "") == "fraction")
                    and "cv_" not in name
                ):
                    raise InputError(f"{name} is a fraction, so a limit of {limit:g} limits nothing. Write {limit:g}%.")
            with within("robustness"):
                known("dimension of uncertainty", spec.decision.robustness, labels.keys() - chosen.keys())
            weighted = [*spec.decision.weights, *spec.decision.robustness]
            known("dimension of uncertainty", weighted, labels.keys() - chosen.keys())
            for name in weighted:
                weights_of(name, labels[name], spec.decision)
            named = {f"highlight.{name}": at for name, at in spec.decision.highlight.items()}
            for key, at in (named | ({"in_force": spec.decision.in_force} if spec.decision.in_force else {})).items():
                if missing := chosen.keys() - positions(chosen, at).keys():
                    raise InputError(f"{key}: give {', '.join(sorted(missing))} too.")
        first = plan.study.first_year or 1
        if isinstance(spec, Rebuilding) and spec.by is not None and not first <= spec.by < first + spec.years:
            raise InputError(
                f"by: {spec.by} is not among the study's years, {first} to {first + spec.years - 1}. Correct it, or "
                "raise `years`."
            )
        if spec.variance_shares:
            with within("variance_shares"):
                known("metric", spec.variance_shares.of, metrics)
                known("dimension", spec.variance_shares.among, labels)
        if spec.ranks:
            with within("ranks"):
                known("dimension", [spec.ranks.across], labels)
                known("metric", [name for group in spec.ranks.groups.values() for name in group], metrics)
        if spec.economics:
            with within("economics.baseline"):
                positions(labels, spec.economics.baseline)
        added = bool(
            spec.economics or spec.ranks or spec.variance_shares or rebuilds
        )  # these add variables of their own
        for key, outputs in (("tables", spec.tables), ("figures", spec.figures)):
            for name, output in outputs.items():
                with within(f"{key}.{name}"):
                    known("variable", [] if added else output.values, variables)
                    known(
                        "dimension",
                        [*output.at, *getattr(output, "panels", ()), *getattr(output, "series", ())],
                        [*labels, *others],
                    )
                    known(
                        "dimension",
                        filter(None, (getattr(output, "x", ""), getattr(output, "y", ""))),
                        [*labels, *others, *variables],
                    )
                    positions(labels, {dim: value for dim, value in output.at.items() if dim in labels})
