"""What a person withdrew or corrected stands, whatever a feed brings again."""

import datetime as dt
from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import Connection

from app.bonds.quotes import FIELDS, Plain, Quotes
from app.curves.stored import CurveSpec
from app.services.writing import dating, securities
from app.services.writing.quotes import stored_terms
from app.store import curves, markets
from app.store.database import Record, digest
from termcurve.schemas.cautions import Coded

Rows = dict[str, dict[str, Any]]  # each security's fields, by its id


def days_held_back(
    connection: Connection,
    name: str,
    feed: str,
    pulled: Mapping[dt.date, CurveSpec],
    before: Mapping[str, int],
) -> tuple[set[dt.date], dict[str, int]]:
    """The days that are a person's, and the revisions of those that the publisher has revised.

    Days stored before the feed was pointed at the curve were given over to it. `before` is
    what the last run gave as revised.
    """
    newest: dict[dt.date, Record] = {}
    brought: dict[dt.date, str] = {}
    for row in curves.authors(connection, name):
        newest[row.date] = row
        if row.source_id:
            brought[row.date] = row.digest
    theirs = {
        date: row
        for date, row in newest.items()
        if not row.source_id
        and row.digest != brought.get(date)
        and (row.withdrawn or row.feed == feed)
    }
    revised = {
        str(date): row.id
        for date, row in sorted(theirs.items())
        if (
            digest(pulled[date].to_plain()) not in (brought.get(date), row.digest)
            if date in pulled
            else before.get(str(date)) == row.id
        )
    }
    return set(theirs), revised


def _rows(plain: Plain) -> Rows:
    """As they are stored, so that they can be put back."""
    rows = (dict(zip(plain, row, strict=True)) for row in zip(*plain.values(), strict=True))
    return {row["id"]: {k: v for k, v in row.items() if v is not None} for row in rows}


def _corrections(earlier: Rows, before: Rows, now: Rows) -> Rows:
    """Each field that people have changed since the feed left it, as the feed had it."""
    found = Rows()
    for name in before.keys() | now.keys() | earlier.keys():
        fed, own = before.get(name, {}) | earlier.get(name, {}), now.get(name, {})
        if fields := {f: fed.get(f) for f in fed.keys() | own.keys() if fed.get(f) != own.get(f)}:
            found[name] = fields
    return found


def terms_to_store(
    connection: Connection, market: str, pulled: Quotes, memory: Mapping[str, Any]
) -> tuple[Quotes, dict[str, Any]]:
    """The publisher's terms with people's corrections put back, and what to remember of those."""
    held = stored_terms(connection, market)
    left = own = _rows(held.to_plain())
    if "left" in memory:
        left = _rows(markets.securities(connection, memory["left"]))
    corrected = _corrections(memory.get("corrected", {}), left, own)
    rows = _rows(securities.merged(held, pulled, auctions=True).to_plain())
    revised = (set(memory.get("revised", [])) & corrected.keys()) - set(pulled.id)
    for name in sorted(corrected.keys() & rows.keys()):
        kept = {field: own.get(name, {}).get(field) for field in corrected[name]}
        if any(rows[name].get(f) not in (None, kept[f], corrected[name][f]) for f in kept):
            revised.add(name)
        rows[name] |= kept
    standing = [row for row in rows.values() if row["id"] is not None]
    used = {"id"}.union(*standing)
    plain = {field: [row.get(field) for row in standing] for field in FIELDS if field in used}
    return Quotes.from_plain(plain), {"corrected": corrected, "revised": sorted(revised)}


def revised_warning(which: Collection[str]) -> list[Coded]:
    message = (
        f"The publisher has revised {dating.listed(list(which))}, which a person had corrected or "
        "withdrawn. The person's version stands."
    )
    return [Coded("publisher_revised", message)] if which else []
