"""Every kind of table reads as it was written, however it was saved."""

import datetime as dt
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.bonds.dates import to_date
from app.errors import TermcurveError
from app.files.reader import (
    read_cashflows,
    read_mortality,
    read_published,
    read_quotes,
    read_securities,
    read_series,
)
from termcurve.schemas.files import CashFlowOptions, PublishedOptions, QuoteOptions, ReadOptions
from tests.support.saving import WAYS, Pct, text

TODAY, DAY = dt.date(2026, 1, 1), dt.date(1999, 9, 20)


def rows_of(quotes, names):
    plain = quotes.to_plain()
    return list(zip(*(plain[name] for name in names if name in plain), strict=True))


QUOTES = [
    ["id", "date", "type", "coupon_pct", "maturity", "price"],
    ["A1", DAY, "note", Pct(0.125), dt.date(2001, 2, 3), 99.5],
    ["B2", DAY, "bond", Pct(4.25), dt.date(2055, 8, 15), 101.125],
]
SECURITIES = [
    ["id", "issue_date", "amount_outstanding", "rating"],
    ["A1", DAY, 1250000000.0, "AA-"],
    ["B2", dt.date(2020, 1, 2), 500000.5, "A"],
]
CURVES = [["date", "maturity", "spot_pct"], [DAY, 0.5, Pct(2.125)], [DAY, 30.0, Pct(-0.25)]]
FLOWS = [
    ["date", "amount", "group"],
    [dt.date(2026, 6, 30), 1200.25, "a"],
    [dt.date(2090, 1, 2), -3e6, "b"],
]
MORTALITY = [["age", "qx"], [119, 0.4125], [120, 1.0]]
SERIES = [["date", "rate_pct"], [DAY, Pct(5.25)], [dt.date(2000, 1, 2), Pct(6.0)]]


def quotes(data):
    return rows_of(read_quotes(data, QuoteOptions(), TODAY)[0], QUOTES[0])


def securities(data):
    return rows_of(read_securities(data, ReadOptions(), TODAY)[0], SECURITIES[0])


def curves(data):
    found = read_published(data, PublishedOptions(), TODAY)[0].curves
    return [
        (day, *point)
        for day, spec in found.items()
        for point in zip(spec.knots, spec.values, strict=True)
    ]


def flows(data):
    found = read_cashflows(data, CashFlowOptions(), TODAY)[0]
    return list(
        zip(
            map(to_date, found.date),
            found.amount.tolist(),
            (found.groups[g] for g in found.group),
            strict=True,
        )
    )


def mortality(data):
    table = read_mortality(data, ReadOptions())[0]
    return list(enumerate(table.qx.tolist(), table.first_age))


def series(data):
    found = read_series(data, ReadOptions(), "rate", TODAY)[0]
    return list(zip(map(to_date, found.days), found.values.tolist(), strict=True))


SAMPLES = {
    quotes: QUOTES,
    securities: SECURITIES,
    curves: CURVES,
    flows: FLOWS,
    mortality: MORTALITY,
    series: SERIES,
}


def as_text(rows):
    return [[str(value) for value in row] for row in rows]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("read", SAMPLES)
def test_each_table_saved_each_way(read, way):
    assert as_text(read(WAYS[way](SAMPLES[read]))) == as_text(SAMPLES[read][1:])


payments = st.tuples(
    st.dates(TODAY, dt.date(2100, 1, 1)),
    st.integers(-(10**12), 10**12).map(lambda cents: cents / 100),
    st.sampled_from(["a", "b, c", "d;e", 'f"g']),
)


@settings(max_examples=300)
@given(st.lists(payments, min_size=1, max_size=6), st.sampled_from(list(WAYS)))
def test_no_value_changes_in_silence(rows, way):
    try:
        found = flows(WAYS[way]([FLOWS[0], *map(list, rows)]))
    except TermcurveError as error:
        assert error.code == "ambiguous_file"
        assert all(day.day <= 12 for day, _, _ in rows)
    else:
        assert found == rows


@settings(max_examples=1500)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(data):
    read = data.draw(st.sampled_from(list(SAMPLES)))
    content = bytearray(WAYS[data.draw(st.sampled_from(list(WAYS)))](SAMPLES[read]))
    scraps = st.sampled_from(
        [b"", b'"', b",", b"\n", b"-", b"e999", b"%", b"0", b"\xff", b"[", b"\xc2\xb2"]
    )
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, 9999)) * len(content) // 9999  # a workbook's size varies
        content[start : start + data.draw(st.sampled_from([0, 1, 5, 10**6]))] = data.draw(scraps)
    with suppress(TermcurveError):
        assert "nan" not in [cell for row in as_text(read(bytes(content))) for cell in row]


def test_a_file_cut_inside_a_quoted_cell_is_refused():
    with pytest.raises(TermcurveError, match="row 3"):
        flows(text(FLOWS).replace(b",b", b',"b') + text(FLOWS[1:]))


@pytest.mark.parametrize(
    ("name", "encoding", "doubted"),
    [("Retraités", "cp1252", False), ("Пенсионеры", "cp1251", True), ("退休人员", "gbk", True)],
)
def test_a_guessed_code_page_is_doubted_for_other_scripts(name, encoding, doubted):
    data = f"time,amount,group\n1,5,{name}".encode(encoding)
    warnings = read_cashflows(data, CashFlowOptions(), TODAY)[1].warnings
    assert any("set encoding" in warning for warning in warnings) == doubted
    assert read_cashflows(data, CashFlowOptions(encoding=encoding), TODAY)[0].groups == [name]


def test_summary_rows_are_skipped():
    terms = read_securities(b"id,amount_outstanding\nA,5e8\nTotal,5e8", ReadOptions(), TODAY)
    curves = read_published(b"date,1,2\n2024-09-16,4,5\nAverage,4,5", PublishedOptions(), TODAY)
    series = read_series(b"year,rate\n2001,5\nTotal,5", ReadOptions(), "rate", TODAY)
    assert [[row.row for row in each[1].skipped] for each in (terms, curves, series)] == [[3]] * 3


def test_rates_under_a_mistyped_heading_are_not_dropped_unnoticed():
    data = b"date,5.0E-01,1O,30,source\n2024-09-16,4,5,6,desk"
    published, account = read_published(data, PublishedOptions(), TODAY)
    assert published.curves[dt.date(2024, 9, 16)].knots == [0.5, 30]
    assert ["'1O' holds numbers" in warning for warning in account.warnings] == [True, False, False]
