"""Backups: a zip of each table in PostgreSQL's text format, and a manifest naming the schema."""

import json
from typing import IO
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import psycopg
from psycopg import sql
from sqlalchemy import Connection, select, text

from app.errors import Conflict, InvalidInput
from app.store import schema
from app.store.database import driver, tick
from app.store.tables import clock, metadata

_FORMAT = 1
_MANIFEST = "manifest.json"


def _copy(table: str, columns: list[str], direction: sql.SQL) -> sql.Composed:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return sql.SQL("COPY {} ({}) {}").format(sql.Identifier(table), names, direction)


def write(connection: Connection, file: IO[bytes]) -> None:
    """One snapshot, so it is consistent while the service runs. The queue is not included."""
    connection.execute(text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"))
    connection.execute(text("SET LOCAL datestyle = 'ISO'"))
    revision = schema.current(connection)
    if revision != schema.revisions()[-1]:
        raise Conflict("The database's schema is not this version's. Run `termcurve migrate`.")
    tables = {table.name: [column.name for column in table.c] for table in metadata.sorted_tables}
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(
            _MANIFEST, json.dumps({"format": _FORMAT, "schema": revision, "tables": tables})
        )
        for name, columns in tables.items():
            with (
                archive.open(f"{name}.tsv", "w", force_zip64=True) as entry,
                driver(connection)
                .cursor()
                .copy(_copy(name, columns, sql.SQL("TO STDOUT"))) as rows,
            ):
                for block in rows:
                    entry.write(block)


def read(connection: Connection, file: IO[bytes]) -> None:
    """Into an empty database: load under the backup's own schema, then migrate."""
    schema.migrate(connection)
    connection.execute(text(f"LOCK {', '.join(metadata.tables)} IN EXCLUSIVE MODE"))
    for table in metadata.sorted_tables:
        if table is not clock and connection.execute(select(1).select_from(table).limit(1)).first():
            raise Conflict(
                f"The database is not empty: it has {table.name}. Restore into a new one."
            )
    try:
        with ZipFile(file) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] != _FORMAT:
                raise Conflict("The backup is from a newer termcurve. Upgrade termcurve.")
            schema.migrate(connection, manifest["schema"])
            connection.execute(clock.delete())
            for name, columns in manifest["tables"].items():
                _load(connection, archive, name, columns)
    except (BadZipFile, KeyError, ValueError, psycopg.DataError, psycopg.IntegrityError) as error:
        raise InvalidInput(f"The file is not a whole termcurve backup ({error}).") from error
    schema.migrate(connection)
    tick(connection)


def _load(connection: Connection, archive: ZipFile, name: str, columns: list[str]) -> None:
    cursor = driver(connection).cursor()
    with (
        archive.open(f"{name}.tsv") as entry,
        cursor.copy(_copy(name, columns, sql.SQL("FROM STDIN"))) as rows,
    ):
        while block := entry.read(2**20):
            rows.write(block)
    if "id" in columns:
        restart = sql.SQL("SELECT setval(pg_get_serial_sequence(%s, 'id'), max(id)) FROM {}")
        cursor.execute(restart.format(sql.Identifier(name)), [name])
