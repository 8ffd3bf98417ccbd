"""The settings that Gmacsall.out leaves out, from the data, control and projection files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from crabmse.errors import InputError
from crabmse.gmacs.folder import Values
from crabmse.gmacs.output import DIMENSIONS, Output

OWN_FILE = "Use the file that the run was made with."


@dataclass(frozen=True)
class Data:
    """Seasons are counted from 0."""

    recruit_season: int
    molt_season: int
    spawning_season: int
    numbers_season: int  # the season at whose start the numbers are printed
    sizes_by_sex: list[int]
    continuous: list[bool]  # by season


@dataclass(frozen=True)
class Control:
    blocks: list[list[range]]  # the years of each block in each group
    terminal_molt: bool
    male_weighting: float  # lambda: males' weight in spawning biomass; females have the rest
    maturity: np.ndarray  # sex, size
    legal: np.ndarray
    recruit_sizes: list[int]  # by sex, how many size classes recruits enter
    sizes_from_edge: bool  # recruit size option 1, that of the Tanner crab model
    functional_maturity: bool  # whether only the mature crab that `maturity` picks count as spawners
    growth_groups: list[int | None]  # by sex, the block group of growth matrices that are given, not estimated


@dataclass(frozen=True)
class Projection:
    """What the reference points are averaged over, and the control rule."""

    directed: list[bool]  # by fleet
    recruit_years: range
    f_years: range
    mortality_years: range
    season_years: range
    growth_year: int
    selectivity_years: range
    spawning_ratio: float
    tier: int
    alpha: float
    beta: float
    gamma: float
    abc_share: float


def read_data(path: Path, output: Output) -> Data:
    values = Values(path)
    first, last, *dimensions = values.wholes(8, "the years and dimensions")
    ours, theirs = [first, *dimensions], [output.years[0], *output.dimensions]
    for name, given, printed in zip(("first year", *DIMENSIONS), ours, theirs, strict=True):
        if given != printed:
            raise InputError(f"gives {given} for the {name}, but Gmacsall.out has {printed}. {OWN_FILE}")
    if last != output.years[-1]:
        raise InputError(
            f"ends in {last}, but Gmacsall.out ends in {output.years[-1]}, so the run is a retrospective peel "
            "or was made with other data. Import the full run, with its own data file."
        )
    seasons = values.wholes(4, "the seasons of recruitment, growth, spawning and output", 1, output.seasons)
    sizes = values.wholes(len(output.sexes), "the largest size class of each sex", 1, output.sizes)
    if not np.allclose(values.numbers(output.sizes + 1, "the size breaks"), output.breaks):
        raise InputError(f"has other size breaks than Gmacsall.out. {OWN_FILE}")
    by_year = values.wholes(1, "the form of the seasons' shares of natural mortality", 1, 2) == [2]
    values.numbers(output.seasons * (len(output.years) if by_year else 1), "the seasons' shares of natural mortality")
    values.texts(len(output.fleets), "the fleets' names")
    continuous = values.wholes(output.seasons, "the season types (0 instantaneous, 1 continuous)", 0, 1)
    recruit, molt, spawning, printed = (season - 1 for season in seasons)
    return Data(recruit, molt, spawning, printed, sizes, [bool(each) for each in continuous])


def read_control(path: Path, output: Output, maturity: np.ndarray, recruit_years: tuple[int, int]) -> Control:
    """The sections between those needed here change with almost every release of GMACS, and a folder may hold
    inputs converted to a later one. So each section is found by values that Gmacsall.out also prints.
    """
    values, sexes = Values(path), len(output.sexes)
    counts = values.wholes(values.wholes(1, "the number of block groups", 0, 999)[0], "the numbers of blocks", 0, 999)
    edges = [values.wholes(2 * count, "the years of the blocks") for count in counts]
    blocks = [
        [range(first, (last or output.years[-1]) + 1) for first, last in zip(group[::2], group[1::2], strict=True)]
        for group in edges
    ]
    stream = np.array([_number(word) for word in values.words])

    values.position = _general_controls(stream, values.position, recruit_years, output.years[0])
    general = values.numbers(18, "the general controls")
    terminal_molt, male_weighting = bool(general[2]), float(general[8])
    if not 0 <= male_weighting <= 1:
        raise InputError(f"lambda, the males' part in spawning biomass, is {male_weighting:g}. {OWN_FILE}")
    if len(output.maturities) == 2 and not terminal_molt:
        raise InputError(
            "has two maturity states without a terminal molt, which is not supported: in crabmse a mature crab "
            "that molts could become immature. Run the assessment with one maturity state or a terminal molt."
        )
    # Where this control does not exist yet, its place is taken by the starting value of log(R0).
    sizes_from_edge = bool(general[17] == 1)

    values.position = _maturity(stream, values.position, maturity)
    maturity, legal = values.numbers(2 * maturity.size, "the proportions mature and legal").reshape(2, sexes, -1)
    recruit_sizes = values.wholes(sexes, "the largest size class of recruits", 1, output.sizes)
    functional = values.wholes(1, "the switch for functional maturity", 0, 1) == [1]
    growth = np.reshape(values.numbers(3 * sexes, "the growth options"), (sexes, 3))
    groups = [int(group) if form in (1, 2) else None for form, _, group in growth]
    return Control(
        blocks, terminal_molt, male_weighting, maturity, legal, recruit_sizes, sizes_from_edge, functional, groups
    )


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan


def _general_controls(stream: np.ndarray, start: int, recruit_years: tuple[int, int], first_year: int) -> int:
    """They open with the years of the recruitment deviations and the switch for a terminal molt."""
    found = []
    for position in range(start, len(stream) - 6):
        first, last, terminal_molt, _, _, sex_ratio = stream[position : position + 6]
        if (first or first_year, last) == recruit_years and terminal_molt in (0, 1) and 0 <= sex_ratio <= 1:
            # A run of one sex may have a ratio of 0 or 1, but so may any run of switches.
            found.append((sex_ratio in (0, 1), position))
    if found:
        return min(found)[1]
    raise InputError(
        f"has no general controls that estimate recruitment from {recruit_years[0]} to {recruit_years[1]}, "
        f"as Gmacsall.out did. {OWN_FILE}"
    )


def _maturity(stream: np.ndarray, start: int, printed: np.ndarray) -> int:
    """The proportions mature come after a weight, and before the proportions legal and the growth options."""
    (sexes, sizes), count = printed.shape, printed.size

    def fits(position: int) -> bool:
        mature, legal, rest = np.split(stream[position:], [count, 2 * count])
        return bool(
            stream[position - 1] > 0
            and np.abs(mature - printed.ravel()).max() < 1e-4
            and ((legal >= 0) & (legal <= 1)).all()
            and all(size in range(1, sizes + 1) for size in rest[:sexes])
            and rest[sexes] in (0, 1)
            and rest[sexes + 1] in range(1, 20)
        )

    found = list(filter(fits, range(start, len(stream) - 2 * count - sexes - 2)))
    # A run of ones can fit at several places, but only the right one follows a value that is not whole.
    if len(found) > 1:
        found = [position for position in found if stream[position - 1] % 1]
    if len(found) != 1:
        raise InputError(
            f"does not hold, exactly once, the proportions mature of Gmacsall.out and then those legal. {OWN_FILE}"
        )
    return found[0]


def read_projection(path: Path, output: Output) -> Projection:
    values, years = Values(path), output.years

    def span(what: str, open_start: int, count: int = 2) -> range:
        """Zero stands for the last year, or for `open_start` at the start of a span."""
        written = values.wholes(count, f"the years for {what}", -1)
        first, last = {0: open_start, -1: years[0] + 1}.get(written[0], written[0]), written[-1] or years[-1]
        if not years[0] <= first <= last <= years[-1]:
            raise InputError(
                f"the years for {what}, {first} to {last}, are not within {years[0]} to {years[-1]}. {OWN_FILE}"
            )
        return range(first, last + 1)

    # Later releases add a switch for MEY. The spawning ratio, the first fraction, then comes one value later.
    ratio_at = 1 + len(output.fleets) + 13
    switches = 1 if any(0 < _number(word) < 1 for word in values.words[: ratio_at + 1]) else 2
    values.wholes(switches, "the switches for MSY and MEY", 0, 1)
    directed = [not fixed for fixed in values.wholes(len(output.fleets), "the switches for fixed F", 0, 1)]
    recruits = span("mean recruitment", years[0])
    span("the sex ratio", years[0])  # not used: the reference points take each sex's own mean recruitment
    f, mortality, seasons = span("mean F", years[0]), span("M", years[-1]), span("the seasons", years[-1])
    growth, selectivity = span("growth", years[-1], count=1)[0], span("selectivity", years[-1])
    ratio, tier, alpha, beta, gamma, buffer = map(float, values.numbers(6, "the control rule"))
    if tier not in (3, 4):
        raise InputError(f"asks for Tier {tier:g}, but only Tiers 3 and 4 are supported. Run GMACS with one of them.")
    if not (0 < ratio < 1 and 0 <= alpha < 1 and 0 <= beta < 1 and gamma > 0 and 0 < buffer <= 1):
        raise InputError(
            f"the spawning ratio ({ratio:g}), alpha ({alpha:g}), beta ({beta:g}) and ABC buffer ({buffer:g}) must "
            f"be fractions, and gamma ({gamma:g}) positive. {OWN_FILE}"
        )
    printed = [int(output.matrix(name, 1, 1).item()) for name in ("spr_syr", "spr_nyr") if output.has(name)]
    if printed not in ([], [recruits[0], recruits[-1]]):
        raise InputError(
            f"averages recruitment over {recruits[0]} to {recruits[-1]}, but Gmacsall.out used "
            f"{printed[0]} to {printed[-1]}. {OWN_FILE}"
        )
    return Projection(
        directed, recruits, f, mortality, seasons, growth, selectivity, ratio, int(tier), alpha, beta, gamma, buffer
    )
