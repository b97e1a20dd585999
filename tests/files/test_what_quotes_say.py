"""Types, currencies and prices, from what a file says of them."""

import datetime as dt
import re

import pytest

from tests.support.markets import months_later, quotes_of, treasury_day
from tests.support.pages import as_csv
from tests.support.reading import quotes, refusal, warned
from tests.support.service import says

DAY = dt.date(2024, 3, 5)


def test_an_index_ratio_shows_tips_and_outweighs_a_parameter():
    file = "inputs/quotes/tips-by-inflation-factor.csv"
    read, account = quotes(file)
    assert (read["type"], read["bid"]) == (["tips"] * 5, [98.1, 97, 99, 98, 70])
    assert (account.layout.decided["type"].source, account.warnings) == ("file", [])
    assert re.search("type=note.*Inflation Factor", refusal(quotes, file, type="note"))
    adjusted = "bid:Adjusted Price Bid,ask:Adjusted Price Ask"
    assert quotes(file, columns=adjusted)[0]["bid"] == pytest.approx(read["bid"])


def test_companies_named_treasury():
    assert quotes("inputs/quotes/company-named-treasury.csv")[0]["type"] == ["corporate"] * 5


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("TREASURY NOTE (OTR)", "note"),
        ("TREASURY (CPI) NOTE", "tips"),
        ("UNITED STATES TREAS SER W-2028 4.25% NTS", "note"),
        ("WI TREASURY SEC", "note"),
        ("TREASURY WINE ESTATES", "corporate"),
        ("EXAMPLE TREASURY BV", "corporate"),
    ],
)
def test_descriptions(name, kind):
    assert quotes(f"Name,Coupon,Maturity,Price\n{name},4,2030-01-15,99")[0]["type"] == [kind]


def test_crsp():
    read, account = quotes("inputs/quotes/crsp.csv", date=None)
    assert read["type"] == ["note", "bond", "bill", "tips", "tips"]
    assert (read["amount_outstanding"][0], read["price"][0], read["date"][0]) == (
        5e10,
        99.15,
        "2024-12-31",
    )
    assert ("yield_pct" in read, account.warnings) == (False, [])
    called = "MCALDT,TMATDT,TCOUPRT,TMBID,TMASK,ITYPE\n19990129,20091115,10.375,125,125.1,5"
    assert [quotes(called, date=None)[0][name] for name in ("type", "features")] == [
        ["bond"],
        ["callable"],
    ]


def test_compound_types():
    read, _ = quotes("inputs/quotes/compound-types.csv", date=None)
    assert (read["type"][2:], read["coupon_pct"]) == (
        ["bill", "tips", "tips"],
        [4, 4.5, 0, 1.75, 1],
    )


def test_a_broken_footer_and_quantities_in_the_price():
    read, account = quotes("inputs/quotes/broken-footer.csv")
    assert (read["type"], read["bid"], read["ask"]) == (["note"] * 5, [99.97] * 5, [100.01] * 5)
    assert (read["id"][0], account.warnings) == ("91282CZF0", [])


def test_a_broken_line_of_data_is_still_refused():
    rows = ["Type,Coupon,Maturity,Price", "note,4,2030-01-15,99", '"note,4,2031-01-15,98']
    for lines in (rows, [*rows, "note,4,2032-01-15,97"]):
        assert "row 3" in refusal(quotes, "\n".join(lines))


def test_bids_and_asks_on_separate_rows():
    read, _ = quotes("inputs/quotes/bid-and-ask-rows.csv")
    assert (read["id"], read["type"]) == (["91282CZA1", "91282CZC7", "912810ZE3"], ["tips"] * 3)
    assert (read["bid"], read["ask"], "price" in read) == (
        [98.1, 99, 70],
        [98.2, 99.1, 70.2],
        False,
    )


def test_century_bonds():
    read, account = quotes("inputs/quotes/century-bonds.csv", date="2023-05-30")
    assert [date[:4] for date in read["maturity"]] == ["2031", "2111", "2116", "2121", "2036"]
    assert any("2111, 2116, 2121" in note for note in account.layout.notes)
    matured = "Name,Coupon,Maturity,Price,Accrual Date\nA INC,4,1-Mar-23,20,1-Mar-13"
    assert "before the quote's date" in refusal(quotes, matured, date="2023-05-30")


def test_reference_terms_know_a_type_that_the_file_does_not():
    reference = quotes_of([{"id": "A", "type": "tips"}, {"id": "B", "type": "note"}])
    read, account = quotes(
        "CUSIP,Coupon,Maturity,Price\nA,1,2030-01-15,99\nB,4,2030-01-15,99", reference
    )
    assert (read["type"], account.layout.decided["type"].source) == (["tips", "note"], "reference")
    described = "CUSIP,Name,Coupon,Maturity,Price\nA,US TREAS NTS,1,2030-01-15,99"
    assert quotes(described, reference)[0]["type"] == ["tips"]
    assert warned(
        quotes("CUSIP,Type,Coupon,Maturity,Price\nA,note,1,2030-01-15,99", reference)[1],
        "reference terms",
    )


def test_dirty_prices_lose_their_accrued_interest():
    # Settling on 15 July 2025, this note has accrued 0.826087.
    for header, cells in (
        ("Dirty Price", ""),
        ("Price (dirty)", ""),
        ("Price Type,Price", "Dirty,"),
    ):
        file = f"Type,Coupon,Maturity,{header}\nnote,4,2030-04-30,{cells}100.826087"
        assert quotes(file, date="2025-07-14")[0]["price"] == pytest.approx([100])


def test_units_in_a_header_or_beneath_it():
    file = (
        "Type,Coupon,Maturity,Yield (bps),Amount Outstanding ($mm)\n,decimal,,,\n"
        "note,0.04,2030-04-30,412,5"
    )
    read, _ = quotes(file)
    assert (read["coupon_pct"], read["yield_pct"], read["amount_outstanding"]) == (
        [4],
        [4.12],
        [5e6],
    )
    assert "contradicts" in refusal(quotes, file.replace("Coupon", "Coupon (%)"))


def test_a_header_on_two_rows_and_a_side_note():
    file = (
        "Security,,Maturity,Bid,,Ask,\nType,Coupon,Date,Price,Size,Price,Size\n"
        "note,4,2030-04-30,99,5,99.5,7,checked with the desk"
    )
    read, _ = quotes(file)
    assert (read["bid"], read["ask"], read["maturity"]) == ([99], [99.5], ["2030-04-30"])


@pytest.mark.parametrize("header", ["Type,Cpon,Maturity,Price", "Type,Cpon,Mat Dte,Prc"])
def test_an_unknown_header_is_reported_once_with_a_value_that_works(header):
    file = header + "\nnote,4,2030-04-30,99\nnote,5,2031-04-30,98"
    detail = refusal(quotes, file)
    read, _ = quotes(file, columns=re.search("`columns=(.*)`", detail)[1])
    assert (read["coupon_pct"], read["price"], "more)" in detail) == ([4, 5], [99, 98], False)


def test_currencies_and_unread_columns_are_not_passed_in_silence():
    file = (
        "Type,Coupon,Maturity,Price,Currency,Sinking\ncorporate,4,2030-04-30,99,USD,N\n"
        "corporate,1,2031-04-30,98,EUR,N"
    )
    read, account = quotes(file)
    assert (read["coupon_pct"], warned(account, "1 in EUR"), warned(account, "'Sinking'")) == (
        [4],
        True,
        True,
    )
    assert not warned(quotes(file, columns="ignore:Sinking")[1], "Sinking")


def mixed_with_tips():
    note = {"date": str(DAY), "type": "note", "coupon_pct": 4}
    return [
        note
        | {
            "maturity": str(months_later(DAY, 12 + 8 * n)),
            "yield_pct": 4 + n / 100 - 2 * (n % 5 == 2),
        }
        for n in range(40)
    ]


def test_two_groups_of_yields_name_their_likely_cause():
    assert warned(
        quotes(as_csv(mixed_with_tips()), date=None)[1],
        "8 rows, such as 4, 9, 14, lie 200 bp below",
    )
    assert quotes(as_csv(treasury_day(DAY, count=40)), date=None)[1].warnings == []


def test_a_fit_far_worse_than_usual_says_so_in_every_answer(api):
    assert says(api.read(f"/v1/curves/{api.fitted(mixed_with_tips())}/spot"), "The fit is poor")


def test_the_fedinvest_sample_reads_from_its_archive():
    read, account = quotes("data/treasury/fedinvest-sample.csv.gz", date=None)
    assert (len(set(read["date"])), warned(account, "two groups")) == (
        115,
        False,
    )  # one lacks its close
