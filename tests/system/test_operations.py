"""Starting, stopping, keys, migrations and backups."""

import json
import signal
import stat
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.store.database import Database
from app.store.embedded import EmbeddedServer
from app.store.tables import metadata
from tests.support.service import Process, alive, command, postgres_processes, sql

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.slow
def test_a_signal_stops_everything_and_a_second_serve_does_no_harm(start, tmp_path, how):
    mode = tmp_path.stat().st_mode
    service = start()
    name = service.api.flat({"2024-03-05": 4})
    second = command("serve", "--port", 0, "--data-dir", service.data_dir)
    assert (second.returncode, "Another termcurve" in second.stderr) == (1, True)
    assert service.api.rates(name, maturity=1) == [4]
    processes = postgres_processes(service.data_dir) + service.workers()
    assert processes[0].uids().effective != 0
    assert service.stop(how) == 0
    assert not any(map(alive, processes))
    assert tmp_path.stat().st_mode == mode


def test_the_embedded_database_is_private(demo):
    url = EmbeddedServer(demo.data_dir, "nobody").url()
    socket = Path(psycopg.conninfo.conninfo_to_dict(url)["host"])
    assert [stat.S_IMODE(path.stat().st_mode) for path in (socket, demo.data_dir / "password")] == [
        0o700,
        0o600,
    ]
    assert sql(url, "SHOW listen_addresses") == [("",)]
    with pytest.raises(psycopg.OperationalError, match="password"):
        psycopg.connect(url, password="guess")


def test_every_route_wants_a_key_once_there_is_one(start):
    service = start(workers=0)

    def keys(*words):
        return command("keys", *words, data_dir=service.data_dir).stdout.strip()

    reader, writer, revoked = (
        keys("create", "r", "--scope", "read"),
        keys("create", "w"),
        keys("create", "gone"),
    )
    assert service.api.get("/v1/curves", headers={"Authorization": f"Bearer {revoked}"}).is_success
    keys("revoke", "gone")
    paths = service.api.read("/openapi.json")["paths"] | {"/metrics": ["get"]}
    routes = [
        (method, path)
        for path in paths
        for method in paths[path]
        if path not in ("/healthz", "/readyz")
    ]
    assert len(routes) > 30
    for method, path in routes:
        url = path.format(
            curve="c", market="m", id=1, date="2024-01-02", plan_year=2024, feed="f", name="n"
        )
        statuses = [
            service.api.request(
                method, url, headers={"Authorization": f"Bearer {key}"} if key else {}
            ).status_code
            for key in (None, "wrong", revoked, reader, writer)
        ]
        stores = method != "get" and path.startswith(
            ("/v1/markets", "/v1/curves", "/v1/feeds", "/v1/recipes")
        )
        assert statuses[:4] == [401, 401, 401, 403 if stores else statuses[4]], path
        assert statuses[4] in (200, 404, 422), path
    stored = str(sql(EmbeddedServer(service.data_dir, "nobody").url(), "SELECT * FROM api_keys"))
    assert writer not in stored + service.log.read_text() + keys("list")


def test_it_will_not_serve_beyond_loopback_without_a_key(postgres):
    result = command(
        "serve", "--host", "0.0.0.0", "--port", 0, database_url=postgres.new_database()
    )
    assert (result.returncode, "needs an API key" in result.stderr) == (1, True)


def test_migrations_at_once_give_the_models_schema(postgres, tmp_path):
    url = postgres.new_database()
    racing = [Process(tmp_path, "migrate", database_url=url) for _ in range(3)]
    assert [process.popen.wait(60) for process in racing] == [0, 0, 0]
    database = Database(url)
    with database.transaction() as connection:
        options = {"include_name": lambda name, *_: "procrastinate" not in (name or "")}
        assert (
            compare_metadata(MigrationContext.configure(connection, opts=options), metadata) == []
        )
    database.close()


@pytest.mark.slow
def test_a_backup_moves_everything_from_embedded_to_external(demo, start, postgres, tmp_path):
    file, url = tmp_path / "backup.zip", postgres.new_database()
    assert command("backup", file, data_dir=demo.data_dir).returncode == 0
    (tmp_path / "cut.zip").write_bytes(file.read_bytes()[:-100])
    assert "not a whole" in command("restore", tmp_path / "cut.zip", database_url=url).stderr
    assert command("restore", file, database_url=url).returncode == 0
    assert "not empty" in command("restore", file, database_url=url).stderr
    restored = start(database_url=url).api
    for path in (
        "curves",
        "markets",
        "curves/demo-breakeven/history",
        "curves/demo-corporate/fit",
        "markets/demo-tips/quotes",
    ):
        assert restored.read(f"/v1/{path}") == demo.api.read(f"/v1/{path}")
    restored.finish(restored.define("new", market="demo-tips", preset="tips"))


def corrected(now, then):
    """The fields in which 0.1 misled, once each is checked to say no less than it did."""
    if then.get("extrapolated") and "lower_pct" in then:
        assert now["lower_pct"] <= then["lower_pct"] + 1e-8
        assert now["upper_pct"] >= then["upper_pct"] - 1e-8
        assert now["standard_error_bp"] >= then["standard_error_bp"] - 1e-7
        return {"lower_pct", "upper_pct", "standard_error_bp"}
    if any("Its fit report lists them" in each for each in then.get("warnings", [])):
        quoted = [each for each in now["warnings"] if each.startswith("In the fit of")]
        assert quoted
        assert now["warnings"][len(quoted) :] == then["warnings"][1:]
        return {"warnings"}
    return set()


def assert_still_holds(now, then, field=None):
    """Later releases may add fields, but not drop or change any."""
    if isinstance(then, dict):
        for name in then.keys() - corrected(now, then):
            assert_still_holds(now[name], then[name], name)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_still_holds(*pair)
    elif field == "standard_error_bp":
        # These come from differences, whose last digits vary with the processor.
        assert now == pytest.approx(then, rel=1e-9, abs=1e-7)
    else:
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then)


@pytest.mark.parametrize("backup", sorted(STORED.glob("*.zip")), ids=lambda path: path.stem)
def test_data_stored_by_each_release_still_opens(start, postgres, backup):
    url, record = postgres.new_database(), json.loads(backup.with_suffix(".json").read_text())
    assert command("restore", backup, database_url=url).returncode == 0
    api = start(database_url=url).api
    api.refused("GET", "/v1/curves", 401)
    api.headers["Authorization"] = f"Bearer {record['key']}"
    api.finish({"job": record["unfinished_job"]})
    for path, answer in record["answers"].items():
        assert_still_holds(api.read(path), answer)
