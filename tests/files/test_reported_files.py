"""The files of inputs/README.md, posted as it says, against its right answers."""

import pytest

from tests.support.reading import content
from tests.support.service import codes, unique

ANNUITY = {"valuation_date": "2024-01-01", "age": 65, "rate_pct": 5, "timing": "start"}
LIABILITY = {"valuation_date": "2024-12-31", "rate_pct": 5}


def ten_years(api, file, **params):
    name = api.published(content(f"inputs/curves/{file}"), **params)
    compounding = params.get("compounding", "semiannual")
    return round(api.rates(name, maturity=10, compounding=compounding)[0], 6)


def factor(api, file, **params):
    answer = api.give("/v1/annuities", content(f"inputs/mortality/{file}"), **ANNUITY | params)
    return round(answer["annuity_factor"], 6)


def value(api, file, **params):
    answer = api.give("/v1/liabilities", content(f"inputs/cashflows/{file}"), **LIABILITY | params)
    return round(answer["present_value"], 2)


ROUTES = {
    ten_years: ("curves", "/v1/curves/never-stored/published", {}),
    factor: ("mortality", "/v1/annuities", ANNUITY),
    value: ("cashflows", "/v1/liabilities", LIABILITY),
}


@pytest.mark.parametrize(
    ("figure", "file", "params", "expected"),
    [
        (ten_years, "coded-tenors-prefix.csv", {}, 3.87),
        (ten_years, "coded-tenors-unit-first.csv", {}, 3.87),
        (ten_years, "coded-tenors-hundredths.csv", {"rate_units": "fraction"}, 3.87),
        (ten_years, "tenor-in-long-header.csv", {}, 3.87),
        (ten_years, "metadata-under-header.csv", {}, 3.87),
        (ten_years, "annual-parameters.csv", {"compounding": "annual"}, 3.5),
        (factor, "choices-left-out.csv", {"table": "Table z (indiv.) Males"}, 11.901554),
        (factor, "sexes-side-by-side.csv", {"table": "Females"}, 12.736143),
        (factor, "sexes-side-by-side.csv", {"table": "Females", "columns": "qx:qx"}, 12.736143),
        (factor, "percent-in-header.csv", {}, 11.4339),
        (factor, "base-for-scale.csv", {}, 11.4339),
        (factor, "years-as-headers.csv", {"columns": "qx:2022"}, 2.054422),
        (value, "dates-across.csv", {}, 380.13),
        (value, "year-holds-dates.csv", {}, 3801.28),
    ],
)
def test_files_that_have_one_reading(api, figure, file, params, expected):
    assert figure(api, file, **params) == expected


@pytest.mark.parametrize(
    ("figure", "file", "params", "expected"),
    [
        (ten_years, "two-issuers.csv", {}, [3.33, 3.87]),
        (ten_years, "countries-over-parameters.csv", {}, [3.41, 0.0341, 4.82, 0.0482]),
        (
            ten_years,
            "countries-over-parameters.csv",
            {"date": "2023-12-31", "rate_units": "fraction"},
            [3.41, 4.82],
        ),
        (factor, "two-row-header.csv", {}, [11.901554, 13.062373, 11.4339, 12.736143]),
        (factor, "side-calculation-taken.csv", {}, [11.4339, 12.736143, 14.241337]),
        (factor, "choices-left-out.csv", {}, [11.4339, 12.736143, 11.901554, 13.062373]),
        (factor, "scale-beside-rates.csv", {}, [11.4339, 12.736143]),
        (factor, "sexes-side-by-side.csv", {"columns": "qx:qx"}, [11.4339, 12.736143]),
        (factor, "central-rates.txt", {}, pytest.approx([11.5551, 10.3707], abs=5e-5)),
        (value, "sheet-number.xlsx", {}, [2723.25, 8169.74]),
    ],
)
def test_files_that_must_ask(api, figure, file, params, expected):
    folder, path, usual = ROUTES[figure]
    problem = api.refused(
        "POST", path, content=content(f"inputs/{folder}/{file}"), params=usual | params
    )
    ((name, choices),) = problem["choices"].items()
    assert [figure(api, file, **params | {name: each}) for each in choices] == expected


def test_a_listed_number_opens_its_sheet(api):
    file = content("inputs/cashflows/sheet-number.xlsx")
    assert (
        "3 'Plan B'"
        in api.refused("POST", "/v1/liabilities", content=file, params=LIABILITY)["detail"]
    )
    assert value(api, "sheet-number.xlsx", sheet=3) == 8169.74


def test_several_projections_of_one_plan(api):
    file = content("inputs/cashflows/projections-by-date.csv")
    choices = api.refused("POST", "/v1/liabilities", content=file, params=LIABILITY)["choices"]
    assert len(choices["table"]) == 3
    assert value(api, "projections-by-date.csv", table=choices["table"][0]) == 3801.28


@pytest.mark.parametrize(
    ("file", "total", "named"),
    [
        ("age-in-a-name.csv", 2_380_000, []),
        ("not-payments.csv", 2_010_000, ["Participants", "Employer contributions"]),
        ("as-of-date.csv", 2000, ["2023-06-30"]),
    ],
)
def test_what_a_valuation_says_of_its_file(api, file, total, named):
    answer = api.give("/v1/liabilities", content(f"inputs/cashflows/{file}"), **LIABILITY)
    assert answer["undiscounted"] == total
    assert all(name in each for name, each in zip(named, answer["warnings"], strict=True))


def test_a_scale_with_a_blank_corner_has_its_own_options(api):
    files = {
        "mortality": content("inputs/mortality/base-for-scale.csv"),
        "improvement": content("inputs/mortality/scale-blank-corner.csv"),
    }
    for own in ({}, {"improvement_columns": "age:1"}):
        params = ANNUITY | own | {"base_year": 2020}
        answer = api.ok("POST", "/v1/annuities", files=files, params=params)
        assert round(answer["annuity_factor"], 6) == 11.972222


def post_curves(api, file):
    name = unique()
    return name, api.give(f"/v1/curves/{name}/published", content(f"inputs/curves/{file}"))


def test_a_member_of_an_archive_that_was_not_read_is_named(api):
    _, answer = post_curves(api, "archive-wrong-member.zip")
    (unread,) = [each for each in answer["cautions"] if each["code"] == "unused_table"]
    assert "term_structures.csv" in unread["message"]


def test_whole_years_are_not_treasurys_headers(api):
    name, answer = post_curves(api, "whole-years-taken-as-par.csv")
    assert api.rates(name, maturity=30) == [4.464]
    assert "measure" in [each["field"] for each in answer["cautions"]]


def test_zeros_for_missing_yields(api):
    name, answer = post_curves(api, "zero-for-missing.csv")
    assert codes(answer) == ["missing_as_zero"]
    points = api.read(f"/v1/curves/{name}/par", maturity="20,30")["points"]
    assert [point["extrapolated"] for point in points] == [False, True]
    assert points[0]["rate_pct"] == pytest.approx(4.93)


DAY = {"date": "2024-03-28"}


@pytest.mark.parametrize(
    ("file", "params", "field", "expected", "cautions"),
    [
        ("euro-annual-coupons.csv", {}, "coupon_pct", [4, 6, 5], []),
        ("series-letters.csv", DAY, "type", ["note", "note", "bond"], []),
        ("strip-blank-coupon.csv", DAY, "type", ["note", "strip"], []),
        ("gilt-export.csv", {}, "type", ["bill", "note", "bond", "strip"], []),
        (
            "terminal-not-applicable.csv",
            DAY | {"type": "bond"},
            "call_date",
            [None, "2033-11-16"],
            ["one_sided_quotes"],
        ),
        ("holdings-without-ids.csv", DAY, "yield_pct", [4.61, 4.78, 4.95], ["made_ids"]),
        (
            "prices-by-day-across.csv",
            {"type": "bond"},
            "price",
            [97.1, 97.15, 97.12, 96.2, 96.31, 96.27],
            ["foreign_bonds"],
        ),
        (
            "value-and-quantity-only.csv",
            {"type": "note"},
            "price",
            [98.12, 96.93],
            ["assumed_column"],
        ),
    ],
)
def test_quotes(api, file, params, field, expected, cautions):
    answer = api.give(
        "/v1/markets/m/quotes", content(f"inputs/quotes/{file}"), dry_run=True, **params
    )
    assert [quote.get(field) for quote in answer["preview"]] == expected
    assert (answer["dates"][-1], codes(answer)) == ("2024-03-28", cautions)


def test_a_count_of_coupons_is_not_offered_as_the_coupon(api):
    file, params = content("inputs/quotes/coupon-count-hint.csv"), DAY | {"type": "bond"}
    problem = api.refused("POST", "/v1/markets/m/quotes", content=file, params=params)
    assert problem["choices"] == {"columns": ["coupon_pct:c"]}
