"""A file's first rows, roles and totals, whether or not it can be read."""

import json

import pytest

from tests.support.shared import shared


def preview(api, content, kind="cashflows", **params):
    return api.give("/v1/files/preview", content, kind=kind, **params)


def shown(answer, name):
    return [each[name] for each in answer["columns"]]


def test_totals_are_of_the_rows_that_are_read_as_they_are_written(api):
    text = "Plan\nYear;Lives;Retired\n2024;7;1.000,50\n2025;6;2.000,25\nTotal;;3.000,75"
    answer = preview(api, text, columns="ignore:Lives")
    assert shown(answer, "role") == ["year", "ignore", "amount"]
    assert (shown(answer, "total"), shown(answer, "unused")) == (
        [4049, 13, 3000.75],
        [None, "set_aside", None],
    )
    assert [row["use"] for row in answer["rows"]] == ["title", "header", "data", "data", "skipped"]
    assert answer["valuation_date"] == {"date": "2024-01-01", "source": "first_payment"}


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("As of 30 June 2024\ntime,amount\n1,5", "2024-06-30"),
        ("As of 01/07/2024\ntime,amount\n1,5", None),
        ("Year ending,Amount\n2025-06-30,5\n2026-06-30,5", "2024-07-01"),
        ("date,amount\n2025-03-15,5", "2025-03-01"),
        ("year,amount\n1,5\n2,5", None),
    ],
)
def test_a_date_is_suggested_only_where_the_file_tells(api, text, date):
    assert (preview(api, text)["valuation_date"] or {}).get("date") == date


def test_a_file_that_fails_keeps_its_roles(api):
    answer = preview(api, "time,amount\n1,5\n2,1o\n3,6")
    assert (shown(answer, "role"), answer["columns"][1]["total"]) == (["time", "amount"], 11)
    assert (answer["problem"]["errors"][0]["row"], answer["layout"]) == (3, None)


def test_an_unknown_file_has_a_recipe_to_fill_in(api):
    answer = preview(api, text := "Wer,Was\nx,5\ny,6", "census")
    assert (shown(answer, "role"), answer["lacking"]) == (["ignore"] * 2, [["age", "birth_date"]])
    answer["recipe"]["columns"][1]["role"] = "age"
    again = api.ok(
        "POST",
        "/v1/files/preview",
        files={"file": text},
        data={"kind": "census", "recipe": json.dumps(answer["recipe"])},
    )
    assert (again["problem"], again["row_count"]) == (None, 2)


@pytest.mark.parametrize("kind", ["quotes", "published", "cashflows", "mortality", "holdings"])
@pytest.mark.parametrize("folder", ["quotes", "curves", "cashflows"])
def test_any_file_can_be_shown_as_any_kind(api, kind, folder):
    for path in sorted(shared(f"inputs/{folder}").glob("*.*")):
        response = api.post("/v1/files/preview", params={"kind": kind}, content=path.read_bytes())
        answer = response.json()
        assert response.status_code == 200 or answer["code"] == "unreadable_file", path
        for row in answer.get("rows", ()):
            assert len(row["cells"]) == len(answer["columns"]), path
