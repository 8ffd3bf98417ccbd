"""The rates of one year of a run, or the averages that GMACS computes its reference points with."""

import re
from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError
from crabmse.gmacs.folder import plain
from crabmse.gmacs.run import Biology, Run

KEPT_IF_LEGAL = 0.25  # fleets discard many crab just over the limit, but keep few under it
LEGAL_DOUBT = 5.0  # mm; the two may fall either side of a class's edge


class Gear(NamedTuple):
    """A fleet with one F for all of its seasons. Arrays are by sex and size."""

    name: str
    directed: bool
    seasons: list[int]
    f: float  # on males
    female_ratio: float
    selectivity: np.ndarray
    retention: np.ndarray
    handling: float
    relative_handling: np.ndarray  # not 1 only if selectivity and handling mortality both changed over the years
    recorded_handling: float  # in the last year with catch data


class Regime(NamedTuple):
    biology: Biology  # without the axis of years
    gears: list[Gear]

    @property
    def directed_f(self) -> float:
        return sum(gear.f for gear in self.gears if gear.directed)

    @property
    def main(self) -> Gear:
        """The directed fleet with the highest F."""
        return max((gear for gear in self.gears if gear.directed), key=lambda gear: gear.f)


def fleet_f(run: Run, years: range) -> np.ndarray:
    """Each fleet's mean F on males. GMACS takes that of each year's last season with catch data, and applies it in
    all such seasons."""
    recorded = run.fishery.recorded
    last_season = recorded.shape[2] - 1 - recorded[..., ::-1].argmax(axis=2)
    by_year = np.take_along_axis(run.fishery.f[:, 0], last_season[..., None], axis=2)[..., 0]
    return by_year[run.rows(years)].mean(axis=0)


class Legal(NamedTuple):
    shares: np.ndarray  # sex, size
    stated: float  # mm, in the control file
    retained: float  # mm, by the main fleet

    @property
    def from_retention(self) -> bool:
        return abs(self.stated - self.retained) > LEGAL_DOUBT


def legal_sizes(run: Run, regime: Regime) -> Legal:
    """Nothing in GMACS's fit depends on the proportions legal, so a control file can have them wrong unnoticed.
    Retention is fitted to the catch, so where the two disagree it sets the size."""
    breaks, stated, retention = run.output.breaks[:-1], run.control.legal, regime.main.retention
    first_stated = breaks[(stated[0] >= 0.5 * stated[0].max()).argmax()]
    first_kept = breaks[(retention[0] >= KEPT_IF_LEGAL * retention[0].max()).argmax()]
    legal = Legal(stated, first_stated, first_kept if retention[0].any() else first_stated)
    if legal.from_retention:
        return legal._replace(shares=np.vstack([breaks >= legal.retained, stated[1:]]))
    return legal


def reference_regime(run: Run) -> Regime:
    plan, fishery = run.projection, run.fishery
    growth = range(plan.growth_year, plan.growth_year + 1)
    spans = (plan.mortality_years, plan.season_years, growth, growth, growth, growth, plan.recruit_years)
    biology = Biology(*(each[run.rows(span)].mean(axis=0) for each, span in zip(run.biology, spans, strict=True)))
    gears, mean_f = [], fleet_f(run, plan.f_years)
    for fleet, name in enumerate(_names(run)):
        f, recorded = float(mean_f[fleet]), fishery.recorded[:, fleet]
        if seasons := np.flatnonzero(recorded.any(axis=0)).tolist():
            gears.append(_gear(run, fleet, name, seasons, f, fishery.female_ratio[fleet], plan.selectivity_years))
    regime = Regime(biology, [gear for gear in gears if gear.directed or gear.f > 0])
    if not any(gear.directed for gear in regime.gears):
        raise InputError(
            f"{run.inputs.projection}: no fleet with catch data is directed, because all have their F fixed. "
            "Set the directed fleet's switch to 0 and run GMACS again."
        )
    return regime


def historical_regime(run: Run, year: int) -> Regime:
    """A fleet's F may differ between its seasons, so each of them gets a gear."""
    row, fishery = run.output.years.index(year), run.fishery
    gears = []
    for fleet, name in enumerate(_names(run)):
        for season in np.flatnonzero(fishery.recorded[:, fleet].any(axis=0)).tolist():
            male, female = fishery.f[row, [0, -1], fleet, season]
            if male > 0 or run.projection.directed[fleet]:
                ratio = female / male if male else 1.0
                gears.append(_gear(run, fleet, f"{name}_{season + 1}", [season], male, ratio, range(year, year + 1)))
    return Regime(Biology(*(each[row] for each in run.biology)), gears)


def _gear(run: Run, fleet: int, name: str, seasons: list[int], f: float, female_ratio: float, years: range) -> Gear:
    """Retention and handling mortality are weighted so that the crab killed are the mean of each year's."""
    fishery, rows = run.fishery, run.rows(years)
    caught, rates = fishery.selectivity[rows, :, fleet], fishery.handling[rows, fleet]
    kept = caught * fishery.retention[rows, :, fleet]
    dead_discards = ((caught - kept) * rates[:, None, None]).mean(axis=0)
    gear = Gear(
        name,
        run.projection.directed[fleet],
        seasons,
        float(f),
        float(female_ratio),
        caught.mean(axis=0),
        _ratio(kept.mean(axis=0), caught.mean(axis=0), 0.0),
        float(rates.mean()),
        _ratio(dead_discards, (caught - kept).mean(axis=0) * rates.mean(), 1.0),
        float(fishery.handling[fishery.recorded[:, fleet].any(axis=1), fleet][-1]),
    )
    survivors = (caught - kept).mean(axis=0) - dead_discards
    for season in seasons:
        # The two types of season agree only if no crab survives capture.
        if not run.data.continuous[season] and (gear.directed or f > 0) and survivors.max() > 1e-6:
            raise InputError(
                f"{run.inputs.data}: {plain(run.output.fleets[fleet])} fishes in season {season + 1}, which is "
                "instantaneous (season type 0). There GMACS lets a crab be caught only once, which is not "
                "supported. Make the season continuous (type 1) and run GMACS again."
            )
    return gear


def _ratio(top: np.ndarray, bottom: np.ndarray, otherwise: float) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom > 1e-12)


def _names(run: Run) -> list[str]:
    """The fleets' names as distinct identifiers, which mean nothing special to YAML or in a formula."""
    names: list[str] = []
    for number, written in enumerate(run.output.fleets, start=1):
        name = "_".join(re.findall("[a-z0-9]+", written.lower()))[:40]
        while not name[:1].isalpha() or name in (*names, "true", "false", "null"):
            name = f"fleet{number}_{name}".rstrip("_")
        names.append(name)
    return names
