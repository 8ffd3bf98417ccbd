"""Warm-started refits of the male length-based model, beside the same model in TMB, and the bundled study's cost."""

import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
from pipeline import Row, run

import crabmse
from crabmse.estimation.estimator import from_afar, from_nearby
from crabmse.estimation.rows import CATCH, Values
from crabmse.files import SUITES
from crabmse.inputs.assessment import WEAK
from crabmse.inputs.documents import read_yaml
from crabmse.inputs.resolve import load_study, resolve
from crabmse.lanes import WIDTH
from crabmse.model.parts import Molt
from crabmse.plan.shards import Plan
from crabmse.simulate import pausing
from crabmse.simulate.refits import Refits
from crabmse.simulate.tiles import Simulator
from crabmse.workflow.schedule import checked_plan

HERE = Path(__file__).parent
STUDY = read_yaml(SUITES / "bristol-bay-assessed" / "strategies.yaml")
FIRST, REFITS = 51, 10  # years of data in the first fit, which is not timed, and the years added one at a time
TMB_RUNS = 3
ACCURACY = 1e-3  # in mature males, against TMB's tightest fit


def simulated() -> Refits:
    """Sixteen runs of the bundled study, at one strategy, with the data that they drew."""
    kept: list[Refits] = []

    class Kept(Refits):
        def refit(self, *arguments):  # type: ignore[no-untyped-def]
            kept.append(self)
            return super().refit(*arguments)

    one = STUDY["parameters"] | {"threshold": 6600, "harvest_rate": 0.2}
    content = STUDY | {"parameters": one, "scenarios": {}, "replicates": WIDTH, "years": REFITS + 1}
    pausing.Refits = Kept  # type: ignore[misc]
    Simulator(Plan(resolve(content, Path("study.yaml"))), None).tile(0)
    return kept[0]


def ours(refits: Refits) -> tuple[float, np.ndarray, np.ndarray]:
    """The CPU time of one run's refit, the first fit's point, and mature males by refit and run."""
    males, data = refits.estimator.parts[0], refits.data[0, 0]
    first = np.tile(males.first_point()[:, None], WIDTH)
    males.chain.minimise(first, data, from_afar(FIRST))
    mature = np.array([refits.estimator.classes[at].lower >= 120 for at in males.classes])
    times, estimates = [], np.empty((REFITS, WIDTH))
    for _ in range(20):
        point, settled = first.copy(), males.chain.nothing_settled()
        males.chain.minimise(point, data, from_nearby(FIRST), settled)
        started = time.process_time()
        for steps in range(FIRST + 1, FIRST + REFITS + 1):
            point[len(males.shared) + steps - 1] = point[len(males.shared) - 1]
            males.chain.minimise(point, data, from_nearby(steps), settled)
            assert males.chain.converged.all()
            estimates[steps - FIRST - 1] = mature @ males.chain.state_at(steps - 1)
        times.append(time.process_time() - started)
    return float(np.median(times)) / REFITS / WIDTH, first[: len(males.shared) + FIRST], estimates


def theirs(refits: Refits, first: np.ndarray, folder: Path) -> pd.DataFrame:
    estimator, data = refits.estimator, refits.data[0, 0]
    males, usual, rows = estimator.parts[0], estimator.usual, estimator.rows.slices
    survey, sizes = estimator.sources["survey_by_size"], len(males.classes) // 2
    molt = next(step for step in usual.model.steps if isinstance(step, Molt))
    size, known = usual.scope.known["size"][:sizes], usual.scope.known
    tables = {
        "growth": reduce(lambda right, left: left @ right, molt.factors)[:sizes, :sizes] / known["molting"][:sizes],
        "size": size,
        "entering": usual.model.recruit.sizes[:sizes] / usual.model.recruit.sizes[:sizes].sum(),
        "mature": 1.0 * (size > 120),
        "centres": [each.first - 0.5 * (each is males.shared[-1]) for each in males.shared],
    }
    for lane in range(TMB_RUNS):
        logs = data[:, rows[Values("survey_by_size")], lane][:, : 2 * sizes] * survey.sd
        tables[f"survey_{lane + 1}"] = np.exp(logs) - survey.added
        tables[f"deaths_{lane + 1}"] = data[:, rows[CATCH], lane][:, :sizes]
        tables[f"point_{lane + 1}"] = first[:, lane]
    for name, values in tables.items():
        np.savetxt(folder / f"{name}.csv", values, delimiter=",")
    settings = {"delay": known["survey_to_fishery"], "sd": survey.sd, "added": survey.added, "weak_sd": WEAK}
    settings |= {"recruitment_sd": estimator.recruit_sd, "runs": TMB_RUNS, "first": FIRST}
    pd.DataFrame([settings]).to_csv(folder / "settings.csv", index=False)
    shutil.copy(HERE / "male_model.cpp", folder)
    subprocess.run(["Rscript", HERE / "male_model.R"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return pd.read_csv(folder / "tmb.csv")


def against_tmb(folder: Path) -> Iterator[Row]:
    name, target = "Refits of the male model, against TMB", "200 x at least; 500 x is the aim"
    if not shutil.which("Rscript"):
        yield name, "not measured: it needs R and TMB (Debian's r-cran-tmb)", target
        return
    refits = simulated()
    seconds, first, estimates = ours(refits)
    fits = theirs(refits, first, folder)
    exact = fits[fits.tolerance == fits.tolerance.min()].mature_males.to_numpy()
    our_error = np.abs(estimates[:, :TMB_RUNS].T.ravel() / exact - 1).max()
    # TMB gets the loosest tolerance at which it is as accurate.
    accurate = fits.groupby("tolerance").filter(lambda each: np.abs(each.mature_males / exact - 1).max() <= ACCURACY)
    quickest = accurate[accurate.tolerance == accurate.tolerance.max()]
    total, untaped = quickest.seconds.mean(), (quickest.seconds - quickest.taping).mean()
    yield (
        name,
        f"{total / seconds:.0f} x: {1e3 * seconds:.2f} ms against {1e3 * total:.0f} ms, or {untaped / seconds:.0f} x "
        "without "
        f"TMB's taping; mature males agree to {our_error:.3%}",
        target,
    )


def bundled(folder: Path) -> Iterator[Row]:
    cost = run(folder, STUDY)
    yield (
        "`bristol-bay-assessed`: 124,800 refits",
        f"{cost.wall:.0f} s; a rank holds {cost.megabytes['simulate']:.0f} MB",
        "minutes; 1,000 MB at most",
    )


def planned_cost(folder: Path) -> Iterator[Row]:
    """Of each import's starter study with its assessment on. The real runs are in CRABMSE_GMACS_RUNS."""
    real = Path(os.environ.get("CRABMSE_GMACS_RUNS", folder)).glob("*_v2.20.*")
    for source in (Path(__file__).parents[1] / "docs" / "examples" / "gmacs-run", *sorted(real)):
        with suppress(crabmse.InputError):
            crabmse.import_gmacs(source, folder / source.name)
            plan = checked_plan(load_study(folder / source.name / "study.yaml", {"assessment": True, "replicates": 32}))
            simulator, seconds = Simulator(plan, None), []
            for _ in range(2):  # the first compiles
                started = time.process_time()
                for tile in range(plan.layout.tiles):
                    simulator.tile(tile)
                seconds.append(time.process_time() - started)
            yield f"Refits of {source.name}", f"{plan.seconds / seconds[-1]:.2f} x as long in the plan", "0.67 to 1.5"
