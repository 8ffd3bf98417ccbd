"""The `crabmse` command. Exit status: 0 done, 2 bad input, 1 anything else."""

import errno
import signal
import sys
from typing import Annotated

import typer

from crabmse.cli import advice, assessments, data, gmacs, projects, stocks, studies
from crabmse.errors import InputError, RunError
from crabmse.workflow.jobs import collect_rarely

app = typer.Typer(
    help="Management strategy evaluation for crab and other stocks that are modelled by size.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (studies, projects, gmacs, assessments, advice, stocks, data):
    app.add_typer(group.app)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"crabmse {version('crabmse')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", "-V", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def _stop(*_: object) -> None:
    raise RunError("interrupted. Run the same command again to carry on from the finished work.")


def main() -> None:
    collect_rarely()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, _stop)
    try:
        app()
    except (InputError, RunError, OSError) as error:
        full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
        print(
            f"crabmse: {'the disk is full. Free some space; finished work is kept.' if full else error}",
            file=sys.stderr,
        )
        sys.exit(2 if isinstance(error, InputError) else 1)
