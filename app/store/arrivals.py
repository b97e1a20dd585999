"""Queries on what has ever been posted to a curve or a market."""

import datetime as dt
from collections.abc import Collection

from sqlalchemy import Column, Connection, select
from sqlalchemy.dialects.postgresql import insert

from app.store.tables import arrivals, curve_days, quote_days


def _stored(connection: Connection, column: Column[str], name: str) -> set[str]:
    days = column.table.c
    rows = connection.execute(select(days.date, days.digest).where(column == name))
    return {mark(row.date, row.digest) for row in rows}


def mark(date: dt.date, digest: str) -> str:
    return f"{date} {digest}"


def noted(connection: Connection, target: str) -> set[str]:
    query = select(arrivals.c.mark).where(arrivals.c.target == target)
    return set(connection.execute(query).scalars())


def of_market(connection: Connection, name: str) -> set[str]:
    """A day that was stored just as it came needs no note: its revision is one."""
    return noted(connection, f"market {name}") | _stored(connection, quote_days.c.market, name)


def of_curve(connection: Connection, name: str) -> set[str]:
    return noted(connection, f"curve {name}") | _stored(connection, curve_days.c.curve, name)


def note(connection: Connection, target: str, marks: Collection[str]) -> None:
    if marks:
        rows = [{"target": target, "mark": each} for each in marks]
        connection.execute(insert(arrivals).on_conflict_do_nothing(), rows)
