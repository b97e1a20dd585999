"""Listing feeds, turning them on and off, and putting their runs on the queue."""

import datetime as dt

from sqlalchemy import Connection

from app.errors import Conflict, invalid
from app.services.feeds.feed import Feed
from app.services.feeds.sources import FEEDS, find
from app.services.jobs import queue
from app.services.notes import from_stored
from app.services.writing import dating, definitions
from app.store import curves, feeds, jobs
from app.store.database import Database, Record, lock
from termcurve.schemas import feeds as shapes
from termcurve.schemas.cautions import Coded
from termcurve.schemas.uploads import Started


def locked(connection: Connection, feed: Feed) -> Record:
    return feeds.locked(connection, feed.name, feed.market or feed.name)


def _under_way(connection: Connection, state: Record | None) -> int | None:
    job: int | None = state.job_id if state else None
    return job if job and jobs.pending_of(connection, job) else None


def _is_overdue(feed: Feed, state: Record | None) -> bool:
    if not (state and state.enabled):
        return False
    newest = state.newest_date
    return (dating.today() - newest).days > feed.lag_days if newest else bool(state.last_error)


def late_terms(connection: Connection, market: str) -> tuple[dt.date, Coded] | None:
    """If its feed is overdue: the last day that its terms cover, and a later fit's warning."""
    for state in feeds.every(connection).values():
        if (
            (feed := FEEDS[state.name]).market
            and state.target == market
            and _is_overdue(feed, state)
        ):
            since = f"after {state.newest_date}" if state.newest_date else "at any time"
            message = (
                f"The feed {feed.name} is overdue, so securities auctioned {since} may lack their "
                "terms, and the newest issues may be wrongly kept or left out. /v1/feeds says why."
            )
            return state.newest_date or dt.date.min, Coded("feed_overdue", message)
    return None


def _describe(connection: Connection, feed: Feed, state: Record | None) -> shapes.Feed:
    fields = dict(state._mapping) if state else {}
    target, on, newest = (
        fields.get("target", feed.market or feed.name),
        bool(state and state.enabled),
        fields.get("newest_date"),
    )
    return shapes.Feed(
        feed=feed.name,
        group=feed.group,
        description=feed.description,
        source=feed.publisher,
        url=feed.url,
        terms=feed.terms,
        schedule=str(feed.schedule),
        curve=None if feed.market else target,
        market=target if feed.market else None,
        enabled=on,
        overdue=_is_overdue(feed, state),
        newest_date=newest,
        last_success=fields.get("last_success"),
        last_error=fields.get("last_error"),
        last_error_at=fields.get("last_error_at"),
        next_run=fields.get("due_at") if on else None,
        warnings=list(map(from_stored, fields.get("memory", {}).get("warnings", []))),
        job=_under_way(connection, state),
    )


def list_feeds(database: Database) -> shapes.Feeds:
    with database.transaction() as connection:
        states = feeds.every(connection)
        return shapes.Feeds(
            feeds=[_describe(connection, f, states.get(f.name)) for f in FEEDS.values()]
        )


def require_own(connection: Connection, feed: Feed, target: str, pointed: bool) -> None:
    current = None if feed.market else curves.definition(connection, target)
    if current is None or current.body.get("feed") == feed.name:
        return
    if (
        current.kind != "published"
        or current.body["frequency"] != feed.frequency
        or current.body.get("live")
    ):
        raise Conflict(
            f"'{target}' is not a curve that {feed.name} can write. Give it another curve."
        )
    if not pointed:
        raise Conflict(
            f"'{target}' is a curve of yours. To let the feed write over it, name it as curve; or "
            "name another."
        )


def _mark(connection: Connection, feed: Feed, target: str, live: bool) -> None:
    """Answers warn of a late feed only while it is on, and must repeat, so this is a revision."""
    lock(connection, f"curve {target}")
    current = None if feed.market else curves.definition(connection, target)
    if current and current.body.get("feed") == feed.name and current.body.get("live") != live:
        definitions.add(connection, target, "published", current.body | {"live": live})


def _start(connection: Connection, feed: Feed, state: Record) -> int:
    """A run that is already queued or under way will do."""
    if job := _under_way(connection, state):
        return job
    job = jobs.create_run(connection, feed.name, state.target, dating.today())
    queue.defer_run(connection, job, feed.host)
    feeds.update(
        connection, feed.name, job_id=job, due_at=feed.schedule.after(dt.datetime.now(dt.UTC))
    )
    return job


def switch(database: Database, name: str, asked: shapes.FeedSwitch) -> shapes.Feed:
    feed = find(name)
    named, other = (asked.market, asked.curve) if feed.market else (asked.curve, asked.market)
    if other:
        right, wrong = ("market", "curve") if feed.market else ("curve", "market")
        raise invalid(wrong, f"{name} takes a {right}")
    with database.transaction() as connection:
        state = locked(connection, feed)
        target, pointed = named or state.target, bool(named) or state.pointed
        if asked.enabled:
            require_own(connection, feed, target, pointed)
            rivals = (
                each
                for each in feeds.every(connection).values()
                if each.enabled and each.name != name
            )
            if not feed.market and any(
                each.target == target and not FEEDS[each.name].market for each in rivals
            ):
                raise Conflict(f"Another feed writes '{target}'.")
        feeds.update(connection, name, enabled=asked.enabled, target=target, pointed=pointed)
        if target != state.target:
            feeds.update(connection, name, memory={}, newest_date=None)
            lock(connection, f"curve {target}")  # before the clock, which a mark takes
            _mark(connection, feed, state.target, False)
        if asked.enabled and not (state.enabled and target == state.target and state.last_success):
            _start(connection, feed, locked(connection, feed))
        _mark(connection, feed, target, asked.enabled)
        return _describe(connection, feed, locked(connection, feed))


def run_now(database: Database, name: str, asked: shapes.FeedRun) -> Started:
    feed = find(name)
    with database.transaction() as connection:
        state = locked(connection, feed)
        if not state.enabled:
            raise Conflict(f"{name} is off. Turn it on first.")
        if asked.full:
            feeds.update(connection, name, memory=state.memory | {"swept": None})
        return Started(job=_start(connection, feed, state))


def start_due(database: Database) -> None:
    """Any worker may call this at any time. After downtime, each feed runs once."""
    with database.transaction() as connection:
        for state in feeds.due(connection):
            _start(connection, FEEDS[state.name], state)


def requeue(connection: Connection) -> None:
    """After a restore, which brings back jobs but not the queue."""
    for item in jobs.pending_of(connection, None):
        if item.feed:
            queue.defer_run(connection, item.job_id, FEEDS[item.feed].host)
