"""Real processes, killed at bad moments."""

import csv
import datetime as dt
import io
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import httpx
import psycopg
import pytest

from app.fitting.simulate import demo_markets
from app.store.embedded import EmbeddedServer
from tests.support.markets import treasury_day, true_spot
from tests.support.service import Process, alive, eventually, kill, postgres_processes, sql

DAY, DAYS = dt.date(2024, 3, 5), 150


@cache
def backfill():
    plain = demo_markets(dt.date(2023, 12, 29), DAYS)["treasury"].to_plain()
    csv.writer(out := io.StringIO()).writerows([plain, *zip(*plain.values(), strict=True)])
    return out.getvalue()


def begin_backfill(api):
    """Returns once some of its days are fitted."""
    api.define("c", market="m")
    answer = api.give("/v1/markets/m/quotes", backfill())
    assert eventually(lambda: api.read(f"/v1/jobs/{answer['job']}")["done"]) < DAYS
    return answer


def assert_whole(service, answer, url=None):
    assert service.api.finish(answer)["done"] == DAYS
    url = url or EmbeddedServer(service.data_dir, "nobody").url()
    assert sql(
        url, "SELECT count(*), count(DISTINCT date) FROM curve_days WHERE failure IS NULL"
    ) == [(DAYS, DAYS)]
    assert sql(url, "SELECT sum(size) FROM quote_days") == [(answer["accepted"],)]


def test_a_killed_worker(start):
    service = start()
    answer = begin_backfill(service.api)
    kill(service.workers())
    assert_whole(service, answer)


@pytest.mark.parametrize("database_too", [True, False])
@pytest.mark.slow
def test_the_whole_service_killed(start, database_too):
    service = start()
    answer, workers = begin_backfill(service.api), service.workers()
    kill([service.process, *(workers + postgres_processes(service.data_dir)) * database_too])
    eventually(lambda: not any(map(alive, workers)))
    assert_whole(start(), answer)


@pytest.mark.slow
def test_the_embedded_database_killed(start):
    service = start()
    answer = begin_backfill(service.api)
    kill(postgres_processes(service.data_dir)[:1])
    service.said("database_restarted")
    assert_whole(service, answer)


@pytest.mark.slow
def test_the_api_killed_in_the_middle_of_an_upload(start, postgres):
    url = postgres.new_database()
    service = start(database_url=url)
    service.api.define("c", market="m")
    with psycopg.connect(url) as blocker, ThreadPoolExecutor() as pool:
        # The upload writes its quotes, then waits here to write its job.
        blocker.execute("LOCK jobs")
        upload = pool.submit(service.api.post, "/v1/markets/m/quotes", content=backfill())
        eventually(lambda: sql(url, "SELECT 1 FROM pg_locks WHERE NOT granted"))
        kill([service.process])
        assert isinstance(upload.exception(), httpx.TransportError)
    service = start(database_url=url)
    assert service.api.read("/v1/markets")["markets"] == []
    assert_whole(service, service.api.give("/v1/markets/m/quotes", backfill()), url)


def test_requests_get_503_while_the_database_is_away_and_recover(start, postgres):
    service = start(database_url=postgres.new_database())
    api = service.api
    name = api.fitted(treasury_day(DAY))
    before = api.rates(name)
    kill(postgres_processes(postgres.server.folder))
    try:
        for method, path in (
            ("GET", f"/v1/curves/{name}/spot"),
            ("GET", "/readyz"),
            ("POST", "/v1/markets/m/quotes"),
        ):
            assert api.refused(method, path, 503)["code"] == "database_unavailable"
        assert api.get("/healthz").is_success
        assert "termcurve_database_up 0" in api.get("/metrics").text
    finally:
        postgres.server.revive()
    assert api.rates(name) == before
    api.finish(api.quote(name, treasury_day(DAY, 0.05)))


def test_a_frozen_database_gives_503_too(start):
    service = start(workers=0)
    service.api.read("/readyz")
    processes = postgres_processes(service.data_dir)
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    try:
        service.api.refused("GET", "/v1/curves", 503)
    finally:
        for process in filter(alive, processes):
            process.send_signal(signal.SIGCONT)
    assert service.api.read("/v1/curves")["curves"] == []


CRASHING_WORKER = """
import os
from app import cli
from app.services.jobs import fitter
real = fitter.fit_day
fitter.fit_day = lambda day, method: os._exit(9) if len(day) == 30 else real(day, method)
cli.main()
"""


@pytest.mark.slow
def test_a_fit_that_keeps_crashing_fails_alone(start, postgres, tmp_path):
    url = postgres.new_database()
    api = start(database_url=url, workers=0).api
    api.define("c", market="m")
    days = [
        treasury_day(DAY + dt.timedelta(n), count=count) for n, count in enumerate((24, 30, 24))
    ]
    answer = api.quote("m", [quote for day in days for quote in day])
    for _ in range(3):
        program = [sys.executable, "-c", CRASHING_WORKER]
        assert (
            Process(
                tmp_path, "worker", program=program, database_url=url, stall_seconds=1
            ).popen.wait(60)
            == 9
        )
    start(worker=True, database_url=url, stall_seconds=1)
    (failure,) = api.finish(answer, "failed")["failures"]
    assert (failure["date"], "died" in failure["reason"]) == ("2024-03-06", True)
    assert len(api.read("/v1/curves/c/history")["rows"]) == 2


@pytest.mark.slow
def test_two_apis_and_three_workers_with_concurrent_corrections(start, postgres):
    url = postgres.new_database()
    for_both = {"database_url": url, "workers": 0}
    apis = [start(**for_both).api, start(**for_both).api]
    for worker in [start(worker=True, database_url=url) for _ in range(3)]:
        worker.said("worker_started")
    apis[0].define("c", market="m")
    for attempt in range(4):
        levels = [0.03 + attempt / 100 + n / 1000 for n in range(8)]
        with ThreadPoolExecutor(8) as pool:
            answers = list(
                pool.map(
                    lambda api, level: api.quote("m", treasury_day(DAY, level)), apis * 4, levels
                )
            )
        answers += [apis[1].ok("POST", "/v1/curves/c/fits", 202) for _ in range(3)]
        for answer in answers:
            apis[0].finish(answer)
        stored = {quote["id"]: quote for quote in apis[0].read("/v1/markets/m/quotes")["quotes"]}
        (newest,) = (
            level for level in levels if all(stored[q["id"]] == q for q in treasury_day(DAY, level))
        )
        for api in apis:
            assert api.rates("c", maturity=10) == pytest.approx([true_spot(10, newest)], abs=1e-4)
    used = [row[0] for row in sql(url, "SELECT quote_day_id FROM curve_days ORDER BY id")]
    assert used == sorted(set(used))


@pytest.mark.slow
def test_a_backfill_does_not_hold_up_todays_fit(start, postgres):
    url = postgres.new_database()
    api = start(database_url=url, workers=0).api
    api.define("c", market="m")
    api.give("/v1/markets/m/quotes", backfill())
    today = api.quote("m", treasury_day(DAY))
    start(worker=True, database_url=url)
    api.finish(today)
    assert sql(url, "SELECT date FROM curve_days ORDER BY id LIMIT 1") == [(DAY,)]
