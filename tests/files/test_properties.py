"""What holds of any table, on generated ones."""

import datetime as dt
import itertools

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from app.errors import InvalidInput
from tests.support import reading
from tests.support.saving import WAYS, Pct, text, xlsx

DAY = dt.date(2024, 3, 28)
GROUPS = ["Active", "Retired", "Deferred", "Beneficiaries"]
# Words that mean something to some part of the reader.
WORDS = [
    "age",
    "rate",
    "no",
    "No.",
    "number",
    "total",
    "Total",
    "amount",
    "year",
    "date",
    "time",
    "plan",
    "status",
    "group",
    "all",
    "sum",
    "PV",
    "id",
    "row",
    "count",
    "notes",
    "index",
    "factor",
    "%",
    "#",
    "($000)",
    "2025",
    "2025-12-31",
    "65+",
    "under",
    "payments",
    "benefits",
    "cost",
    "net",
    "gross",
    "participants",
    "contributions",
    "qx",
    "lx",
    "mx",
    "Male",
    "price",
    "bid",
    "close",
    "yield",
    "coupon",
    "maturity",
    "spot",
    "10Y",
    "5",
    "é",
    ",",
    ":",
]
names = st.lists(st.sampled_from(WORDS), max_size=3).map(" ".join) | st.text(max_size=12).filter(
    str.isprintable
)


def columns_of(draw, count, values):
    return [draw(st.lists(values, min_size=4, max_size=4)) for _ in range(count)]


@st.composite
def payments(draw):
    groups = GROUPS[: draw(st.integers(1, 4))]
    size = draw(st.sampled_from([100, 10**4, 10**8]))
    amounts = st.integers(2 * size // 100, size).map(float)
    years = [2025, 2026, 2027, 2028]
    return [
        ["Year", *groups],
        *map(list, zip(years, *columns_of(draw, len(groups), amounts), strict=True)),
    ]


@st.composite
def curves(draw):
    rates = columns_of(draw, 3, st.integers(100, 900).map(lambda n: Pct(n / 100)))
    days = [DAY + dt.timedelta(n) for n in range(4)]
    header = draw(st.sampled_from([["1Y", "5Y", "10Y"], ["R_1Y", "R_5Y", "R_10Y"]]))
    return [["Date", *header], *map(list, zip(days, *rates, strict=True))]


@st.composite
def lives(draw):
    first = draw(st.integers(10, 300)) / 1e4
    return [["Age", "qx"], *([65 + n, round(first * 1.5**n, 6)] for n in range(3)), [68, 1.0]]


@st.composite
def quotes(draw):
    (prices,) = columns_of(draw, 1, st.integers(9040, 10990).map(lambda n: n / 100 + 0.009))
    header = ["CUSIP", "Type", "Coupon", "Maturity", draw(st.sampled_from(["Price", "Last"]))]
    rows = ([f"A{n}", "note", Pct(4), dt.date(2030 + n, 5, 15), p] for n, p in enumerate(prices))
    return [header, *rows]


def read_payments(data, **options):
    rows, account = reading.cashflows(data, **options)
    years = sorted({*rows.year.tolist()})
    return [(year, rows.amount[rows.year == year].sum()) for year in years], account


def read_curves(data, **options):
    published, account = reading.curves(
        data, **{"measure": "spot", "compounding": "annual"} | options
    )
    return {day: (spec.knots, spec.values) for day, spec in published.curves.items()}, account


def read_lives(data, **options):
    table, account = reading.mortality(data, **options)
    return (table.first_age, table.qx.tolist()), account


def read_quotes(data, **options):
    return reading.quotes(data, **options)


tables = st.one_of(
    st.tuples(st.just(read), rows)
    for read, rows in {
        read_payments: payments(),
        read_curves: curves(),
        read_lives: lives(),
        read_quotes: quotes(),
    }.items()
)


def attempt(read, data, **options):
    """A refusal gives no number, so it is not a wrong one."""
    try:
        return read(data, **options)
    except InvalidInput:
        return None, None


def with_column(rows, place, name, values):
    cells = [name, *values]
    return [[*row[:place], cell, *row[place:]] for row, cell in zip(rows, cells, strict=True)]


@settings(max_examples=600)
@given(payments(), names, st.data())
def test_renaming_a_column_never_changes_the_total_without_a_caution_that_names_it(
    rows, name, data
):
    index = data.draw(st.integers(1, len(rows[0]) - 1))
    total = sum(sum(row[1:]) for row in rows[1:])
    # A column that is the sum of the others, and says so, is their total.
    assume(any(2 * row[index] != pytest.approx(sum(row[1:]), abs=6) for row in rows[1:]))
    rows[0][index] = name
    found, account = attempt(reading.cashflows, text(rows))
    if found is not None and found.amount.sum() != total:
        named = " ".join(name.split()).lstrip("'") or f"column {index + 1}"
        assert any(named.lower() in " ".join(each.lower().split()) for each in account.warnings)


@settings(max_examples=200)
@given(tables, st.randoms(use_true_random=False))
def test_reordering_columns_changes_no_number(table, random):
    read, rows = table
    order = random.sample(range(len(rows[0])), len(rows[0]))
    assert read(text([[row[i] for i in order] for row in rows]))[0] == read(text(rows))[0]


@settings(max_examples=600)
@given(tables, names, st.data())
def test_adding_a_column_never_changes_a_number_without_a_caution(table, name, data):
    read, rows = table
    like = st.sampled_from(
        [cell for row in rows[1:] for cell in row[1:] if isinstance(cell, float)]
    )
    values = data.draw(st.lists(like | st.integers(1, 3000).map(float), min_size=4, max_size=4))
    wider = with_column(rows, data.draw(st.integers(0, len(rows[0]))), name, values)
    (before, quiet), (after, account) = read(text(rows)), attempt(read, text(wider))
    if after is not None and after != before and len(account.warnings) <= len(quiet.warnings):
        # Unless its header says plainly what it is, and then it is meant to count.
        roles = {each.header: each.role for each in account.layout.recipe.columns}
        assert roles[" ".join(name.split())] != "ignore"
        assert {*name.split()} & {
            "10Y",
            "5",
            "bid",
            "yield",
            "date",
            "payments",
            "benefits",
            "amount",
        }


@settings(max_examples=60)
@given(tables, st.one_of(payments(), curves(), lives(), quotes()), st.booleans())
def test_adding_a_sheet_never_changes_a_number_without_a_caution(table, other, first):
    read, rows = table
    sheets = [other, rows] if first else [rows, other]
    after, account = attempt(read, xlsx(sheets[0], others=[("Other", sheets[1])]))
    assert after in (None, read(xlsx(rows))[0]) or "unused_table" in [
        w.code for w in account.warnings
    ]


def numbers_offered(read, data):
    with pytest.raises(InvalidInput) as caught:
        read(data)
    error = caught.value
    return [
        (label, read(data, **{name: value})[0])
        for name, values in error.choices.items()
        for value, label in zip(values, error.labels[name], strict=True)
    ]


@settings(max_examples=80)
@given(st.data(), st.sampled_from(["sheets", "stacked", "side by side"]))
def test_every_choice_is_accepted_and_reads_the_table_that_it_names(data, arrangement):
    read, kind = data.draw(st.sampled_from([(read_payments, payments()), (read_lives, lives())]))
    parts = data.draw(st.lists(kind, min_size=2, max_size=3, unique_by=lambda rows: rows[1][1]))
    titles = data.draw(st.permutations(["Data", "Plan 2", "North / South", "3", "Plan"]))
    titles = ["Data", *(t.replace("/", "-") for t in titles if t != "Data")][: len(parts)]
    if arrangement == "sheets":
        file = xlsx(parts[0], others=zip(titles[1:], parts[1:], strict=True))
    else:
        titles = [f"{title} table" for title in titles]
        blocks = [
            [[title, *[""] * (len(p[0]) - 1)], *p] for title, p in zip(titles, parts, strict=True)
        ]
        if arrangement == "stacked":
            file = text([row for block in blocks for row in [*block, []]])
        else:
            file = text(
                [[c for row in rows for c in [*row, ""]] for rows in zip(*blocks, strict=True)]
            )
    expected = [read(text(part))[0] for part in parts]
    if (whole := attempt(read, file))[0] is not None:  # blocks of payments may be parts of one plan
        assert [each.code for each in whole[1].warnings].count("added_rows") == 1
        assert [read(file, table=title)[0] for title in titles] == expected
        return
    labels, found = zip(*numbers_offered(read, file), strict=True)
    assert list(found) == expected
    assert all(label.startswith(title) for label, title in zip(labels, titles, strict=True))


@settings(max_examples=60)
@given(st.one_of(payments(), quotes()), st.booleans())
def test_every_guess_that_is_offered_is_accepted(rows, reverse):
    read = read_payments if rows[0][0] == "Year" else read_quotes
    expected = read(text(rows))[0]
    rows[0] = [
        name if name in ("CUSIP", "Type", *GROUPS) else f"Spalte {chr(65 + i)}"
        for i, name in enumerate(rows[0])
    ]
    file = text([row[::-1] if reverse else row for row in rows])
    found, account = attempt(read, file)
    if found is None:
        assert expected in [numbers for _, numbers in numbers_offered(read, file)]
    else:
        assert (found, account.warnings[-1].code) == (expected, "assumed_column")


@settings(max_examples=400)
@given(tables, st.sampled_from(list(WAYS)), st.booleans())
def test_a_files_own_recipe_gives_the_same_rows_and_infers_nothing(table, way, turned):
    read, rows = table
    if turned and read is read_payments and way in ("bom_crlf", "guarded", "xlsx_percent_1904"):
        rows = [list(column) for column in itertools.zip_longest(*rows)]
    file = WAYS[way](rows)
    found, account = read(file)
    again, repeated = read(file, recipe=account.layout.recipe.model_dump_json())
    assert (again, repeated.skipped) == (found, account.skipped)
    assert repeated.layout.recipe == account.layout.recipe
    assert {each.source for each in repeated.layout.decided.values()} <= {"parameter", "file"}
    assert {*repeated.warnings} <= {*account.warnings}
