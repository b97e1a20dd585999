"""The client, and `termcurve load`, which is built on it."""

import datetime as dt

import pytest

from termcurve import ApiError, Client, JobFailed
from tests.support.markets import treasury_day, true_spot
from tests.support.pages import as_csv
from tests.support.saving import text
from tests.support.service import Process, command, unique

DAY = dt.date(2024, 3, 5)


def test_upload_wait_look_up_and_value(demo):
    name = unique()
    with Client(demo.url) as client:
        client.define(name, market=name, preset="gsw")
        assert client.upload_quotes(name, treasury_day(DAY)).dates == [DAY]
        answer = client.spot(name, [5, 10], date=DAY)
        assert [point.rate_pct for point in answer.points] == pytest.approx(
            [true_spot(5), true_spot(10)], abs=1e-4
        )
        facts = {"valuation_date": DAY, "discount": {"curve": name, "known_at": answer.known_at}}
        for flows in ([{"time": 10, "amount": 100}], b"time,amount\n10,100"):
            assert client.value(flows, **facts).present_value == pytest.approx(
                100 * (1 + true_spot(10) / 200) ** -20
            )
        assert len(client.history("demo-tips", 10, limit=50).rows) == 130
        with pytest.raises(ApiError) as caught:
            client.spot(name, -1)
        assert (caught.value.status, caught.value.errors[0].column) == (422, "maturity")
        with pytest.raises(JobFailed, match="too few"):
            client.upload_quotes(name, treasury_day(DAY)[:3], mode="replace")


def test_load_takes_dates_from_names_and_reports_what_it_refused(demo, api, tmp_path):
    name, fields = unique(), ["id", "type", "coupon_pct", "maturity", "price"]
    for file, day in (
        ("prices_20240305.csv", DAY),
        ("prices 2024-03-06.csv", dt.date(2024, 3, 6)),
        ("undated.csv", DAY),
    ):
        (tmp_path / file).write_bytes(
            text([fields, *([quote[f] for f in fields] for quote in treasury_day(day))])
        )
    (tmp_path / "auctions.csv").write_text(
        "CUSIP,Security Term,Auction Date,Issue Date\nX,2-Year,2024-01-02,2024-01-31"
    )
    result = command("load", tmp_path, "--market", name, "--preset", "gsw", url=demo.url)
    assert result.returncode == 1
    for line in (
        "undated.csv: refused",
        "auctions.csv: treasury_auctions",
        "2 of 2 fits succeeded",
    ):
        assert line in result.stdout, result.stdout + result.stderr
    assert [row["date"] for row in api.read(f"/v1/curves/{name}/history")["rows"]] == [
        "2024-03-05",
        "2024-03-06",
    ]


def test_a_watched_folder_loads_whole_files_and_outlives_a_bad_one(demo, api, tmp_path):
    name, folder = unique(), tmp_path / "drop"
    folder.mkdir()
    watcher = Process(
        tmp_path, "load", "--watch", folder, "--market", name, "--preset", "gsw", url=demo.url
    )
    try:
        watcher.said("Watching")
        content = as_csv(treasury_day(DAY))
        with (folder / "slow.csv").open("w") as file:
            file.write(content[: content.index("\n", len(content) // 2)])
            file.flush()
            (folder / "bad.csv").write_text("no,quotes\nhere,at all")
            watcher.said("bad.csv: refused")
            api.refused("GET", f"/v1/markets/{name}/quotes", 404)
            file.write(content[content.index("\n", len(content) // 2) :])
        watcher.said("1 of 1 fits succeeded")
    finally:
        watcher.stop()
    assert api.read(f"/v1/markets/{name}/quotes")["total"] == 24
