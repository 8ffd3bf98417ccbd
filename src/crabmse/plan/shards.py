"""Divide a simulation into tiles (some cells by some batches of replicates), and the tiles into jobs.

The division depends on the study alone, never on the cores at hand, so any run can finish another's work.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError, within
from crabmse.files import JOB_SECONDS, engine_fingerprint, fingerprint
from crabmse.inputs.documents import substance
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Pristine, Simulation
from crabmse.lanes import WIDTH, pack
from crabmse.plan.contradictions import check_contradictions
from crabmse.plan.estimation_model import nanoseconds_per_fit, years_of_history
from crabmse.plan.grid import CHECKED_WHOLE, Case, Grid, Pristines
from crabmse.plan.noise import first_of_each_model
from crabmse.plan.occupancy import ENOUGH_BLOCKS, WELL_FILLED, rectangle_blocks, share_filled
from crabmse.plan.program import Program, areas_in_study, build_program, kept_yearly, nanoseconds_per_year

MAX_JOBS = 200
MAX_YEARS_SIMULATED = 1e14
MAX_RUNS_KEPT = 250_000
MAX_YEARLY_VALUES = 500_000_000
LARGE_STUDY_BATCHES = 32
TIME_BATCHES = 20  # with one replicate, stretches of its years stand in for replicates
TILE_BYTES = 24 * 2**20
TILE_SECONDS = 3.0  # ranks wait for each other by up to one tile at each checkpoint
FEWEST_TILES = 16  # where the work allows, so that ranks can share it evenly
SHARING_CELLS = 48  # so many make the cost of their noise small
STATISTICS = 36  # about how many sums are stored for a batch
NOISE_NANOSECONDS = 15.0  # for one process in one year of one replicate
CASE_SECONDS = 1.5e-3
KEPT_CASES = 32
VARYING_SIZED = 6  # of the cases whose parameters change, so many stand for all in sizing the jobs


class Tile(NamedTuple):
    cells: range
    batches: range


@dataclass(frozen=True)
class Layout:
    cells: int
    replicates: int
    batches: int
    tile_cells: int
    tile_batches: int
    jobs: int
    queued: bool = False  # see occupancy.py
    own_tables: bool = False  # whether a queue joins cases, so that each lane needs its own parameters
    width: int = WIDTH  # lanes in a block

    @property
    def tiles_across(self) -> int:
        """How many tiles share the batches of one cell."""
        return math.ceil(self.batches / self.tile_batches)

    @property
    def tiles(self) -> int:
        return math.ceil(self.cells / self.tile_cells) * self.tiles_across

    def tile(self, index: int) -> Tile:
        row, column = divmod(index, self.tiles_across)
        return Tile(
            range(row * self.tile_cells, min((row + 1) * self.tile_cells, self.cells)),
            range(column * self.tile_batches, min((column + 1) * self.tile_batches, self.batches)),
        )

    def tiles_of(self, job: int) -> range:
        return range(job * self.tiles // self.jobs, (job + 1) * self.tiles // self.jobs)

    def first_replicate(self, batch: int) -> int:
        return batch * self.replicates // self.batches

    def share_filled(self, cells_per_case: int) -> float:
        """Of the lanes, if all the cases have one structure."""
        starts = np.arange(0, self.cells, self.tile_cells)
        if not self.own_tables:
            starts = np.union1d(starts, np.arange(0, self.cells, cells_per_case))
        edges = self.first_replicate(np.arange(0, self.batches, self.tile_batches))  # type: ignore[arg-type]
        heights = Counter(np.diff(starts, append=self.cells).tolist())
        widths = Counter(np.diff(edges, append=self.replicates).tolist())
        blocks = 0
        for (cells, rows), (replicates, columns) in product(heights.items(), widths.items()):
            each = (
                math.ceil(cells * replicates / self.width)
                if self.queued
                else rectangle_blocks(cells, replicates, self.width)
            )
            blocks += rows * columns * each
        return self.cells * self.replicates / (self.width * blocks)


class Plan:
    """A simulation, checked and sized. Making one does no simulating."""

    def __init__(self, study: Resolved[Simulation], job_seconds: float = JOB_SECONDS) -> None:
        self.study, self.grid = study, Grid(study)
        self.spec = study.spec
        self.job_seconds, self.areas = job_seconds, areas_in_study(study)
        spec, grid = self.spec, self.grid
        self.simulated_years = grid.cells * spec.replicates * spec.years
        with within(study.origin):
            self._check_size()
        self.sampled = [grid.case(index) for index in grid.sample()]
        self._cases = dict(zip(grid.sample(), self.sampled, strict=True))
        self._programs: dict[int, Program] = {}
        self._built = lru_cache(KEPT_CASES)(grid.case)
        varying = [index for index, case in self._cases.items() if case.variant.sketched]
        sized = self._cases.keys() - varying | set(varying[:: math.ceil(len(varying) / VARYING_SIZED) or 1])
        self.programs = [self.program(index) for index in sorted(sized)]
        with within(study.origin):
            if len({program.means for program in self.programs}) > 1:
                raise InputError("the stocks report different quantities. Give them the same `reported` names.")
        check_contradictions(grid)
        for case in self.sampled:
            grid.lane_settings(case, range(min(grid.cells_per_case, 100_000)), Pristines(1.0, 0.0, 1.0, 1.0))
        self.pristine = spec.pristine or (Pristine() if grid.uses_pristine(self.sampled) else None)
        self.year_seconds = 1e-9 * sum(map(nanoseconds_per_year, self.programs)) / len(self.programs)
        if assessment := study.assessment():
            model, years = self.programs[0].model, spec.years / 2 + years_of_history(study, self.sampled[0])
            self.year_seconds += 1e-9 * nanoseconds_per_fit(model, assessment, years) / float(model.quota_every or 1)
        self.arithmetic = self.programs[0].arithmetic
        self.width = self.arithmetic.width
        self.layout = self._layout()

    def case(self, index: int) -> Case:
        return self._cases.get(index) or self._built(index)

    def model_case(self, index: int) -> int:
        """The case whose model, program and limit serve this one: itself, or an earlier one with other noise."""
        first = int(self._firsts[index])
        return index if first == index or self.case(first).variant.sketched else first

    @cached_property
    def _firsts(self) -> np.ndarray:
        return first_of_each_model(self.grid)

    def program(self, index: int) -> Program:
        """Of one case. Where parameters change, building it takes long enough to be put off and then kept."""
        if index not in self._programs:
            case = self.case(index)
            with within(self.grid.place(index) if case.variant.sketched else self.study.origin):
                program = build_program(self.study, case.variant, self.grid.taken_from_stock(case))
            if len(self._programs) > VARYING_SIZED + CHECKED_WHOLE:
                self._programs.popitem()
            self._programs[index] = program
        return self._programs[index]

    def _check_size(self) -> None:
        if self.simulated_years > MAX_YEARS_SIMULATED:
            raise InputError(
                f"cells x replicates x years is {self.simulated_years:.2g}, over the limit of "
                f"{MAX_YEARS_SIMULATED:.0e}. Reduce one of them or split the study."
            )
        # results.nc holds about ten summaries of each year, and a tile all the runs of at least one cell.
        spec, series = self.spec, len(kept_yearly(self.study)) * self.spec.years
        if series * max(self.grid.cells * max(spec.replicates, 50), 25 * spec.replicates) > MAX_YEARLY_VALUES:
            raise InputError("yearly: too many values to keep. Use fewer cells, replicates, years or quantities.")

    def _layout(self) -> Layout:
        spec, cells = self.spec, self.grid.cells
        usual = spec.replicates if cells * spec.replicates <= MAX_RUNS_KEPT else LARGE_STUDY_BATCHES
        batches = min(spec.batches or usual, spec.replicates)
        cell_seconds = self.kernel_seconds / cells
        tile_seconds = min(max(self.kernel_seconds / 64, 0.05), TILE_SECONDS, self.job_seconds)
        cell_bytes = 8 * (self.stored_batches(batches) * self._statistics + self._yearly_values) + 4 * spec.years
        # Noise is drawn once for all the cells of a tile, so a tile gives up replicates before cells.
        tile_cells = max(int(tile_seconds / cell_seconds), min(128, int(tile_seconds * batches / cell_seconds)))
        whole = int(min(2 * self.kernel_seconds / FEWEST_TILES, TILE_SECONDS, self.job_seconds) / cell_seconds)
        if min(whole, cells) >= SHARING_CELLS:  # with all its replicates, a tile need not keep each year's risk
            tile_cells = min(tile_cells, whole)
            tile_seconds = max(tile_seconds, (tile_cells + self.grid.cells_per_case) * cell_seconds)
        tile_cells = max(1, min(tile_cells, TILE_BYTES // cell_bytes, cells))
        tile_cells = _even_part(
            cells, tile_cells, self.grid.cells_per_case if tile_cells >= self.grid.cells_per_case else 1
        )
        tile_batches = max(1, min(int(tile_seconds * batches / (cell_seconds * tile_cells)), batches))
        tile_batches = _even_part(
            batches, tile_batches, self.width if batches == spec.replicates and 2 * tile_batches >= self.width else 1
        )
        queued = self._is_queued()
        own_tables = queued and self.grid.cells_per_case * spec.replicates < ENOUGH_BLOCKS * self.width
        if queued:
            tile_cells, tile_batches = self._queued_cells(tile_cells, own_tables), batches
        else:
            tile_cells, tile_batches = self._well_filled(tile_cells, tile_batches, batches)
        if self.programs[0].fitted:  # a block of replicates shares its first, slow fit among all the cells of a case
            tile_batches = max(tile_batches, min(batches, math.ceil(self.width * batches / spec.replicates)))
        tiles = math.ceil(cells / tile_cells) * math.ceil(batches / tile_batches)
        jobs = min(math.ceil(self.kernel_seconds / self.job_seconds), MAX_JOBS, tiles)
        return Layout(cells, spec.replicates, batches, tile_cells, tile_batches, jobs, queued, own_tables, self.width)

    def _is_queued(self) -> bool:
        replicates = self.spec.replicates
        is_wasteful = share_filled(self.grid.cells_per_case, replicates, self.width) < WELL_FILLED
        return (
            is_wasteful
            and self.grid.cells * replicates >= ENOUGH_BLOCKS * self.width
            and not any(each.pauses or each.loops for each in self.programs)
        )

    def _queued_cells(self, wanted: int, own_tables: bool) -> int:
        """Whole cases, with enough runs for every kernel that they need."""
        grid = self.grid
        kernels = len({pack(each).structure for each in self.programs}) * len(self.study.rules) if own_tables else 1
        fewest = math.ceil(kernels * ENOUGH_BLOCKS * self.width / (grid.cells_per_case * self.spec.replicates))
        tiles = max(1, grid.cases // max(fewest, wanted // grid.cells_per_case))
        return math.ceil(grid.cases / tiles) * grid.cells_per_case

    def _well_filled(self, tile_cells: int, tile_batches: int, batches: int) -> tuple[int, int]:
        """The tile, grown as little as it takes to keep the lanes busy. It may then have fewer cases."""
        per_case, replicates, wanted = self.grid.cells_per_case, self.spec.replicates, (tile_cells, tile_batches)

        def filled(cells: int, some: int) -> float:
            layout = Layout(self.grid.cells, replicates, batches, cells, some, 1, width=self.width)
            return layout.share_filled(per_case)

        while filled(tile_cells, tile_batches) < min(WELL_FILLED, share_filled(per_case, replicates, self.width)):
            if tile_batches < batches:
                tile_batches = min(batches, tile_batches + 1 + tile_batches // self.width)
            elif tile_cells < per_case:
                tile_cells = min(per_case, tile_cells + 1 + tile_cells // self.width)
            else:
                break
        if tile_cells > per_case:
            seconds = min(self.kernel_seconds / FEWEST_TILES, TILE_SECONDS, self.job_seconds)
            affordable = int(seconds / self.kernel_seconds * self.grid.cells * batches)
            cells = min(tile_cells, max(wanted[0] * wanted[1], affordable) // tile_batches)
            tile_cells = max(1, cells // per_case) * per_case
        return tile_cells, tile_batches

    @property
    def _statistics(self) -> int:
        return STATISTICS + 3 * len(self.areas)

    @property
    def _yearly_values(self) -> int:
        return self.spec.replicates * self.spec.years * len(kept_yearly(self.study))

    def stored_batches(self, batches: int) -> int:
        return batches if self.spec.replicates > 1 else min(TIME_BATCHES, len(self.spec.counted_years))

    @property
    def kernel_seconds(self) -> float:
        return self.simulated_years * self.year_seconds + self.grid.cases * CASE_SECONDS

    @property
    def seconds(self) -> float:
        """The estimated core-seconds of all the simulation jobs."""
        draws = math.ceil(self.grid.cells / self.layout.tile_cells) * self.spec.replicates * self.spec.years
        return self.kernel_seconds + 1e-9 * NOISE_NANOSECONDS * len(self.programs[0].streams) * draws

    @property
    def pristine_seconds(self) -> float:
        if self.pristine is None:
            return 0.0
        return self.grid.cases * self.pristine.replicates * self.pristine.years * (self.year_seconds + 4e-8)

    @property
    def disk_bytes(self) -> float:
        """The shards, the same runs gathered, and results.nc."""
        sums = self.stored_batches(self.layout.batches) * self._statistics
        return self.grid.cells * (8.0 * (2 * (sums + self._yearly_values) + 2 * STATISTICS) + self._yearly_risk_bytes)

    @property
    def _yearly_risk_bytes(self) -> int:
        """Of one cell. Tiles that share its replicates each count their runs below the limit in every year."""
        across = self.layout.tiles_across
        each = np.min_scalar_type(math.ceil(self.spec.replicates / across)).itemsize
        return across * len(self.spec.counted_years) * each if across > 1 else 0

    @cached_property
    def fingerprint(self) -> str:
        """Changes when, and only when, the shards would."""
        rules = [rule.identity for rule in self.study.rules.values()]
        return fingerprint(self._stocks(), substance(self.spec), rules, kept_yearly(self.study), vars(self.layout))

    @cached_property
    def pristine_fingerprint(self) -> str:
        """The grid counts only as far as it changes the stock, so that another strategy needs no unfished runs."""
        left_out = {*self.spec.presentation, *self.spec.only_when_fished, "parameters", "scenarios", "strategies"}
        spec = {key: substance(value) for key, value in self.spec if key not in left_out}
        outer = [substance(dimension.settings) for dimension in self.grid.outer]
        return fingerprint(self._stocks(), spec, outer, substance(self.grid.stock_settings(0)))

    def _stocks(self) -> object:
        return substance(self.study.prepared), substance(self.study.recruitments), engine_fingerprint()


def _even_part(total: int, most: int, multiple: int) -> int:
    """A part size near `most` that divides `total` about evenly, in whole multiples where it can."""
    part = math.ceil(total / math.ceil(total / most))
    return total if part == total else min(total, max(1, round(part / multiple)) * multiple)
