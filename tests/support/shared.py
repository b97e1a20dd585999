"""Real data, which lives beside the project and is never copied into it."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("SHARED_DATA", ROOT.parent / "shared"))


def shared(name):
    path = SHARED / name
    if not path.exists():
        reason = f"real data is absent: {name} (set SHARED_DATA to its folder)"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return path


def shared_rows(name):
    with shared(name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def fed_rows(name="data/curves/feds200628-rows.csv"):
    lines = shared(name).read_text().splitlines()
    start = next(i for i, line in enumerate(lines) if line.startswith("Date,"))
    return {row["Date"]: row for row in csv.DictReader(lines[start:]) if row["BETA0"] != "NA"}
