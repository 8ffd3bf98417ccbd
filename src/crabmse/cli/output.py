"""The options and kinds of output that several commands share."""

import json
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from crabmse.errors import InputError

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Changes = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key or a parameter.")]
Cores = Annotated[int | None, typer.Option(help="Cores to use on this machine. By default, all.")]
Profile = Annotated[str, typer.Option(help="local, slurm, or the folder of a Snakemake profile.")]
DecimalMark = Annotated[
    str | None, typer.Option(help="The table's decimal mark, '.' or ','. Needed only if it is ambiguous.")
]
Sheet = Annotated[str | None, typer.Option(help="The sheet to read, in a workbook of several.")]
Rows = Annotated[
    list[str] | None, typer.Option(metavar="COL=VALUE", help="Read only these rows, as for one stock among many.")
]


@contextmanager
def progress_bar() -> Iterator[Callable[[float | None, str], None]]:
    """On a terminal. It is told the share of the work that is done, if that is known, and what is being done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, doing: bar.update(
            task, total=None if done is None else 1.0, completed=done, description=doing
        )


@contextmanager
def waiting(doing: str) -> Iterator[None]:
    with progress_bar() as progress:
        progress(None, doing)
        yield


def chosen_rows(written: list[str] | None) -> dict[str, str]:
    rows = {}
    for each in written or []:
        column, equals, value = each.partition("=")
        if not equals or column in rows:
            raise InputError(f"--rows {each}: write it as COLUMN=VALUE, such as stock=BBRKC, once for each column.")
        rows[column] = value
    return rows


def print_json(content: Any) -> None:
    """Strict JSON: what is not a finite number becomes null."""

    def clean(value: Any) -> Any:
        if isinstance(value, dict):
            return {str(key): clean(each) for key, each in value.items()}
        if isinstance(value, list):
            return [clean(each) for each in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    print(json.dumps(clean(content), indent=2))


def print_table(results: Any, names: list[str], *, sideways: bool = False, weight: str = "t") -> None:
    import textwrap

    from crabmse.report.content import page_table
    from crabmse.report.tables import to_frame

    columns = [
        [each["heading"], *(cell["text"] + (f" ±{cell['error']}" if cell["error"] else "") for cell in each["cells"])]
        for each in page_table(to_frame(results, names, weight), most=10_000)["columns"]
    ]
    if sideways:
        rows = columns
    else:
        headings = [textwrap.wrap(column[0], max(14, *map(len, column[1:]))) for column in columns]
        height = max(map(len, headings))
        stacked = (
            [""] * (height - len(lines)) + lines + column[1:] for lines, column in zip(headings, columns, strict=True)
        )
        rows = [list(row) for row in zip(*stacked, strict=True)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [cell.rjust(width) for cell, width in zip(row, widths, strict=True)]
        print("  ".join([row[0].ljust(widths[0]), *cells[1:]] if sideways else cells))


def print_notes(results: Any, *, findings: bool = True) -> None:
    for sentence in json.loads(results.attrs.get("findings", "[]")) if findings else ():
        print(sentence)
    for warning in json.loads(results.attrs.get("warnings", "[]")):
        print(f"Note: {warning}", file=sys.stderr)


def save_outputs(results: Any, folder: Path | None) -> None:
    """What `crabmse run` would write for the same study."""
    if folder:
        from crabmse.gather.dataset import study_of, write_results
        from crabmse.report.content import write_tables
        from crabmse.report.figures import write_figures
        from crabmse.report.page import read_study, write_page

        with waiting("drawing the report"):
            write_results(results, study_of(results), folder / "results.nc")
            write_tables(results, folder / "tables", folder / "work" / "content.json")
            write_figures(results, folder / "figures")
        content = read_study(folder / "work" / "content.json", folder / "figures")
        write_page(folder / "report.html", content["title"], content["description"], [content])
        print(f"Report: {folder / 'report.html'}", file=sys.stderr)
