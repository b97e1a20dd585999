"""`termcurve feeds`, through a running service's API or straight on its database."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from app.commands.common import DataDir, Key, Url, connected, migrated, settings_from
from app.errors import Conflict, InvalidInput, TermcurveError
from termcurve.schemas.feeds import Feed, FeedRun, FeedSwitch
from termcurve.schemas.uploads import Job

feed_commands = typer.Typer(no_args_is_help=True, help="Keep the official curves up to date.")
Names = Annotated[
    list[str] | None, typer.Argument(help="Feeds' names, or `europe`. None is `all` the U.S. ones.")
]
Wait = Annotated[bool, typer.Option(help="Follow the runs.")]


@dataclass(frozen=True)
class _Service:
    feeds: Callable[[], list[Feed]]
    switch: Callable[[str, FeedSwitch], Feed]
    run: Callable[[str, FeedRun], int | None]
    progress: Callable[[int], Job]


def feed_names(given: list[str] | None) -> list[str]:
    from app.services.feeds.sources import FEEDS, find

    def named(name: str) -> list[str]:
        group = "us" if name == "all" else name
        return [feed.name for feed in FEEDS.values() if feed.group == group] or [find(name).name]

    return list(dict.fromkeys(each for name in given or ["all"] for each in named(name.strip())))


def turn_on_at_start(database: Any, names: list[str]) -> None:
    """A feed that cannot be turned on does not keep the service from starting."""
    from app.services.feeds import switches

    for name in names:
        try:
            switches.switch(database, name, FeedSwitch(enabled=True))
        except Conflict as error:
            typer.echo(f"{name} stays off. {error}", err=True)


@contextmanager
def _service(data_dir: Path | None, url: str | None, key: str | None) -> Iterator[_Service]:
    """The URL if one is named, else the database if one is named or there, else the usual URL."""
    from app.services.running import feeding, runtime

    settings = settings_from(data_dir=data_dir)
    named = "data_dir" in settings.model_fields_set
    if (
        url
        or (os.environ.get("TERMCURVE_URL") and not data_dir)
        or not (named or runtime.has_data(settings))
    ):
        with connected(url, key) as client:
            yield _Service(
                client.feeds,
                lambda name, asked: client.set_feed(name, wait=False, **asked.model_dump()),
                lambda name, asked: client.run_feed(name, wait=False, full=asked.full).job,
                lambda job: Job.model_validate_json(
                    client.request("GET", f"/v1/jobs/{job}").content
                ),
            )
        return
    from app.services.feeds import switches

    with migrated(settings) as running:
        if running.server:
            typer.echo(
                f"No service is running in {running.server.folder}. Schedules start with it.",
                err=True,
            )
        yield _Service(
            lambda: switches.list_feeds(running.database).feeds,
            lambda name, asked: switches.switch(running.database, name, asked),
            lambda name, asked: switches.run_now(running.database, name, asked).job,
            lambda job: feeding.advance(running.database, settings, job),
        )


def _line(feed: Feed) -> str:
    state = "overdue" if feed.overdue else "on" if feed.enabled else "off"
    facts = [feed.feed, state, feed.curve or feed.market, feed.newest_date or "no data"]
    return "\t".join(map(str, [*facts, *filter(None, [feed.last_error, *feed.warnings])]))


def _each(
    service: _Service, names: list[str], start: Callable[[str], int | None], wait: bool
) -> None:
    """One feed's failure does not stop the others."""
    from termcurve import ApiError

    jobs, well = {}, True
    for name in names:
        try:
            jobs[name] = start(name)
        except (Conflict, ApiError) as error:
            typer.echo(f"{name}: {error}", err=True)
            well = False
    for name, job in jobs.items():
        done = 0
        while job and wait and not (now := service.progress(job)).ended:
            if now.done > done:
                done = now.done
                typer.echo(f"{name}: {done} of about {now.total} steps", err=True)
            time.sleep(0.3)
        well &= not (job and wait and now.failed)
        typer.echo(_line(next(feed for feed in service.feeds() if feed.feed == name)))
    raise typer.Exit(0 if well else 1)


@feed_commands.command()
def on(
    names: Names = None,
    curve: Annotated[str | None, typer.Option(help="Write this curve, even one of yours.")] = None,
    market: Annotated[str | None, typer.Option(help="For treasury-auctions.")] = None,
    wait: Wait = True,
    data_dir: DataDir = None,
    url: Url = None,
    key: Key = None,
) -> None:
    """Let the service call these publishers, and load their whole histories."""
    from app.api.submissions import validate

    chosen = feed_names(names)
    if (curve or market) and len(chosen) > 1:
        raise InvalidInput("--curve and --market are for one feed at a time.")
    asked = validate(FeedSwitch, {"enabled": True, "curve": curve, "market": market})
    with _service(data_dir, url, key) as service:
        _each(service, chosen, lambda name: service.switch(name, asked).job, wait)


@feed_commands.command()
def off(names: Names = None, data_dir: DataDir = None, url: Url = None, key: Key = None) -> None:
    """Stop calling. What was stored stays."""
    with _service(data_dir, url, key) as service:
        asked = FeedSwitch(enabled=False)
        _each(service, feed_names(names), lambda name: service.switch(name, asked).job, False)


@feed_commands.command()
def run(
    names: Annotated[list[str] | None, typer.Argument(help="None is all that are on.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Fetch the whole history again.")] = False,
    wait: Wait = True,
    data_dir: DataDir = None,
    url: Url = None,
    key: Key = None,
) -> None:
    """Fetch now."""
    with _service(data_dir, url, key) as service:
        chosen = feed_names(names) if names else [f.feed for f in service.feeds() if f.enabled]
        if not chosen:
            raise InvalidInput("No feed is on. Run `termcurve feeds on`.")
        _each(service, chosen, lambda name: service.run(name, FeedRun(full=full)), wait)


@feed_commands.command("list")
def list_feeds(data_dir: DataDir = None, url: Url = None, key: Key = None) -> None:
    """Show each feed's state, target, newest date and last error."""
    with _service(data_dir, url, key) as service:
        for feed in service.feeds():
            typer.echo(_line(feed))


@feed_commands.command()
def check(names: Names = None) -> None:
    """Fetch and read everything from the publishers, and store nothing. It needs no database."""
    from app.services.feeds import runs
    from app.services.feeds.sources import FEEDS

    settings, well = settings_from(), True
    for name in feed_names(names):
        try:
            pull = runs.check(FEEDS[name], settings)
        except TermcurveError as error:
            typer.echo(f"{name}\tfailed\t{error}")
            well = False
        else:
            held = (
                f"{len(pull.terms):,} securities" if pull.terms else f"{len(pull.curves):,} curves"
            )
            typer.echo("\t".join([name, "ok", f"{held}, to {pull.newest}", *pull.warnings]))
    raise typer.Exit(0 if well else 1)
