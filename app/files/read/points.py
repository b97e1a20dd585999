"""Published rates as points: one to a row, or with dates or maturities across the page."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.bonds.dates import NO_DATE, Floats, Ints, Mask, join, split, to_date
from app.errors import invalid
from app.files import sizes
from app.files.profile import dates
from app.files.read.table import Table
from termcurve import limits

RATE_RANGE = (-20.0, 200.0)
MEASURES = {"spot_pct": "spot", "par_pct": "par", "discount_factor": "discount"}
_NOTES = 100
_NEAR_ZERO = 0.6  # percent


@dataclass
class Points:
    """Arrays with a row for each row of the table, and a column for each column of rates."""

    table: Table
    days: Ints
    maturities: Floats
    rates: Floats
    by_month: bool = False
    said: dict[str, str] = field(default_factory=dict)  # by columns, as `measure` may be
    series: bool = False
    stated: dict[str, Any] = field(default_factory=dict)  # by its headers
    usual: dict[str, Any] = field(default_factory=dict)  # in its layout
    by_quarter: bool = False

    def flat(self) -> tuple[Ints, Floats, Floats, Ints]:
        """The day, maturity, rate and row of each point."""
        present = self.table.sound()[:, None] & ~np.isnan(self.rates)

        def of_each(values: Any) -> Any:
            return np.broadcast_to(values, present.shape)[present]

        rows = of_each(self.table.rows[:, None])
        return of_each(self.days), of_each(self.maturities), self.rates[present], rows


def is_by_month(table: Table) -> bool:
    return any(each and not each.day for each in table.written("date"))


def read_rates(table: Table, columns: list[int]) -> Floats:
    if len(columns) > 1 and table.has("date"):  # a row is a date, but for some notes
        rated = table.active & table.given(columns[0])
        fewest = max(
            len(np.unique(table.column("date").codes[rated])) - _NOTES, table.active.sum() // 2
        )
        sizes.require(int(fewest), limits.MAX_CURVES, "dates")
    if table.grid.strict and table.has("maturity"):
        table.fault(~table.given(columns[0]), columns[0], "is missing")
    table.skip_summaries("date" if table.has("date") else "maturity")
    given = np.any([table.given(index) for index in columns], axis=0)
    table.skip(~given, "no rates")
    for index in columns:
        table.fault(
            table.cut_short(index) & ~table.cut_short(index - 1), index, "the row ends early"
        )
    return np.column_stack([table.numbers(index, "rate", *RATE_RANGE) for index in columns])


def read_maturities(table: Table) -> Floats:
    unit = 1 / table.per_year("maturity")

    def read(text: str) -> str:
        years, bare = table.lexicon.maturity(text) or (np.inf, False)
        years *= unit if bare else 1
        if years > limits.MAX_YEARS:
            raise ValueError(f"is not a maturity from 0 to {limits.MAX_YEARS} years")
        return repr(round(years, 12) if unit != 1 else years)

    table.fault(~table.given("maturity"), "maturity", "is missing")
    texts = table.texts("maturity", table.column("maturity").once(unit, lambda: read))
    return np.where(texts == "", "nan", texts).astype(float)[:, None]


def read_dates(table: Table, today: dt.date) -> Ints:
    if table.has("date"):
        table.fault(~table.given("date"), "date", "is missing")
    return table.dates("date", today.year - 98, months=True)[:, None]


def read_points(table: Table, today: dt.date) -> Points:
    columns = table.columns_of(*MEASURES)
    specs = [table.spec(index) for index in columns]
    by_header = not table.has("date") and any(spec.date for spec in specs)
    if not table.has("maturity") and any(spec.maturity is None for spec in specs):
        raise invalid("recipe", "a column of rates needs its maturity, or a column of maturities")
    rates, said = read_rates(table, columns), dict[str, str]()
    for name in filter(table.has, ("measure", "compounding")):
        values = set(table.terms(name)[table.active]) - {""}
        if len(values) > 1:
            raise invalid(name, "must be the same in every row")
        said |= dict.fromkeys([name], values.pop()) if values else {}
    if by_header:
        days = table.header_days(columns, today)[None, :]
        by_month = any(each and not each.day for each in table.header_dates(columns))
        labels: list[Any] = [table.label(index) for index in columns]
    else:
        days = read_dates(table, today) if table.has("date") else np.array([[NO_DATE]])
        by_month, labels = is_by_month(table), table.column("date").values
    by_quarter = by_month and any(map(dates.is_quarter, labels))
    if table.has("maturity"):
        maturities = read_maturities(table)
    else:
        maturities = np.array([[spec.maturity for spec in specs]], float)
        if (
            table.has("date")
            and not by_quarter
            and (by_month or table.recipe.frequency == "monthly")
        ):
            _mend_months(table, days[:, 0])
    series = bool(table.recipe.merges)
    return Points(table, days, maturities, rates, by_month, said, series, by_quarter=by_quarter)


def _mend_months(table: Table, days: Ints) -> None:
    """A month labelled as another of the table's, between the neighbours of one that is absent.

    Treasury's own workbook of par yields has such a slip.
    """
    rows = np.flatnonzero(table.sound())
    months = split(days[rows])[0].tolist()
    counts = Counter(months)
    for i in range(1, len(rows) - 1):
        between = (months[i - 1] + months[i + 1]) // 2
        if (
            counts[months[i]] > 1
            and abs(months[i + 1] - months[i - 1]) == 2
            and not counts[between]
        ):
            written, meant = days[rows[i]], join(np.array([between]), 31)[0]
            message = (
                f"Row {table.rows[rows[i]]} repeats {to_date(written):%Y-%m}. From its place it "
                f"was read as {to_date(meant):%Y-%m}."
            )
            table.warn("mended_cell", message, table.label("date"))
            days[rows[i]] = meant


def _nearest(groups: Floats | Ints, places: Floats | Ints, rates: Floats) -> tuple[Floats, Floats]:
    """The smaller size of the nearest rates either side that are not 0, and how far on the next is.

    Neighbours are of one group, in order of place. The distance is 0 if one comes before.
    """
    order = np.lexsort((places, groups))
    groups, places, sizes_ = groups[order], places[order], np.abs(rates[order])
    index, last = np.arange(len(order)), len(order) - 1
    before = np.maximum.accumulate(np.where(sizes_ > 0, index, 0))
    after = np.minimum.accumulate(np.where(sizes_ > 0, index, last)[::-1])[::-1]
    earlier, later = (
        np.where((groups[each] == groups) & (sizes_[each] > 0), sizes_[each], np.nan)
        for each in (before, after)
    )
    back = np.argsort(order)
    ahead = np.where(np.isnan(earlier), places[after] - places, 0)
    return np.fmin(earlier, later)[back], ahead[back]


def misplaced_zeros(days: Ints, maturities: Floats, rates: Floats) -> Mask:
    """Bills have yielded 0.00, but only beside other rates near it, that day or the next."""
    if not (zeros := (rates == 0) & (maturities > 0)).any():
        return np.asarray(zeros)
    beside, ahead = _nearest(days, maturities, rates)
    in_time, _ = _nearest(maturities, days, rates)
    # A steep curve can climb from 0 by about this much a year.
    return np.asarray(zeros & (beside > _NEAR_ZERO * (1 + ahead)) & ~(in_time <= _NEAR_ZERO))
