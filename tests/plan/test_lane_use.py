"""Lanes are kept busy, whatever the shape of the grid, and how they are filled changes no result."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import SMALL

from crabmse import InputError
from crabmse.inputs.resolve import resolve
from crabmse.plan.occupancy import ENOUGH_BLOCKS, blocks_for, portions, rectangle_blocks
from crabmse.plan.shards import Plan
from crabmse.simulate.tiles import Simulator


@pytest.mark.parametrize(
    ("scenarios", "strategies"), [(1, 1), (1, 5), (1, 300), (3, 1), (30, 1), (30, 3), (7, 17), (10_000, 1)]
)
def test_three_quarters_of_the_lanes_are_busy(monkeypatch, scenarios, strategies):
    monkeypatch.setattr("crabmse.plan.grid.CHECKED_WHOLE", 2)
    parameters = {"threshold": 6600, "harvest_rate": np.linspace(0.1, 0.3, strategies).tolist()}
    parameters["handling_mortality"] = np.linspace(0.1, 0.3, scenarios).tolist()
    plan = Plan(resolve(SMALL | {"parameters": parameters}, Path("study.yaml")))
    for replicates, years in product((1, 2, 3, 7, 9, 17, 20, 33, 50, 100, 500, 2000), (30, 300, 5200, 50_200)):
        plan.spec = plan.spec.model_copy(update={"replicates": replicates, "years": years, "burn_in": 0})
        plan.simulated_years = scenarios * strategies * replicates * years
        if scenarios * strategies * replicates >= ENOUGH_BLOCKS * plan.width:
            assert plan._layout().share_filled(strategies) >= 0.75, (replicates, years, plan._layout())


@pytest.mark.parametrize(("scenarios", "strategies", "replicates"), [(70, 1, 1), (9, 3, 3), (1, 5, 20)])
def test_queued_runs_give_the_bits_of_rectangles(simulate, monkeypatch, scenarios, strategies, replicates):
    parameters = {"threshold": 6600, "harvest_rate": np.linspace(0.1, 0.5, strategies).tolist()}
    parameters["handling_mortality"] = np.linspace(0.1, 0.3, scenarios).tolist()
    study = {"parameters": parameters, "replicates": replicates, "yearly": True}
    assert Plan(resolve(SMALL | study, Path("study.yaml"))).layout.queued
    queued = simulate(**study)
    monkeypatch.setattr(Plan, "_is_queued", lambda self: False)
    xr.testing.assert_equal(queued, simulate(**study))


@pytest.mark.parametrize("width", [16, 32])
def test_portions_take_each_replicate_once_in_order_and_in_no_more_blocks_than_planned(width):
    for cells, replicates, blocks in product((1, 3, 5, 77, 105), (1, 7, 16, 33, 100, 1000), (1, 4, 128)):
        found = [(range(replicates)[some], across) for some, across in portions(cells, replicates, width, blocks)]
        assert [each for some, _ in found for each in some] == list(range(replicates))
        assert all(len(some) <= blocks * across for some, across in found)
        used = sum(blocks_for(cells, len(some), across, width) for some, across in found)
        assert used <= rectangle_blocks(cells, replicates, width)


def test_a_queued_runs_fault_names_its_own_settings(with_rule):
    with pytest.raises(InputError, match="in year 3 of replicate 1, with quota = 4"):
        source = "def rule(stock, quota):\n    return -1.0 if quota == 4 and stock.year > 2 else quota\n"
        with_rule(source, replicates=20, parameters={"quota": [1, 2, 3, 4, 5]})


def test_the_disk_that_is_planned_counts_the_yearly_risk_of_tiles_that_share_cells():
    parameters = {"threshold": 6600, "harvest_rate": np.linspace(0.1, 0.3, 40).tolist()}
    study = SMALL | {"parameters": parameters, "years": 20_000, "replicates": 64, "batches": 4}
    plan = Plan(resolve(study, Path("study.yaml")), job_seconds=0.2)
    simulator = Simulator(plan, None)
    in_shards = sum(part.nbytes for tile in range(plan.layout.tiles) for part in simulator.tile(tile))
    assert plan.layout.tiles_across > 1
    assert in_shards < plan.disk_bytes < 1.2 * in_shards
