"""Caching, compression, origins, limits, logs and metrics."""

import datetime as dt
import json
import socket

import pytest

from tests.support.markets import treasury_day

DAY = dt.date(2024, 3, 5)


def test_an_etag_holds_until_a_refit(api):
    name = api.fitted(treasury_day(DAY))
    paths = [f"/v1/curves/{name}/{rest}" for rest in ("spot", "fit", "history?format=xlsx")] + [
        f"/v1/markets/{name}/quotes"
    ]
    held = {path: {"If-None-Match": api.get(path).headers["etag"]} for path in paths}
    api.flat({DAY: 4})
    assert [api.get(path, headers=held[path]).status_code for path in paths] == [304] * 4
    api.finish(api.quote(name, treasury_day(DAY, 0.05)))
    assert [api.get(path, headers=held[path]).status_code for path in paths] == [200] * 4
    assert api.head(paths[0]).headers["cache-control"] == "no-cache"


def test_gzip_only_when_asked(api):
    zipped, plain = (
        api.get("/v1/curves/demo-tips/history", headers={"Accept-Encoding": e})
        for e in ("gzip", "gzip;q=0")
    )
    assert (zipped.headers["content-encoding"], plain.headers.get("content-encoding")) == (
        "gzip",
        None,
    )
    assert zipped.content == plain.content


def test_foreign_hosts_and_origins_are_refused(api):
    for path in ("/v1/curves", "/"):
        assert (
            api.refused("GET", path, 403, headers={"Host": "rebound.example"})["code"]
            == "foreign_host"
        )
    for origin in ("https://other.example", "null", "http://127.0.0.1:1"):
        api.refused("POST", "/v1/markets/m/quotes", 403, headers={"Origin": origin})
    allowed = api.get("/v1/curves", headers={"Origin": "https://board.example"})
    assert (allowed.status_code, allowed.headers["access-control-allow-origin"]) == (
        200,
        "https://board.example",
    )


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/v1/nothing", 404),
        ("PATCH", "/v1/curves/a", 405),
        ("GET", "/v1/curves/a%00b", 422),
        ("GET", "/v1/jobs/99999999", 404),
        ("GET", "/v1/fits/x", 422),
        ("GET", "/static/..%2Fpages.py", 404),
    ],
)
def test_routing_errors_are_problem_documents(api, method, path, status):
    assert api.refused(method, path, status)["status"] == status


def test_too_large_a_body_is_refused_before_it_is_sent(api):
    with socket.create_connection(("127.0.0.1", api.base_url.port), timeout=30) as connection:
        connection.sendall(
            b"POST /v1/liabilities HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999999999\r\n\r\n"
        )
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_costly_requests_are_refused(api):
    many = ",".join(["200"] * 2500)
    api.refused("GET", f"/v1/curves/demo-treasury/par?maturity={many}&average=120d", 413)
    api.refused("POST", "/v1/liabilities", 413, content="[" * 100 + "]" * 100)


def test_logs_have_request_ids_and_no_cash_flows(demo, api):
    request = {"valuation_date": "2025-01-01", "discount": {"rate_pct": 5}}
    for time in (1, -1):
        flows = [{"time": time, "amount": 987654.25, "group": "Confidential"}]
        response = api.post(
            "/v1/liabilities",
            json=request | {"cashflows": flows},
            headers={"X-Request-ID": "mine-1"},
        )
    assert response.headers["x-request-id"] == "mine-1"
    line = json.loads(demo.said(r'.*"mine-1".*')[0])
    assert (line["route"], line["status"]) == ("/v1/liabilities", 200)
    assert "987654" not in demo.log.read_text()
    assert "Confidential" not in demo.log.read_text()


def test_metrics(api):
    api.rates("demo-tips")
    text = api.get("/metrics").text
    assert (
        'termcurve_request_seconds_count{method="GET",route="/v1/curves/{curve}/spot",status="200"}'
        in text
    )
    assert 'termcurve_fits{status="succeeded"}' in text
