"""The columns that quotes and reference terms share."""

from collections import Counter
from dataclasses import replace

import numpy as np

from app.bonds import ratings
from app.bonds.dates import Floats, Ints, Mask, Texts, add_months, to_date
from app.bonds.quotes import FIELDS, Column, Quotes, blank, known
from app.files.profile import dates
from app.files.read.table import Roles, Table

_RATINGS = ("rating", "rating_moodys", "rating_sp", "rating_fitch")
# A two-digit year falls in the century that starts this long before the quote.
_YEARS_BACK = {
    "maturity": 10,
    "call_date": 40,
    "issue_date": 97,
    "reissue_date": 97,
    "dated_date": 97,
    "first_coupon_date": 90,
}
_TERMS = ("day_count", "call_type", "features")
ROLES: Roles = {
    **dict.fromkeys(("id", "type", "description", "asset_class", "frequency", "callable"), "text"),
    **dict.fromkeys((*_TERMS, *_RATINGS, "conventions", "currency"), "text"),
    **dict.fromkeys(_YEARS_BACK, "date"),
    "coupon_pct": "rate",
    "amount_outstanding": "amount",
}


def _is_isin(text: str) -> bool:
    """By its check digit: Luhn's, over its characters as numbers."""
    if len(text) != 12 or not (text.isascii() and text.isalnum()):
        return False
    digits = "".join(str(int(each, 36)) for each in text)[::-1]
    return sum(sum(divmod(int(d) * (1 + i % 2), 10)) for i, d in enumerate(digits)) % 10 == 0


def _ids(table: Table) -> Texts:
    """Several columns are parts of an ISIN, whose first may be a slip for the usual one."""
    first, *rest = (table.texts(index) for index in table.columns_of("id"))
    if not rest:
        return first
    ends, usual = np.add.reduce(rest), Counter(first[table.active]).most_common(1)
    ids = first + ends
    for row in np.flatnonzero(table.active).tolist():
        if not _is_isin(ids[row]) and _is_isin(mended := usual[0][0] + ends[row]):
            message = f"'{ids[row]}' is no ISIN, and was read as {mended}."
            table.warn("mended_cell", message, table.label("id"))
            ids[row] = mended
    return np.asarray(ids)


def read_terms(table: Table, year: Ints | int, *, quoted: bool) -> dict[str, Column]:
    """Only the columns that the table has. Reference terms may be of long-matured securities."""
    columns: dict[str, Column] = {}
    for name, back in _YEARS_BACK.items():
        if table.has(name):
            columns[name] = table.dates(name, year - (back if quoted else max(back, 49)))
    columns |= {name: table.terms(name) for name in _TERMS if table.has(name)}
    if table.has("id"):
        columns["id"] = _ids(table)
    if table.has("coupon_pct"):
        columns["coupon_pct"] = table.numbers("coupon_pct", "rate", 0, 50)
    if table.has("amount_outstanding"):
        amounts = table.numbers("amount_outstanding", "amount", 0, 1e15)
        columns["amount_outstanding"] = (table.recipe.scale or 1.0) * amounts
    if table.has("frequency"):
        texts = table.terms("frequency")
        columns["frequency"] = np.where(texts == "", "nan", texts).astype(float)
    if table.has("callable"):
        called = table.terms("callable") == "yes"
        others = columns.get("features", blank("features", len(table)))
        columns["features"] = np.where(
            called, np.where(others == "", "", others + ";") + "callable", others
        )
    if agencies := [table.texts(name, ratings.normalise) for name in _RATINGS if table.has(name)]:
        columns["rating"] = agencies[0]
        for other in agencies[1:]:
            split = columns["rating"] + "/" + other
            lowest = {text: ratings.normalise(text) for text in set(split)}
            columns["rating"] = np.array([lowest[text] for text in split], object)
    return columns


def check_dates(table: Table, quotes: Quotes) -> None:
    due = known(quotes.maturity)
    for name in ("issue_date", "dated_date"):
        table.fault(
            due & (getattr(quotes, name) >= quotes.maturity), name, "is not before maturity"
        )
    for name in ("first_coupon_date", "call_date"):
        table.fault(due & (getattr(quotes, name) > quotes.maturity), name, "is after maturity")
    early = known(quotes.first_coupon_date) & (quotes.first_coupon_date <= quotes.dated_date)
    table.fault(early, "first_coupon_date", "is not after the dated date")


def first_with_same_key(quotes: Quotes, rows: Mask) -> Ints:
    """For each of `rows`, the first of them with its id and date. Other rows give themselves."""
    index, first = np.flatnonzero(rows), np.arange(len(quotes))
    codes: dict[str, int] = {}
    ids = np.fromiter((codes.setdefault(i, len(codes)) for i in quotes.id[index]), np.int64)
    keys = np.add(np.multiply(ids, 10**8, out=ids), quotes.date[index], out=ids)
    ordered = np.sort(keys)
    if (ordered[1:] == ordered[:-1]).any():  # rare, and several times the memory
        _, earliest, which = np.unique(keys, return_index=True, return_inverse=True)
        first[index] = index[earliest[which]]
    return first


def differs(quotes: Quotes, first: Ints) -> Mask:
    repeats = np.flatnonzero(first != np.arange(len(first)))
    different = np.zeros(len(first), np.bool_)
    for name in FIELDS:
        column = getattr(quotes, name)
        mine, theirs = column[repeats], column[first[repeats]]
        different[repeats] |= (mine != theirs) & (known(mine) | known(theirs))
    return different


def check_repeats(table: Table, quotes: Quotes, what: str) -> None:
    """An exact repeat is skipped. Rows that disagree are all at fault: any may be wrong."""
    first = first_with_same_key(quotes, table.sound())
    if (first == np.arange(len(first))).all():
        return
    different = differs(quotes, first)
    other = first.copy()
    other[first[different]] = np.flatnonzero(different)
    disputed = np.isin(first, first[different])
    table.fault(disputed, "id", lambda i: f"has different {what} in row {table.rows[other[i]]}")
    table.skip(first != np.arange(len(first)), lambda i: f"repeats row {table.rows[first[i]]}")


def with_centuries(table: Table, quotes: Quotes) -> Quotes:
    """A company's bond whose two-digit year seems long past, or that of its issue, runs for 100."""
    if not (corporate := table.sound() & (quotes.type == "corporate")).any():
        return quotes
    short = corporate & table.where(
        "maturity", lambda cell: (w := dates.attempt(cell)) and w.year < 100
    )
    issue = np.maximum(quotes.issue_date, quotes.dated_date)
    past = short & (quotes.maturity < quotes.date)
    past &= np.where(
        known(issue), quotes.maturity < issue + 366, quotes.maturity < quotes.date - 366
    )
    maturity = np.where(past, add_months(np.where(past, quotes.maturity, 0), 1200), quotes.maturity)
    if (long := short & (maturity > quotes.date + 80 * 365)).any():
        years = sorted({to_date(day).year for day in maturity[long]})
        table.layout.notes.append(
            f"{long.sum()} maturities with two-digit years were read as century bonds', in "
            f"{', '.join(map(str, years))}."
        )
    called = short & known(quotes.call_date) & (quotes.call_date < issue + 366) & long
    call = np.where(
        called, add_months(np.where(called, quotes.call_date, 0), 1200), quotes.call_date
    )
    return replace(
        quotes, maturity=maturity, call_date=np.where(call <= maturity, call, quotes.call_date)
    )


def look_like_fractions(coupons: Floats) -> bool:
    """Real coupons can be as low as 0.125, but not all of them, and not off the eighths."""
    coupons = coupons[coupons > 0]
    return bool(len(coupons) and coupons.max() <= 0.2 and (coupons % 0.125).any())
