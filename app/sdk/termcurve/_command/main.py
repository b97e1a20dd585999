"""The command `load`. It imports what it needs when it runs, so that others start quickly."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from termcurve._command.common import Key, Refused, Url, connected, new_command, run


def load(
    paths: Annotated[
        list[Path] | None, typer.Argument(exists=True, help="Files or folders.")
    ] = None,
    market: Annotated[str | None, typer.Option(help="Load quotes into this market.")] = None,
    curve: Annotated[
        str | None, typer.Option(help="Load published curves; or names --preset's curve.")
    ] = None,
    securities: Annotated[
        bool, typer.Option("--securities", help="They are reference terms.")
    ] = False,
    preset: Annotated[str | None, typer.Option(help="Also define a curve on the market.")] = None,
    date: Annotated[
        str | None, typer.Option(help="If neither a file nor its name has one.")
    ] = None,
    option: Annotated[
        list[str] | None, typer.Option("--option", "-o", help="Such as type=note.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Store nothing.")] = False,
    wait: Annotated[bool, typer.Option(help="Follow the fits.")] = True,
    url: Url = None,
    key: Key = None,
    redefine: Annotated[
        bool, typer.Option("--redefine", help="Reset an existing curve to --preset.")
    ] = False,
    watch: Annotated[
        Path | None,
        typer.Option(exists=True, file_okay=False, help="Keep loading what is put in this folder."),
    ] = None,
    remember: Annotated[
        str | None, typer.Option(help="Save the first file's recipe under this name.")
    ] = None,
) -> None:
    """Send files to a running service. Each date comes from the file, or else its name."""
    from termcurve._command import loading, watching

    if (
        not (market or curve)
        or ((preset or securities) and not market)
        or (market and curve and not preset)
    ):
        raise Refused("Give --market for quotes, with --preset to fit them, or --curve alone.")
    if not ((files := loading.files_in(paths or [])) or watch):
        raise Refused("There are no CSV, TSV, text, Excel or JSON files there.")
    if remember and (dry_run or not files):
        raise Refused("--remember needs a file to load, and does not go with --dry-run.")
    params: dict[str, Any] = dict(each.partition("=")[::2] for each in option or [])
    target = loading.Target(
        market, curve, securities, {"date": date, "dry_run": dry_run or None} | params, remember
    )
    with connected(url, key) as client:
        first = watching.only_new(target) if watch else target
        well = loading.load(client, first, files, preset, wait=wait, redefine=redefine)
        if watch:
            watching.follow(client, replace(target, remember=None), watch, wait=wait)
    raise typer.Exit(0 if well else 1)


def main() -> None:
    (cli := new_command()).command()(load)
    run(cli, "termcurve-client")
