"""Tables that no header's words make known, and what is said of the columns that are left."""

import datetime as dt

import pytest

from app.errors import InvalidInput
from tests.support.reading import cashflows, curves, mortality, quotes, rate, refusal
from tests.support.saving import xlsx

AGES = range(60, 64)
MEN, WOMEN = [0.1, 0.2, 0.5, 1], [0.05, 0.1, 0.4, 1]


def said(account):
    return [(each.code, each.field) for each in account.warnings if each.code != "assumed_default"]


def choices(read, source, **options):
    with pytest.raises(InvalidInput) as caught:
        read(source, **options)
    return caught.value.choices


def by_age(header, line):
    return "\n".join([header, *(line(*row) for row in zip(AGES, MEN, WOMEN, strict=True))])


@pytest.mark.parametrize(
    "header",
    [
        "SR_6M,SR_10Y",
        "X6M,X10Y",
        "USGG6M Index,USGG10YR Index",
        "BD.CDN.6M.DQ,BD.CDN.10YR.DQ",
        "6 Month Bill,10 Year Note",
        "6 Monate,10 Jahre",
        "SR_0Y6M,SR_10Y0M",
        "ZC050YR,ZC1000YR",
    ],
)
def test_maturities_in_codes(header):
    published, account = curves(f"Date,{header}\n2024-03-28,4,5\n")
    (spec,) = published.curves.values()
    assert (spec.knots, spec.values, said(account)) == ([0.5, 10], [4, 5], [])


def test_a_spread_is_not_a_rate_and_a_code_without_a_unit_is_doubted():
    published, account = curves("Date,y1,y10,Spread 2y-10y\n2024-03-28,4,5,1\n")
    assert published.curves[dt.date(2024, 3, 28)].knots == [1, 10]
    assert said(account) == [("unused_column", "Spread 2y-10y")]
    assert "maturity_units" in [w.field for w in curves("Date,V1,V2\n2024-03-28,4,5\n")[1].warnings]


def test_columns_of_unknown_rates_are_described_and_nothing_is_guessed():
    file = "Date,foo,bar\n2024-03-26,3.1,3.3\n2024-03-27,3.2,3.4\n2024-03-28,3.25,3.5"
    assert "2 'foo', numbers from 3.1 to 3.25" in refusal(curves, file)
    assert choices(curves, file) == {}


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("Laufzeit;Zins\n1;4\n2;4,5\n10;5", {}),
        ("1Y,2Y,10Y\n4,4.5,5", {}),
        ("Maturity,1,2,10\nSpot,4,4.5,5", {}),
        ("Rating,1Y,2Y,10Y\nAAA,3,3,3\nAA,4,4.5,5", {"table": "AA"}),
        ("Maturity,AA forward,AA spot\n1,7,4\n2,7,4.5\n10,7,5", {}),
        ("Tag;D0;Value\n2024-03-28;1J;4\n2024-03-28;2J;4.5\n2024-03-28;10J;5", {}),
        (",North,,South,\nDate,1,10,1,10\n2024-03-28,2,3,4,5", {"table": "South"}),
        ("Term,Desk,Yield\n1,a,2\n10,a,3\n1,b,4\n10,b,5", {"table": "b"}),
    ],
)
def test_other_shapes_of_curves(file, options):
    assert rate(curves(file, date="2024-03-28", **options)[0], "2024-03-28", 10) == 5


def test_one_mistyped_maturity_is_a_fault_and_not_a_choice_of_tables():
    file = "key,maturity,rate\na,1,4\nb,2,4.1\nc,3,4.2\nd,5,4.3\ne,7,4.4\nf,1,4.5"
    assert "another rate for 1 years in row 2" in refusal(curves, file, date="2024-03-28")


def test_a_true_zero_beside_low_rates_is_kept():
    file = "Date,1 Mo,3 Mo,10 Yr\n2015-09-30,0.00,0.00,2.06\n2015-10-01,0.01,0.00,2.05"
    published, account = curves(file)
    assert (published.curves[dt.date(2015, 9, 30)].values, account.warnings) == ([0, 0, 2.06], [])
    far = "Date,1 Mo,3 Mo,10 Yr\n2024-03-28,0,5,4"
    assert [
        len(curves(far, zeros=z)[0].curves[dt.date(2024, 3, 28)].knots) for z in ("values", None)
    ] == [3, 2]


def test_the_feds_rates_outweigh_a_compounding_that_is_given():
    file = "Date,BETA0,BETA1,BETA2,TAU1,SVENY05\n2024-03-28,3.5,0,0,1,3.5"
    published, account = curves(file, compounding="annual")
    assert rate(published, "2024-03-28", 5, compounding="continuous") == 3.5
    assert said(account) == [("unused_parameter", "compounding")]


@pytest.mark.parametrize(
    ("file", "total", "cautions"),
    [
        (",2025,2026,Total\nActive,1,2,3\nRetired,30,40,70\nTotal,31,42,73", 73, []),
        ("Year,Male,,Female,\n,Active,Retired,Active,Retired\n2025,1,2,3,4", 10, []),
        ("Year,Lump sums,Benefits,Total\n2025,100,900,1000", 1000, []),
        ("Year,Number retired,Staff,Total\n2025,100,900,1000", 1000, []),
        ("Year,Active,Factor,Rate\n2025,900,0.95,5%\n2026,900,0.9,5%", 1800, []),
        ("t,Cash flow,PV\n1,100,95", 100, [("unused_column", "PV")]),
        ("Year,Active,Staff\n2025,100,70", 170, [("added_columns", "Staff")]),
        ("Year,Retired,Retired stress\n2025,100,120", 220, [("added_columns", None)]),
        ("Year,Active,Plan\n2025,100,5000", 100, [("unused_column", "Plan")]),
        ("Year,Active,Retired\n2025,100,1.2m", 100, [("unused_column", "Retired")]),
        (
            "Year,Active,Retired,Everyone\n2025,100,900,1000\n2026,300,800,1100",
            2100,
            [("unused_column", "Everyone")],
        ),
        (
            "Year,Active,,Input,Value\n2025,900,,Rate,5\n2026,100,,,",
            1000,
            [("unused_column", "Value")],
        ),
        ("Year,Case,Amount\n2025,base,5\n2025,low,4", 9, [("added_rows", "Case")]),
        ("FY,Outgo\n2025,900\n2026,850", 1750, [("assumed_column", "FY")]),
        ("Year,Amount\n2025,5\n\nYear,Payments,Group\n2025,70,a", 70, [("unused_table", "table")]),
    ],
)
def test_every_column_of_payments_is_accounted_for(file, total, cautions):
    rows, account = cashflows(file)
    assert (rows.amount.sum(), said(account)) == (total, cautions)


def test_named_columns_are_added_in_peace():
    rows, account = cashflows("Year,A,B\n2025,1,2", columns="amount:A,amount:B")
    assert (rows.groups, account.warnings) == (["A", "B"], [])


def test_a_fault_in_a_turned_table_names_the_sheets_own_row_and_column():
    assert "row 3, column 'column 3'" in refusal(
        cashflows, "Group,2025,2026\nActive,1,2\nRetired,3,x"
    )


def test_a_slip_in_one_sheet_does_not_hand_the_reading_to_another():
    good, slipped = ([["Year", "Amount"], [2025, 1], [2026, 2], [2027, last]] for last in (3, "3O"))
    file = xlsx(slipped, others=[("Old", good)])
    assert choices(cashflows, file) == {"sheet": ["Old"]}
    assert "'Data' cannot be read as it is: row 4" in refusal(cashflows, file)


def test_another_sheet_that_could_be_payments_is_named_and_notes_are_not():
    table = [["Year", "Amount"], [2025, 1]]
    other = [["Jahr", "Betrag"], [2025, 7], [2026, 8]]
    assert said(cashflows(xlsx(table, others=[("B", other)]))[1]) == [("unused_table", "table")]
    assert said(cashflows(xlsx(table, others=[("B", other)]), sheet="Data")[1]) == []
    assert said(cashflows(xlsx(table, others=[("B", [["Rate", 5], ["Lives", 400]])]))[1]) == []


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (by_age("Alter;Männer;Frauen", "{};{};{}".format).replace(".", ","), {"table": "Frauen"}),
        (by_age(",qx,age", lambda age, _, q: f"{age - 60},{q},{age}"), {}),
        (by_age("Age,px", lambda age, _, q: f"{age},{1 - q}"), {}),
        (by_age("Age,Women", lambda age, _, q: f"{age},{1000 * q}"), {"columns": "qx_per_1000:2"}),
        (by_age("Age,mx", lambda age, _, q: f"{age},{q / (1 - q / 2)}"), {}),
        ("Age,TF 00-02\n60,100000\n61,95000\n62,85500\n63,51300", {}),
        ("Age,60,61,62,63\nMale,.1,.2,.5,1\nFemale,.05,.1,.4,1", {"table": "Female"}),
    ],
)
def test_other_shapes_of_life_tables(file, options):
    table, _ = mortality(file, **options)
    assert (table.first_age, table.qx.tolist()) == (60, pytest.approx(WOMEN))


def test_a_price_that_was_passed_over_is_named():
    file = "Type,Coupon,Maturity,Open,Close,Par\nnote,4,2030-05-15,98.2,98.5,100"
    assert said(quotes(file)[1]) == [("unused_column", "Open")]


def test_fedinvests_own_header_outweighs_the_order_of_its_columns():
    file = (
        "CUSIP,Security Type,Rate,Maturity Date,Call Date,End of Day,Sell,Buy\n"
        "TEST00001,MARKET BASED NOTE,0.045,02/03/2030,,99.75,99.25,99.5"
    )
    assert [quotes(file)[0][side] for side in ("price", "bid", "ask")] == [[99.75], [99.25], [99.5]]


def test_rates_that_are_the_maturities_again_are_doubted():
    file = "Maturity,Spot rate\n" + "".join(f"{n},{n}\n" for n in range(1, 9))
    assert said(curves(file, date="2024-03-28")[1]) == [("doubtful_measure", "columns")]


def test_a_column_that_never_varies_is_not_offered_as_a_curve():
    rows = (f"K{n},2024-03-28,P1D,6\n" for n in range(9))
    assert choices(curves, "KEY,TIME_PERIOD,TIME_FORMAT,DECIMALS\n" + "".join(rows)) == {}
