"""Queries on definitions, and on the curves that were fitted or published."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    ColumnElement,
    Connection,
    Subquery,
    any_,
    func,
    literal,
    select,
)
from sqlalchemy.dialects.postgresql import distinct_on

from app.store.database import Record
from app.store.tables import curve_days, definitions, long_averages, waiting_parameters

_INDEX_FIELDS = [
    curve_days.c[name]
    for name in (
        "id",
        "date",
        "known_at",
        "definition_id",
        "failure",
        "warnings",
        "notes",
        "withdrawn",
        "source_id",
    )
]


def last_definition(connection: Connection, curve: str) -> Record | None:
    """A withdrawal too."""
    query = select(definitions).where(definitions.c.curve == curve)
    return connection.execute(query.order_by(definitions.c.id.desc()).limit(1)).first()


def definition(connection: Connection, curve: str) -> Record | None:
    last = last_definition(connection, curve)
    return None if last is None or last.withdrawn else last


def definitions_until(connection: Connection, curve: str, until: dt.datetime) -> Sequence[Record]:
    query = select(definitions).where(definitions.c.curve == curve, definitions.c.known_at <= until)
    return connection.execute(query.order_by(definitions.c.id)).all()


def _current(until: dt.datetime | None = None) -> Subquery:
    newest = select(definitions).ext(distinct_on(definitions.c.curve))
    if until:
        newest = newest.where(definitions.c.known_at <= until)
    last = newest.order_by(definitions.c.curve, definitions.c.id.desc()).subquery()
    return select(last).where(~last.c.withdrawn).subquery()


def names(connection: Connection, after: str, limit: int, until: dt.datetime) -> list[str]:
    name = _current(until).c.curve
    query = select(name).where(name > after).order_by(name).limit(limit)
    return list(connection.execute(query).scalars())


def last_definitions(connection: Connection, until: dt.datetime) -> Sequence[Record]:
    """Each name's, withdrawals too."""
    newest = select(definitions).ext(distinct_on(definitions.c.curve))
    newest = newest.where(definitions.c.known_at <= until)
    return connection.execute(newest.order_by(definitions.c.curve, definitions.c.id.desc())).all()


def take_waiting(connection: Connection, curve: str) -> dict[str, Any]:
    """Those that are still to wait are put back with `keep_waiting`."""
    taken = waiting_parameters.delete().where(waiting_parameters.c.curve == curve)
    return dict(connection.execute(taken.returning(waiting_parameters.c.parts)).scalar() or {})


def keep_waiting(connection: Connection, curve: str, parts: dict[str, Any]) -> None:
    if parts:
        connection.execute(waiting_parameters.insert().values(curve=curve, parts=parts))


def fitted_to(connection: Connection, market: str) -> list[str]:
    current = _current().c
    query = select(current.curve).where(current.market == market).order_by(current.curve)
    return list(connection.execute(query).scalars())


def blends(connection: Connection) -> dict[str, list[str]]:
    """Each blend's parts."""
    current = _current().c
    rows = connection.execute(select(current.curve, current.body).where(current.kind == "blend"))
    return {row.curve: [part["curve"] for part in row.body["blend"]] for row in rows}


def add_definition(connection: Connection, **fields: Any) -> int:
    return int(
        connection.execute(definitions.insert().returning(definitions.c.id), fields).scalar_one()
    )


def days_after(
    connection: Connection, curve: str, last_id: int, until: dt.datetime
) -> Sequence[Record]:
    """Ids rise in the order of commits, because rows are added while the clock is held."""
    fields = curve_days.c
    query = select(*_INDEX_FIELDS).where(
        fields.curve == curve, fields.id > last_id, fields.known_at <= until
    )
    return connection.execute(query.order_by(fields.id)).all()


def _since_withdrawal(curve: str) -> ColumnElement[bool]:
    last = select(func.coalesce(func.max(definitions.c.id), 0)).where(
        definitions.c.curve == curve, definitions.c.withdrawn
    )
    return curve_days.c.definition_id > last.correlate(None).scalar_subquery()


def authors(connection: Connection, curve: str) -> Sequence[Record]:
    """Every revision, oldest first, with its source and the feed that its curve then had."""
    day, feed = curve_days.c, definitions.c.body["feed"].as_string().label("feed")
    query = select(day.id, day.date, day.digest, day.withdrawn, day.source_id, feed)
    query = query.join_from(curve_days, definitions)
    return connection.execute(
        query.where(day.curve == curve, _since_withdrawal(curve)).order_by(day.id)
    ).all()


def newest_days(
    connection: Connection, curve: str, start: dt.date, end: dt.date
) -> dict[dt.date, Record]:
    """Those that stand: neither they nor, since they were stored, their curve was withdrawn."""
    fields = curve_days.c
    query = (
        select(
            fields.id,
            fields.date,
            fields.digest,
            fields.failure,
            fields.withdrawn,
            fields.source_id,
        )
        .ext(distinct_on(fields.date))
        .where(fields.curve == curve, fields.date.between(start, end))
        .where(_since_withdrawal(curve))
        .order_by(fields.date.desc(), fields.id.desc())
    )
    return {row.date: row for row in connection.execute(query) if not row.withdrawn}


def fits_on(connection: Connection, market: str, start: dt.date, end: dt.date) -> list[Record]:
    """Each curve's last fit of each of the market's days, if the curve has moved away too."""
    fields = curve_days.c
    query = (
        select(fields.curve, fields.date, fields.definition_id, fields.withdrawn)
        .ext(distinct_on(fields.curve, fields.date))
        .join(
            definitions,
            (definitions.c.id == fields.definition_id) & (definitions.c.curve == fields.curve),
        )
        .where(definitions.c.market == market, fields.date.between(start, end))
        .order_by(fields.curve, fields.date, fields.id.desc())
    )
    return [row for row in connection.execute(query) if not row.withdrawn]


def standing_failures(connection: Connection, until: dt.datetime, limit: int) -> Sequence[Record]:
    """Failed fits that nothing has followed, latest date first, with their `total`."""
    day, later, current = curve_days.c, curve_days.alias().c, _current(until).c
    followed = select(later.id).where(
        later.curve == day.curve, later.date == day.date, later.id > day.id, later.known_at <= until
    )
    query = select(day.curve, day.date, day.failure, func.count().over().label("total")).where(
        day.failure.is_not(None),
        ~day.withdrawn,
        day.known_at <= until,
        day.definition_id.in_(select(current.id)),
        ~followed.exists(),
    )
    return connection.execute(query.order_by(day.date.desc(), day.curve).limit(limit)).all()


def specs(connection: Connection, ids: list[int]) -> dict[int, dict[str, Any]]:
    wanted = curve_days.c.id == any_(literal(ids, ARRAY(BigInteger)))
    return {
        row.id: row.spec
        for row in connection.execute(select(curve_days.c.id, curve_days.c.spec).where(wanted))
    }


def spec_with_errors(connection: Connection, fit_id: int) -> dict[str, Any]:
    query = select(curve_days.c.spec, curve_days.c.directions).where(curve_days.c.id == fit_id)
    spec, directions = connection.execute(query).one()
    return dict(spec) | ({"error_directions": directions} if directions else {})


def whole_day(connection: Connection, fit_id: int) -> Record | None:
    return connection.execute(select(curve_days).where(curve_days.c.id == fit_id)).first()


def add_days(connection: Connection, rows: list[dict[str, Any]], known_at: dt.datetime) -> None:
    connection.execute(curve_days.insert().values(known_at=known_at), rows)


def withdraw_days(
    connection: Connection, days: Sequence[tuple[str, dt.date, int]], known_at: dt.datetime
) -> None:
    """Each is a curve, a date and a definition's id."""
    blank = {"withdrawn": True, "digest": "withdrawn", "warnings": 0}
    if days:
        rows = [blank | {"curve": c, "date": date, "definition_id": i} for c, date, i in days]
        add_days(connection, rows, known_at)


def averages_until(connection: Connection, curve: str, until: dt.datetime) -> Sequence[Record]:
    fields = long_averages.c
    query = select(long_averages).where(fields.curve == curve, fields.known_at <= until)
    return connection.execute(query.order_by(fields.id)).all()


def add_averages(connection: Connection, **fields: Any) -> None:
    connection.execute(long_averages.insert(), fields)


def stamp_of(connection: Connection, fit_id: int) -> dt.datetime | None:
    query = select(curve_days.c.known_at).where(curve_days.c.id == fit_id)
    return connection.execute(query).scalar()
