"""Programs written against a release keep importing and calling what they did."""

import datetime as dt
import inspect
import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from tests.released.record import components

RELEASES = pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem
)


def assert_takes(function, released):
    now = list(inspect.signature(function).parameters.values())
    assert set(released) <= {each.name for each in now}, function
    placed = [each.name for each in now if each.kind != each.KEYWORD_ONLY]
    kept = [name for name in released if name in placed]
    assert placed[: len(kept)] == kept, function
    added = [each for each in now if each.name not in released]
    assert all(each.default is not each.empty for each in added), function


@RELEASES
def test_every_released_name_imports_and_takes_what_it_took(release):
    for module, names in json.loads(release.read_text())["modules"].items():
        imported = import_module(module)
        for name, members in names.items():
            thing = getattr(imported, name)
            for member, parameters in members.items():
                if parameters is not None:
                    assert_takes(thing if member == "()" else getattr(thing, member), parameters)
                else:
                    assert member in getattr(thing, "model_fields", {}) or hasattr(thing, member)


@RELEASES
def test_the_openapi_document_keeps_its_components_names(release):
    assert set(json.loads(release.read_text())["components"]) <= set(components())


def test_old_paths_give_the_same_objects_in_a_new_process():
    program = """
import termcurve.schemas.method
from app.fitting.definition import Strict
from app.client import Client
from app.services import fitter, uploads
from app.services.selector import MAX_DAYS
import app.services.schemas.lookups as old
import app.services.jobs.fitter, termcurve.schemas.lookups as new
assert Client is termcurve.Client and fitter is app.services.jobs.fitter and old is new
assert (MAX_DAYS, new.__spec__.name) == (2600, "termcurve.schemas.lookups")
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    with pytest.raises(ImportError):
        from app.services.selector import never_there  # noqa: F401


def test_the_readers_earlier_parts_still_read():
    from app.files.header import Schema, find_header
    from app.files.layouts import points, terms
    from app.files.table import Table

    from app.files.reader import interpret
    from termcurve.schemas.files import ReadOptions

    def own_layout(grid):
        schema = Schema(
            {"maturity": "due", "coupon_pct": "", "amount_outstanding": ""},
            [("maturity",)],
            "bonds",
        )
        table = Table(grid, find_header(grid, schema, None), ReadOptions())
        return terms.read_terms(table, 2024, quoted=True), table.finish("bonds")

    file = b"Bonds\nDue;Coupon pct;Amount outstanding\n15.05.2030;4,5;1.200,5"
    columns, account = interpret(file, ReadOptions(), own_layout)
    assert [each.tolist() for each in columns.values()] == [[22049], [4.5], [1200.5]]
    assert (account.layout.header_row, account.layout.date_order) == (2, "day_first")

    def wide(grid):
        return points.maturities_across(grid, ReadOptions(), dt.date(2025, 1, 1))

    found = interpret(b"Date,6M,10Y\n2024-03-05,4,5", ReadOptions(), wide)
    assert (found.maturities.tolist(), found.rates.tolist()) == ([[0.5, 10]], [[4, 5]])
