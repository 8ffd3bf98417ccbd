"""Load Snakemake while the studies are being checked, and run it once its arguments arrive on standard input."""

import json
import logging
import os
import sys
from pathlib import Path

from crabmse.workflow.jobs import collect_rarely

if __name__ == "__main__":
    collect_rarely()
    import snakemake.cli
    import snakemake.workflow

    if line := sys.stdin.readline():
        folder, log, arguments = json.loads(line)
        os.chdir(folder)
        with Path(log).open("a") as stream:
            for number in (1, 2):
                os.dup2(stream.fileno(), number)
        sys.argv = ["snakemake", *arguments]
        try:
            snakemake.cli.main()
        except SystemExit as stop:  # its work is done, and tearing Python down takes a second
            logging.shutdown()
            os._exit(1 if stop.code else 0)
