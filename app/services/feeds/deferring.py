"""What a person withdrew or corrected stands, whatever a feed brings again."""

import datetime as dt
from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import Connection

from app.bonds.quotes import FIELDS, Quotes
from app.curves.stored import CurveSpec
from app.services.writing import dating
from app.store import curves
from app.store.database import Record, digest
from termcurve.schemas.cautions import Coded

Rows = dict[str, dict[str, Any]]  # each security's fields, by its id


def days_held_back(
    connection: Connection, name: str, feed: str, pulled: Mapping[dt.date, CurveSpec]
) -> tuple[set[dt.date], dict[str, int]]:
    """The days that are a person's, and the revisions of those that the publisher has revised.

    Days stored before the feed was pointed at the curve were given over to it.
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
    current = curves.definition(connection, name)
    before = current.body.get("overruled", {}) if current else {}
    revised = {
        str(date): row.id
        for date, row in sorted(theirs.items())
        if (
            digest(vars(pulled[date])) not in (brought.get(date), row.digest)
            if date in pulled
            else before.get(str(date)) == row.id
        )
    }
    return set(theirs), revised


def _rows(terms: Quotes) -> Rows:
    plain = terms.to_plain()
    rows = (dict(zip(plain, row, strict=True)) for row in zip(*plain.values(), strict=True))
    return {row["id"]: {k: v for k, v in row.items() if v is not None} for row in rows}


def corrections(earlier: Rows, left: Quotes, held: Quotes) -> Rows:
    """Each field that people have changed in the terms that the feed `left`, as the feed had it."""
    before, now, found = _rows(left), _rows(held), Rows()
    for name in before.keys() | now.keys() | earlier.keys():
        fed, own = before.get(name, {}) | earlier.get(name, {}), now.get(name, {})
        if fields := {f: fed.get(f) for f in fed.keys() | own.keys() if fed.get(f) != own.get(f)}:
            found[name] = fields
    return found


def terms_held_back(merged: Quotes, held: Quotes, corrected: Rows) -> tuple[Quotes, list[str]]:
    """The merged terms with the corrections put back, and the ids that the publisher revised."""
    rows, own, revised = _rows(merged), _rows(held), []
    for name in sorted(corrected.keys() & rows.keys()):
        kept = {field: own.get(name, {}).get(field) for field in corrected[name]}
        if any(rows[name].get(f) not in (None, kept[f], corrected[name][f]) for f in kept):
            revised.append(name)
        rows[name] |= kept
    standing = [row for row in rows.values() if row["id"] is not None]
    used = {"id"}.union(*standing)
    plain = {field: [row.get(field) for row in standing] for field in FIELDS if field in used}
    return Quotes.from_plain(plain), revised


def revised_warning(which: Collection[str]) -> list[Coded]:
    message = (
        f"The publisher has revised {dating.listed(list(which))}, which a person had corrected or "
        "withdrawn. The person's version stands."
    )
    return [Coded("publisher_revised", message)] if which else []
