"""What a dirty price beside a clean one shows: a first coupon, a settlement date, a misprint."""

from dataclasses import replace

import numpy as np

from app.bonds.conventions import abroad
from app.bonds.dates import DAYS_PER_YEAR, NO_DATE, Floats, Ints, Mask, to_date
from app.bonds.quotes import Quotes, known
from app.bonds.schedule import Payments, coupon_after, payments_from_terms
from app.bonds.yields import dirty_price_from_yield
from app.files.read.table import Table

_ROUNDING = 1.1e-3  # of prices with three decimals
_LAGS = range(5)
_COUPON_STEP = 0.025


def _payments(bonds: Quotes) -> Payments:
    return payments_from_terms(bonds.terms(), np.minimum(bonds.settlement(1), bonds.maturity - 1))


def _accrued(bonds: Quotes) -> Floats:
    return _payments(bonds).accrued


def _with_lags(table: Table, bonds: Quotes, accrued: Floats) -> Quotes:
    """Where most of a day's bonds have accrued to another date than their market's."""
    lags, telling = np.array(bonds.settlement_days), bonds.coupon_pct >= 0.5
    agree = [
        np.abs(_accrued(replace(bonds, settlement_days=np.full(len(bonds), float(lag)))) - accrued)
        for lag in _LAGS
    ]
    usual, open_rows = np.abs(_accrued(bonds) - accrued), ~known(lags)
    for day in np.unique(bonds.date[telling & open_rows]):
        rows = (same := (bonds.date == day) & open_rows) & telling
        gaps = [np.median(each[rows]) for each in agree]
        if rows.sum() > 2 and min(gaps) < _ROUNDING / 2 < np.median(usual[rows]) - min(gaps):
            lags[same] = np.argmin(gaps)
            own, due = (
                each.settlement(1)[same][0]
                for each in (replace(bonds, settlement_days=lags), bonds)
            )
            message = (
                f"The dirty prices of {to_date(day)} settle on {to_date(own)}, and not on "
                f"{to_date(due)} as the market does. The file's date was used."
            )
            table.warn("file_disagrees", message, table.label("dirty_price"))
    return replace(bonds, settlement_days=lags)


def _with_coupons(table: Table, bonds: Quotes, accrued: Floats) -> Quotes:
    """A bond that accrues has a coupon, and its yield says which."""
    if not (
        wrong := (bonds.coupon_pct == 0) & (accrued > _ROUNDING) & known(bonds.yield_pct)
    ).any():
        return bonds

    def clean(coupon: float) -> Floats:
        payments = _payments(replace(bonds, coupon_pct=np.full(len(bonds), coupon)))
        return dirty_price_from_yield(payments, bonds.yield_pct / 100) - payments.accrued

    implied = (bonds.price - clean(0.0)) / (clean(1.0) - clean(0.0))
    coupons = (np.round(implied / _COUPON_STEP) * _COUPON_STEP).round(3)
    wrong &= (np.abs(implied - coupons) < _COUPON_STEP / 5) & (coupons > 0)
    for name, coupon in zip(bonds.id[wrong], coupons[wrong], strict=True):
        message = f"{name} shows no coupon. Its price and yield imply {coupon:g}%, which was used."
        table.warn("mended_cell", message, table.label("coupon_pct"))
    return replace(bonds, coupon_pct=np.where(wrong, coupons, bonds.coupon_pct))


def _with_first_coupons(bonds: Quotes, accrued: Floats, odd: Mask) -> Quotes:
    """Interest began on the day that gives what has accrued."""
    rows = np.flatnonzero(
        odd & (bonds.coupon_pct > 0) & (accrued > -_ROUNDING) & ~known(bonds.first_coupon_date)
    )
    rows = rows[accrued[rows] < 2 * bonds.coupon_pct[rows] / bonds.terms().frequency[rows]]
    if not len(rows):
        return bonds
    near = np.arange(-3, 4)
    trials, given = bonds.take(rows.repeat(len(near))), accrued[rows].repeat(len(near))
    settled, terms = trials.settlement(1), trials.terms()
    start = (
        settled
        - np.round(DAYS_PER_YEAR * given / trials.coupon_pct).astype(np.int64)
        + np.tile(near, len(rows))
    )
    start = np.minimum(start, settled)
    long = coupon_after(terms, start) <= settled
    for conventions, own in abroad(trials.conventions):
        long |= own & conventions.long_first_coupon
    first = np.minimum(coupon_after(terms, start, long.astype(np.int64)), trials.maturity)
    trials = replace(trials, dated_date=start, first_coupon_date=first)
    best = np.abs(_accrued(trials) - given).reshape(-1, len(near)).argmin(axis=1)
    best += len(near) * np.arange(len(rows))
    dated, firsts = np.array(bonds.dated_date), np.full(len(bonds), NO_DATE)
    dated[rows], firsts[rows] = start[best], first[best]
    return replace(
        bonds, dated_date=dated, first_coupon_date=np.maximum(firsts, bonds.first_coupon_date)
    )


def _slack(table: Table, rows: Ints) -> float:
    """Prices with two decimals differ by a cent for no reason."""
    dirty = 100 * table.numbers("dirty_price", "price", 0, 1000)[rows]
    return 10 * _ROUNDING if np.allclose(dirty, dirty.round(), rtol=0, atol=1e-6) else _ROUNDING


@np.errstate(all="ignore")
def reconciled(table: Table, quotes: Quotes) -> Quotes:
    """For bonds abroad. One whose two prices still do not agree is named."""
    accrued = table.numbers("dirty_price", "price", 0, 1000) - quotes.price
    if not len(rows := np.flatnonzero(table.sound() & quotes.foreign & known(accrued))):
        return quotes
    accrued = accrued[rows]
    bonds = _with_coupons(table, _with_lags(table, quotes.take(rows), accrued), accrued)
    found = _with_first_coupons(
        bonds, accrued, np.abs(_accrued(bonds) - accrued) > _slack(table, rows)
    )
    if count := int((found.first_coupon_date != bonds.first_coupon_date).sum()):
        table.layout.notes.append(
            f"The dirty prices show when interest began on {count} new bonds."
        )
    if (wrong := np.abs(_accrued(found) - accrued) > 10 * _ROUNDING).any():
        message = (
            f"In {wrong.sum()} rows, such as row {table.rows[rows[wrong][0]]}, the dirty price is "
            "not the clean one with its accrued interest. The clean one was used."
        )
        table.warn("file_disagrees", message, table.label("dirty_price"))
    columns = {}
    for name in ("settlement_days", "coupon_pct", "dated_date", "first_coupon_date"):
        columns[name] = np.array(getattr(quotes, name))
        columns[name][rows] = getattr(found, name)
    return replace(quotes, **columns)
