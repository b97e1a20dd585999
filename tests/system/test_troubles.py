"""Faults short of a death: a swapped database, a frozen worker, a full disk, a pooler, a flood."""

import datetime as dt
import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from app.services.running import upkeep
from app.store.database import Database
from termcurve import limits
from tests.support.markets import treasury_day, true_spot
from tests.support.programs import program
from tests.support.service import Process, command, eventually, sql

DAY = dt.date(2024, 3, 5)


def run(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)


def test_an_older_backup_restored_under_a_running_api(start, postgres, tmp_path):
    url, backup = postgres.new_database(), tmp_path / "older.zip"
    api = start(database_url=url, workers=0).api
    api.flat({DAY: 1}, "kept")
    assert command("backup", backup, database_url=url).returncode == 0
    assert api.rates(api.flat({DAY: 2}, "lost"), maturity=10) == [2]
    name = conninfo_to_dict(url)["dbname"]
    run(postgres.server.url(), f"DROP DATABASE {name} WITH (FORCE)")
    run(postgres.server.url(), f"CREATE DATABASE {name}")
    assert command("restore", backup, database_url=url).returncode == 0
    # Another process gives the lost curve's row ids, and its name, to other rates.
    start(database_url=url, workers=0).api.flat({DAY: 7}, "lost")
    eventually(lambda: api.get("/readyz").is_success)
    assert api.rates("lost", maturity=10) == [7]
    assert api.rates(api.flat({DAY: 9}, "new"), maturity=10) == [9]
    assert api.rates("kept", maturity=10) == [1]


FREEZING_WORKER = """
import os, signal
from sqlalchemy import Engine, event
from app import cli

@event.listens_for(Engine, "after_cursor_execute")
def freeze(connection, cursor, statement, *_):
    if statement.lstrip().startswith("UPDATE clock"):
        print("frozen", flush=True)
        os.kill(os.getpid(), signal.SIGSTOP)

cli.main()
"""


def test_a_worker_frozen_while_it_holds_the_clock(start, postgres, tmp_path):
    url = postgres.new_database()
    api = start(database_url=url, workers=0).api
    old = api.flat({DAY: 3})
    api.define("c", market="m")
    answer = api.quote("m", treasury_day(DAY))
    words = [sys.executable, "-c", FREEZING_WORKER]
    worker = Process(tmp_path, "worker", program=words, database_url=url, stall_seconds=2)
    try:
        worker.said("frozen")
        with ThreadPoolExecutor(40) as pool:
            writes = [pool.submit(api.flat, {DAY: 4}) for _ in range(40)]
            eventually(lambda: sql(url, "SELECT 1 FROM pg_locks WHERE NOT granted"))
            assert api.rates(old, maturity=7) == [3]
            assert not any(write.done() for write in writes)
            assert len({write.result() for write in writes}) == 40
        start(worker=True, database_url=url, stall_seconds=2)
        api.finish(answer)
    finally:
        worker.stop(signal.SIGKILL)
    assert api.rates("c", maturity=10) == pytest.approx([true_spot(10)], abs=1e-4)


FULL_DISK = """
CREATE SEQUENCE refusals;
CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    PERFORM nextval('refusals');
    RAISE 'could not extend file: No space left on device' USING ERRCODE = 'disk_full';
END $$;
CREATE TRIGGER refusing BEFORE INSERT ON curve_days EXECUTE FUNCTION refuse();
"""


def test_a_full_disk_is_named_and_costs_no_attempt(start, postgres):
    url = postgres.new_database()
    service = start(database_url=url, stall_seconds=1)
    api = service.api
    api.define("c", market="m")
    run(url, FULL_DISK)
    answer = api.quote("m", treasury_day(DAY))
    eventually(lambda: sql(url, "SELECT last_value FROM refusals")[0][0] > 3)
    service.said("disk_full")
    body = "date,1,30\n2024-03-05,4,4"
    assert api.refused("POST", "/v1/curves/p/published", 503, content=body)["code"] == "disk_full"
    run(url, "DROP TRIGGER refusing ON curve_days")
    assert api.finish(answer)["done"] == 1


def test_a_large_body_is_read_outside_the_api_process(start):
    service = start(workers=0)
    api = service.api
    name = api.flat({DAY: 4}, compounding="annual")
    api.value(DAY, {"curve": name})
    flows = [{"time": 1 + n % 2, "amount": 1} for n in range(1_000_000)]
    request = {"valuation_date": str(DAY), "cashflows": flows, "discount": {"curve": name}}
    before = service.process.memory_info().rss
    most = before
    with ThreadPoolExecutor() as pool:
        heavy = pool.submit(api.give, "/v1/liabilities", json.dumps(request))
        while not heavy.done():
            assert api.rates(name, maturity=3, compounding="annual") == [4]
            most = max(most, service.process.memory_info().rss)
            time.sleep(0.02)
    assert heavy.result()["present_value"] == pytest.approx(500_000 * (1 / 1.04 + 1 / 1.04**2))
    assert most - before < 50e6  # parsed here, it would take 400 MB


def test_a_limit_is_checked_before_the_work_and_names_itself(api):
    days = (dt.date(1851, 1, 1) + dt.timedelta(n) for n in range(limits.MAX_CURVES + 1000))
    # Its last cell is bad too, and would be reported if the rates were read first.
    body = "date,1,30\n" + "\n".join(f"{day},4,4" for day in days) + "x"
    problem = api.refused("POST", "/v1/curves/too-long/published", 413, content=body)
    assert f"{limits.MAX_CURVES:,}" in problem["detail"]


def test_today_is_fitted_before_history_that_came_a_file_a_day(start, postgres):
    url = postgres.new_database()
    api = start(database_url=url, workers=0).api
    api.define("c", market="m")
    for back in range(12, 0, -1):
        api.quote("m", treasury_day(DAY - dt.timedelta(7 * back)))
    today = api.quote("m", treasury_day(DAY))
    start(worker=True, database_url=url)
    api.finish(today)
    assert sql(url, "SELECT date FROM curve_days ORDER BY id LIMIT 1") == [(DAY,)]


def test_a_changed_bootstrap_key_retires_the_old_one(start, postgres):
    url, old, new = postgres.new_database(), "o" * 30, "n" * 30
    first = start(database_url=url, workers=0, bootstrap_key=old).api

    def status(key):
        return first.get("/v1/curves", headers={"Authorization": f"Bearer {key}"}).status_code

    assert (status(old), status(new)) == (200, 401)
    start(database_url=url, workers=0, bootstrap_key=new)
    assert (status(old), status(new)) == (401, 200)
    start(database_url=url, workers=0, bootstrap_key=old).said("revoked and stays so")
    assert (status(old), status(new)) == (401, 200)


def test_an_older_backup_opens_nothing_under_a_running_api(start, postgres, tmp_path):
    url = postgres.new_database()
    api, name = start(database_url=url, workers=0).api, conninfo_to_dict(url)["dbname"]

    def restore(backup):
        run(postgres.server.url(), f"DROP DATABASE {name} WITH (FORCE)")
        run(postgres.server.url(), f"CREATE DATABASE {name}")
        said = command("restore", tmp_path / backup, database_url=url).stdout
        eventually(lambda: api.get("/readyz").is_success)
        return said

    command("backup", tmp_path / "keyless.zip", database_url=url)
    key = command("keys", "create", "desk", database_url=url).stdout.strip()
    command("backup", tmp_path / "keyed.zip", database_url=url)
    command("keys", "revoke", "desk", database_url=url)
    api.refused("GET", "/v1/curves", 401)
    assert "brings back these keys: desk (write)" in restore("keyed.zip")
    api.refused("GET", "/v1/curves", 401, headers={"Authorization": f"Bearer {key}"})
    assert "no keys in use" in restore("keyless.zip")
    api.refused("DELETE", "/v1/curves/any", 401)
    refused = command("serve", "--port", 0, database_url=url, require_keys="true")
    assert "TERMCURVE_REQUIRE_KEYS needs an API key" in refused.stderr


@pytest.mark.slow
def test_a_key_made_in_the_wrong_folder_says_so(start, tmp_path):
    service = start(workers=0)
    wrong = command("keys", "create", "ops", data_dir=tmp_path / "typo")
    assert "NEW DATABASE" in wrong.stderr
    assert "still open" in wrong.stderr
    right = command("keys", "create", "ops", data_dir=service.data_dir)
    assert "WARNING" not in right.stderr
    service.api.refused("GET", "/v1/curves", 401)


@pytest.fixture
def pooled(postgres, tmp_path):
    """A new database's address behind PgBouncer, whose few connections pass between clients."""
    direct = conninfo_to_dict(postgres.new_database())
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    target = " ".join(f"{name}={value}" for name, value in direct.items())
    (settings := tmp_path / "pgbouncer.ini").write_text(
        f"[databases]\npooled = {target}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
        f"listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\n"
        "default_pool_size = 4\nserver_round_robin = 1\n"
    )
    root = ["-u", "nobody"] if os.geteuid() == 0 else []
    bouncer = subprocess.Popen([program("pgbouncer"), "-q", *root, settings])

    def listening():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    eventually(listening)
    yield f"postgresql://termcurve@127.0.0.1:{port}/pooled"
    bouncer.kill()
    bouncer.wait()


def test_behind_pgbouncer_in_transaction_mode(pooled, start):
    service = start(database_url=pooled)
    api = service.api
    api.define("c", market="m")
    for level in (0.03, 0.035, 0.04, 0.045, 0.05, 0.055):
        api.finish(api.quote("m", treasury_day(DAY, level)))
        with ThreadPoolExecutor(6) as pool:
            found = list(pool.map(lambda t: api.rates("c", maturity=t)[0], range(2, 26)))
        assert found == pytest.approx([true_spot(t, level) for t in range(2, 26)], abs=1e-3)
    assert '"level":"error"' not in service.log.read_text().replace(" ", "")


def test_ended_work_does_not_pile_up(start, postgres):
    url = postgres.new_database()
    api = start(database_url=url).api
    api.define("c", market="m")
    old = api.quote("m", treasury_day(DAY))
    api.finish(old)
    failed = api.quote("m", treasury_day(DAY + dt.timedelta(1), count=2))
    api.finish(failed, "failed")
    run(url, "UPDATE jobs SET created_at = now() - interval '31 days'")
    run(url, "SELECT setval(pg_get_serial_sequence('jobs', 'id'), 5000)")
    api.finish(recent := api.quote("m", treasury_day(DAY + dt.timedelta(2))))
    eventually(lambda: sql(url, "SELECT count(*) FROM procrastinate_jobs") == [(0,)])
    upkeep.prune(Database(url))
    assert sql(url, "SELECT id FROM jobs") == [(recent["job"],)]
    assert sql(url, "SELECT count(*) FROM procrastinate_events") == [(0,)]
    assert api.rates("c", date=str(DAY), maturity=10) == pytest.approx([true_spot(10)], abs=1e-4)
