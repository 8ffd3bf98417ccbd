"""Split an imported stock into areas, by a table of shares. It is written as a stock that extends the whole one."""

import csv
import io
from pathlib import Path
from typing import Any

import numpy as np

from crabmse.errors import InputError
from crabmse.gmacs.run import Run
from crabmse.gmacs.tables import figure
from crabmse.inputs.cautions import Kind
from crabmse.inputs.documents import parse_yaml, to_yaml
from crabmse.inputs.stock_files import labels_in
from crabmse.inputs.tables import read_table
from crabmse.projects.conditioned_study import FALLING

Shares = dict[str, dict[str, float]]  # by sex, and then by area
WHOLE = "one_area.yaml"
NOISE = {
    "noise": {"sd": "area_recruit_sd", "autocorrelation": "area_recruit_autocorrelation", "bias_correction": 1},
    "correlation_between_areas": 0,
}
SPLIT = Kind.CHOICE.caution(
    "The run has one area. How crab move between these, and how their recruitment differs, are assumed: sweep "
    "`movement` and `area_recruit_sd`."
)
HEADING = f"""\
# yaml-language-server: $schema=.schemas/stock.json
# The stock of {WHOLE}, split into areas. Every area has that stock's rates. These are assumed:
#   movement         the share of the crab that each year are spread again over the areas, by their shares
#   area_recruit_sd  of the logarithm of each area's recruits, about its share of the whole's
#   fleet_follows    with 1, effort goes where the fishable crab are
#   unit_error       of the logarithm of the crab that managers see in each area
# With quota_by_area: 1, the rule is run for each area.
"""


def read_shares(path: Path, run: Run) -> Shares:
    table = read_table(path, ["area", "share"])
    areas, values = table.texts("area"), table.numbers("share")
    sexes = labels_in(table, "sex") if table.has("sex") else [""] * len(areas)
    given: Shares = {}
    for at, (sex, area, share) in enumerate(zip(sexes, areas, values.tolist(), strict=True)):
        if not (area[:1].isalnum() and share > 0) or area in given.setdefault(sex, {}):
            raise table.refuse(
                at,
                "area",
                "needs a name that starts with a letter or a digit and comes once, and a share above zero. Correct it.",
            )
        given[sex][area] = share
    shares = {sex: given.get(sex) or given.get("", {}) for sex in run.output.sexes}
    for sex, own in shares.items():
        if len(own) < 2 or own.keys() != set(areas):
            raise InputError(f"{path}: needs a share of the {sex}s for each of two areas or more. Add the rows.")
        if abs(sum(own.values()) - 1) > 0.005:
            raise InputError(f"{path}: the shares of {sex}s add up to {sum(own.values()):g}. Make that 1.")
    return {sex: {area: own[area] / sum(own.values()) for area in dict.fromkeys(areas)} for sex, own in shares.items()}


def split_files(files: dict[str, str], shares: Shares, sex_of_classes: list[str]) -> dict[str, str]:
    whole = parse_yaml(files["stock.yaml"])
    rows = [(sex, area, share) for sex, own in shares.items() for area, share in own.items()]
    moves = [
        {"from": other, "to": area, "sex": sex, "probability": f"movement * {figure(share)}"}
        for sex, area, share in rows
        for other in shares[sex]
        if other != area
    ]
    stock: dict[str, Any] = {
        "extends": WHOLE,
        "parameters": {
            "movement": 0.1,
            "area_recruit_sd": 0.5,
            "area_recruit_autocorrelation": 0.5,
            "fleet_follows": 1,
            "unit_error": 0.2,
            "quota_by_area": 0,
        },
        "units": {"movement": "fraction"},
        "controls": [*whole["controls"], "quota_by_area"],
        "tables": [*whole["tables"], "areas.csv"],
        "recruitment": {"sizes": f"area_share * {whole['recruitment']['sizes']}", **NOISE},
        "calendar": [*whole["calendar"], {"move": moves}],
        "areas": {"quota_by_unit": "quota_by_area", "fleet_follows": "fleet_follows", "unit_error": "unit_error"},
        "start": {"numbers": f"area_share * {whole['start']['numbers']}"},
    }
    changed = {WHOLE: files["stock.yaml"], FALLING: files[FALLING] + to_yaml(NOISE, in_blocks=True)}
    changed["areas.csv"] = csv_text([("sex", "area", "area_share"), *rows])
    if "replay" in whole:
        stock["replay"], changed["replay_by_area.csv"] = (
            "replay_by_area.csv",
            _replay(files["replay.csv"], shares, sex_of_classes),
        )
    return files | changed | {"stock.yaml": HEADING + to_yaml(stock, in_blocks=True)}


def _replay(text: str, shares: Shares, sex_of_classes: list[str]) -> str:
    """The same shares in every year."""
    header, *lines = text.splitlines()
    fishery, numbers = np.hsplit(np.array([line.split(",") for line in lines], float), [3])
    by_area = [numbers * [shares[sex][area] for sex in sex_of_classes] for area in next(iter(shares.values()))]
    table = np.hstack([fishery, *by_area])
    names = [*header.split(",")[:3], *(f"numbers_{at}" for at in range(1, table.shape[1] - 2))]
    return csv_text([names, *(map(figure, row) for row in table)])


def csv_text(rows: list[Any]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()
