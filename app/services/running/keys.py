"""API keys. They are long and random, so a plain hash is enough to store."""

import datetime as dt
import hashlib
import secrets
from dataclasses import dataclass
from typing import Literal

from app.errors import Conflict, NotFound
from app.services import logs
from app.store import keys
from app.store.database import Database, hold_clock, tick

Scope = Literal["read", "write"]
_BOOTSTRAP, _REPLACED = "bootstrap", "bootstrap (replaced)"


@dataclass(frozen=True)
class Key:
    id: int
    name: str
    scope: Scope
    created_at: dt.datetime
    revoked_at: dt.datetime | None


def hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create(database: Database, name: str, scope: Scope) -> str:
    secret = f"tc_{secrets.token_urlsafe(32)}"
    with database.transaction() as connection:
        hold_clock(connection)
        if any(key.name == name and not key.revoked_at for key in keys.every(connection)):
            raise Conflict(f"A key named '{name}' is in use. Revoke it, or choose another name.")
        keys.add(connection, name, scope, hashed(secret))
        tick(connection)
    return secret


def bootstrap(database: Database, secret: str) -> None:
    """It replaces the last one, unless it was itself revoked or replaced: that is for ever."""
    with database.transaction() as connection:
        hold_clock(connection)
        stored = keys.every(connection)
        if any(key.hash == hashed(secret) and key.revoked_at for key in stored):
            reason = "TERMCURVE_BOOTSTRAP_KEY was revoked and stays so. No key was changed."
            logs.write("warning", "bootstrap_key_revoked", reason=reason)
            return
        for key in stored:
            if key.name == _BOOTSTRAP and key.hash != hashed(secret) and not key.revoked_at:
                keys.rename(connection, key.id, _REPLACED, revoked=True)
        keys.add(connection, _BOOTSTRAP, "write", hashed(secret))
        tick(connection)


def by_hash(database: Database) -> dict[str, Key]:
    with database.transaction() as connection:
        return {
            k.hash: Key(k.id, k.name, k.scope, k.created_at, k.revoked_at)
            for k in keys.every(connection)
        }


def revoke(database: Database, name: str) -> None:
    with database.transaction() as connection:
        found = [key for key in keys.every(connection) if key.name == name and not key.revoked_at]
        if not found:
            raise NotFound(f"No key in use is named '{name}'.")
        for key in found:
            keys.revoke(connection, key.id)
        tick(connection)
