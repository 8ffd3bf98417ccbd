"""What a study assumes of its data and its assessment, to be said beside its answer."""

from collections.abc import Iterator, Mapping

from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.data import RECORDS
from crabmse.model.memory import data_read, real_past
from crabmse.plan.estimation_model import years_of_history
from crabmse.plan.grid import Case, Grid

UNITS_PAST = "A unit has a real past of data, but not of estimates or formulas."


def about_data(grid: Grid, cases: Mapping[int, Case]) -> Iterator[Caution]:
    history = getattr(grid.study.spec, "history", None)
    for case in cases.values():
        model, stock = case.variant.model, case.stock
        fitted_years = years_of_history(grid.study, case) if history else 0
        for name in data_read(model):
            source = model.sources[name]
            if source.sd is None and source.sample_size is None and (name == "cpue" or name not in RECORDS):
                yield Kind.RISK.caution(
                    f"The rule reads {name} with no error, so its risk is understated. Give data.{name} in the stock "
                    "an sd."
                )
        past = real_past(model, case.variant.start)
        unknown = [name for name, years in model.memory.items() if years > len(past.get(name, ()))]
        if unknown and not history and case.rule:
            is_dated = grid.study.stocks[str(case.settings["stock"])].first_year is not None
            fix = "Add them to its `past`." if is_dated else "To simulate them, give the study a `history`."
            fix = UNITS_PAST if case.variant.start.past.keys() - past.keys() & set(unknown) else fix
            yield Kind.ASSUMPTION.caution(
                f"{case.rule} looks back further than the stock's history of {', '.join(unknown)}. Those years take "
                f"the first year's value. {fix}"
            )
        if history and not model.keeps_start:
            yield Kind.ASSUMPTION.caution(
                f"The runs start where {history.years} simulated years at an effort of {history.effort:g} leave the "
                "stock, and not from its own numbers. A stock with a `first_year` in its file keeps its start."
            )
        elif history and (model.memory or fitted_years):
            yield (Kind.UNRELIABLE if fitted_years else Kind.ASSUMPTION).caution(
                "The stock starts as its file says. The `history` only makes data for the years before, scaled to end "
                "at that biomass. They are not the stock's real past."
                + " Their sizes do not join up with the start, which can bias the first fits."
                * bool(fitted_years)
            )
        if (assessment := case.variant.assessment) and not fitted_years and assessment.has_prior_on_start:
            yield Kind.ASSUMPTION.caution(
                "The assessment in the loop does not refit the stock's history. It starts from the last estimate as a "
                f"prior, with an SD of {assessment.start.sd:g}. Where that is nature's own start, its first years err "
                "less than a real one's would."
            )
        if model.stand_in is not None and stock.observation.errors:
            yield Kind.ASSUMPTION.caution(
                "The stand-in error takes the place of the stock's own errors. Unlike an assessment, it does not "
                "lag behind a change, and the reference points do not follow it."
            )
