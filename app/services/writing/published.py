"""Storing curves that someone else has published."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from app.curves.stored import CurveSpec
from app.errors import Conflict
from app.files.open.sources import Source
from app.files.read.parameters import PARAMETERS, Parts
from app.files.read.published import Published, joined
from app.files.reader import read_published
from app.services.answers import require_quiet
from app.services.reading.recipes import book_for
from app.services.writing import dating, definitions
from app.services.writing.quotes import PREVIEW_ROWS
from app.store import arrivals, curves
from app.store.database import Database, Record, digest, tick
from termcurve.schemas.cautions import Code, Coded
from termcurve.schemas.uploads import PublishedUpload, Uploaded

_MIXTURES: dict[str, tuple[Code, str]] = {
    "real": ("real_and_nominal", "Real and nominal rates"),
    "sector": ("mixed_curve", "Government and corporate rates"),
    "currency": ("mixed_currencies", "Two currencies"),
    "averaged": ("mixed_curve", "Averages and single days' rates"),
}


def _merged(
    connection: Connection, new: dict[dt.date, CurveSpec], stored: dict[dt.date, Record]
) -> dict[dt.date, CurveSpec]:
    shared = {date: stored[date].id for date in new.keys() & stored.keys()}
    old = curves.specs(connection, list(shared.values()))
    return new | {date: joined(date, CurveSpec(**old[i]), new[date]) for date, i in shared.items()}


def _mark(date: dt.date, spec: CurveSpec) -> str:
    return arrivals.mark(date, digest(spec.to_plain()))


def _require_like(name: str, body: dict[str, Any], posted: Published, simulated: bool) -> None:
    if body["simulated"] != simulated:
        raise Conflict(f"Simulated and real curves do not mix in '{name}'. Choose another name.")
    if body["frequency"] != posted.frequency:
        raise Conflict(
            f"'{name}' is {body['frequency']}, and these curves are {posted.frequency}. "
            "Set the frequency parameter, or choose another name."
        )


def store_within(
    connection: Connection,
    name: str,
    posted: Published,
    *,
    merge: bool = False,
    dry_run: bool = False,
    simulated: bool = False,
    marks: Mapping[str, Any] | None = None,
    source_of: Callable[[dt.date], int] | None = None,
) -> int:
    """How many days changed. `marks` join the definition; `source_of` gives a day's source's id."""
    current = definitions.current_of_kind(connection, name, "published")
    body = current.body if current else {"frequency": posted.frequency, "simulated": simulated}
    _require_like(name, body, posted, simulated)
    body = body | posted.nature | dict(marks or {})
    first, last = min(posted.curves, default=dt.date.max), max(posted.curves, default=dt.date.min)
    stored = curves.newest_days(connection, name, first, last)
    specs = _merged(connection, posted.curves, stored) if merge else posted.curves
    rows: list[dict[str, Any]] = [
        {"curve": name, "date": date, "spec": spec.to_plain(), "digest": mark, "warnings": 0}
        for date, spec in sorted(specs.items())
        if (mark := digest(spec.to_plain())) != (stored[date].digest if date in stored else None)
    ]
    if dry_run:
        return len(rows)
    if merge:
        arrivals.note(connection, f"curve {name}", [_mark(*day) for day in posted.curves.items()])
    for row in rows:
        row["source_id"] = source_of(row["date"]) if source_of else None
    same = current is not None and current.body == body
    # One moment for both, so that none shows the definition without its days.
    if rows or not same:
        moment = tick(connection)
        definition = (
            current.id
            if current and same
            else definitions.add(connection, name, "published", body, moment)
        )
        if rows:
            curves.add_days(
                connection, [row | {"definition_id": definition} for row in rows], moment
            )
    return len(rows)


def store(
    database: Database,
    name: str,
    posted: Published,
    *,
    merge: bool = False,
    dry_run: bool = False,
    simulated: bool = False,
) -> int:
    """How many days changed."""
    with database.transaction() as connection:
        return store_within(
            connection, name, posted, merge=merge, dry_run=dry_run, simulated=simulated
        )


def _preview(posted: Published) -> list[dict[str, Any]]:
    rows = []
    for date, spec in sorted(posted.curves.items())[-PREVIEW_ROWS:]:
        names = [f"{t:.4g}y" for t in spec.knots] or [
            "beta0",
            "beta1",
            "beta2",
            "beta3",
            "tau1",
            "tau2",
        ]
        shown = list(zip(names, spec.values, strict=True))
        rows.append({"date": date} | dict(shown[:: len(shown) // 8 + 1]))
    return rows


def _mixed(
    name: str, held: Mapping[str, Any], posted: Published, options: PublishedUpload
) -> list[Coded]:
    """What the request states, other than `real`, is a correction of the label."""
    return [
        Coded(code, f"{kinds} are now mixed in '{name}'.", field)
        for field, value in posted.nature.items()
        if held.get(field, value) != value and (field == "real" or getattr(options, field) is None)
        for code, kinds in [_MIXTURES[field]]
    ]


def _lack(parts: Parts, name: str) -> bool:
    return any(each.keys() - parts.get(name, {}).keys() for each in parts.values())


def _with_waiting(connection: Connection, name: str, posted: Published, dry_run: bool) -> Published:
    """A parameter is used once, so that a revised one never meets the others' old values."""
    definitions.current_of_kind(connection, name, "published")
    held = curves.take_waiting(connection, name)
    earlier = {
        parameter: {
            day: v
            for text, v in days.items()
            if (day := dt.date.fromisoformat(text)) not in posted.curves
        }
        for parameter, days in held.items()
    }
    posted = posted.with_parts(earlier)
    left = {
        parameter: {str(day): v for day, v in days.items()}
        for parameter, days in posted.parts.items()
    }
    curves.keep_waiting(connection, name, held if dry_run else left)
    return posted


def upload(database: Database, name: str, source: Source, options: PublishedUpload) -> Uploaded:
    with database.transaction() as connection:
        current = curves.definition(connection, name)
        seen = arrivals.of_curve(connection, name) if options.only_new else set()
    usual = current.body.get("frequency") if current else None
    book = book_for(database, source, options)
    posted, account = read_published(source, options, dt.date.today(), usual, book)
    merge = options.mode == "merge" if options.mode else posted.series
    account.warnings += _mixed(name, current.body if current else {}, posted, options)
    with database.transaction() as connection:
        if posted.like:
            posted = _with_waiting(connection, name, posted, options.dry_run)
        if waiting := [each for each in PARAMETERS if _lack(posted.parts, each)]:
            message = (
                f"Some days wait for {', '.join(waiting)}, and have no new curve until those come."
            )
            account.warnings.append(Coded("partial_result", message))
        account.warnings += dating.in_future(posted.curves, "curves")
        require_quiet(account.warnings, options)
        news = {
            d: spec for d, spec in posted.curves.items() if not seen or _mark(d, spec) not in seen
        }
        changed = len(news) and store_within(
            connection, name, replace(posted, curves=news), merge=merge, dry_run=options.dry_run
        )
    return Uploaded(
        **dict(account),
        accepted=len(posted.curves),
        dates=sorted(posted.curves),
        changed=changed,
        dry_run=options.dry_run,
        preview=_preview(posted) if options.dry_run else [],
        job=None,
        already_loaded=len(posted.curves) - len(news),
        frequency=posted.frequency,
        waiting_for=waiting or None,
    )
