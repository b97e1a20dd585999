"""Frames, retries and warnings."""

import datetime as dt
import threading
import warnings
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pandas as pd
import pytest

from termcurve import ApiError, CautionWarning, Client
from tests.support.markets import treasury_day
from tests.support.service import unique

DAY = pd.Timestamp("2024-03-05")
FLAT = {"valuation_date": DAY, "discount": {"rate_pct": 10}}


@pytest.fixture
def client(demo):
    with Client(demo.url) as client:
        yield client


def test_a_frame_goes_wherever_a_table_does(client):
    quotes = pd.DataFrame(treasury_day(DAY.date())).astype({"maturity": "M8[s]"}).set_index("id")
    assert client.upload_quotes(unique(), quotes[2:]).accepted == 22
    rates = pd.DataFrame({1: [4, 5], 30: [4, 5]}, pd.to_datetime(["2024-03-04", "2024-03-05"]))
    client.publish(name := unique(), rates)
    assert client.spot(name, pd.Series([2, 3]), date=DAY).to_frame().rate_pct.tolist() == [5, 5]
    payments = pd.DataFrame(
        {"time": [9, 1, 2], "Retired": [5, 110, 0.1 + 0.2], "Active": [1, None, 1e-7]}
    )
    value = client.value(payments[1:], **FLAT)
    assert value.present_value == pytest.approx(100 + 0.3000001 / 1.21, rel=1e-14)
    qx = pd.Series([0.5, 1], pd.Index([99, 100], name="age"), name="qx")
    lives = pd.DataFrame({"age": [99], "amount": [110]})
    assert client.census(lives, qx, timing="start", **FLAT).present_value == pytest.approx(160)
    assert client.preview(lives, "census").columns[1].total == 110


def test_an_answer_gives_its_tables_as_frames(client):
    history = client.history("demo-tips", [2, 10]).to_frame()
    assert ([*history], history.date.dt.year.min() > 2020, len(history)) == (
        ["date", "2", "10"],
        True,
        130,
    )
    value = client.value([{"time": 1, "amount": 110, "group": "=a"}], **FLAT)
    assert value.to_frame().present_value.sum() == pytest.approx(100)
    assert value.to_frame("groups").set_index("name").present_value["=a"] == pytest.approx(100)
    assert value.to_frame("key_rates").dv01.sum() == pytest.approx(100e-4 / 1.1, rel=1e-4)


def test_cautions_become_warnings_on_request(demo, client):
    small = FLAT | {"discount": {"rate_pct": 0.05}}
    with warnings.catch_warnings(action="error"):
        client.value([{"time": 1, "amount": 1}], **small)
    with Client(demo.url, warn=True) as wary, pytest.warns(CautionWarning, match="percent") as said:
        wary.value([{"time": 1, "amount": 1}], **small)
    assert (said[0].message.code, said[0].filename) == ("doubtful_units", __file__)


@pytest.fixture
def proxy(demo, monkeypatch):
    """A client behind a proxy that first answers 503 with each of `refusals` as its Retry-After."""
    refusals, pauses = [], []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if refusals:
                answer = httpx.Response(503, headers={"Retry-After": refusals.pop(0)})
            else:
                kind = {"Content-Type": self.headers.get("Content-Type", "")}
                answer = demo.api.request(self.command, self.path, content=body, headers=kind)
            self.send_response(answer.status_code)
            self.send_header("Retry-After", answer.headers.get("Retry-After", ""))
            self.end_headers()
            self.wfile.write(answer.content)

        do_POST = do_GET

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setattr("termcurve._connection.time", type("Clock", (), {"sleep": pauses.append}))
    with Client(f"http://127.0.0.1:{server.server_port}") as client:
        yield client, refusals, pauses
    server.shutdown()
    server.server_close()


def test_reads_and_calculators_are_tried_again_when_the_service_says(proxy):
    client, refusals, pauses = proxy
    soon = format_datetime(dt.datetime.now(dt.UTC) + dt.timedelta(seconds=100), usegmt=True)
    refusals += ["7", "", soon]
    assert client.spot("demo-tips", 10).simulated
    assert (pauses[:2], 30 < pauses[2] <= 100) == ([7, 2], True)
    refusals += ["1"]
    assert client.value(b"time,amount\n1,110", **FLAT).present_value == pytest.approx(100)


@pytest.mark.parametrize(
    ("call", "said", "tries"),
    [
        (lambda client: client.publish(unique(), b"date,1,30\n2024-03-05,4,4"), ["1"], 0),
        (lambda client: client.spot("demo-tips", 10), ["1"] * 5, 4),
        (lambda client: client.spot("demo-tips", 10), ["3600"], 0),
    ],
    ids=["a write", "too many", "too long"],
)
def test_what_is_not_tried_again(proxy, call, said, tries):
    client, refusals, pauses = proxy
    refusals += said
    with pytest.raises(ApiError) as caught:
        call(client)
    assert (caught.value.status, len(pauses)) == (503, tries)
