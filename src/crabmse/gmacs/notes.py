"""What the import carried and what it assumed, in sentences for the terminal and for the stock's `sources`."""

from collections.abc import Iterator

from crabmse.gmacs.errors import in_words, relative_errors
from crabmse.gmacs.folder import plain
from crabmse.gmacs.regime import Regime, legal_sizes
from crabmse.gmacs.run import Run
from crabmse.gmacs.survey import main_survey, survey_in_words
from crabmse.inputs.cautions import Caution, Kind

# SAMtool's stand-in for an assessment. A run's own CV leaves out structural error, and is often ten times smaller.
USUAL_ERROR = 0.3
ERROR_AUTOCORRELATION = 0.7


def span(years: range) -> str:
    return f"{years[0]}-{years[-1]}" if len(years) > 1 else str(years[0])


def estimate_error(run: Run) -> float:
    return max(float(f"{run.points.status_cv:.3g}"), USUAL_ERROR)


def carried(run: Run, regime: Regime) -> Iterator[str]:
    output, plan = run.output, run.projection
    files = ", ".join(plain(path.name) for path in (run.path, *run.inputs))
    yield f"GMACS {output.version}, {span(output.years)}, from {files}."
    structure = [
        " and ".join(f"{sex}s in {n} size classes" for sex, n in zip(output.sexes, run.data.sizes_by_sex, strict=True)),
        *["new and old shell"] * (len(output.shells) - 1),
        *["immature and mature crab with a terminal molt"] * run.control.terminal_molt,
        f"{output.seasons} seasons",
    ]
    yield f"Structure: {'; '.join(structure)}."
    directed, bycatch = ([gear.name for gear in regime.gears if gear.directed == kind] for kind in (True, False))
    yield f"Directed: {', '.join(directed)}. Bycatch at mean F of {span(plan.f_years)}: {', '.join(bycatch) or 'none'}."
    if len(directed) > 1:
        yield (
            f"The directed fleets keep their shares of F in {span(plan.f_years)}. The shares sum to one, so f_msy "
            "is the sum of GMACS's directed Fmsy values."
        )
    yield (
        f"As in GMACS's reference points: growth and weights of {plan.growth_year}; natural mortality of "
        f"{span(plan.mortality_years)}; seasons of {span(plan.season_years)}; selectivity, retention and handling "
        f"mortality of {span(plan.selectivity_years)}; recruitment of {span(plan.recruit_years)}."
    )
    start = f"Numbers at the start of {run.start}"
    if run.data.numbers_season:
        start += f", projected from season {run.data.numbers_season + 1} of {run.start - 1}, the last GMACS prints"
    yield f"{start}."
    proxies = (
        f"F_MSY leaves {plan.spawning_ratio:.0%} of spawning biomass per recruit"
        if plan.tier == 3
        else f"F_MSY is {plan.gamma:g} x M and B_MSY the mean spawning biomass of {span(plan.recruit_years)}"
    )
    yield f"Tier {plan.tier}: {proxies}; alpha {plan.alpha:g}, beta {plan.beta:g}, ABC {plan.abc_share:g} x OFL."
    yield "The OFL is the dead catch of all sexes in all fleets. As in GMACS, it counts only a crab's first capture."


def assumed(run: Run, max_f: float, has_strategy: bool) -> Iterator[str]:
    units, largest = run.units, run.data.sizes_by_sex[0] - 1
    yield (
        f"Units: the run counts in units of {1000 * units.thousands:,g} crab and {units.tonnes:,g} t, {units.basis}. "
        f"Its largest males then weigh {run.biology.weight[-1, 0, 0, largest]:.3g} kg, and spawning biomass in "
        f"{run.output.years[-1]} is {run.spawning_biomass[-1]:,.0f} t."
    )
    yield (
        f"Recruitment: each year draws one of the male recruitments of {span(run.projection.recruit_years)}, "
        + "with females in their mean proportion, " * (len(run.output.sexes) - 1)
        + "whatever the spawning biomass. This understates the risk to a depleted stock. The projection file's own "
        "settings for future recruitment are not used."
    )
    own = f"The run's own CV of current biomass, {run.points.status_cv:.2g}, leaves out structural error. "
    yield (
        f"Observation error: one lognormal error multiplies every estimate, with SD {estimate_error(run):g} and "
        f"autocorrelation {ERROR_AUTOCORRELATION:g}. {own if run.points.status_cv else ''}The SD is never below "
        f"{USUAL_ERROR:g}, which with that autocorrelation is the default of the R package SAMtool."
    )
    yield survey_in_words(main_survey(run))
    yield in_words(relative_errors(run.output))
    yield (
        "Management: the quota is caught exactly unless that takes an F over "
        f"{max_f:g}, bycatch F is constant{'' if has_strategy else ', and no state harvest strategy applies'}. "
        "Managers' reference points and the "
        "limit stay as assessed, whatever a study changes."
    )


def cautions(run: Run, regime: Regime) -> Iterator[Caution]:
    """What is kept as the run has it, but could mislead in a projection."""
    plan, legal = run.projection, legal_sizes(run, regime)
    if run.earlier_start:
        yield Kind.HINDSIGHT.caution(
            f"This start in {run.start} has hindsight. Its numbers, rates, reference points and pool of recruitments "
            f"were estimated with data to {run.output.years[-1]}, which nobody had then."
        )
    if legal.from_retention:
        yield Kind.ASSUMPTION.caution(
            f"The control file makes males legal from {legal.stated:g} mm, but {regime.main.name} retains them from "
            f"about {legal.retained:g} mm. The stock takes the size retained; see the column `legal` in by_size.csv."
        )
    for gear in regime.gears:
        if gear.directed and gear.handling < 0.9 * gear.recorded_handling:
            yield Kind.IMPORT.caution(
                f"Handling mortality in {gear.name} is {gear.handling:.3g}, although its latest catch data give "
                f"{gear.recorded_handling:g}. GMACS averages it over {span(plan.selectivity_years)} and counts a "
                "year without catch data as zero. The stock does the same, so that its OFL is GMACS's. Raise the "
                "parameter before judging strategies."
            )
        if not gear.directed and gear.retention.max() > 1e-3:
            yield Kind.IMPORT.caution(
                f"{gear.name} retains crab at a fixed F. Its catch counts in the OFL, but not in yield or the quota."
            )
