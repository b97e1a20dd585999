import datetime as dt

import pytest

from app.bonds.ratings import normalise
from app.errors import InvalidInput
from app.files.reader import read_quotes, read_securities
from termcurve.schemas.files import QuoteOptions, ReadOptions
from tests.support.shared import shared

TODAY = dt.date(2026, 12, 1)
HEADER = "CUSIP,Type,Coupon,Maturity,Price\n"


def read(content, date="2024-07-15", **options):
    data = content if isinstance(content, bytes) else content.encode()
    quotes, account = read_quotes(data, QuoteOptions(date=date, **options), TODAY)
    return quotes.to_plain(), account


def refusal(content, **options):
    with pytest.raises(InvalidInput) as caught:
        read(content, **options)
    return caught.value


def test_a_newspapers_32nds_are_told_by_the_yields():
    content = shared("inputs/newspaper-quotes.txt").read_text()
    quotes, account = read(content)
    assert quotes["ask"][0] == 99 + (29 + 4 / 8) / 32
    assert [(each.row, each.reason) for each in account.skipped] == [(2, "no price")]
    without = "\n".join(line.rsplit("\t", 1)[0] for line in content.splitlines())
    assert "price_format" in refusal(without).detail
    assert read(without, price_format="32nds")[0]["ask"] == quotes["ask"]
    assert read(without, price_format="decimal")[0]["ask"][0] == 99.294
    assert read(without, date="2024-07-16", price_format="32nds")[0]["id"] == quotes["id"]


def test_a_brokers_export():
    quotes, _ = read(shared("inputs/broker-export.csv").read_bytes(), date="2026-03-20")
    assert (quotes["type"], quotes["id"][0], quotes["rating"][1]) == (
        ["bill", "note", "strip"],
        "TEST00011",
        "AA+",
    )


def test_a_funds_holdings():
    quotes, account = read(shared("inputs/fund-holdings.csv").read_bytes(), date=None)
    assert (quotes["date"], quotes["price"]) == (["2024-06-28"] * 2, [96, 100.5])
    assert "amount_outstanding" not in quotes
    assert [each.row for each in account.skipped] == [5]


def test_fedinvest_before_and_after_the_close():
    rows = (
        "TEST00001,MARKET BASED "
        "NOTE,0.045,02/03/2030,,99.5,99.25,{}\nTEST00002,TIPS,0.00125,04/05/2031,,0,90,{}\n"
    )
    after, before = read(rows.format(99.75, 91))[0], read(rows.format(0, 0))[0]
    assert (after["coupon_pct"], after["price"], after["maturity"][0]) == (
        [4.5, 0.125],
        [99.75, 91],
        "2030-02-03",
    )
    assert (before["price"], before["bid"], before["settlement_days"]) == (
        [None, 90],
        [99.25, None],
        [0, 0],
    )
    assert (
        len(
            read(
                shared("data/treasury/fedinvest-2026-11-09-excerpt.csv").read_bytes(), "2026-11-09"
            )[0]["id"]
        )
        == 9
    )


def test_auctions_give_the_first_issue_and_a_reopening_at_a_shorter_term():
    content = b"""CUSIP,Security Type,Security Term,Auction Date,Issue Date,Maturity Date
X,Note,2-Year,2023-01-24,2023-01-31,2025-01-31
X,Note,4-Year 11-Month,2020-02-20,2020-02-28,2025-01-31
X,Note,5-Year,2020-01-27,2020-01-31,2025-01-31"""
    terms = read_securities(content, ReadOptions(), TODAY)[0].to_plain()
    assert (terms["issue_date"], terms["reissue_date"]) == (["2020-01-31"], ["2023-01-31"])


def test_coupons_are_never_rescaled_by_guess():
    assert read(HEADER + "A,note,0.125,2030-01-15,90")[0]["coupon_pct"] == [0.125]
    fractions = HEADER + "A,note,0.0425,2030-01-15,99\nB,note,0.05,2031-01-15,99"
    assert refusal(fractions).faults[0].column == "Coupon"
    assert read(fractions, rate_units="fraction")[0]["coupon_pct"] == [4.25, 5]


def test_an_undecided_date_order_is_asked_for():
    content = HEADER + "A,note,4,03/04/2030,99\n"
    assert "date_order" in refusal(content).detail
    assert read(content, date_order="day_first")[0]["maturity"] == ["2030-04-03"]
    assert read(content + "B,note,4,15/04/2030,99")[0]["maturity"][0] == "2030-04-03"


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ("B,note,4,2030-01-15,98-32", "Price", "32nds"),
        ("B,note,4,2030-01-15,1,099.5", "column 6", "beyond the header"),
        ("B,note,four,2030-01-15,99", "Coupon", "not a number"),
        ("B,note,,2030-01-15,99", "Coupon", "missing"),
        ("B,note,4,,99", "Maturity", "missing"),
        ("B,note,4,2030,99", "Maturity", "not a date"),
        ("B,note,4,2020-01-15,99", "Maturity", "before the quote's date"),
        ("B,swaption,4,2030-01-15,99", "Type", "not a type"),
        ("B,bill,4,2024-12-15,99", "Coupon", "must be 0"),
    ],
)
def test_a_malformed_row_refuses_the_file_unless_it_is_to_be_skipped(row, column, cause):
    content = f"{HEADER}A,note,4,2030-01-15,99\n{row}"
    (fault,) = refusal(content).faults
    assert (fault.row, fault.column) == (3, column)
    assert cause in fault.message
    assert read(content, on_error="skip")[0]["id"] == ["A"]


def test_repeats():
    row = "A,note,4,2030-01-15,99\n"
    assert read(HEADER + row * 2)[1].skipped[0].reason == "repeats row 2"
    assert [fault.row for fault in refusal(HEADER + row + row.replace("99", "98")).faults] == [2, 3]


def test_price_and_yield_are_checked_against_each_other():
    content = (
        "id,type,coupon,maturity,price,yield\nA,note,4,2034-07-16,100,4\nB,note,4,2034-07-16,90,4"
    )
    (warning,) = read(content)[1].warnings
    assert "1 of 2 rows" in warning
    assert "row 3" in warning


def test_columns_and_type_override():
    content = "Ref,Int,Due,Ours,Theirs\nA,4,2030-01-15,99,98"
    assert refusal(content).code == "unrecognised_layout"
    columns = "id:Ref,coupon_pct:2,price:Theirs"
    assert refusal(content, columns=columns).code == "type_required"
    assert read(content, columns=columns, type="corporate")[0]["price"] == [98]
    assert read("A,4,2030-01-15,99", columns="id:1,coupon_pct:2,maturity:3,price:4", type="note")[
        0
    ]["id"] == ["A"]


def test_ratings():
    spellings = ["Aa3", "AA-", "AA3", "aa- *-", "Baa1", "A2", "Aaa", "Aa3/A+", "NR"]
    assert list(map(normalise, spellings)) == ["AA-"] * 4 + ["BBB+", "A", "AAA", "A+", ""]


def test_fractions_in_reference_terms_and_prices_per_one_are_flagged():
    account = read_securities(b"id,coupon\nA,0.1285\nB,0.135", ReadOptions(), TODAY)[1]
    assert "as if fractions" in account.warnings[0]
    assert "per 100" in read(HEADER + "A,note,4,2030-01-15,0.99")[1].warnings[0]
