"""The `termcurve` command. Each imports what it needs, so that the others start quickly."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from app.commands.common import DataDir, Key, Url, connected, migrated, settings_from
from app.commands.feeds import feed_commands, feed_names, turn_on_at_start
from app.commands.keys import key_commands
from app.errors import Conflict, InvalidInput, TermcurveError
from termcurve._command.common import new_command, run
from termcurve._command.main import load

_OF_SERVICE = {"serve", "worker", "migrate", "backup", "restore", "keys", "feeds"}

cli = new_command()
cli.add_typer(key_commands, name="keys")
cli.add_typer(feed_commands, name="feeds")


@cli.command()
def serve(
    host: Annotated[str | None, typer.Option(help="127.0.0.1. Any other needs a key.")] = None,
    port: Annotated[int | None, typer.Option(help="8000.")] = None,
    data_dir: DataDir = None,
    demo: Annotated[bool, typer.Option("--demo", help="Add simulated markets and curves.")] = False,
    workers: Annotated[int | None, typer.Option(help="Fitting processes to start: 2.")] = None,
    feeds: Annotated[
        str | None, typer.Option(help="Turn these on: `all`, or names with commas.")
    ] = None,
) -> None:
    """Run the API, its workers and, unless TERMCURVE_DATABASE_URL is set, PostgreSQL."""
    from app.api import server
    from app.services import logs
    from app.services.running import demo as simulated
    from app.services.running import keys, runtime
    from app.services.running.process import Services

    settings = settings_from(host=host, port=port, data_dir=data_dir, workers=workers)
    logs.capture_libraries(settings.log_level)
    wanted = feed_names((feeds or "").split(",")) if feeds else []
    with (
        server.reserve(settings.host, settings.port) as listener,
        migrated(settings, exclusive=True) as running,
    ):
        database = running.database
        if settings.bootstrap_key:
            keys.bootstrap(database, settings.bootstrap_key.get_secret_value())
        if settings.needs_keys and all(k.revoked_at for k in keys.by_hash(database).values()):
            what = (
                "TERMCURVE_REQUIRE_KEYS" if settings.require_keys else f"Serving on {settings.host}"
            )
            raise Conflict(f"{what} needs an API key. Run `termcurve keys create NAME`.")
        with runtime.supervised(running, settings):
            if demo:
                simulated.load(database, wait=settings.workers > 0)
            turn_on_at_start(database, wanted)
            name = f"[{settings.host}]" if ":" in settings.host else settings.host
            message = f"termcurve is at http://{name}:{listener.getsockname()[1]}"
            server.serve(
                server.create_app(Services(database, settings), lambda: typer.echo(message)),
                listener,
            )


@cli.command()
def worker(data_dir: DataDir = None) -> None:
    """Run one more fitting process, on any machine that reaches the database."""
    from app.services.running import runtime
    from app.services.running import worker as process

    settings = settings_from(data_dir=data_dir)
    process.run(runtime.worker_url(settings), settings)


@cli.command()
def migrate(data_dir: DataDir = None) -> None:
    """Bring the database's schema up to date. `serve` does this too."""
    with migrated(settings_from(data_dir=data_dir)):
        typer.echo("The schema is up to date.")


cli.command()(load)


@cli.command()
def withdraw(
    curve: Annotated[str | None, typer.Option(help="This curve.")] = None,
    market: Annotated[
        str | None, typer.Option(help="This market's quotes, terms and fits.")
    ] = None,
    date: Annotated[str | None, typer.Option(help="Only this day.")] = None,
    url: Url = None,
    key: Key = None,
) -> None:
    """Take back a curve, a market or a day. Earlier known_at moments still answer."""
    if bool(curve) == bool(market):
        raise InvalidInput("Give either --curve or --market.")
    with connected(url, key) as client:
        done = (
            client.withdraw_curve(curve, date)
            if curve
            else client.withdraw_market(str(market), date)
        )
    what = (
        f"{done.dates[0]} of '{curve or market}'"
        if date
        else f"'{curve or market}', with {len(done.dates):,} days,"
    )
    typer.echo(f"Withdrew {what} at {done.known_at.isoformat()}.")
    if done.curves:
        typer.echo(f"These follow: {', '.join(done.curves)}.")


@cli.command()
def backup(file: Path, data_dir: DataDir = None) -> None:
    """Write everything stored to one file. The service may be running."""
    from app.services.running import backups, runtime

    with runtime.opened(settings_from(data_dir=data_dir), create=False) as running:
        backups.backup(running.database, file)
    typer.echo(f"Wrote {file}.")


@cli.command()
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)], data_dir: DataDir = None
) -> None:
    """Load a backup into an empty database, embedded or external."""
    from app.services.running import backups, keys, runtime

    with runtime.opened(settings_from(data_dir=data_dir)) as running:
        backups.restore(running.database, file)
        restored = keys.by_hash(running.database).values()
    typer.echo(f"Restored {file}.")
    if in_use := [f"{key.name} ({key.scope})" for key in restored if not key.revoked_at]:
        typer.echo(
            f"It brings back these keys: {', '.join(in_use)}. Revoke again any that was revoked "
            "after the backup. It lacks any key that was made after it."
        )
    else:
        opens = "" if restored else " A service that starts on loopback will be OPEN until then."
        typer.echo(f"It has no keys in use. Run `termcurve keys create NAME`.{opens}")


def main() -> None:
    if sys.platform == "win32" and _OF_SERVICE & {*sys.argv[1:2]}:
        sys.exit("termcurve: The service does not run on Windows itself, so use WSL or Docker.")
    # Typer has no option whose value may be left out, and a bare --feeds means all of them.
    if "--feeds" in sys.argv:
        after = sys.argv.index("--feeds") + 1
        if (sys.argv[after:] or ["-"])[0].startswith("-"):
            sys.argv.insert(after, "all")
    run(cli, "termcurve", TermcurveError)


if __name__ == "__main__":
    main()
