"""Measures, compounding, units and ranges, from what a file of curves says of them."""

import datetime as dt
import gzip
import io
import re
import zipfile

import pytest
import xlrd

from app.errors import TooLarge
from termcurve import limits
from tests.support.reading import content, curves, rate, refusal, warned
from tests.support.shared import shared, shared_rows

TABLE = "Date,1,10\n2024-03-05,4,5"


def test_compounding_in_a_title():
    published, account = curves("inputs/curves/continuous-in-title.csv")
    assert rate(published, "2022-03-31", 5) == 10.254219
    assert (account.layout.decided["compounding"].source, account.warnings) == ("file", [])


def test_a_default_is_a_warning_and_a_parameter_outranks_the_file():
    account = curves(TABLE)[1]
    assert [re.search("its (\\w+)", each)[1] for each in account.warnings] == [
        "measure",
        "compounding",
    ]
    assert account.layout.decided["measure"].source == "default"
    assert curves(TABLE, measure="spot", compounding="annual")[1].warnings == []
    published, account = curves("Par yields\n" + TABLE, measure="spot")
    assert (rate(published, "2024-03-05", 10), warned(account, "suggests measure=par")) == (5, True)


def test_a_file_that_contradicts_itself_names_both_sides():
    detail = refusal(curves, "Par yields\nmaturity,spot\n1,4\n10,5", date="2024-03-05")
    assert "'spot'" in detail and "'Par yields'" in detail
    assert (
        curves("Spot rates\nBootstrapped from par yields\n" + TABLE)[1]
        .layout.decided["measure"]
        .value
        == "spot"
    )


def test_zero_prices():
    published, _ = curves("inputs/curves/zero-prices.xlsx")
    assert rate(published, "2024-12-31", 5, compounding="annual") == 4.4
    unlabelled = "Date,0,1,2,5\n2024-03-05,1,0.952381,0.907029,0.783526"
    assert "measure=discount" in refusal(curves, unlabelled)
    assert (
        rate(curves(unlabelled, measure="discount")[0], "2024-03-05", 5, compounding="annual") == 5
    )
    long = "Years,Discount factor\n1,0.952381\n5,0.783526"
    assert rate(curves(long, date="2024-03-05")[0], "2024-03-05", 5, compounding="annual") == 5


@pytest.mark.parametrize("columns", [None, "date:1"])
def test_forward_rates_are_never_read_as_spot(columns):
    assert "forward rates" in refusal(curves, "inputs/curves/forward-in-title.csv", columns=columns)


def test_a_block_of_other_figures_above():
    published, _ = curves("inputs/curves/second-block.csv")
    assert (published.frequency, len(published.curves)) == ("monthly", 2)
    assert rate(published, "2024-04-30", 10, compounding="annual") == 5.3


def test_other_figures_below_are_named_and_more_rows_are_not_dropped():
    published, account = curves(TABLE + "\n2024-03-06,4,5\n\nIndex\nLevel,120,130\nDuration,7,8")
    assert (len(published.curves), warned(account, "Rows 5 to 7")) == (2, True)
    assert "row 6" in refusal(
        curves, TABLE + "\n2024-03-06,4,5\n\nLater\n2024-03-37,4,5\n2024-03-08,4,5"
    )


def test_several_tables_are_listed_and_table_picks_one():
    file = f"AA curve\n{TABLE}\n\nBBB curve\n{TABLE.replace('4,5', '6,7')}"
    assert "1 'AA curve', 2 'BBB curve'" in refusal(curves, file)
    for table, expected in (("2", 7), ("bbb", 7), ("AA curve", 5)):
        assert rate(curves(file, table=table)[0], "2024-03-05", 10) == expected


def test_a_column_that_names_each_rows_curve():
    file = "data/curves/month-end-rows.csv"
    assert "'HQM', 2 'TNC'" in refusal(curves, file)
    published, _ = curves(file, table="TNC")
    assert (len(published.curves), rate(published, "2023-08-31", 0.5)) == (2, 5.74)


def test_maturities_and_rates_in_other_units():
    for file, options in (
        ("Maturity (months),Spot (bps)\n6,400\n360,500", {}),
        ("Maturity,Spot\nmonths,decimal\n6,0.04\n360,0.05", {}),
        ("Maturity,Spot\n6,4\n360,5", {"maturity_units": "months"}),
    ):
        (spec,) = curves(file, date="2024-03-05", **options)[0].curves.values()
        assert (spec.knots, spec.values) == ([0.5, 30], [4, 5])
    assert "maturity_units" in refusal(curves, "Maturity,Spot\n6,4\n360,5", date="2024-03-05")
    assert warned(curves("Date,3,12,24,60\n2024-03-05,4,4,4,4")[1], "maturity_units")


def test_freds_text_export():
    published, _ = curves("inputs/curves/fred.txt")
    assert (len(published.curves), rate(published, "2016-03-04", 10, "par")) == (4, 2.15)


def test_the_h15_download():
    published, account = curves("data/curves/h15-download.csv")
    rows = [
        line.split(",")
        for line in content("data/curves/h15-download.csv").decode().splitlines()[6:]
    ]
    rated = [row for row in rows if row[9] not in ("", "ND")]
    assert (len(published.curves), account.warnings) == (len(rated), [])
    for row in rated[::1500]:
        assert rate(published, row[0], 10, "par") == float(row[9])


@pytest.mark.parametrize("file", ["feds200805-rows.csv", "feds200805-sample-parameters.csv"])
def test_the_feds_real_curve_runs_from_2_to_20_years(file):
    published, _ = curves(f"data/curves/{file}")
    assert {(spec.shortest, spec.end) for spec in published.curves.values()} == {(2, 20)}
    assert published.real


def test_treasurys_xml():
    published, account = curves("data/feeds/treasury-par-2022.xml")
    assert (
        rate(published, "2022-01-03", 10, "par"),
        rate(published, "2022-01-03", 1 / 12, "par"),
    ) == (1.63, 0.05)
    assert (len(published.curves), account.warnings) == (
        content("data/feeds/treasury-par-2022.xml").count(b"<entry>"),
        [],
    )


def test_treasurys_bills_and_real_yields():
    published, account = curves("data/curves/treasury-bill-rates.csv")
    assert (rate(published, "2026-06-05", 182 / 365.25, "par"), account.warnings) == (3.80, [])
    published, account = curves("data/curves/treasury-real-yields-2019-2023.csv")
    assert (rate(published, "2023-12-08", 7, "par"), published.real, account.warnings) == (
        2.07,
        True,
        [],
    )
    assert len(published.curves) == len(
        shared_rows("data/curves/treasury-real-yields-2019-2023.csv")
    )


def test_treasurys_quarterly_workbook(api):
    file = shared("data/curves/tncqtr_08_12.xls")
    answer = api.give("/v1/curves/quarters/published", file.read_bytes())
    assert (answer["frequency"], answer["dates"][:2], answer["warnings"]) == (
        "quarterly",
        ["2008-03-31", "2008-06-30"],
        [],
    )
    sheet = xlrd.open_workbook(file).sheet_by_index(0)
    found = api.read("/v1/curves/quarters/spot", maturity="0.5,31", date="2008-09-15")
    assert (found["date"], found["points"][0]["rate_pct"]) == ("2008-06-30", sheet.cell_value(6, 3))
    assert found["points"][1]["extrapolated"]
    api.refused("GET", "/v1/curves/quarters/segment-rates")


def zipped(**files):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return out.getvalue()


PAGE = """<!DOCTYPE html><html><script>let a = "<table><tr><td>1"</script>
<table><tr><td>Menu<td>Home<tr><td>Log in<td>Help</table>
<h2>Spot rates</h2><table><tr><th rowspan=2>Date<th colspan=2>Maturity<tr><th>1<th>10
<tr><td>2024-03-05<td>4<sup>1</sup><td><b>5</b>&nbsp;</table></html>"""
EXCEL = """\ufeff\ufeff<?xml version="1.0"?>
<ss:Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<ss:Styles><ss:Style ss:ID="p"><ss:NumberFormat ss:Format="0.00%"/></ss:Style></ss:Styles>
<ss:Worksheet ss:Name="Rates"><ss:Table>
<ss:Row><ss:Cell><ss:Data ss:Type="String">S&P</ss:Data></ss:Cell></ss:Row>
<ss:Row ss:Index="3"><ss:Cell ss:MergeAcross="1"><ss:Data ss:Type="String">Date</ss:Data></ss:Cell>
<ss:Cell><ss:Data ss:Type="Number">1</ss:Data></ss:Cell>
<ss:Cell><ss:Data ss:Type="Number">10</ss:Data></ss:Cell></ss:Row>
<ss:Row><ss:Cell><ss:Data ss:Type="DateTime">2024-03-05T00:00:00.000</ss:Data></ss:Cell>
<ss:Cell ss:Index="3" ss:StyleID="p"><ss:Data ss:Type="Number">0.04</ss:Data></ss:Cell>
<ss:Cell><ss:Data ss:Type="Number">5</ss:Data></ss:Cell></ss:Row>
</ss:Table></ss:Worksheet></ss:Workbook>"""


@pytest.mark.parametrize(
    "file",
    [
        gzip.compress(TABLE.encode()),
        zipped(rates=TABLE, readme="Thank you\nfor downloading"),
        PAGE,
        EXCEL,
    ],
    ids=["gzip", "zip", "html", "excel"],
)
def test_other_containers(file):
    ((date, spec),) = curves(file)[0].curves.items()
    assert (date, spec.knots, spec.values) == (dt.date(2024, 3, 5), [1, 10], [4, 5])


def test_archives_keep_to_the_size_limit_and_offer_their_files(monkeypatch):
    both = zipped(**{"a.csv": TABLE, "b.csv": TABLE.replace("4,5", "6,7")})
    assert "'a.csv', 2 'b.csv'" in refusal(curves, both)
    assert warned(curves(zipped(**{"a.csv": TABLE, "b.csv": TABLE}))[1], "'b.csv'")
    assert "damaged" in refusal(curves, gzip.compress(TABLE.encode())[:-5])
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    for packed in (gzip.compress(b" " * 2000), zipped(a=" " * 600, b=" " * 600)):
        with pytest.raises(TooLarge, match="unpacked"):
            curves(packed)


def test_a_row_with_a_spoilt_date_is_not_taken_for_the_header():
    assert "row 2" in refusal(curves, ",1,10\nn.d.,4,5\n2024-03-06,4,5")
