"""A finished run as arrays, in thousands of crab, kg and t."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from crabmse.errors import InputError, within
from crabmse.gmacs.folder import Inputs, find_inputs, find_output, numbers, plain
from crabmse.gmacs.output import RERUN, Output
from crabmse.gmacs.printed import PrintedPoints, printed_points
from crabmse.gmacs.settings import Control, Data, Projection, read_control, read_data, read_projection
from crabmse.gmacs.units import Units, infer_units

FEWEST_PAST_YEARS = 4


class Biology(NamedTuple):
    """The first axis of each array is the year."""

    mortality: np.ndarray  # sex, maturity, size
    season_shares: np.ndarray  # season
    weight: np.ndarray  # sex, maturity, size
    molting: np.ndarray  # sex, size
    maturing: np.ndarray  # sex, size
    growth: np.ndarray  # sex, size reached, size left
    recruits: np.ndarray  # sex


class Fishery(NamedTuple):
    f: np.ndarray  # year, sex, fleet, season
    selectivity: np.ndarray  # year, sex, fleet, size
    retention: np.ndarray  # likewise
    handling: np.ndarray  # year, fleet; as in GMACS, zero in a year without catch data
    recorded: np.ndarray  # year, fleet, season: whether there are catch data
    female_ratio: np.ndarray  # fleet: the females' F over the males' in projections


@dataclass(frozen=True)
class Run:
    name: str
    path: Path
    inputs: Inputs
    output: Output
    data: Data
    control: Control
    projection: Projection
    units: Units
    biology: Biology
    fishery: Fishery
    numbers: np.ndarray  # year, sex, maturity, shell, size; with one more year if printed for the first season
    spawning_biomass: np.ndarray  # year
    recruit_shares: np.ndarray  # sex, size
    base_mortality: float  # the first parameter of M, which Tier 4 uses
    points: PrintedPoints
    earlier_start: int | None = None

    @property
    def start(self) -> int:
        """The year that the stock starts in."""
        return self.earlier_start or self.output.years[-1] + 1

    @property
    def past(self) -> range:
        return range(self.output.years[0], self.start)

    def starting_in(self, year: int | None) -> "Run":
        first, last = self.output.years[0] + FEWEST_PAST_YEARS, self.output.years[-1] + 1
        if year is not None and not first <= year <= last:
            raise InputError(f"--first-year: {self.path} can start in a year from {first} to {last}, and not {year}.")
        return replace(self, earlier_start=None if year == last else year)

    def rows(self, years: range) -> slice:
        return slice(years[0] - self.output.years[0], years[-1] - self.output.years[0] + 1)


def read_run(folder: Path, biomass_unit: str | None = None) -> Run:
    path = find_output(folder)
    with within(path):
        output = Output(path)
        maturity = output.matrix("maturity", len(output.sexes), output.sizes)
        deviations = _deviation_years(output)
    inputs = find_inputs(folder)
    with within(inputs.data):
        data = read_data(inputs.data, output)
    with within(inputs.control):
        control = read_control(inputs.control, output, maturity, deviations)
    with within(inputs.projection):
        projection = read_projection(inputs.projection, output)
    with within(path):
        biology, biomass = _biology(output, control), output.series("SSB")
        largest = data.sizes_by_sex[0] - 1
        stated = output.field("Weight unit"), output.field("Numbers unit")
        size, weight = output.breaks[largest : largest + 2].mean(), biology.weight[-1, 0, 0, largest]
        units = infer_units(*stated, size, weight, biomass.mean(), biomass_unit)
        years = range(output.years[0], output.years[-1] + 1 + (data.numbers_season == 0))
        _check_last_numbers(output, data, inputs)
        shells = [f"{shell}_shell" for shell in output.shells]
        counts = output.table("N(sex_maturity_shell_con)", years, output.sexes, output.maturities, shells)
        return Run(
            plain(output.field("Stock being assessed")).replace("_", " "),
            path,
            inputs,
            output,
            data,
            control,
            projection,
            units,
            biology._replace(weight=biology.weight * units.kg, recruits=biology.recruits * units.thousands),
            _fishery(output),
            counts * units.thousands,
            biomass * units.tonnes,
            _recruit_shares(output, control),
            _base_mortality(output),
            printed_points(output, projection, units),
        )


def _check_last_numbers(output: Output, data: Data, inputs: Inputs) -> None:
    """GMACS prints numbers for the year after the last if, and only if, it prints them for the first season."""
    printed = {row[0] for row in output.rows("N(sex_maturity_shell_con)")}
    following = output.years[-1] + 1
    if data.numbers_season == 0 and str(following) not in printed and str(following - 1) in printed:
        raise InputError(
            f"has no numbers for {following}, which GMACS prints when it outputs them in season 1, as "
            f"{plain(inputs.data.name)} now asks. So the data file was edited after the run. Restore its season for "
            "numbers, which the echo gmacs_in.dat records, or run GMACS again."
        )


def _deviation_years(output: Output) -> tuple[int, int]:
    matches = (re.fullmatch(r"Rec_dev_est_(\d+)", name) for name in output.estimates("Estimated parameters"))
    years = [int(match[1]) for match in matches if match]
    if not years:
        raise InputError(f"the recruitment deviations are missing from 'Estimated parameters'. {RERUN}")
    return min(years), max(years)


def _base_mortality(output: Output) -> float:
    names = (name.split(" ")[0] for name in output.estimates("Estimated parameters"))
    rate = output.parameter(next((name for name in names if name.startswith("M_")), "M_base_male_mature"))
    if rate <= 0:
        raise InputError(f"the males' base natural mortality is {rate:g}, but must be positive. {RERUN}")
    return rate


def _biology(output: Output, control: Control) -> Biology:
    years, sexes, maturities = output.years, output.sexes, output.maturities
    molting = output.table("Molt probability", sexes, years)
    maturing = output.table("mature_probability", sexes, years) if len(maturities) == 2 else 0 * molting
    return Biology(
        output.table("Natural_mortality-by-class", years, sexes, maturities),
        output.table("m_prop", years, width=output.seasons),
        np.moveaxis(output.table("BiomassByXM", sexes, range(1, len(maturities) + 1), years), 2, 0),
        molting.swapaxes(0, 1),
        maturing.swapaxes(0, 1),
        np.stack([_growth(output, control, sex) for sex in sexes], axis=1),
        np.column_stack([output.series(f"Recruit_{sex}") for sex in sexes]),
    )


def _growth(output: Output, control: Control, sex: str) -> np.ndarray:
    """Each year's matrix. GMACS prints one for each distinct set of time blocks, in order of first use."""
    matrices = [output.matrix(f"growth_matrix_{sex}_1", output.sizes, output.sizes)]
    while output.has(name := f"growth_matrix_{sex}_{len(matrices) + 1}"):
        matrices.append(output.matrix(name, output.sizes, output.sizes))
    if len(matrices) == 1:
        return np.array(matrices * len(output.years))

    pattern = rf"(?:Alpha|Beta|Gscale|Molt_increment|Linf|Kappa|Sigma)\w*?_{sex}.*block_group_(\d+)"
    matches = (re.match(pattern, name) for name in output.estimates("Estimated parameters"))
    given = control.growth_groups[output.sexes.index(sex)]
    used = {int(match[1]) for match in matches if match} if given is None else {given}
    groups = [blocks for number, blocks in enumerate(control.blocks, start=1) if number in used]
    states = [
        tuple(max((index for index, block in enumerate(blocks) if year in block), default=-1) for blocks in groups)
        for year in [*output.years, output.years[-1] + 1]
    ]
    periods = list(dict.fromkeys(states))
    # Matrices that are given may include one for the year after the last.
    if len(matrices) not in (len(set(states[:-1])), len(periods)):
        raise InputError(
            f"has {len(matrices)} growth matrices for {sex}s, which the control file's time blocks do not account "
            "for. Growth that follows a random walk or the environment is not supported; use time blocks."
        )
    return np.array([matrices[periods.index(state)] for state in states[:-1]])


def _recruit_shares(output: Output, control: Control) -> np.ndarray:
    """A gamma distribution cut off above the largest recruits. The females' parameters are log offsets."""
    male = np.array([output.parameter(f"Recruitment_{name}-males") for name in ("ra", "rb")])
    shares = []
    for sex, largest in zip(output.sexes, control.recruit_sizes, strict=True):
        offsets = [output.parameter(f"Recruitment_{name}-females") if sex == "female" else 0 for name in ("ra", "rb")]
        mean, scale = male * np.exp(offsets)
        with np.errstate(all="ignore"):
            if control.sizes_from_edge:
                share = _shares_from_edge(output.breaks, mean / scale, scale, largest)
            else:
                share = np.diff(gammainc(mean / scale, output.breaks / scale)) * (np.arange(output.sizes) < largest)
        if not share.sum() > 0:
            raise InputError(f"the recruitment size distribution puts no {sex} in any size class. {RERUN}")
        shares.append(share / share.sum())
    return np.array(shares)


def _shares_from_edge(breaks: np.ndarray, mean: float, scale: float, largest: int) -> np.ndarray:
    """Option 1: a gamma density at each class's distance from the smallest size, with its tail in the last class
    of recruits. The form is inferred from a run's numbers, and each import's self-check tests it."""
    distance = (breaks[:-1] + breaks[1:]) / 2 - breaks[0]
    density = distance ** (mean / scale - 1) * np.exp(-distance / scale)
    return np.bincount(np.minimum(np.arange(len(density)), largest - 1), density, len(density))


def _fishery(output: Output) -> Fishery:
    years, sexes, fleets, seasons = output.years, output.sexes, output.fleets, range(1, output.seasons + 1)
    handling, recorded = np.zeros((len(years), len(fleets))), np.zeros((len(years), len(fleets), len(seasons)), bool)
    landed = np.zeros((len(sexes), len(fleets)), bool)
    columns = (output.column("Catch_fit_summary", name) for name in ("Year", "Fleet", "Season", "Sex", "Type", "HM"))
    for year, fleet, season, sex, kind, rate in zip(*columns, strict=True):
        when, part, dying = numbers([year, season, rate], "Catch_fit_summary")
        if fleet not in fleets or part not in seasons or not 0 <= dying <= 1:
            raise InputError(f"Catch_fit_summary has an unknown fleet or season, or HM over 1, in {when:g}. {RERUN}")
        if when in years:
            place = years.index(int(when)), fleets.index(fleet)
            handling[place], recorded[*place, int(part) - 1] = dying, True
            if kind.lower() == "retained":
                landed[sexes.index(sex.lower()) if sex.lower() in sexes else slice(None), place[1]] = True

    f = output.table("Fully-selected_FM_by_fleet", sexes, years, seasons, width=len(fleets)).transpose(1, 0, 3, 2)
    selectivity, retention = (output.table(name, years, sexes, fleets) for name in ("slx_capture", "slx_retaind"))
    offsets = [output.parameter(f"Log_foff_{fleet}") if len(sexes) == 2 else 0.0 for fleet in fleets]
    fishery = Fishery(f, selectivity, np.minimum(retention, 1), handling, recorded, np.exp(offsets))
    deaths = output.table("FM-at-size_by_sex_and_season_(continuous)", sexes, years, seasons)
    return fishery._replace(retention=fishery.retention * _retains(fishery, deaths, landed)[..., None])


def _retains(fishery: Fishery, deaths: np.ndarray, landed: np.ndarray) -> np.ndarray:
    """By sex and fleet, whether the printed retention curve is in use.

    The switch is not printed, but it shows in fishing mortality at size, which is linear in it. Where it makes
    no difference to that (every discard dies), a fleet retains the sexes for which it has retained catch.
    """
    caught = np.einsum("yxfs,yxfl->xfysl", fishery.f, fishery.selectivity)
    handling = fishery.handling.T[:, :, None, None]
    effects = caught * (1 - handling) * fishery.retention.transpose(1, 2, 0, 3)[:, :, :, None]
    retains = landed.copy()
    for sex, (effect, unexplained) in enumerate(zip(effects, deaths - (caught * handling).sum(axis=1), strict=True)):
        effect = effect.reshape(len(effect), -1)
        shows = effect.max(axis=1) > 1e-6  # well above the rounding of the printed rates
        if shows.any():
            retains[sex, shows] = np.linalg.lstsq(effect[shows].T, unexplained.ravel(), rcond=None)[0] > 0.5
    return retains
