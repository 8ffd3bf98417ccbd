"""Write the pages of docs/reference from the package's schemas, commands and results. `make docs` runs this."""

import inspect
import json
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer.main
from pydantic.fields import FieldInfo

import crabmse
from crabmse import cli
from crabmse.files import SUITES
from crabmse.gather.metrics import OF_ASSESSMENT
from crabmse.gmacs.strategy import Strategy
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.documents import Section, read_yaml
from crabmse.inputs.kinds import KINDS, SIMULATED, direct_results, keys_of
from crabmse.inputs.named import LEVERS
from crabmse.inputs.resolve import resolve
from crabmse.inputs.rule import bundled_rules, find_rule
from crabmse.inputs.stock import Stock
from crabmse.inputs.stock_files import bundled_stocks, find_stock
from crabmse.inputs.study import Simulation, Suite
from crabmse.inputs.targets import bundled_suites, load_target
from crabmse.inputs.varying import Posterior, PosteriorFile, Varying
from crabmse.kinds.simulation import simulate_here
from crabmse.workflow.schedule import checked_plan

WORDS = {float: "number", int: "whole number", str: "text", bool: "true or false"}
FEW = {"replicates": 20, "published": [], "tables": {}, "figures": {}}
EVERY_METRIC = {
    "stock": "st-matthew-blue-king",
    "strategies": {"none": {"rule": "no-fishing"}, "federal": {"rule": "federal"}},
    "years": 20,
    "yearly": True,
    "until_collapse": True,
    "parameters": {
        "handling_mortality": [0.2, 0.3],
        "natural_mortality": [0.18, 0.2],
        "limit": "20% of pristine",
        "bycatch_f": {"draw": {"lognormal": {"sd": 0.1}}},
    },
    "pristine": {"years": 300, "replicates": 16},
    "milestones": {"NAME": {"formula": "spawning_biomass > b_msy", "long_name": "the milestone"}},
    "events": {"EVENT": {"formula": "yield < 100", "long_name": "Years in which the event's condition holds"}},
    "reported": {"QUANTITY": {"formula": "yield", "units": "its own", "long_name": "Mean of a reported quantity"}},
    "ranks": {"across": "strategy", "groups": {"GROUP": ["mean_yield"]}},
    "variance_shares": {"of": ["mean_yield"], "among": ["handling_mortality", "natural_mortality"]},
    "economics": {"price": 1, "interest_rates": [0], "baseline": {"strategy": "none"}},
}
# Small studies, and what each adds to the results of those before it.
RESULTS = {
    "A simulation": (None, FEW | EVERY_METRIC),
    "With areas": ("abalone-zone/constant-catch", FEW | {"years": 2, "replicates": 2}),
    "Rebuilding": ("st-matthew-2019/projections", FEW | {"projection": 1}),
    "Per recruit": ("zheng-2002/per-recruit", {}),
    "Per recruit, against a baseline": ("kruse-2000/handling-mortality", {"sizes": True}),
    "Reference points": ("siddeek-2020/reference-points", {}),
    "Recruitment curves": ("zheng-1997/recruitment-curves", {}),
    "Stock-recruit fits": ("bristol-bay-refit/fit", {}),
}


def table(headings: list[str], rows: list[list[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(each.split()).replace("|", "\\|") for each in row) + " |" for row in lines
    )


class Keys:
    """A table for each section that the given ones can hold."""

    def __init__(self) -> None:
        self.met: list[type[Section]] = []

    def takes(self, kind: Any) -> str:
        origin, parts = get_origin(kind), get_args(kind)
        if origin is Annotated:
            return self.takes(parts[0])
        if kind is Posterior:  # which is how it is kept, once it has been read
            return f"text or {self.takes(PosteriorFile)}"
        if origin is Literal:
            return " or ".join(f"`{each}`" for each in parts)
        if origin in (Union, UnionType):
            words = dict.fromkeys(self.takes(each) for each in parts if each is not NoneType)
            formula = f"number or text or {self.takes(Varying)}"
            return " or ".join(words).replace(formula, "[formula](../stocks.md#formulas)")
        if origin is tuple:
            return f"[{', '.join(map(self.takes, parts))}]"
        if origin in (list, dict):
            inner = self.takes(parts[-1])
            return f"{'list' if origin is list else 'mapping'} of " + (f"({inner})" if " or " in inner else inner)
        if inspect.isclass(kind) and issubclass(kind, Section):
            self.met += [kind] * (kind not in self.met)
            return f"[{kind.__name__}](#{kind.__name__.lower()})"
        return WORDS.get(kind, "any")

    def section(self, section: type[Section], beyond: type[Section] = Section) -> str:
        section.model_rebuild()
        rows = []
        for name, field in section.model_fields.items():
            if name not in beyond.model_fields:
                assert field.description, f"{section.__name__}.{name} needs a docstring"
                rows.append(
                    [f"`{field.alias or name}`", self.takes(field.annotation), _default(field), field.description]
                )
        about = " ".join((vars(section).get("__doc__") or "").split())
        return "\n\n".join(filter(None, [about, rows and table(["Key", "Takes", "Default", "Meaning"], rows)]))


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    is_plain = isinstance(field.default, str | int | float) and field.default != ""
    return f"`{json.dumps(field.default).strip(chr(34)).removesuffix('.0')}`" if is_plain else ""


def keys() -> Iterator[str]:
    found = Keys()
    yield "# Keys\n\nEvery key of every file. [Studies](../studies.md) and [stocks](../stocks.md) have worked examples."
    yield f"## A study\n\n{found.section(Simulation)}"
    yield "### Parameters that any stock takes\n\nA study can set these beside the stock's own."
    yield table(["Parameter", "Usual", "Meaning"], [[f"`{n}`", f"{e.usual:g}", e.meaning] for n, e in LEVERS.items()])
    for kind in (each for each in KINDS if each != "simulation"):
        section = keys_of(kind)
        shared = [f"`{name}`" for name in Simulation.model_fields if name in section.model_fields]
        listed = "all the keys of a study" if issubclass(section, Simulation) else ", ".join(shared)
        yield f"## kind: {kind}\n\nIt takes {listed}.\n\n{found.section(section, Simulation)}"
    yield f"## A stock\n\n{found.section(Stock)}"
    yield "`extends` names a stock that this file is laid over, key by key. `null` then removes a key."
    yield f"## suite.yaml\n\n{found.section(Suite)}"
    yield f"## A strategy in force\n\n{found.section(Strategy)}"
    yield "## Sections"
    found.takes(Assessment)
    tables = {each.__name__: found.section(each) for each in found.met}  # which grows meanwhile
    assert len(tables) == len(found.met), "two sections have one name"
    yield from (f"### {name}\n\n{text}" for name, text in sorted(tables.items()))


def commands() -> Iterator[str]:
    yield "# Commands\n\nExit status is 0 when done, 2 for bad input and 1 for anything else."
    for name, command in typer.main.get_command(cli.app).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        names = {each: (each.metavar or each.name).upper() for each in arguments}
        yield f"## crabmse {name}\n\n{inspect.cleandoc(command.help)}"
        yield f"```console\n{' '.join(['crabmse', name, *names.values()])} [OPTIONS]\n```"
        rows = []
        for each in command.params:
            assert each.help, f"{name} {each.name} needs a help text"
            written = names.get(each) or " ".join(
                filter(None, [" / ".join(each.opts + each.secondary_opts), each.metavar])
            )
            default = "" if each.default is None or each.default is False else f"`{each.default}`"
            rows.append([f"`{written}`", "required" if each.required else default, each.help])
        yield from [table(["Argument or option", "Default", "Meaning"], rows)] * bool(rows)
    yield "## From Python"
    for name in (each for each in crabmse.__all__ if each.islower()):
        function = getattr(crabmse, name)
        parameters = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
        yield f"### {name}\n\n```python\ncrabmse.{name}{inspect.Signature(parameters)}\n```"
        yield inspect.getdoc(function)


def metrics() -> Iterator[str]:
    yield (
        "# Metrics\n\nThe variables of `results.nc`, from a small study of each kind. A simulation has some only with "
        "the key that asks for them. [Outputs](../outputs.md#metrics) says how to read them."
    )
    listed: set[str] = set()
    for heading, (name, changes) in RESULTS.items():
        study = load_target(name, changes).studies[0] if name else resolve(changes, Path(__file__))
        with tempfile.TemporaryDirectory() as folder:
            is_simulated = study.spec.kind in SIMULATED
            results = (
                simulate_here(checked_plan(study), Path(folder), is_trial=True)
                if is_simulated
                else direct_results(study)
            )
        own = {f"mean_{each}" for stock in study.stocks.values() for each in stock.reported}
        own |= listed if is_simulated or heading.startswith("Per recruit") else set()
        rows = []
        for name, variable in results.data_vars.items():
            if not (name in own or (name.endswith("_se") and name[:-3] in results)):
                axes = [each for each in variable.dims if results[each].attrs.get("role", "axis") == "axis"]
                error = "yes" * (f"{name}_se" in results)
                rows.append(
                    [
                        f"`{name}`",
                        re.sub(r"never as \d+", "never as all the years", variable.attrs["long_name"]),
                        variable.attrs["units"],
                        ", ".join(axes),
                        error,
                    ]
                )
        listed |= set(results.data_vars)
        yield f"## {heading}\n\n{table(['Name', 'Meaning', 'Units', 'Also by', 'Standard error'], rows)}"
    rows = [[f"`{name}`", each.long_name, each.units] for name, each in OF_ASSESSMENT.items()]
    yield f"## With an assessment in the loop\n\n{table(['Name', 'Meaning', 'Units'], rows)}"


def bundled() -> Iterator[str]:
    yield "# What is bundled\n\n## Suites"
    yield "`crabmse run SUITE` runs one, and `crabmse new DIR --from SUITE` copies it."
    titles = {name: read_yaml(SUITES / name / "suite.yaml")["title"] for name in bundled_suites()}
    yield table(["Suite", "Title"], [[f"`{name}`", title] for name, title in titles.items()])
    yield "## Stocks"
    for name in bundled_stocks():
        stock = read_yaml(find_stock(name, Path()))
        yield f"### {name}\n\n{stock['title']}. {stock.get('description', '')}".strip()
        yield "\n".join(f"- **{kind.capitalize()}.** {text}" for kind, text in stock.get("sources", {}).items())
    yield "## Rules"
    for name in bundled_rules():
        rule = find_rule(name, Path())
        yield f"### {name}\n\n{inspect.getdoc(rule.load())}"
        written = [f"`{n}`" + ("" if e.default is None else f" ({e.default:g})") for n, e in rule.parameters.items()]
        yield f"Parameters, with any defaults: {', '.join(written)}." if written else ""


def pages() -> dict[str, str]:
    note = "<!-- Written by docs/reference.py, from the code. Do not edit. -->"
    return {
        f"{each.__name__}.md": "\n\n".join(filter(None, [note, *each()])) + "\n"
        for each in (keys, commands, metrics, bundled)
    }


if __name__ == "__main__":
    folder = Path(__file__).with_name("reference")
    folder.mkdir(exist_ok=True)
    stale = {
        name: text
        for name, text in pages().items()
        if not (folder / name).exists() or (folder / name).read_text("utf-8") != text
    }
    for name, text in stale.items():
        (folder / name).write_text(text, encoding="utf-8")
    if stale and "--check" in sys.argv:
        sys.exit(f"docs/reference was out of date: {', '.join(stale)}. Commit the pages as they are now.")
