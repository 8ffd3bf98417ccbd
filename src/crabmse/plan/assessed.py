"""What a study assumes of its data and its assessment, to be said beside its answer."""

from collections.abc import Iterator, Mapping

from crabmse.inputs.assessment import WEAK
from crabmse.inputs.data import RECORDS
from crabmse.model.memory import data_read
from crabmse.plan.grid import Case, Grid


def about_data(grid: Grid, cases: Mapping[int, Case]) -> Iterator[str]:
    history = getattr(grid.study.spec, "history", None)
    for case in cases.values():
        model, stock = case.variant.model, case.stock
        for name in data_read(model):
            source = model.sources[name]
            if source.sd is None and source.sample_size is None and (name == "cpue" or name not in RECORDS):
                yield (
                    f"The rule reads {name} with no error, so its risk is understated. Give data.{name} in the stock "
                    "an sd."
                )
        unknown = [name for name, years in model.memory.items() if years > len(case.variant.start.past.get(name, ()))]
        if unknown and not history and case.rule:
            yield (
                f"{case.rule} looks back further than the stock's history of {', '.join(unknown)}. Those years take "
                "the "
                "first year's value. To simulate them, give the study a `history`."
            )
        if assessment := case.variant.assessment:
            yield (
                "The assessment in the loop knows the catch exactly, and takes all that it does not estimate from its "
                "stock's file. Where that is nature's too, it errs less than a real one would."
            )
            if not history and assessment.start.sd < WEAK:
                yield (
                    "The assessment in the loop does not refit the stock's history. It starts from the last "
                    "estimate as a "
                    f"prior, with an SD of {assessment.start.sd:g}, and that is nearly nature's own start. So its "
                    "first years "
                    "err less than a real one's would."
                )
        if model.stand_in is not None and stock.observation.errors:
            yield (
                "The stand-in error takes the place of the stock's own errors. Unlike an assessment, it does not "
                "lag behind a change."
            )
