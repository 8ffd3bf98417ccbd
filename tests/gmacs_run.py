"""A made-up assessment that writes the files of a GMACS run.

It shares no code with crabmse: its numbers and reference points come from the plain loops below.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import optimize, stats

YEARS = range(2010, 2016)
BREAKS = np.array([80.0, 100, 120, 140, 160])
SEASON_SHARES = (0.1, 0.3, 0.2, 0.4)
KG = 7e-7 * (BREAKS[:-1] + 10) ** 3
MATURE, LEGAL = np.array([0, 0.5, 1, 1]), np.array([0, 0, 1, 1])
MOLTING, MATURING = np.array([0.95, 0.8, 0.6, 0.4]), np.array([0.1, 0.4, 0.8, 1])
EARLY_GROWTH = np.array([[0.2, 0.7, 0.1, 0], [0, 0.3, 0.6, 0.1], [0, 0, 0.4, 0.6], [0, 0, 0, 1]])  # from, to
LATE_GROWTH = np.array([[0.4, 0.6, 0, 0], [0, 0.5, 0.5, 0], [0, 0, 0.7, 0.3], [0, 0, 0, 1]])  # from 2013
RETENTION = np.array([0, 0.1, 0.9, 1])  # printed for every fleet and sex, but used only for the pots' males
FEMALE_RATIO = (0.25, 0.5, 1.0)
FLEET_SEASONS = ([0], [1], [1, 3])  # two pot fleets, which are directed, and a trawl


@dataclass(frozen=True)
class Assessment:
    sexes: int = 2
    shells: int = 2
    terminal_molt: bool = False
    tier: int = 3
    numbers_season: int = 0
    molt_season: int = 2
    recruit_season: int = 3
    spawning_season: int = 2
    male_weighting: float = 1.0
    crab_per_unit: float = 1000.0
    kg_per_unit: float = 1.0
    labels: tuple[str, str] = ("t", "1000s")
    name: str = "Made_up_crab"
    fleets: tuple[str, str, str] = ("Winter_Pot", "Summer_Pot", "Trawl")
    closed: tuple[int, ...] = (2012,)
    knife_edge: bool = False  # every crab is mature, selected and retained, and weighs 1.5 kg; no bycatch
    later_layout: bool = False  # of the control and projection files

    @property
    def groups(self):
        """Sex, maturity (mature first) and shell (new first)."""
        return list(product(range(self.sexes), range(1 + self.terminal_molt), range(self.shells)))

    def weight(self, sex):
        return np.full(4, 1.5) if self.knife_edge else KG * (1 - 0.1 * sex)

    @property
    def mature(self):
        return np.ones(4) if self.knife_edge else MATURE

    def mortality(self, year, sex, maturity):
        return 0.2 if self.knife_edge else 0.2 + 0.03 * sex + 0.05 * maturity + 0.1 * (year == 2014)

    def recruits(self, year, sex):
        return 1000.0 if self.knife_edge else (900, 1500, 600, 1200, 400, 300)[year - 2010] + 100 * sex

    def recruit_sizes(self, sex):
        mean, scale = 95 * np.exp(-0.05 * sex), 1.5 * np.exp(0.2 * sex)
        shares = np.diff(stats.gamma.cdf(BREAKS, mean / scale, scale=scale)) * [1, 1, 0, 0]
        return shares / shares.sum()

    def fishes(self, year, fleet):
        return not self.knife_edge if fleet == 2 else year not in self.closed

    def f(self, year, fleet, season):
        fishing = self.fishes(year, fleet) and season in FLEET_SEASONS[fleet]
        return fishing * (0.1, 0.3, 0.01 + 0.005 * season)[fleet] * (1 + 0.1 * (year - 2010) * (fleet != 0))

    def handling(self, year, fleet):
        return self.fishes(year, fleet) * (0.2, 0.3, 0.8 - 0.02 * (year - 2010))[fleet]

    def selectivity(self, year, fleet):
        if self.knife_edge:
            return np.ones(4)
        return np.array([[0.1, 0.4, 0.9, 1], [0.3 if year < 2014 else 0.1, 0.6, 1, 1], [1, 1, 0.8, 0.7]][fleet])

    @property
    def retention(self):
        return np.ones(4) if self.knife_edge else RETENTION

    def rates(self, years, sex, f):
        """Capture, death and retention at size, for the fleets' F on males, averaged over `years`."""
        total = np.zeros((3, 4))
        for year, fleet in product(years, range(3)):
            caught = f[fleet] * FEMALE_RATIO[fleet] ** sex * self.selectivity(year, fleet)
            kept = caught * self.retention * (sex == 0 and fleet < 2)
            total += np.array([caught, kept + (caught - kept) * self.handling(year, fleet), kept]) / len(years)
        return total

    def year(self, numbers, f, recruits, mortality_years, selectivity_years, growth_year):
        """`f` is by season and fleet. Returns next year's numbers and what happened."""
        seen = {"ofl": 0.0, "retained_ofl": 0.0, "yield": 0.0}
        for season, share in enumerate(SEASON_SHARES):
            if season == self.numbers_season:
                seen["printed"] = numbers
            if season == self.spawning_season:
                seen["spawning_biomass"] = sum(
                    (self.male_weighting, 1 - self.male_weighting)[sex]
                    * (row @ (self.weight(sex) * (maturity == 0 if self.terminal_molt else self.mature)))
                    for (sex, maturity, _), row in numbers.items()
                )
            after = {group: np.zeros(4) for group in self.groups}
            for (sex, maturity, shell), row in numbers.items():
                natural = share * np.mean([self.mortality(year, sex, maturity) for year in mortality_years])
                caught, killed, kept = self.rates(selectivity_years, sex, f[season])
                for name, rate, leaving in (
                    ("ofl", killed, caught),
                    ("retained_ofl", kept, caught),
                    ("yield", kept, killed),
                ):
                    seen[name] += (row * self.weight(sex)) @ (
                        rate * -np.expm1(-natural - leaving) / (natural + leaving)
                    )
                row = row * np.exp(-natural - killed)
                if season != self.molt_season:
                    after[sex, maturity, shell] += row
                    continue
                molting = 0 if self.terminal_molt and maturity == 0 else MOLTING
                grown = (row * molting) @ (EARLY_GROWTH if growth_year < 2013 else LATE_GROWTH)
                after[sex, maturity, self.shells - 1] += row * (1 - molting)
                after[sex, 0, 0] += grown * MATURING
                after[sex, maturity, 0] += grown * (1 - MATURING)
            for sex in range(self.sexes * (season == self.recruit_season)):
                after[sex, int(self.terminal_molt), 0] += recruits[sex] * self.recruit_sizes(sex)
            numbers = after
        return numbers, seen

    def history(self):
        numbers, seen = {group: np.array([900.0, 700, 500, 300]) / (1 + sum(group)) for group in self.groups}, {}
        for year in YEARS:
            f = [[self.f(year, fleet, season) for fleet in range(3)] for season in range(4)]
            recruits = [self.recruits(year, sex) for sex in range(2)]
            numbers, seen[year] = self.year(numbers, f, recruits, [year], [year], year)
        return numbers, seen

    def mean_f(self):
        means = [np.mean([self.f(year, fleet, FLEET_SEASONS[fleet][-1]) for year in YEARS[2:]]) for fleet in range(3)]
        return np.array(means) + 1e-12

    def future_year(self, numbers, directed, multiplier=1.0, bycatch=True):
        """A year under the averages that the projection file asks for."""
        f = self.mean_f() * [*[directed / self.mean_f()[:2].sum()] * 2, bycatch]
        by_season = [[f[fleet] * (season in FLEET_SEASONS[fleet]) for fleet in range(3)] for season in range(4)]
        recruits = [multiplier * np.mean([self.recruits(year, sex) for year in YEARS[1:]]) for sex in range(2)]
        return self.year(numbers, by_season, recruits, YEARS[3:], YEARS[1:], 2014)

    def steady_biomass(self, directed, bycatch=True):
        """A year is affine in the numbers, so its fixed point solves a linear system."""

        def step(flat):
            numbers, seen = self.future_year(
                dict(zip(self.groups, flat.reshape(-1, 4), strict=True)), directed, 1, bycatch
            )
            return np.concatenate(list(numbers.values())), seen["spawning_biomass"]

        identity = np.eye(4 * len(self.groups))
        entering = step(0 * identity[0])[0]
        matrix = np.column_stack([step(column)[0] - entering for column in identity])
        return step(np.linalg.solve(identity - matrix, entering))[1]

    def f_ofl(self, numbers, f_msy, b_msy):
        def excess(f):
            status = self.future_year(numbers, f)[1]["spawning_biomass"] / b_msy
            return f - f_msy * min(1, (status - 0.1) / 0.9)

        return optimize.brentq(excess, 0, 1.001 * f_msy)

    def reference_points(self):
        numbers, seen = self.history()
        if self.tier == 4:
            f_msy, b_msy = 0.9 * 0.2, np.mean([seen[year]["spawning_biomass"] for year in YEARS[1:]])
        else:
            b_msy = 0.35 * self.steady_biomass(0, bycatch=False)
            f_msy = optimize.brentq(lambda f: self.steady_biomass(f) - b_msy, 0, 8, xtol=1e-8)
        f_ofl = self.f_ofl(numbers, f_msy, b_msy)
        last = self.future_year(numbers, f_ofl)[1]
        return {
            "f_msy": f_msy,
            "b_msy": b_msy,
            "f_ofl": f_ofl,
            "status": last["spawning_biomass"] / b_msy,
            **{name: last[name] for name in ("ofl", "retained_ofl")},
        }

    def write(self, folder):
        """Returns the reference points, in t."""
        points = self.reference_points()
        files = {
            "gmacs.dat": f"crab.dat # data\ncrab.ctl\ncrab.prj\n{_row(*self.labels, self.name)}\n0 0.1\n9999\n",
            "crab.dat": self._data(),
            "crab.ctl": self._control(),
            "crab.prj": self._projection(),
            "Gmacsall.out": "\n".join(self._output(points)) + "\n",
        }
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        return points

    def _data(self):
        seasons = (self.recruit_season, self.molt_season, self.spawning_season, self.numbers_season)
        return f"""\
2010 2015 4 3 {self.sexes} {self.shells} {1 + self.terminal_molt} 4
{_row(*(season + 1 for season in seasons))}
{"4 " * self.sexes}
{_row(*BREAKS)}
1 {_row(*SEASON_SHARES)}
{_row(*self.fleets)}
1 1 1 1 # season types
0 0
9999
"""

    def _control(self):
        sexes, later = self.sexes, self.later_layout
        return f"""\
1 1 2013 0 # one group of one block
{"1 1 1 1 2010 2015" * later}
2010 2015 {int(self.terminal_molt)} 2 2 0.5 2 1 {self.male_weighting} 0 1 200 5 0 0 0 0 {"0" * later} # general
{("7 0 20 1 0 0 20 " + "0 0 0 0 0 0 0.3 " * later) * 10}
2 {_row(*self.weight(0) / self.kg_per_unit) * sexes}
{_row(*self.mature) * sexes}
{_row(*LEGAL) * sexes}
{"2 " * sexes} 0
{"1 0 1 " * sexes}
9999
"""

    def _projection(self):
        return f"""\
0 {"1" * self.later_layout}
0 0 1 # directed
2011 2015  0 0  2012 0  2013 2015  0 0  2014  2011 0
0.35 {self.tier} 0.1 0.25 0.9 0.85 0 # rule
9999
"""

    def _output(self, points):
        last, seen = self.history()
        per_thousand, sexes = 1000 / self.crab_per_unit, list(enumerate(("male", "female")[: self.sexes]))
        per_tonne, maturities = per_thousand / self.kg_per_unit, range(1 + self.terminal_molt)
        words, fleets, seasons = ("mature", "immature"), list(enumerate(self.fleets)), range(4)
        yield from (
            "## GMACS Version 2.20.21; made up",
            f"Stock being assessed: {self.name}",
            f"Weight unit: {self.labels[0]}\nNumbers unit: {self.labels[1]}",
            "Year_range: 2010 2015\nNumber of seasons: 4\nNumber_of_fleets: 3\nNumber of size classes: 4",
            f"Fleets: {_row(*self.fleets)}\nsize_breaks: {_row(*BREAKS)}",
            f"Number of sexes: {self.sexes}\nNumber of shell conditions: {self.shells}",
            f"Number of maturity states: {len(maturities)}",
        )
        parameters = {
            "Recruitment_ra-males": 95.0,
            "Recruitment_rb-males": 1.5,
            "Recruitment_ra-females (offset)": -0.05,
            "Recruitment_rb-females (offset)": 0.2,
            "M_base_male_mature": 0.2,
            **{f"Log_foff_{name}": np.log(FEMALE_RATIO[fleet]) for fleet, name in fleets},
            **{f"Rec_dev_est_{year}": 0.0 for year in YEARS},
        }
        rows = [(count, f"{name}:", value, 1) for count, (name, value) in enumerate(parameters.items(), start=1)]
        yield _frame("--Estimated parameters", "Count Name Estimate Phase", rows)
        shares = self.mean_f()[:2] / self.mean_f()[:2].sum()
        rows = [
            ("BMSY :", points["b_msy"] * per_tonne, 0.0),
            ("Bcurr/BMSY :", points["status"], 0.15 * points["status"]),
            ("OFL(tot) :", points["ofl"] * per_tonne, 0.0),
            *((f"Fmsy ({fleet + 1}) :", points["f_msy"] * shares[fleet], 0.0) for fleet in range(2)),
            *((f"Fofl ({fleet + 1}) :", points["f_ofl"] * shares[fleet], 0.0) for fleet in range(2)),
        ]
        yield _frame("--Derived quatities", "Name Estimate Error", rows)
        rows = [
            (y, seen[y]["spawning_biomass"] * per_tonne, *(self.recruits(y, x) * per_thousand for x in range(2)))
            for y in YEARS
        ]
        yield _frame("Summary", "Year SSB Recruit_male Recruit_female", rows)
        cells = list(product(YEARS, sexes, maturities))
        rows = [(sex, m + 1, y, *self.weight(x) / self.kg_per_unit) for y, (x, sex), m in cells]
        yield _frame("BiomassByXM", "Sex Maturity Year", rows)
        yield _matrix("maturity", [self.mature] * self.sexes)
        rows = [(y, sex, words[m], *[self.mortality(y, x, m)] * 4) for y, (x, sex), m in cells]
        yield _frame("Natural_mortality-by-class", "Year Sex Maturity", rows)
        yield _frame("m_prop", "Year", [(year, *SEASON_SHARES) for year in YEARS])
        rows = [
            (y, name, season + 1, "Male", "Retained" if k < 2 else "Discarded", self.handling(y, k))
            for y, (k, name) in product(YEARS, fleets)
            for season in FLEET_SEASONS[k] * self.fishes(y, k)
        ]
        yield _frame("Catch_fit_summary", "Year Fleet Season Sex Type HM", rows)
        cells = list(product(YEARS, sexes, fleets))
        rows = [(y, sex, name, *self.selectivity(y, k)) for y, (_, sex), (k, name) in cells]
        yield _frame("slx_capture", "Year Sex Fleet", rows)
        yield _frame("slx_retaind", "Year Sex Fleet", [(*row[:3], *self.retention) for row in rows])
        cells = [
            (x, sex, y, s, [self.f(y, k, s) for k in range(3)]) for (x, sex), y, s in product(sexes, YEARS, seasons)
        ]
        rows = [(sex, y, s + 1, *np.power(FEMALE_RATIO, x) * f) for x, sex, y, s, f in cells]
        yield _frame("Fully-selected_FM_by_fleet", "Sex Year Season", rows)
        rows = [(sex, y, s + 1, *self.rates([y], x, f)[1]) for x, sex, y, s, f in cells]
        yield _frame("FM-at-size_by_sex_and_season_(continuous)", "Sex Year Season", rows)
        printed = {year: seen[year]["printed"] for year in YEARS} | ({} if self.numbers_season else {2016: last})
        rows = [
            (year, sexes[x][1], words[m], ("new_shell", "old_shell")[o], *row * per_thousand)
            for year, numbers in printed.items()
            for (x, m, o), row in numbers.items()
        ]
        yield _frame("N(sex_maturity_shell_con)", "year sex maturity shell_con", rows)
        for name, values in (("Molt probability", MOLTING), ("mature_probability", MATURING)):
            yield _frame(name, "Sex Year", [(sex, year, *values) for (_, sex), year in product(sexes, YEARS)])
        for (_, sex), (period, matrix) in product(sexes, enumerate((EARLY_GROWTH, LATE_GROWTH), start=1)):
            yield _matrix(f"growth_matrix_{sex}_{period}", matrix.T)
        yield "spr_syr: vector\n2011\nspr_nyr: vector\n2015"
        yield f"spr_cofl_ret: vector\n{points['retained_ofl'] * per_tonne:.4f}\npriorDensity: vector\n0.0"

    def but(self, **changes):
        return replace(self, **changes)


def _row(*cells):
    return "".join(f"{cell:.8f} " if isinstance(cell, float) else f"{cell} " for cell in cells)


def _frame(name, header, rows):
    return "\n".join([f"{name}: dataframe", header, *(_row(*row) for row in rows), ">EOD<"])


def _matrix(name, rows):
    return "\n".join([f"{name}: matrix", *(_row(*row) for row in rows), ">EOM<"])
