"""The European publishers' files, as they are published."""

import datetime as dt
import io
import re

import numpy as np
import openpyxl
import pytest

from app.bonds.dates import to_date
from app.curves.rates import Rate
from app.errors import InvalidInput
from app.files.reader import read_quotes, read_securities
from termcurve.schemas.files import BondOptions, QuoteOptions
from tests.support import europe
from tests.support.europe import EIOPA, GILTS, PRICES, file, zipped
from tests.support.reading import TODAY, curves, quotes, refusal, warned


def spots(published, date, maturities, compounding, measure="spot"):
    curve = published.curves[dt.date.fromisoformat(str(date))].build()
    return 100 * Rate(measure, compounding)(curve, np.array(maturities, float))


def choices(content, name="table", **options):
    with pytest.raises(InvalidInput) as caught:
        curves(content, **options)
    return caught.value.choices[name]


@pytest.mark.parametrize("years", [1, 10])
def test_the_bundesbanks_parameters_give_its_rates(years):
    published, account = curves(zipped(europe.parameter_files()))
    assert (len(published.curves), published.currency) == (
        len(europe.bundesbank_parameters()),
        "EUR",
    )
    assert (account.warnings, account.layout.decided["compounding"].value) == ([], "annual")
    content = file(f"bundesbank_spot_{years}y.csv")
    series, _ = curves(content)
    rates = re.findall(r"(?m)^(\d{4}-\d\d-\d\d),(-?\d\.\d+)", content.decode())
    assert len(rates) == len(series.curves) > 280
    for day, rate in rates:
        assert spots(published, day, [years], "annual") == pytest.approx(float(rate), abs=0.0056)
        assert spots(series, day, [years], "annual") == pytest.approx(float(rate), abs=1e-12)


@pytest.mark.parametrize("date", ["2019-10-03", "2022-10-03"])
@pytest.mark.parametrize(("table", "code"), [("AAA", "G_N_A"), ("all issuers", "G_N_C")])
def test_the_ecbs_parameters_give_its_rates(date, table, code):
    name = f"ecb_yc_{date}.csv.gz"
    assert len(choices(file(name))) == 2
    published, account = curves(file(name), table=table)
    assert (account.warnings, published.currency) == ([], "EUR")
    rows = [row for row in europe.rows(name) if row["INSTRUMENT_FM"] == code]
    for prefix, measure in (("SR", "spot"), ("IF", "forward")):
        pattern = re.compile(prefix + r"_(?:(\d+)Y)?(?:(\d+)M)?")
        theirs = {
            int(found[1] or 0) + int(found[2] or 0) / 12: float(row["OBS_VALUE"])
            for row in rows
            if (found := pattern.fullmatch(row["DATA_TYPE_FM"]))
        }
        ours = spots(published, date, [*theirs], "continuous", measure)
        assert (len(ours), ours) == (358, pytest.approx([*theirs.values()], abs=1e-6))


def test_the_ecbs_rates_without_its_parameters():
    head, *lines = file("ecb_yc_2022-10-03.csv.gz").splitlines()

    def only(item):
        return b"\n".join([head, *(each for each in lines if b"G_N_A.SV_C_YM." + item in each)])

    published, _ = curves(only(b"SR_"))
    assert spots(published, "2022-10-03", [10], "continuous") == pytest.approx(2.044694, abs=1e-6)
    assert "monthly coupons" in refusal(curves, only(b"PY_"))


def test_the_ecbs_portal():
    published, account = curves(file("ecb_portal_spot_10y.csv"))
    *_, (day, _, rate) = map(dict.values, europe.rows("ecb_portal_spot_10y.csv"))
    assert (len(published.curves), account.warnings) == (250, [])
    assert spots(published, day, [10], "continuous") == pytest.approx(float(rate))


def test_the_bank_of_englands_two_sheets_of_spot_rates_are_one_curve():
    name = "boe_glc_nominal_2026-05.xlsx"
    published, account = curves(file(name))
    assert [day.day for day in sorted(published.curves)] == [1, 5, 6, 7, 8]
    assert (published.currency, published.real, account.warnings) == ("GBP", False, [])
    for sheet in ("4. spot curve", "3. spot, short end"):
        table = europe.sheets(name)[sheet]
        years = next(row for row in table if row[0] == "years:")
        last = [row for row in table if isinstance(row[0], dt.date)][-1]
        theirs = {t: rate for t, rate in zip(years[1:], last[1:], strict=True) if rate != ""}
        assert spots(published, "2026-05-08", [*theirs], "continuous") == pytest.approx(
            [*theirs.values()], abs=1e-6
        )
    assert "orward" in refusal(curves, file(name), sheet="2. fwd curve")


def test_eiopas_workbook_and_its_zip():
    vectors = "EIOPA_RFR_20250331_Qb_SW.xlsx"
    assert "Term_Structures" in refusal(curves, file(vectors))
    offered = choices(file(EIOPA))
    assert (len(offered), any("shock" in each.lower() for each in offered)) == (82, False)
    for content, sheet, name, currency in (
        (file(EIOPA), "RFR_spot_no_VA", "Euro", "EUR"),
        (
            zipped({n: file(n) for n in (vectors, EIOPA)}),
            "RFR_spot_with_VA",
            "United Kingdom",
            "GBP",
        ),
    ):
        published, account = curves(content, table=f"{sheet} / {name}")
        given, rates = europe.eiopa_curves(sheet)[name]
        assert spots(published, "2025-03-31", range(1, 151), "annual") == pytest.approx(rates)
        (spec,) = published.curves.values()
        assert (published.currency, spec.horizon, account.warnings) == (currency, given["llp"], [])


def test_the_dmos_gilts_in_issue():
    gilts, account = read_securities(file(GILTS), BondOptions(), TODAY)
    assert (len(gilts), account.skipped_count, account.warnings) == (62, 33, [])
    assert all("index-linked" in each.reason for each in account.skipped)
    terms = {
        to_date(due).isoformat(): each
        for due, *each in zip(gilts.maturity, gilts.coupon_pct, gilts.conventions, strict=True)
    }
    assert [terms[due] for due in ("2024-09-07", "2025-06-07", "2032-06-07")] == [
        [2.75, "uk"],
        [0.625, "uk"],
        [4.25, "uk"],
    ]
    assert 5e8 < gilts.amount_outstanding.min() < gilts.amount_outstanding.max() < 5e10


def test_the_bundesbanks_list_shows_first_coupons_and_misprints():
    bonds, account = read_quotes(file(PRICES), QuoteOptions(), TODAY)
    firsts = {
        (name[5:11], str(to_date(dated)), str(to_date(first)))
        for name, dated, first in zip(
            bonds.id, bonds.dated_date, bonds.first_coupon_date, strict=True
        )
        if first > 0
    }
    assert firsts == {
        ("110488", "2022-05-19", "2023-06-14"),
        ("114186", "2022-06-30", "2023-10-15"),
        ("110260", "2022-07-08", "2023-08-15"),
        ("110259", "2022-04-29", "2023-05-15"),
    }
    assert [each.code for each in account.cautions] == ["mended_cell", "file_disagrees"]
    assert warned(account, "2022-08-05 settle on 2022-08-08")
    assert sum("index-linked" in each.reason for each in account.skipped) == 25
    assert account.layout.decided["conventions"].value == "germany"


def altered(column, value):
    """The price list's first day, with a cell of the 0.2% note of 2024 changed."""
    book = openpyxl.load_workbook(io.BytesIO(file(PRICES)), data_only=True)
    for name in book.sheetnames[1:]:
        del book[name]
    (row,) = (row for row in book.worksheets[0].iter_rows() if "110488" in str(row[1].value))
    row[column].value = value
    book.save(out := io.BytesIO())
    return out.getvalue(), row[0].row


def test_a_coupon_printed_as_zero_is_mended_aloud():
    bonds, account = read_quotes(altered(3, 0)[0], QuoteOptions(), TODAY)
    assert bonds.coupon_pct[["110488" in each for each in bonds.id]].tolist() == [0.2]
    assert warned(account, "imply 0.2%")


def test_bad_cells_in_the_list_are_named():
    content, row = altered(8, "1oo,1")
    assert f"ow {row}" in refusal(quotes, content, date=None)
    content, row = altered(10, 120)
    assert warned(quotes(content, date=None)[1], f"such as row {row}, the dirty price is not")


HEAD = "isin,coupon,maturity,price"


@pytest.mark.parametrize(
    ("text", "options", "conventions", "source", "codes"),
    [
        (f"{HEAD},type\nFR0013341682,1,2030-05-25,95,bond", {}, "france", "inference", []),
        (f"{HEAD},type\nIT0005383309,1,2030-05-25,95,bond", {}, "italy", "inference", []),
        (f"{HEAD},type,currency\nx,1,2030-05-25,95,bond,GBP", {}, "uk", "inference", []),
        (f"{HEAD},type,conventions\nx,1,2030-05-25,95,bond,spain", {}, "spain", "file", []),
        (f"{HEAD},type\nx,1,2030-05-25,95,bond", {"conventions": "uk"}, "uk", "parameter", []),
        (
            f"{HEAD},type,currency\nx,1,2030-05-25,95,bond,EUR",
            {},
            "germany",
            "inference",
            ["assumed_default"],
        ),
    ],
)
def test_what_tells_a_bonds_conventions(text, options, conventions, source, codes):
    bonds, account = quotes(text, **options)
    assert (bonds["conventions"], account.layout.decided["conventions"].source) == (
        [conventions],
        source,
    )
    assert [each.code for each in account.cautions] == codes


@pytest.mark.parametrize(
    "row",
    [
        "JP1103551K72,1,2030-05-25,95,bond,JPY",
        "DE000A1EWWW0,1,2030-05-25,95,corporate,EUR",
        "PTOTELOE0028,1,2030-05-25,95,bond,",
    ],
)
def test_a_bond_whose_conventions_are_lacking_gets_a_caution(row):
    bonds, account = quotes(f"{HEAD},type,currency\n{row}")
    assert (bonds.get("conventions"), [c.code for c in account.cautions]) == (
        None,
        ["foreign_bonds"],
    )


def test_one_dollar_bond_does_not_push_out_the_others():
    rows = [f"g{n},4,{2030 + n % 30}-06-07,99,bond,GBP" for n in range(999)]
    text = "\n".join([f"{HEAD},type,currency", "t,4,2030-05-15,99,bond,USD", *rows])
    with pytest.raises(InvalidInput) as caught:
        quotes(text)
    assert caught.value.choices == {"currency": ["GBP", "USD"]}
    assert len(quotes(text, currency="GBP")[0]["id"]) == 999


def test_a_publishers_file_that_was_saved_again():
    rows = europe.rows("ecb_portal_spot_10y.csv")[:3]
    key = list(rows[0])[2].rpartition(" ")[2].lower()
    moved = "\n".join([f"{key},date", *(f"{[*row.values()][2]},{row['DATE']}" for row in rows)])
    assert curves(moved)[1].layout.decided["compounding"].value == "continuous"
    assert "date_order" in refusal(curves, f"date,{key}\n10/03/2022,2.04")
