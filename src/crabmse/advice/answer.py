"""What `advise` and `monitor` return, and the page that each leaves for the record."""

import base64
import io
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from crabmse.files import fingerprint, write_text
from crabmse.report.content import page_table
from crabmse.report.page import template

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Answer(dict[str, Any]):
    """The keys of `--json`, which are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def write_page(
    out: Path,
    stem: str,
    answer: Answer,
    tables: dict[str, pd.DataFrame],
    facts: dict[str, str],
    figure: "Figure | None",
) -> Path:
    """In a folder it is named by its content, so that no earlier record is lost."""
    image = io.BytesIO()
    if figure is not None:
        figure.savefig(image, format="png", dpi=150, metadata={"Software": None})
    page = template("record.html").render(
        answer=answer,
        tables={heading: page_table(frame, most=1000) for heading, frame in tables.items() if len(frame)},
        facts=facts | {"Made with": f"crabmse {version('crabmse')}"},
        png=base64.b64encode(image.getvalue()).decode(),
    )
    path = out if out.suffix == ".html" else out / f"{stem}-{fingerprint(page)[:8]}.html"
    write_text(path, page)
    return path
