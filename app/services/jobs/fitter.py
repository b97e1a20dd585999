"""The queue's task: fit some days of one curve, and publish those whose inputs still stand."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection

from app.bonds.quotes import Plain, Quotes
from app.errors import FitFailed
from app.fitting.fit import METHOD_VERSION, fit_day
from app.services import logs
from app.services.notes import to_stored
from app.store import curves, jobs, markets
from app.store.database import Database, Record, digest, hold_clock, tick
from termcurve.schemas.cautions import Coded
from termcurve.schemas.method import Method

_Late = Callable[[Connection, str], tuple[dt.date, Coded] | None]

MAX_ATTEMPTS = 3
_SMALL_DAY = 2_000
_CRASHED = f"The worker died while fitting this day, in each of {MAX_ATTEMPTS} attempts."
_BUG = "The fit stopped on an internal error. The worker's log has its place."


@dataclass(frozen=True)
class _Inputs:
    """What is stored now for one curve over some days."""

    definition: Record
    security_set: int | None
    days: dict[dt.date, Record]
    published: dict[dt.date, Record]
    terms_digest: str = ""
    late: tuple[dt.date, Coded] | None = None
    currency: str | None = None  # the market's

    def lateness(self, date: dt.date) -> list[Coded]:
        return [self.late[1]] if self.late and date > self.late[0] else []

    def ids(self, date: dt.date) -> dict[str, int | None]:
        return {
            "definition_id": self.definition.id,
            "quote_day_id": self.days[date].id if date in self.days else None,
            "security_set_id": self.security_set,
        }

    def marks(self, date: dt.date) -> tuple[object, ...]:
        day = self.days.get(date)
        return (
            self.ids(date),
            self.definition.digest,
            self.terms_digest,
            day and day.digest,
            self.lateness(date),
            self.currency,
        )


def _inputs(connection: Connection, items: Sequence[Record], late: _Late) -> _Inputs:
    curve, start, end = items[0].curve, items[-1].date, items[0].date
    definition = curves.last_definition(connection, curve)
    assert definition is not None
    if definition.withdrawn or definition.kind != "fitted":
        return _Inputs(definition, None, {}, {})
    terms = markets.security_set(connection, definition.market)
    days = markets.days(connection, definition.market, start, end)
    published = curves.newest_days(connection, curve, start, end)
    return _Inputs(
        definition,
        terms.id if terms else None,
        days,
        published,
        terms.digest if terms else "",
        late(connection, definition.market),
        market.currency if (market := markets.find(connection, definition.market)) else None,
    )


@lru_cache(maxsize=4)
def _securities(database: Database, set_id: int | None, terms_digest: str) -> Quotes:
    """The digest is in the key because a restored database gives old ids to new rows."""
    with database.transaction() as connection:
        return Quotes.from_plain(markets.securities(connection, set_id))


def run(
    database: Database,
    ids: list[int],
    counted: set[int] | None = None,
    late: _Late = lambda *_: None,
) -> None:
    """After a crash the days go one by one, so that only the one at fault is given up.

    An attempt is counted once for each delivery. `counted` carries that across an outage.
    `late` tells of a market whose terms are overdue: after which day, and in what words.
    """
    counted = set() if counted is None else counted
    with database.transaction() as connection:
        items = jobs.pending(connection, ids)
    crashes = {item.id: item.attempts - (item.id in counted) for item in items}
    for batch in filter(
        None, [[item] for item in items] if any(crashes.values()) else [list(items)]
    ):
        with database.transaction() as connection:
            jobs.start(connection, [item.id for item in batch if item.id not in counted])
        counted.update(item.id for item in batch)
        while batch:
            batch = _fit_and_publish(database, batch, crashes[batch[0].id] >= MAX_ATTEMPTS, late)


def _fit_and_publish(
    database: Database, items: list[Record], given_up: bool, late: _Late
) -> list[Record]:
    """Gives back the items whose inputs changed meanwhile, to be fitted again."""
    with database.transaction() as connection:
        before = _inputs(connection, items, late)
        days = [before.days[item.date] for item in items if item.date in before.days]
        # One query for a chunk of usual days. Large ones are read singly, to bound memory.
        small = [day.id for day in days if day.size <= _SMALL_DAY and not given_up]
        loaded = markets.quotes_of(connection, small)
    results = {
        item.id: _result(database, item, before, loaded, given_up)
        for item in items
        if item.date in before.days
    }
    with database.transaction() as connection:
        hold_clock(connection)
        now, again, rows = _inputs(connection, items, late), [], []
        failures: dict[int, str | None] = {}
        for item in items:
            result, newest = results.get(item.id), now.published.get(item.date)
            if now.marks(item.date) != before.marks(item.date):
                again.append(item)
            elif result is None:  # the curve or the day was withdrawn, or the curve has moved
                failures[item.id] = None
            elif newest and newest.digest == result["digest"]:
                failures[item.id] = newest.failure
            elif not (result["spec"] or result["failure"]):
                again.append(item)
            else:
                failures[item.id] = result["failure"]
                rows.append(result | now.ids(item.date) | {"curve": item.curve, "date": item.date})
        if rows:
            curves.add_days(connection, rows, tick(connection))
        jobs.finish(connection, failures)
    return again


def _result(
    database: Database, item: Record, inputs: _Inputs, loaded: dict[int, Plain], given_up: bool
) -> dict[str, Any]:
    """A row of `curve_days`. It is empty but for its digest if these inputs were fitted last."""
    row: dict[str, Any] = {"spec": None, "report": None, "failure": None, "warnings": 0}
    row |= {"notes": None, "directions": None}
    row |= {"method_version": METHOD_VERSION, "digest": f"unfinished {item.id}"}
    if given_up:
        return row | {"failure": _CRASHED}
    day, securities = (
        inputs.days[item.date],
        _securities(database, inputs.security_set, inputs.terms_digest),
    )
    if (plain := loaded.get(day.id)) is None:
        with database.transaction() as connection:
            plain = markets.quotes(connection, day.id)
    quotes = Quotes.from_plain(plain).filled_from(securities)
    late = inputs.lateness(item.date)
    method = Method.model_validate(inputs.definition.body["method"])
    method.rules.currency = currency = method.rules.currency or inputs.currency
    # It is no input of a fit that it leaves as it was.
    narrowed = [currency] if currency and (quotes.currencies() != currency).any() else []
    fingerprint = digest(
        [METHOD_VERSION, inputs.definition.digest, quotes.to_plain(), *map(str, late), *narrowed]
    )
    if item.date in inputs.published and inputs.published[item.date].digest == fingerprint:
        return row | {"digest": fingerprint}
    try:
        fit = fit_day(quotes, method)
    except FitFailed as error:
        return row | {"digest": fingerprint, "failure": error.detail}
    except Exception as error:
        logs.write("error", "fit_error", curve=item.curve, date=item.date, **logs.describe(error))
        return row | {"failure": _BUG}
    warnings = fit.report["warnings"] = [*fit.report["warnings"], *late]
    return row | {
        "digest": fingerprint,
        "spec": fit.spec.to_plain() | {"error_directions": []},
        "directions": fit.spec.error_directions,
        "report": fit.report,
        "warnings": len(warnings),
        "notes": list(map(to_stored, warnings)) or None,
    }
