"""What the stages of the loop carry, and what counts towards a fingerprint."""

import numpy as np
import pytest
from conftest import write_study, yearly

from crabmse.files import AROUND_THE_ENGINE, PACKAGE
from crabmse.inputs.documents import substance
from crabmse.inputs.resolve import load_study
from crabmse.inputs.stock import Stock
from crabmse.inputs.study import Simulation
from crabmse.model.stages import STAGES, Carried
from crabmse.plan.shards import Plan


def test_one_line_makes_managers_carry_another_quantity(simulate, tmp_path, monkeypatch):
    """The example in docs/architecture.md."""
    monkeypatch.setenv("CRABMSE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("crabmse.simulate.kernel._kernels", {})
    monkeypatch.setitem(STAGES["rule"].carries, "last_catch", Carried("yield", lambda start, _: 7.0, rule_sees=True))
    (tmp_path / "rule.py").write_text("def rule(stock):\n    return stock.last_catch + 1\n")
    results = simulate(rule="rule.py:rule", parameters={}, years=5, burn_in=0, yearly=True)
    np.testing.assert_allclose(yearly(results, "yield")[0, 0], [8, 9, 10, 11, 12])


@pytest.mark.parametrize("kind", [Simulation, Stock])
def test_a_new_key_counts_unless_it_is_declared_to_be_presentation(kind, tmp_path):
    study = load_study(write_study(tmp_path))
    given = study.spec if kind is Simulation else study.stock()

    class Wider(kind):
        novelty: int = 0

    one, other = (Wider.model_construct(**dict(given), novelty=n) for n in (1, 2))
    assert substance(one) != substance(other)
    assert kind.presentation <= kind.model_fields.keys()


def test_words_and_decisions_simulate_nothing_again(tmp_path):
    def fingerprint(**changes):
        return Plan(load_study(write_study(tmp_path), changes)).fingerprint

    assert fingerprint() == fingerprint(title="Other", decision={"maximise": "closed"}) != fingerprint(seed=99)


def test_the_engine_imports_nothing_that_is_left_out_of_its_fingerprint():
    engine = [path for path in PACKAGE.glob("*/*.py") if path.parent.name not in AROUND_THE_ENGINE]
    assert not [(path, name) for path in engine for name in AROUND_THE_ENGINE if f"crabmse.{name}" in path.read_text()]
