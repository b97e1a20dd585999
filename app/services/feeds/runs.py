"""One run of a feed: fetch everything, check it, and store it in one transaction or not at all."""

import datetime as dt
from contextlib import closing
from functools import cache
from typing import Any

from sqlalchemy import Connection

from app.curves.stored import CurveSpec
from app.errors import TermcurveError, Unavailable
from app.files.read.published import Published
from app.services import logs
from app.services.feeds import checks, deferring, switches
from app.services.feeds.feed import Feed, Pull
from app.services.feeds.fetching import FeedFailed, Fetcher
from app.services.feeds.resuming import Resuming
from app.services.feeds.sources import FEEDS
from app.services.jobs import queue
from app.services.jobs.fitter import MAX_ATTEMPTS
from app.services.notes import from_stored, to_stored
from app.services.settings import Settings
from app.services.writing import dating, published, securities
from app.services.writing.quotes import stored_terms
from app.store import curves, feeds, jobs, markets
from app.store.database import Database, Record, lock

_SWEEP = dt.timedelta(30)  # old files are revised too, though rarely
_FIRST_RETRY, _LONGEST_RETRY = 300, 6 * 3600


def check(feed: Feed, settings: Settings) -> Pull:
    """A first load that stores nothing, and needs no database."""
    with closing(Fetcher(settings, feed.domain)) as fetcher:
        pull = Pull(feed, fetcher, dating.today())
        _pull(pull)
    checks.require_plausible(pull, None)
    return pull


def _pull(pull: Pull) -> None:
    pull.feed.pull(pull)
    if not (pull.since or pull.newest):
        raise FeedFailed(f"{pull.feed.url} gave no data.")


class _Progress:
    """The last step is the storing."""

    def __init__(self, database: Database, job: int) -> None:
        self._database, self._job, self._files, self._done = database, job, 1, 0

    def expect(self, files: int) -> None:
        self._files = files

    def advance(self) -> None:
        self._done += 1
        with self._database.transaction() as connection:
            jobs.update(
                connection, self._job, steps=max(self._files, self._done) + 1, steps_done=self._done
            )


def _fetch(database: Database, settings: Settings, feed: Feed, state: Record, job: int) -> Pull:
    progress, today, memory = _Progress(database, job), dating.today(), state.memory
    with database.transaction() as connection:
        switches.require_own(connection, feed, state.target, state.pointed)
        held = stored_terms(connection, state.target) if feed.market else None
        asked = [
            each.quiet_until
            for each in feeds.every(connection).values()
            if FEEDS[each.name].host == feed.host
        ]
    if (quiet := max(filter(None, asked), default=None)) and quiet > (
        now := dt.datetime.now(dt.UTC)
    ):
        error = FeedFailed(
            f"{feed.host} asked not to be called before "
            f"{quiet.astimezone(dt.UTC):%Y-%m-%d %H:%M:%S} UTC."
        )
        error.wait, error.resumable = (quiet - now).total_seconds(), True
        raise error
    recent = memory.get("swept") and today - dt.date.fromisoformat(memory["swept"]) < _SWEEP
    since = state.newest_date if recent and (held is None or len(held)) else None
    fetcher = (
        Fetcher(settings, feed.domain, progress.advance)
        if since
        else Resuming(settings, feed, progress.advance, database)
    )
    with closing(fetcher):
        pull = Pull(
            feed, fetcher, today, since, dict(memory.get("files", {})), held, progress.expect
        )
        _pull(pull)
    return pull


def _store_curves(connection: Connection, pull: Pull, state: Record) -> dict[str, Any]:
    """Gives what the feed is to remember."""
    feed, name = pull.feed, state.target
    lock(connection, f"curve {name}")
    switches.require_own(connection, feed, name, state.pointed)
    days = curves.newest_days(connection, name, dt.date.min, dt.date.max)
    ours = {date: row.id for date, row in days.items() if row.source_id}
    last = None
    if earlier := [date for date in ours if date < min(pull.curves, default=dt.date.min)]:
        (spec,) = curves.specs(connection, [ours[max(earlier)]]).values()
        last = max(earlier), CurveSpec(**spec)
    checks.require_plausible(pull, last)
    checks.require_whole(pull, ours)

    @cache
    def source(url: str, fetched_at: dt.datetime, digest: str) -> int:
        return feeds.add_source(connection, url=url, fetched_at=fetched_at, digest=digest)

    def source_of(date: dt.date) -> int:
        return source((origin := pull.origins[date]).url, origin.fetched_at, origin.digest)

    before = current.body if (current := curves.definition(connection, name)) else {}
    theirs, revised = deferring.days_held_back(
        connection, name, feed.name, pull.curves, before.get("overruled", {})
    )
    news = {date: spec for date, spec in pull.curves.items() if date not in theirs}
    marks = {"feed": feed.name, "live": True, "lag_days": feed.lag_days}
    # In the definition, so that a lookup says so from this moment on, and not in a replay.
    marks |= {"overruled": revised} if revised or "overruled" in before else {}
    posted = Published(
        news, feed.frequency, False, feed.real, feed.sector, feed.averaged, feed.currency
    )
    published.store_within(connection, name, posted, marks=marks, source_of=source_of)
    return {"revised": list(revised)}


def _store_terms(connection: Connection, pull: Pull, state: Record) -> dict[str, Any]:
    """Gives what the feed is to remember."""
    assert pull.terms is not None
    market = state.target
    lock(connection, f"market {market}")
    terms, kept = deferring.terms_to_store(connection, market, pull.terms, state.memory)
    # Fits that warned of this feed's lateness lose the warning.
    if (late := switches.late_terms(connection, market)) and pull.newest and pull.newest > late[0]:
        days = markets.days(connection, market, late[0] + dt.timedelta(1))
        queue.enqueue(connection, curves.fitted_to(connection, market), days)
    securities.store_within(connection, market, terms, "replace", auctions=True)
    now = markets.security_set(connection, market)
    return kept | {"left": now and now.id}


def _store(connection: Connection, pull: Pull, state: Record) -> dict[str, Any]:
    """Gives the feed's new state."""
    feeds.forget_pages(connection, pull.feed.name)
    kept = (_store_curves if pull.terms is None else _store_terms)(connection, pull, state)
    swept = state.memory.get("swept") if pull.since else str(pull.today)
    # What a whole load found missing is still missing after a short one.
    lasting = list(map(from_stored, state.memory.get("lasting", [])))
    lasting = lasting if pull.since else pull.warnings
    warnings = (
        deferring.revised_warning(kept["revised"])
        + list(dict.fromkeys([*lasting, *pull.warnings]))[:20]
    )
    said = {"lasting": list(map(to_stored, lasting)), "warnings": list(map(to_stored, warnings))}
    now = dt.datetime.now(dt.UTC)
    return {
        "memory": {"files": pull.files, "swept": swept} | said | kept,
        "newest_date": max(filter(None, (pull.newest, state.newest_date))),
        "last_success": now,
        "last_error": None,
        "last_error_at": None,
        "failures": 0,
        "due_at": pull.feed.schedule.after(now),
    }


def _fail(database: Database, feed: Feed, item: int, error: TermcurveError) -> None:
    reason, wait = "".join(filter(str.isprintable, error.detail))[:1000], getattr(error, "wait", 0)
    logs.write("warning", "feed_failed", feed=feed.name, reason=reason)
    now = dt.datetime.now(dt.UTC)
    with database.transaction() as connection:
        failures = switches.locked(connection, feed).failures
        pause = max(min(_FIRST_RETRY * 2 ** min(failures, 10), _LONGEST_RETRY), wait)
        feeds.update(
            connection,
            feed.name,
            last_error=reason,
            last_error_at=now,
            failures=failures + 1,
            due_at=now + dt.timedelta(seconds=pause),
            quiet_until=now + dt.timedelta(seconds=wait),
        )
        if not getattr(error, "resumable", False):
            feeds.forget_pages(connection, feed.name)
        jobs.finish(connection, {item: reason})


def run(database: Database, settings: Settings, job: int, counted: set[int]) -> None:
    """`counted` holds the items whose attempt this process has already counted."""
    with database.transaction() as connection:
        if not (items := jobs.pending_of(connection, job)):
            return
        (item,), feed = items, FEEDS[items[0].feed]
        state = switches.locked(connection, feed)
        crashes = item.attempts - (item.id in counted)
        if not state.enabled:
            jobs.finish(connection, {item.id: "The feed was turned off before it ran."})
            return
        jobs.start(connection, [] if item.id in counted else [item.id])
    counted.add(item.id)
    try:
        if crashes >= MAX_ATTEMPTS:
            raise FeedFailed(
                f"The worker died during this run, in each of {MAX_ATTEMPTS} attempts."
            )
        while True:
            pull = _fetch(database, settings, feed, state, job)
            with database.transaction() as connection:
                before, state = state, switches.locked(connection, feed)
                if not state.enabled:
                    jobs.finish(connection, {item.id: "The feed was turned off while it ran."})
                    return
                if (state.target, state.memory) == (before.target, before.memory):
                    feeds.update(connection, feed.name, **_store(connection, pull, state))
                    jobs.finish(connection, {item.id: None})
                    return
    except Unavailable:
        raise
    except TermcurveError as error:
        _fail(database, feed, item.id, error)
    except Exception as error:
        logs.write("error", "feed_error", feed=feed.name, **logs.describe(error))
        reason = "The run stopped on an internal error. The worker's log has its place."
        _fail(database, feed, item.id, FeedFailed(reason))
