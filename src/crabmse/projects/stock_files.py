"""Write a stock out as files that stand alone, and a folder of files all at once."""

import csv
import io
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from crabmse.errors import InputError
from crabmse.files import write_text
from crabmse.inputs.documents import to_yaml
from crabmse.inputs.stock import Stock


def as_csv(columns: Mapping[str, Sequence[Any]]) -> str:
    text = io.StringIO()
    rows = (
        [f"{cell:.12g}" if isinstance(cell, float) else cell for cell in row]
        for row in zip(*columns.values(), strict=True)
    )
    csv.writer(text, lineterminator="\n").writerows([list(columns), *rows])
    return text.getvalue()


def written(stock: Stock) -> dict[str, Any]:
    """As a user would write it, with no key that has its default."""
    return stock.model_dump(mode="json", by_alias=True, exclude_defaults=True)


def stock_as_files(content: Mapping[str, Any]) -> dict[str, str]:
    """stock.yaml, and a CSV file for each table in it."""
    content, files = dict(content), {}

    def moved(table: Any, name: str) -> str:
        files[name] = as_csv(table)
        return name

    content["tables"] = [moved(table, f"classes_{place}.csv") for place, table in enumerate(content["tables"], start=1)]
    if "past" in content:
        content["past"] = moved(content["past"], "history.csv")
    if "replay" in content:
        content["replay"] = moved(content["replay"], "replay.csv")
    if "posterior" in content:
        posterior = content["posterior"]
        content["posterior"] = {
            "file": moved(posterior["columns"], "posterior.csv"),
            "reuse": posterior.get("reuse", False),
        }
    for section, key, name in (("growth", "matrix", "growth.csv"), ("start", "covariance", "covariance.csv")):
        if key in content.get(section, ()):
            content[section] = content[section] | {key: moved(content[section][key], name)}
    return {"stock.yaml": to_yaml(content, in_blocks=True), **files}


def check_is_free(folder: Path) -> None:
    if (folder.exists() or folder.is_symlink()) and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: exists and is not an empty folder. Choose a new name.")


def write_folder(folder: Path, files: Mapping[str, str]) -> None:
    """All of the files or none, into a new or empty folder."""
    check_is_free(folder)
    existed = folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}). Choose another place.") from None
    try:
        for name, text in files.items():
            write_text(folder / name, text)
    except BaseException:
        for top in {Path(name).parts[0] for name in files}:
            shutil.rmtree(folder / top) if (folder / top).is_dir() else (folder / top).unlink(missing_ok=True)
        if not existed:
            folder.rmdir()
        raise
