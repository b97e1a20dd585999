"""Routes' declarations, and what keeps one request from stopping the others."""

import asyncio
import gzip
import io
import socket

import openpyxl
import pytest
from fastapi import APIRouter

from app.api.middleware.arrival import Body
from app.api.middleware.declared import Declared
from app.errors import TooSlow
from termcurve import limits
from tests.support.service import Service

VALUE = {"valuation_date": "2024-01-01", "rate_pct": 0}
LARGE = "time,amount\n" + "".join(f"{n / 1000:.6f},2.5\n" for n in range(50_000))


def test_a_route_that_declares_nothing_cannot_be_served():
    router = APIRouter()
    router.get("/v1/new")(lambda: None)
    with pytest.raises(TypeError, match=r"/v1/new.*declares no Policy"):
        Declared(None, router.routes)


@pytest.fixture(scope="module")
def cramped(tmp_path_factory):
    """No helper fits in its memory, so a request that goes to one is refused."""
    service = Service(tmp_path_factory.mktemp("cramped"), workers=0, helper_megabytes=1)
    service.api.flat({"2024-01-01": 4}, "c")
    service.api.quote(
        "m", [{"type": "bill", "date": "2024-01-02", "maturity": "2024-06-06", "price": 98}]
    )
    yield service.api
    service.stop()


ESCAPED = '{"valuation_date": "2024-01-01", "cashflows": "time,amount\\n1,1", '
ESCAPED += '"discount": {"rate_pct": 0}, "f\\u006frmat": "xlsx"}'


@pytest.mark.parametrize(
    ("method", "path", "more"),
    [
        ("GET", "/v1/markets/m/quotes?format=xlsx", {}),
        ("GET", "/v1/curves/c/history?format=%78lsx", {}),
        ("POST", "/v1/liabilities", {"content": ESCAPED}),
        ("POST", "/v1/liabilities", {"content": LARGE, "params": VALUE}),
        ("POST", "/v1/liabilities", {"files": {"file": gzip.compress(LARGE.encode())}}),
    ],
)
def test_heavy_requests_go_to_a_helper_whose_memory_is_capped(cramped, method, path, more):
    assert "more than 1 MB of memory" in cramped.refused(method, path, 413, **more)["detail"]


def test_light_ones_stay_whatever_their_text_says(cramped):
    flows = "time,amount,group\n1,7,format=xlsx"
    assert cramped.give("/v1/liabilities", flows, **VALUE)["present_value"] == 7
    book = cramped.get("/v1/curves/c/spot?maturity=3&format=xlsx").content
    assert 4 in next(openpyxl.load_workbook(io.BytesIO(book)).active.iter_rows(2, values_only=True))


def test_a_helper_has_a_deadline(start):
    api = start(workers=0, helper_seconds=0.01).api
    refusal = api.refused("POST", "/v1/liabilities", 413, content=LARGE, params=VALUE)
    assert "more than 0.01 seconds" in refusal["detail"]


def test_paused_uploads_hold_only_what_they_have_sent(demo, api):
    port = api.base_url.port
    paused = [socket.create_connection(("127.0.0.1", port)) for _ in range(3)]
    try:
        for each in paused:
            head = b"POST /v1/liabilities HTTP/1.1\r\nHost: localhost\r\n"
            each.sendall(head + b"Transfer-Encoding: chunked\r\n\r\n100000\r\n" + b"1" * 2**20)
        assert api.give("/v1/liabilities", LARGE, **VALUE)["present_value"] == 125_000
        for each in paused:
            each.setblocking(False)
            with pytest.raises(BlockingIOError):  # it was served beside them, and not after them
                each.recv(1)
    finally:
        for each in paused:
            each.close()


def test_a_trickle_is_refused_though_it_never_pauses_for_long(monkeypatch):
    monkeypatch.setattr(limits, "LONGEST_PAUSE", 0.5)

    async def receive():
        await asyncio.sleep(0.01)
        return {"type": "http.request", "body": b"1", "more_body": True}

    with pytest.raises(TooSlow, match="8,192 bytes a second"):
        asyncio.run(Body(receive, 2**20).read_head(2000))
