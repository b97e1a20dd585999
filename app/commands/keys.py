"""`termcurve keys`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import typer

if TYPE_CHECKING:
    from app.services.running.runtime import Runtime

from app.commands.common import DataDir, migrated, settings_from

key_commands = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys.")


@contextmanager
def _opened(data_dir: Path | None) -> Iterator["Runtime"]:
    """A key in the wrong folder protects nothing, so this says which, and warns last of all."""
    from app.services.running import runtime

    settings = settings_from(data_dir=data_dir)
    existed, folder = runtime.has_data(settings), settings.data_dir.expanduser().resolve()
    with migrated(settings) as running:
        yield running
    if running.server is None:
        where = (
            "TERMCURVE_DATABASE_URL"
            if settings.database_url
            else f"the service running in {folder}"
        )
        typer.echo(f"These are the keys of {where}.", err=True)
        return
    state = (
        "is not being served"
        if existed
        else "held no termcurve data, so a NEW DATABASE was made there"
    )
    lines = [
        f"WARNING: {folder} {state}.",
        "NO RUNNING SERVICE IS AFFECTED: one that has no keys is still open.",
        "If you meant a running service, repeat this with its --data-dir or "
        "TERMCURVE_DATABASE_URL.",
    ]
    if (here := Path(".termcurve").resolve()) != folder and (here / "postgres").exists():
        lines.append("`make run` keeps its data here: use --data-dir .termcurve")
    typer.secho("\n".join(["!" * 79, *lines, "!" * 79]), err=True, fg="red", bold=True)


@key_commands.command("create")
def create_key(
    name: str, scope: Literal["read", "write"] = "write", data_dir: DataDir = None
) -> None:
    """Print a new key, once. From now on every request needs a key."""
    from app.services.running import keys

    with _opened(data_dir) as running:
        typer.echo(keys.create(running.database, name, scope))


@key_commands.command("list")
def list_keys(data_dir: DataDir = None) -> None:
    """Show each key's name, scope and state."""
    from app.services.running import keys

    with _opened(data_dir) as running:
        for key in keys.by_hash(running.database).values():
            state = "revoked" if key.revoked_at else "in use"
            typer.echo(f"{key.name}\t{key.scope}\t{key.created_at:%Y-%m-%d}\t{state}")


@key_commands.command("revoke")
def revoke_key(name: str, data_dir: DataDir = None) -> None:
    """Refuse this key from the next request on."""
    from app.services.running import keys

    with _opened(data_dir) as running:
        keys.revoke(running.database, name)
    typer.echo(f"Revoked {name}.")
