import datetime as dt
import io
import zipfile

import pytest

from app.errors import InvalidInput, TooLarge
from app.files.reader import read_cashflows
from termcurve import limits
from termcurve.schemas.files import CashFlowOptions
from tests.support.saving import xlsx
from tests.support.shared import shared


def read(content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return read_cashflows(data, CashFlowOptions(**options), dt.date(2025, 1, 1))


@pytest.mark.parametrize(
    ("name", "total"), [("benefit-payments.csv", 6_185_000), ("benefit-payments-eu.csv", 3751.5)]
)
def test_undiscounted_totals(name, total):
    assert read(shared(f"inputs/{name}").read_bytes())[0].amount.sum() == total


def test_totals_are_not_counted_twice():
    rows, account = read(
        'Year,Active,Retired,Total\n2025,"$1,000", - ,"$1,000"\n2026,(50),20,-30\nTotal,950,20,970'
    )
    assert (rows.amount.tolist(), rows.groups, account.warnings) == (
        [1000, 0, -50, 20],
        ["Active", "Retired"],
        [],
    )
    assert "add up to 10" in read("Year,Amount\n2025,10\nTotal,30")[1].warnings[0]


@pytest.mark.parametrize(
    ("content", "cause", "options", "total"),
    [
        ("Year;Amount\n2025;1.200", "decimal=", {"decimal": "comma"}, 1200),
        ("Payments ($000)\nYear,Amount\n2025,12", "scale=", {"scale": 1000}, 12000),
        ("Year,A,B,Staff,Total\n2025,100,200,70,300", "ignore:", {"columns": "ignore:Staff"}, 300),
        ("Year,Date,Amount\n2025,2025-07-01,5", "ignore:", {"columns": "ignore:Year"}, 5),
        ("Year,Amount,Amount\n2025,1,2", "columns=", {"columns": "amount:3"}, 2),
        ("Year,Amount\n2025,1\n2026+,9", "row 3", {"on_error": "skip"}, 1),
        ("Year,Amount\n2025,1\n,9", "row 3", {"on_error": "skip"}, 1),
        ("Year,Amount\n2025,1\n2026,n/a", "row 3", {"on_error": "skip"}, 1),
        ("Year,A,B\n2025,1,2\n2026,9", "row 3", {"on_error": "skip"}, 3),
        ("Year,Amount,Group\n2025,1,Ť".encode("cp1250"), "encoding", {"encoding": "cp1250"}, 1),
        (
            xlsx(
                [["Year", "Amount"], [2025, 1]], others=[("Old", [["Year", "Amount"], [2025, 2]])]
            ),
            "sheet",
            {"sheet": "old"},
            2,
        ),
        (
            xlsx([["Year", "A", "B"], [2025, 1, 2], [2026, 1, "#REF!"]]),
            "#REF!",
            {"on_error": "skip"},
            3,
        ),
        (
            xlsx([["Year", "A", "B"], [2025, 1, 2], [2026, 1, "=1+1"]]),
            "UNCALCULATED",
            {"on_error": "skip"},
            3,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_doubt_is_named_and_a_parameter_settles_it(content, cause, options, total):
    with pytest.raises(InvalidInput) as caught:
        read(content)
    assert cause in caught.value.detail
    assert read(content, **options)[0].amount.sum() == total


def test_limits(monkeypatch):
    with pytest.raises(TooLarge, match="columns"):
        read("," * 3000 + "x")
    with pytest.raises(TooLarge, match="nesting"):
        read('{"a": "[[", "b": ' + "[" * 20 + "]" * 20 + "}")
    small = xlsx([["Year", "Amount"], [2025, 1]])
    with (
        zipfile.ZipFile(io.BytesIO(small)) as source,
        zipfile.ZipFile(far := io.BytesIO(), "w") as target,
    ):
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'r="B2"', b'r="XFD1048576"'))
    with pytest.raises(TooLarge, match="columns"):
        read(far.getvalue())
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(TooLarge, match="unpacked"):
        read(small)
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    with pytest.raises(TooLarge, match="rows"):
        read("time,amount\n" + "1,1\n" * 11)


def test_a_long_file_of_distinct_numbers_keeps_every_value_and_drops_a_late_header():
    amounts = [i + 0.25 for i in range(120_000)]
    lines = [f"{i / 2000},{amount}" for i, amount in enumerate(amounts)]
    lines[110_000:110_000] = ["time,amount"]
    lines[-1] = '59.9995,"$119,999.25"'
    rows, account = read_cashflows(
        "\r\n".join(["time,amount", *lines]).encode(), CashFlowOptions(), dt.date(2025, 1, 1)
    )
    assert rows.amount.tolist() == amounts
    assert [(each.row, each.reason) for each in account.skipped] == [
        (110_002, "repeats the header")
    ]


def test_years_that_end_on_dates(api):
    file = shared("inputs/cashflows/year-to.csv").read_bytes()
    params = {"valuation_date": "2020-03-31", "rate_pct": 5}
    assert (
        "scale=1000000000"
        in api.refused("POST", "/v1/liabilities", content=file, params=params)["detail"]
    )
    for date in ("2020-03-31", "2020-04-01"):
        answer = api.give("/v1/liabilities", file, scale=1e9, **params | {"valuation_date": date})
        accrued, _ = answer["groups"].values()
        assert accrued["present_value"] == pytest.approx(
            sum((1.5e9 + 1e8 * n) / 1.05 ** (n + 0.5) for n in range(5))
        )


def test_unlike_columns_are_not_added_up_in_silence():
    rows, account = read(shared("inputs/cashflows/unlike-columns.csv").read_bytes())
    assert rows.groups == ["ABO", "PBO", "Service cost"]
    assert "total means nothing" in account.warnings[0]


def test_groups_that_differ_in_case_or_unicode_form_are_one():
    rows, _ = read("Year,Amount,Group\n2025,1,Retir\u00e9\n2026,2,RETIRE\u0301\n2027,4,Active")
    assert (rows.groups, rows.group.tolist()) == (["Retir\u00e9", "Active"], [0, 0, 1])


def test_a_units_row():
    content = "Time,Amount\n(months),($000)\n18,5"
    with pytest.raises(InvalidInput, match="scale=1000"):
        read(content)
    rows, _ = read(content, scale=1000)
    assert (rows.time.tolist(), rows.amount.tolist()) == ([1.5], [5000])


@pytest.mark.parametrize("name", ["Retirees under age 65", "No COLA", "Hourly flat rate"])
def test_a_word_in_a_header_does_not_remove_money(name):
    assert read(f"Year,Active,{name}\n2025,100000,310000\n2026,0,5")[0].amount.sum() == 410_005


def test_columns_that_are_left_out_or_added_on_no_evidence_are_named():
    rows, account = read(shared("inputs/cashflows/not-payments.csv").read_bytes())
    assert rows.amount.sum() == 2_010_000
    assert [each.field for each in account.warnings] == ["Participants", "Employer contributions"]
    assert "Staff" in read("Year,Retired,Staff\n2025,900,70")[1].warnings[0]
