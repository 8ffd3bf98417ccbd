"""What a study of varying parameters assumes of its tables."""

from collections.abc import Iterator, Mapping

from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.distributions import Samples
from crabmse.inputs.named import STARTING_NUMBERS, sampled_parameters
from crabmse.inputs.tables import column_key
from crabmse.inputs.varying import Series, Varying
from crabmse.plan.grid import Case, Grid

LIKELY_A_MULTIPLIER = 0.8


def about_draws(grid: Grid, cases: Mapping[int, Case]) -> Iterator[Caution]:
    replicates = getattr(grid.study.spec, "replicates", 0)
    sketched = [case for case in cases.values() if case.variant.sketched]
    for case in sketched:
        for name, written in case.variant.varying.items():
            yield from _about_tables(name, written, replicates)
        if posterior := case.stock.posterior:
            source = posterior.source or "the posterior"
            used = set(map(column_key, sampled_parameters(case.stock)))
            if idle := [
                name for name in posterior.columns if name not in used and not STARTING_NUMBERS.fullmatch(name)
            ]:
                yield Kind.ASSUMPTION.caution(
                    f"These columns of {source} name no parameter, and are not used: {_listed(idle)}."
                )
            yield from _about_rows(source, len(next(iter(posterior.columns.values()))), replicates)
    for case in cases.values():
        bias = case.variant.varying.get("implementation_bias")
        highest = max([float(case.variant.model.bias or 0.0), *(bias.levels if bias else ())])
        if highest >= LIKELY_A_MULTIPLIER:
            yield Kind.SLIP.caution(
                f"An implementation bias of {highest:g} is a catch {highest:.0%} over the quota. 0.1 is 10% over."
            )


def _listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + ", ..." * (len(names) > 8)


def _about_tables(name: str, written: Varying, replicates: int) -> Iterator[Caution]:
    if isinstance(series := written.series, Series) and (members := len(series.members)) > 1:
        if replicates < members:
            yield Kind.ASSUMPTION.caution(
                f"Only the first {replicates:,} of the {members:,} series of {name} are used. Run more replicates."
            )
        elif replicates > members:
            yield Kind.ASSUMPTION.caution(
                f"The replicates take the {members:,} series of {name} in turn, so its spread is only theirs."
            )
    if written.draw and isinstance(samples := written.draw.table, Samples):
        yield from _about_rows(samples.source or name, len(samples.values), replicates)


def _about_rows(source: str, rows: int, replicates: int) -> Iterator[Caution]:
    if replicates > rows:
        yield Kind.ASSUMPTION.caution(
            f"The {rows:,} rows of {source} are used again, so the standard errors leave out their sampling error."
        )
    elif replicates < rows:
        yield Kind.ASSUMPTION.caution(
            f"The first {replicates:,} of the {rows:,} rows of {source} are used. Thin or shuffle a chain beforehand."
        )
