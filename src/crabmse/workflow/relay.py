"""`python -I -S relay.py -m crabmse.workflow.jobs JOB ...`: hand a job to this run's worker, which has it all loaded.

Without a worker that takes it, as under plain Snakemake or on a cluster's node, the job starts its own Python. This
file imports nothing of the package, so that it starts in a few milliseconds.
"""

import os
import socket
import sys

ADDRESS = "CRABMSE_WORKER"
TAKEN = b"+"


def hand_over(arguments: list[str]) -> int | None:
    """The job's exit status, or None if no worker takes it."""
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(os.environ[ADDRESS])
            message = b"\0".join(map(os.fsencode, [os.getcwd(), *arguments]))  # noqa: PTH109
            socket.send_fds(line, [len(message).to_bytes(4)], [1, 2])
            line.sendall(message)
            if line.recv(1) != TAKEN:
                return None
        except (KeyError, OSError):
            return None
        return (line.recv(1) or b"\1")[0]


if __name__ == "__main__":
    status = hand_over(sys.argv[3:])
    if status is None:
        os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
    sys.exit(status)
