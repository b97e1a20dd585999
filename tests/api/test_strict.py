"""Cautions, and refusing on them."""

import re
from typing import get_args

import pytest

from app.services.notes import from_stored
from termcurve import ApiError, Client
from termcurve.schemas.cautions import Code
from tests.support.service import codes, unique
from tests.support.shared import ROOT

CURVE = "Date,1,10\n2024-03-05,4,5"


def test_strict_stores_nothing_until_the_codes_are_accepted(api):
    path = f"/v1/curves/{(name := unique())}/published"
    problem = api.refused("POST", path, content=CURVE, params={"strict": True})
    assert (problem["code"], codes(problem)) == ("cautions", ["assumed_default"] * 2)
    assert [each["field"] for each in problem["cautions"]] == ["measure", "compounding"]
    api.refused("GET", f"/v1/curves/{name}", 404)
    assert api.give(path, CURVE, strict=True, accept="assumed_default,future_date")["changed"] == 1
    assert (
        api.refused("POST", path, content=CURVE, params={"accept": "typo"})["code"]
        == "invalid_request"
    )


LIFE = {"age": 65, "mortality": [{"age": 65, "qx": 1}], "timing": "start"}
DOUBTFUL = {"valuation_date": "2024-12-31", "discount": {"rate_pct": 0.05}}
FLOWS = {"cashflows": [{"time": 1, "amount": 1}]}
BOND = {"type": "note", "coupon_pct": 0.04, "maturity": "2030-05-15", "price": 99}


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("liabilities", DOUBTFUL | FLOWS),
        ("annuities", DOUBTFUL | LIFE),
        ("portfolios/hedge", DOUBTFUL | FLOWS | {"holdings": [{"id": "cash", "par": 1}]}),
        ("bonds/analyze", {"bond": BOND, "settlement": "2024-03-05"}),
        ("markets/strict/quotes", {"quotes": [BOND | {"coupon_pct": 4, "date": "2024-12-25"}]}),
        ("markets/strict/securities", {"securities": [{"id": "A", "coupon_pct": 0.04}]}),
    ],
)
def test_every_upload_and_valuation_can_be_strict(api, path, body):
    problem = api.refused("POST", f"/v1/{path}", json=body, params={"strict": True})
    assert problem["code"] == "cautions"
    answer = api.give(f"/v1/{path}", body, strict=True, accept=",".join(codes(problem)))
    assert answer["cautions"] == problem["cautions"]


def test_the_client_has_the_codes(demo):
    with Client(demo.url) as client:
        answer = client.value(FLOWS["cashflows"], **DOUBTFUL)
        with pytest.raises(ApiError) as caught:
            client.value(FLOWS["cashflows"], **DOUBTFUL, strict=True, accept=["made_ids"])
    assert caught.value.cautions == answer.cautions
    assert (answer.cautions[0].code, answer.warnings) == (
        "doubtful_units",
        [answer.cautions[0].message],
    )


def test_every_answer_with_warnings_declares_its_cautions(api):
    schemas = api.read("/openapi.json")["components"]["schemas"].values()
    fields = [each.get("properties", {}) for each in schemas]
    warned = [each for each in fields if "warnings" in each]
    assert len(warned) > 15 and all("cautions" in each for each in warned)


def test_the_manual_lists_the_codes():
    listed = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/cautions.md").read_text(), re.M)
    assert sorted(listed) == sorted(get_args(Code))


def test_text_from_an_earlier_format_gets_its_code():
    stored = "The curve turns sharply below its shortest security, 2.00 years. Do not rely on it."
    assert (from_stored(stored).code, from_stored(stored).reach[1]) == ("steep_short_end", 2)
