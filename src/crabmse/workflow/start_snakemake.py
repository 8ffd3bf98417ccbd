"""Load Snakemake while the studies are being checked, and run it once its arguments arrive on standard input."""

import json
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    import snakemake.cli
    import snakemake.workflow

    if line := sys.stdin.readline():
        folder, log, arguments = json.loads(line)
        os.chdir(folder)
        with Path(log).open("a") as stream:
            for number in (1, 2):
                os.dup2(stream.fileno(), number)
        sys.argv = ["snakemake", *arguments]
        snakemake.cli.main()
