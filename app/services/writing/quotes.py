"""Storing quotes: one transaction, with the fits that it starts."""

import datetime as dt
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from sqlalchemy import Connection

from app.bonds.conventions import calendar_of
from app.bonds.dates import day_number, to_date
from app.bonds.quotes import Plain, Quotes
from app.bonds.terms import among
from app.errors import Conflict, TooLarge
from app.files.open.sources import Source
from app.files.reader import read_quotes
from app.services.answers import require_quiet
from app.services.jobs import queue
from app.services.reading.markets import rows_of
from app.services.reading.recipes import book_for
from app.services.writing import dating
from app.store import arrivals, curves, markets
from app.store.database import Database, digest, lock, tick
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.uploads import Mode, QuotesUpload, Uploaded

PREVIEW_ROWS = 10
_BATCH_QUOTES = 20_000
_OF_MARKET = ("conventions", "currency")
_WEEK = dt.timedelta(7)


def stored_terms(connection: Connection, market: str) -> Quotes:
    current = markets.security_set(connection, market)
    return Quotes.from_plain(markets.securities(connection, current.id if current else None))


def _by_day(quotes: Quotes) -> Iterator[tuple[dt.date, Quotes]]:
    order = np.argsort(quotes.date, kind="stable")
    days = np.split(order, np.flatnonzero(np.diff(quotes.date[order])) + 1)
    for day in quotes.parts(rows[np.argsort(quotes.id[rows], kind="stable")] for rows in days):
        yield to_date(day.date[0]), day


def over(old: Quotes, new: Quotes) -> Quotes:
    """`new`, and the rows of `old` whose ids it lacks."""
    return Quotes.concatenate([old.take(~among(old.id, new.id.tolist())), new]).by_id()


def snapshot(market: str, plain: Plain) -> dict[str, Any]:
    return {"market": market, "digest": digest(plain), "size": len(plain["id"]), "data": plain}


def open_market(connection: Connection, market: str, simulated: bool) -> None:
    lock(connection, f"market {market}")
    found = markets.find(connection, market)
    if found and found.simulated != simulated:
        kind = "simulated" if found.simulated else "real"
        raise Conflict(
            f"'{market}' holds {kind} data, and the two kinds do not mix. Choose another name."
        )


def _currency(connection: Connection, market: str, quotes: Quotes, mode: Mode) -> str | None:
    """The market's after this upload, which sets it unless other quotes are left standing."""
    found, dates = markets.find(connection, market), set(map(to_date, np.unique(quotes.date)))
    own = quotes.filled_from(stored_terms(connection, market), _OF_MARKET).main_currency()
    if found is None or found.currency == own:
        return own
    for date, day in (stored := markets.days(connection, market)).items():
        held = (
            markets.quotes(connection, day.id)["id"]
            if mode == "merge" and stored.keys() <= dates
            else ()
        )
        if date not in dates or not set(held) <= set(quotes.id[quotes.date == day_number(date)]):
            return None if found.currency is None else str(found.currency)
    return own


def _of_other_currency(database: Database, market: str, quotes: Quotes, mode: Mode) -> list[Coded]:
    with database.transaction() as connection:
        currency = _currency(connection, market, quotes, mode)
    if not (currency and (count := int((quotes.currencies() != currency).sum()))):
        return []
    message = (
        f"'{market}' is in {currency}. {count:,} of these quotes are not, or do not give their "
        "conventions, and its fits leave them out."
    )
    return [Coded("mixed_currencies", message, "conventions")]


def store_quotes(
    database: Database,
    market: str,
    quotes: Quotes,
    mode: Mode,
    *,
    dry_run: bool = False,
    simulated: bool = False,
) -> tuple[list[dt.date], int | None]:
    """The days that changed, and the job that fits them."""
    changed: list[dt.date] = []
    merged: list[str] = []
    with database.transaction() as connection:
        open_market(connection, market, simulated)
        currency = _currency(connection, market, quotes, mode)
        relabelled = (found := markets.find(connection, market)) and found.currency != currency
        if not dry_run:
            markets.ensure(connection, market, simulated=simulated, currency=currency)
        stored = markets.days(
            connection, market, to_date(quotes.date.min()), to_date(quotes.date.max())
        )
        batch: list[dict[str, Any]] = []
        for date, day in _by_day(quotes):
            row, old = snapshot(market, day.to_plain()), stored.get(date)
            if old and mode == "merge" and old.digest != row["digest"]:
                merged.append(arrivals.mark(date, row["digest"]))
                row = snapshot(
                    market,
                    over(Quotes.from_plain(markets.quotes(connection, old.id)), day).to_plain(),
                )
            if row["size"] > limits.MAX_QUOTES_A_DAY:
                raise TooLarge(f"{date} would have more than {limits.MAX_QUOTES_A_DAY:,} quotes.")
            if old and old.digest == row["digest"]:
                continue
            changed.append(date)
            batch += [] if dry_run else [row | {"date": date}]
            if len(batch) * max(row["size"], 100) >= _BATCH_QUOTES:
                markets.add_days(connection, batch)
                batch = []
        arrivals.note(connection, f"market {market}", [] if dry_run else merged)
        if dry_run or not (changed or relabelled):
            return changed, None
        markets.add_days(connection, batch)
        job = queue.enqueue(connection, curves.fitted_to(connection, market), changed)
        markets.stamp(connection, market, tick(connection))
    return changed, job


def preview(quotes: Quotes, wanted: bool) -> list[dict[str, Any]]:
    return (
        rows_of(quotes.take(np.arange(min(len(quotes), PREVIEW_ROWS))).to_plain()) if wanted else []
    )


def _repeated_days(
    database: Database, market: str, quotes: Quotes, dates: list[dt.date]
) -> list[Coded]:
    """Each posted day is compared with its neighbours, whether those are posted or stored."""
    with database.transaction() as connection:
        stored = markets.days(connection, market, dates[0] - _WEEK, dates[-1] + _WEEK)
        posted, new, found = _by_day(quotes), set(dates), []
        every = sorted(new | stored.keys())
        close = {(a, b) for a, b in pairwise(every) if b - a <= _WEEK and new & {a, b}}
        needed = new.union(*close)
        days = (
            next(posted)
            if date in new
            else (date, Quotes.from_plain(markets.quotes(connection, stored[date].id)))
            for date in every
            if date in needed
        )
        for (before, earlier), (date, later) in pairwise(days):
            if (before, date) in close and dating.repeats(earlier, later):
                found.append(f"{date} repeats {before}")
    return (
        [
            Coded(
                "repeated_prices",
                f"Some prices are those of the day before: {dating.listed(found)}.",
                "date",
            )
        ]
        if found
        else []
    )


def _seen_days(database: Database, market: str, quotes: Quotes) -> list[int]:
    with database.transaction() as connection:
        seen = arrivals.of_market(connection, market)
    days = _by_day(quotes)
    return [int(q.date[0]) for date, q in days if arrivals.mark(date, digest(q.to_plain())) in seen]


def upload_quotes(
    database: Database, market: str, source: Source, options: QuotesUpload
) -> Uploaded:
    with database.transaction() as connection:
        reference = stored_terms(connection, market)
    book = book_for(database, source, options)
    quotes, account = read_quotes(source, options, dt.date.today(), reference, book)
    dates = [to_date(day) for day in np.unique(quotes.date)]
    whole = quotes.filled_from(reference, _OF_MARKET)
    account.warnings += dating.in_future(dates, "quotes") + dating.on_closed_days(
        dates, calendar_of(whole.main_currency())
    )
    account.warnings += _of_other_currency(database, market, whole, options.mode)
    account.warnings += _repeated_days(database, market, quotes, dates)
    require_quiet(account.warnings, options)
    old = _seen_days(database, market, quotes) if options.only_new else []
    news = quotes.take(~np.isin(quotes.date, old)) if old else quotes
    changed, job = (
        store_quotes(database, market, news, options.mode, dry_run=options.dry_run)
        if len(news)
        else ([], None)
    )
    return Uploaded(
        **dict(account),
        accepted=len(quotes),
        dates=dates,
        changed=len(changed),
        dry_run=options.dry_run,
        preview=preview(quotes, options.dry_run),
        job=job,
        already_loaded=len(old),
    )
