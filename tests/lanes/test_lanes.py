"""The kernel's own arithmetic and random numbers, against numpy's."""

import numpy as np
import oracle
import pytest
from conftest import yearly
from scipy import stats

from crabmse.files import STOCKS
from crabmse.lanes.streams import Streams

FORMULAS = {
    "exp((year - 100) * 3.3)": lambda year: np.exp((year - 100) * 3.3),
    "log(exp((year - 100.5) / 50))": lambda year: (year - 100.5) / 50,
    "year ** 7.5": lambda year: year**7.5,
    "where(year > 50, sqrt(year), abs(20 - year)) + (year <= 3)": lambda y: (
        np.where(y > 50, y**0.5, abs(20 - y)) + (y <= 3)
    ),
}


def test_formulas_in_lanes_are_as_exact_as_numpys(simulate, tmp_path):
    (tmp_path / "clock.py").write_text("def clock(stock):\n    return stock.year / 1024\n")
    reported = "".join(
        f"  f{n}: {{formula: '{formula.replace('year', '(1024 * quota)')}', units: '1', long_name: f}}\n"
        for n, formula in enumerate(FORMULAS)
    )
    (tmp_path / "stock.yaml").write_text(f"extends: {STOCKS / 'bristol-bay-red-king'}\nreported:\n{reported}")
    names = [f"f{n}" for n in range(len(FORMULAS))]
    results = simulate(stock="stock.yaml", rule="clock.py:clock", parameters={}, years=200, yearly=names)
    years = np.arange(1.0, 201)
    for name, function in zip(names, FORMULAS.values(), strict=True):
        np.testing.assert_allclose(yearly(results, name)[0, 0], function(years), rtol=1e-12)


@pytest.fixture
def streams():
    streams = Streams(seed=3, across=4, blocks=50)
    streams.replicates = range(10, 210)
    return streams


def test_uniforms_are_numpys_to_the_bit(streams):
    assert np.array_equal(streams.uniforms("a", 99)[1, :, 2], oracle.stream(3, 16, "a").random(99))


def test_normals_are_normal_and_independent(streams):
    one, other = (streams.normals(name, 1000).transpose(0, 2, 1).reshape(200, 1000) for name in "ab")
    assert stats.kstest(one.ravel(), "norm").pvalue > 0.01
    for first, second in (
        (one, other),
        (one[1:], one[:-1]),
        (one[:, 1:], one[:, :-1]),
        (one[:, ::2] ** 2, one[:, 1::2] ** 2),
    ):
        assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 4 / np.sqrt(first.size)
