"""Print every speed and memory figure of docs/performance.md, beside its target. Name cases to run only those."""

import argparse
import os
import tempfile
from pathlib import Path


def main(scratch: Path) -> None:
    # Before numpy and the kernels load. An empty cache lets the operations in the compiled code be counted.
    os.environ.update(OPENBLAS_NUM_THREADS="1", CRABMSE_CACHE=str(scratch / "kernels"), SLURM_CONF=os.devnull)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode, as Snakemake does
    import areas
    import assessment
    import changing
    import intervals
    import kernels
    import pipeline
    import released
    import single
    import waiting

    from crabmse.lanes.cache import cpu

    name, features = cpu()
    wide = "+avx512f" in features
    cases = {"kernels": lambda _: kernels.measure(wide), "released": released.kernels, "changing": changing.measure}
    cases |= {"tmb": assessment.against_tmb, "assessed": assessment.bundled} | waiting.CASES | pipeline.CASES
    cases |= {"planned": assessment.planned_cost, "intervals": intervals.measure, "areas": areas.measure}
    cases |= {"single": single.measure, "agreement": single.agreement}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(cases))
    chosen = parser.parse_args().cases or list(cases)
    if unknown := set(chosen) - set(cases):
        parser.error(f"there is no case {unknown.pop()}. Choose from {', '.join(cases)}.")
    print(f"{name}, {os.cpu_count()} cores, {'with' if wide else 'without'} AVX-512\n")
    print("| Case | Measured | Target |\n|---|---|---|")
    for case in chosen:
        (scratch / case).mkdir(exist_ok=True)
        for row in cases[case](scratch / case):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
