"""Quotes and reference terms as immutable columns, and their plain form for storage."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from app.bonds import yields
from app.bonds.calendar import add_business_days
from app.bonds.conventions import US, abroad
from app.bonds.dates import NO_DATE, Floats, Ints, Mask, Texts
from app.bonds.schedule import Payments
from app.bonds.terms import MONEY_MARKET, Terms, among

Column = NDArray[Any]
Plain = dict[str, list[Any]]

DATE_FIELDS = (
    "date",
    "maturity",
    "issue_date",
    "reissue_date",
    "dated_date",
    "first_coupon_date",
    "call_date",
)
TEXT_FIELDS = (
    "id",
    "type",
    "day_count",
    "rating",
    "call_type",
    "features",
    "conventions",
    "currency",
)
PRICE_FIELDS = ("price", "bid", "ask", "yield_pct", "discount_rate_pct")
# What a quote may leave to the market's reference terms.
REFERENCE_FIELDS = (
    "issue_date",
    "reissue_date",
    "dated_date",
    "first_coupon_date",
    "frequency",
    "day_count",
    "amount_outstanding",
    "rating",
    "call_date",
    "call_type",
    "features",
    "conventions",
    "currency",
)


@lru_cache(maxsize=1024)
def blank(field: str, count: int) -> Column:
    """A column of unknowns: `NO_DATE`, empty text or NaN. It takes no memory."""
    if field in TEXT_FIELDS:
        return np.broadcast_to(np.array("", dtype=object), count)
    return np.broadcast_to(NO_DATE if field in DATE_FIELDS else np.nan, count)


def known(column: Column) -> Mask:
    if column.dtype.kind == "f":
        return ~np.isnan(column)
    return np.asarray(column != ("" if column.dtype.kind == "O" else NO_DATE))


def _is_blank(column: Column) -> bool:
    return not column.strides[0] and not known(column[:1]).any()


@dataclass(frozen=True)
class Quotes:
    """Rows of quotes. Reference terms use the same columns, with no date and no price."""

    id: Texts
    date: Ints
    type: Texts
    coupon_pct: Floats
    maturity: Ints
    price: Floats
    bid: Floats
    ask: Floats
    yield_pct: Floats
    discount_rate_pct: Floats
    settlement_days: Floats
    issue_date: Ints
    reissue_date: Ints
    dated_date: Ints
    first_coupon_date: Ints
    frequency: Floats
    day_count: Texts
    amount_outstanding: Floats
    rating: Texts
    call_date: Ints
    call_type: Texts
    features: Texts  # names joined by ";"
    conventions: Texts = field(default_factory=lambda: blank("conventions", 0))
    currency: Texts = field(default_factory=lambda: blank("currency", 0))  # if not its conventions'

    def __post_init__(self) -> None:
        for name in ("conventions", "currency"):
            if len(getattr(self, name)) != len(self.id):
                object.__setattr__(self, name, blank(name, len(self.id)))

    @classmethod
    def of(cls, count: int, columns: Mapping[str, Column]) -> Self:
        return cls(**{n: columns[n] if n in columns else blank(n, count) for n in FIELDS})

    @classmethod
    def from_plain(cls, plain: Plain) -> Self:
        columns: dict[str, Column] = {}
        for name, values in plain.items():
            if name in DATE_FIELDS:
                dates = np.array(values, dtype="M8[D]")
                columns[name] = np.where(np.isnat(dates), NO_DATE, dates.astype(np.int64))
            else:
                columns[name] = np.array(values, dtype=object if name in TEXT_FIELDS else float)
        return cls.of(len(plain["id"]), columns)

    @classmethod
    def concatenate(cls, parts: Iterable[Self]) -> Self:
        tables = list(parts)
        return cls(**{n: np.concatenate([getattr(t, n) for t in tables]) for n in FIELDS})

    def to_plain(self) -> Plain:
        """Lists by field, with ISO dates. Columns with nothing in them are left out."""
        plain: Plain = {"id": []}
        for name in FIELDS:
            column = getattr(self, name)
            if _is_blank(column) or not (present := known(column)).any():
                continue
            if name in DATE_FIELDS:
                column = np.datetime_as_string(column.astype("M8[D]"))
            if name not in TEXT_FIELDS and not present.all():
                column = np.where(present, column.astype(object), np.array(None))
            plain[name] = column.tolist()
        return plain

    def __len__(self) -> int:
        return len(self.id)

    def take(self, rows: Ints | Mask) -> Self:
        index = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        columns = ((name, getattr(self, name)) for name in FIELDS)
        return self.of(len(index), {n: c[index] for n, c in columns if not _is_blank(c)})

    def parts(self, rows: Iterable[Ints]) -> Iterator[Self]:
        """As `take` of each, but quicker for thousands."""
        columns = {name: c for name in FIELDS if not _is_blank(c := getattr(self, name))}
        for index in rows:
            yield self.of(len(index), {name: c[index] for name, c in columns.items()})

    def by_id(self) -> Self:
        return self.take(np.argsort(self.id, kind="stable"))

    def filled_from(self, other: "Quotes", names: Iterable[str] = REFERENCE_FIELDS) -> Self:
        """Unknown fields taken from the row of `other`, which is sorted by id, with the same id."""
        if not len(other):
            return self
        rows = np.minimum(np.searchsorted(other.id, self.id), len(other) - 1)
        found = other.id[rows] == self.id
        filled = {}
        for name in names:
            mine, theirs = getattr(self, name), getattr(other, name)[rows]
            filled[name] = np.where(found & ~known(mine), theirs, mine)
        return replace(self, **filled)

    def has_feature(self, wanted: Iterable[str]) -> Mask:
        names = set(wanted)
        return among(self.features, [f for f in set(self.features) if names & set(f.split(";"))])

    @property
    def foreign(self) -> Mask:
        """Those whose conventions are not American."""
        found = np.zeros(len(self), np.bool_)
        for _, rows in abroad(self.conventions):
            found |= rows
        return found

    def currencies(self) -> Texts:
        found = np.full(len(self), US.currency, object)
        for conventions, rows in abroad(self.conventions):
            found[rows] = conventions.currency
        return (
            found
            if _is_blank(self.currency)
            else np.where(known(self.currency), self.currency, found)
        )

    def main_currency(self) -> str:
        return str(Counter(self.currencies().tolist()).most_common(1)[0][0])

    def settlement(self, default_days: int) -> Ints:
        """A default of 1, which is the U.S. lag, leaves other markets their own."""
        own = known(self.settlement_days)
        lag = np.where(own, self.settlement_days, default_days).astype(np.int64)
        settled = add_business_days(self.date, lag)
        for conventions, rows in abroad(self.conventions):
            usual = conventions.lag(self.date) if default_days == US.settlement_days else lag
            days = np.where(own, lag, usual)[rows]
            settled[rows] = add_business_days(self.date[rows], days, conventions.calendar)
        return settled

    def terms(self) -> Terms:
        foreign, usual = np.zeros(len(self), np.bool_), np.full(len(self), US.frequency)
        for conventions, rows in abroad(self.conventions):
            foreign[rows], usual[rows] = True, conventions.frequency
        corporate = self.type == "corporate"
        # Treasuries issued after a weekend still accrue from the regular date before it.
        from_issue = ~known(self.dated_date) & (corporate | foreign | known(self.first_coupon_date))
        thirty_360 = corporate & ~foreign
        return Terms(
            coupon_pct=self.coupon_pct,
            maturity=self.maturity,
            dated=np.where(from_issue, self.issue_date, self.dated_date),
            first_coupon=self.first_coupon_date,
            frequency=np.where(known(self.frequency), self.frequency, usual).astype(np.int64),
            thirty_360=np.where(known(self.day_count), self.day_count == "30/360", thirty_360),
            money_market=among(self.type, MONEY_MARKET) & ~foreign,
            conventions=self.conventions if foreign.any() else None,
        )

    def clean_price(self, payments: Payments) -> Floats:
        """The price if given, else the mid, else what the discount rate or the yield implies."""
        price = np.where(known(self.price), self.price, (self.bid + self.ask) / 2)
        if np.isnan(price).any():
            days = self.maturity - payments.settlement
            discounted = yields.price_from_discount_rate(self.discount_rate_pct / 100, days)
            dirty = yields.dirty_price_from_yield(payments, self.yield_pct / 100)
            implied = np.where(known(discounted), discounted, dirty - payments.accrued)
            price = np.where(known(price), price, implied)
        return price


FIELDS = tuple(each.name for each in fields(Quotes))
