"""Taking back a curve, a market or a day. Each is a revision, so the past still answers."""

import datetime as dt

from sqlalchemy import Connection

from app.errors import Conflict, NotFound
from app.services.reading.catalog import no_curve
from app.services.reading.days import period_end
from app.services.reading.markets import require_market
from app.services.reading.vintage import Vintage
from app.services.writing.quotes import snapshot
from app.store import curves, feeds, jobs, markets
from app.store.database import Database, Record, hold_clock, lock, read_clock, tick
from termcurve.schemas.uploads import Withdrawn


def _locked_curve(connection: Connection, name: str) -> Record:
    lock(connection, f"curve {name}")
    if (current := curves.definition(connection, name)) is None:
        raise no_curve(name)
    return current


def _blends_on(connection: Connection, names: set[str]) -> set[str]:
    """Those that hold any of these curves, at any depth."""
    blends, found = curves.blends(connection), set[str]()
    while more := {b for b, parts in blends.items() if (names | found) & set(parts)} - found:
        found |= more
    return found


def _stop_feed(connection: Connection, feed: str | None, target: str) -> None:
    """Or it would put the data back. A feed's row is locked before its curve or market."""
    if feed and (state := feeds.every(connection).get(feed)) and state.target == target:
        feeds.update(connection, feed, enabled=False, newest_date=None, memory={})


def withdraw_curve(database: Database, name: str) -> Withdrawn:
    with database.transaction() as connection:
        if found := curves.definition(connection, name):
            _stop_feed(connection, found.body.get("feed"), name)
        current = _locked_curve(connection, name)
        curves.take_waiting(connection, name)
        hold_clock(connection)  # as defining a blend does
        if users := _blends_on(connection, {name}):
            raise Conflict(
                f"'{name}' is part of {', '.join(map(repr, sorted(users)))}. "
                "Withdraw or redefine that first."
            )
        dates = sorted(curves.newest_days(connection, name, dt.date.min, dt.date.max))
        moment = tick(connection)
        for year in {row.plan_year for row in curves.averages_until(connection, name, moment)}:
            curves.add_averages(connection, curve=name, plan_year=year, known_at=moment)
        curves.add_definition(
            connection,
            curve=name,
            known_at=moment,
            kind=current.kind,
            digest="withdrawn",
            body={},
            withdrawn=True,
        )
    return Withdrawn(curve=name, dates=dates, curves=[], known_at=moment, job=None)


def withdraw_published(database: Database, name: str, date: dt.date) -> Withdrawn:
    """Any day of the month names a monthly curve."""
    with database.transaction() as connection:
        current = _locked_curve(connection, name)
        if current.kind != "published":
            whose = "its market's quotes" if current.market else "a part's day"
            raise Conflict(f"'{name}' is a {current.kind} curve. Withdraw {whose} instead.")
        date = period_end(date, current.body["frequency"])
        if not curves.newest_days(connection, name, date, date):
            raise NotFound(f"'{name}' has no curve on {date}.", code="no_curve_for_date")
        moment = tick(connection)
        curves.withdraw_days(connection, [(name, date, current.id)], moment)
        users = sorted(_blends_on(connection, {name}))
    return Withdrawn(curve=name, dates=[date], curves=users, known_at=moment, job=None)


def withdraw_quotes(database: Database, name: str, date: dt.date | None = None) -> Withdrawn:
    """One day, or the whole market with its reference terms. Its curves keep their definitions."""
    start, end, nothing = date or dt.date.min, date or dt.date.max, snapshot(name, {"id": []})
    with database.transaction() as connection:
        if date is None:
            _stop_feed(connection, feeds.OF_TERMS, name)
        lock(connection, f"market {name}")
        market = require_market(connection, Vintage(read_clock(connection)), name)
        dates = sorted(markets.days(connection, name, start, end))
        if date and not dates:
            raise NotFound(f"'{name}' has no quotes for {date}.", code="no_quotes_for_date")
        markets.add_days(connection, [nothing | {"date": day, "withdrawn": True} for day in dates])
        if date is None:
            markets.add_security_set(connection, nothing)
            markets.withdraw(connection, market)
        # The fits go at the same moment, so that no answer rests on withdrawn quotes. One that
        # is under way finds its quotes gone when it comes to publish.
        moment = tick(connection)
        markets.stamp(connection, name, moment)
        fits = curves.fits_on(connection, name, start, end)
        curves.withdraw_days(connection, [(f.curve, f.date, f.definition_id) for f in fits], moment)
        fitted = set(curves.fitted_to(connection, name))
        items = [(curve, day) for curve in sorted(fitted) for day in dates]
        job = jobs.create(connection, items, "succeeded") if items else None
        affected = sorted(fitted | _blends_on(connection, fitted))
    return Withdrawn(market=name, dates=dates, curves=affected, known_at=moment, job=job)
