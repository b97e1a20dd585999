"""Storing reference terms: one transaction, with the fits that they change."""

import datetime as dt

import numpy as np
from sqlalchemy import Connection

from app.bonds.quotes import REFERENCE_FIELDS, Quotes
from app.files.open.sources import Source
from app.files.read import securities as terms
from app.files.reader import read_securities
from app.services.answers import require_quiet
from app.services.jobs import queue
from app.services.reading.markets import rows_of
from app.services.reading.recipes import book_for
from app.services.writing.quotes import open_market, over, preview, snapshot, stored_terms
from app.store import arrivals, curves, markets
from app.store.database import Database, digest, tick
from termcurve.schemas.uploads import Mode, SecuritiesUpload, Uploaded


def _changes(old: Quotes, new: Quotes) -> tuple[int, list[str]]:
    """How many securities are added, altered or dropped, and those that a fit would notice."""
    before, after = ({row["id"]: row for row in rows_of(each.to_plain())} for each in (old, new))
    changed = [name for name in before.keys() | after.keys() if before.get(name) != after.get(name)]
    return len(changed), [
        name
        for name in changed
        if any(before.get(name, {}).get(f) != after.get(name, {}).get(f) for f in REFERENCE_FIELDS)
    ]


def merged(old: Quotes, posted: Quotes, *, auctions: bool) -> Quotes:
    return over(old, terms.merge(old, posted, keep_first_issue=auctions))


def store_within(
    connection: Connection,
    market: str,
    posted: Quotes,
    mode: Mode,
    *,
    auctions: bool,
    dry_run: bool = False,
) -> tuple[int, int | None]:
    """How many securities changed, and the job that refits the days that quote them."""
    open_market(connection, market, False)
    old = stored_terms(connection, market)
    new = merged(old, posted, auctions=auctions) if mode == "merge" else posted
    count, noticed = _changes(old, new)
    if dry_run or not count:
        return count, None
    markets.ensure(connection, market)
    markets.add_security_set(connection, snapshot(market, new.to_plain()))
    if new.foreign.any() and (days := markets.days(connection, market)):
        quoted = Quotes.from_plain(markets.quotes(connection, days[max(days)].id)).filled_from(new)
        markets.ensure(connection, market, currency=quoted.main_currency())
    fitted = curves.fitted_to(connection, market)
    job = queue.enqueue(
        connection, fitted, markets.days_quoting(connection, market, noticed if fitted else [])
    )
    markets.stamp(connection, market, tick(connection))
    return count, job


def upload_securities(
    database: Database, market: str, source: Source, options: SecuritiesUpload
) -> Uploaded:
    book = book_for(database, source, options)
    posted, account = read_securities(source, options, dt.date.today(), book)
    require_quiet(account.warnings, options)
    auctions, dry_run = account.layout.name == terms.AUCTIONS, options.dry_run
    marks, target = list(map(digest, rows_of(posted.to_plain()))), f"terms {market}"
    with database.transaction() as connection:
        open_market(connection, market, False)
        seen = arrivals.noted(connection, target) if options.only_new else set()
        new = np.array([mark not in seen for mark in marks])
        if options.mode == "replace":  # where to pass one over would be to drop it
            new[:] = new.any()
        changed, job = (
            store_within(
                connection,
                market,
                posted.take(new),
                options.mode,
                auctions=auctions,
                dry_run=dry_run,
            )
            if new.any()
            else (0, None)
        )
        arrivals.note(connection, target, [] if dry_run else marks)
    return Uploaded(
        **dict(account),
        accepted=len(posted),
        dates=[],
        changed=changed,
        dry_run=dry_run,
        preview=preview(posted, dry_run),
        job=job,
        already_loaded=int((~new).sum()),
    )
