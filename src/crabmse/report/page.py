"""report.html: one file that needs no network."""

import base64
import json
import re
from collections import Counter
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from crabmse.files import write_text
from crabmse.report.terms import explanation, terms_in
from crabmse.report.wording import figure

ASSETS = Path(__file__).parent / "assets"


def read_study(content_file: Path, figures: Path) -> dict[str, Any]:
    content = json.loads(content_file.read_text(encoding="utf-8"))
    captions = json.loads((figures / "captions.json").read_text(encoding="utf-8"))
    content["figures"] = [
        {"name": name, "caption": caption, "png": base64.b64encode((figures / f"{name}.png").read_bytes()).decode()}
        for name, caption in captions.items()
    ]
    # The first screen has one picture: the chance of rebuilding, or else the strategies' bars, or the first figure.
    leading = [
        each
        for each in content["figures"]
        if "picture" not in content or ("rebuilding" in content and each["name"] == "rebuilding")
    ]
    content["first_figure"] = leading[0] if leading else None
    content["figures"] = [each for each in content["figures"] if each is not content["first_figure"]]
    headings = [column["heading"] for column in content.get("leaders", {}).get("columns", [])]
    names = [row["name"] for row in content.get("picture", {}).get("rows", [])]
    said = [*content["sentences"], *content["findings"], *content["warnings"]]
    opening = [*said, *headings, *names, content.get("scope", "")]
    content["terms"] = content.get("named", {}) | terms_in([*opening, *(each["caption"] for each in leading[:1])])
    later = [each["caption"] for each in (*content["figures"], *content["tables"])] + content["details"]
    later += [column["heading"] for table in content["tables"] for column in table["columns"]]
    content["later_terms"] = {term: text for term, text in terms_in(later).items() if term not in content["terms"]}
    return content


def _with_code(text: str) -> Markup:
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _plotly() -> str:
    """The copy of plotly.js that its Python package ships, found without the cost of importing it."""
    spec: Any = find_spec("plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(ASSETS), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters.update(figure=figure, explanation=explanation, with_code=_with_code)
    environment.globals["style"] = (ASSETS / "report.css").read_text(encoding="utf-8")
    return environment.get_template(name)


def write_page(path: Path, title: str, description: str, studies: list[dict[str, Any]]) -> None:
    published = [row for study in studies for row in study["published"]]
    page = template("report.html").render(
        title=title,
        description=description,
        studies=studies,
        published=published,
        statuses=Counter(row["status"] for row in published),
        plotly=_plotly() if any("explorer" in study for study in studies) else "",
        script="\n".join((ASSETS / name).read_text(encoding="utf-8") for name in ("report.js", "what-if.js")),
    )
    write_text(path, page)
