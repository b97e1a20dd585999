"""Wrong dates and names, and taking them back."""

import datetime as dt
import gzip
import json

import psycopg
import pytest

from termcurve import Client
from tests.support.markets import treasury_day, true_spot
from tests.support.service import command, says, sql, unique
from tests.support.shared import shared

DAY, NEXT = dt.date(2024, 3, 5), dt.date(2024, 3, 6)


def spot(api, curve, **params):
    return api.read(f"/v1/curves/{curve}/spot", maturity=10, **params)


def blend(api, part):
    api.define(name := unique(), blend=[{"curve": part, "weight": 1}])
    return name


def test_a_published_day_is_withdrawn_from_averages_and_blends_and_restored(api):
    curve = api.flat({DAY: 4, NEXT: 6})
    mixed, average = blend(api, curve), {"average": "2d", "date": NEXT, "allow_partial": True}
    before = spot(api, mixed, **average)
    done = api.ok("DELETE", f"/v1/curves/{curve}/published/{NEXT}")
    assert (done["dates"], done["curves"], done["job"]) == ([str(NEXT)], [mixed], None)
    assert api.rates(mixed, maturity=10, **average) == [4]
    assert spot(api, mixed, known_at=before["known_at"], **average) == before
    api.refused("DELETE", f"/v1/curves/{curve}/published/{NEXT}", 404)
    api.flat({NEXT: 6}, curve)
    assert api.rates(mixed, maturity=10, **average) == [5]


def test_a_curve_in_a_blend_is_protected_and_a_withdrawn_name_is_free(api):
    curve = api.flat({NEXT: 4})
    mixed, before = blend(api, curve), spot(api, curve)
    assert mixed in api.refused("DELETE", f"/v1/curves/{curve}", 409)["detail"]
    for name in (mixed, curve):
        api.ok("DELETE", f"/v1/curves/{name}")
        assert "withdrawn" in api.refused("GET", f"/v1/curves/{name}/spot", 404)["detail"]
    assert curve not in [each["curve"] for each in api.read("/v1/curves")["curves"]]
    api.quote(curve, treasury_day(DAY))
    for _ in range(2):
        api.finish(api.define(curve, market=curve))
        assert spot(api, curve)["date"] == str(DAY)
        api.ok("DELETE", f"/v1/curves/{curve}")
    assert spot(api, curve, known_at=before["known_at"]) == before


def test_fits_go_with_their_quotes_and_come_back_with_them(api):
    name = api.fitted(treasury_day(DAY) + treasury_day(NEXT, 0.06))
    before, quotes = spot(api, name), api.read(f"/v1/markets/{name}/quotes")
    api.refused("DELETE", f"/v1/curves/{name}/published/{NEXT}", 409)
    assert api.finish(api.ok("DELETE", f"/v1/markets/{name}/quotes/{NEXT}"))["total"] == 1
    assert spot(api, name)["date"] == api.read(f"/v1/markets/{name}/quotes")["date"] == str(DAY)
    assert says(api.read(f"/v1/fits/{before['fit_id']}"), "withdrawn")
    api.ok("DELETE", f"/v1/markets/{name}")
    api.refused("GET", f"/v1/curves/{name}/spot", 404)
    assert api.refused("GET", f"/v1/markets/{name}/quotes", 404)["code"] == "market_not_found"
    assert name not in [each["market"] for each in api.read("/v1/markets")["markets"]]
    assert spot(api, name, known_at=before["known_at"]) == before
    assert api.read(f"/v1/markets/{name}/quotes", known_at=quotes["known_at"]) == quotes
    api.finish(api.quote(name, treasury_day(NEXT, 0.06)))
    assert api.rates(name, maturity=10) == pytest.approx([true_spot(10, 0.06)], abs=1e-4)
    assert len(api.read(f"/v1/curves/{name}/history")["rows"]) == 1


def test_queued_fits_of_a_withdrawn_curve_publish_nothing(start, postgres):
    url = postgres.new_database()
    api = start(database_url=url, workers=0).api
    api.define("c", market="m")
    queued = api.quote("m", treasury_day(DAY))
    api.ok("DELETE", "/v1/curves/c")
    api.flat({NEXT: 4}, "c")
    start(worker=True, database_url=url)
    api.finish(queued)
    assert sql(url, "SELECT date FROM curve_days") == [(NEXT,)]


def test_a_future_day_is_not_the_latest(api):
    curve = api.flat({DAY: 4})
    assert says(api.give(f"/v1/curves/{curve}/published", "date,1,30\n2042-03-06,9,9"), "future")
    latest = spot(api, curve)
    assert (latest["date"], says(latest, "2042-03-06")) == (str(DAY), True)
    assert api.value("2042-03-07", {"curve": curve})["discount"]["date"] == str(DAY)
    assert says(spot(api, curve, date="2042-03-06"), "future")
    assert says(api.quote(curve, treasury_day(DAY) + treasury_day(dt.date(2042, 3, 6))), "future")
    assert api.read(f"/v1/markets/{curve}/quotes")["date"] == str(DAY)


@pytest.mark.slow
def test_a_day_becomes_the_latest_when_it_comes_and_both_answers_repeat(start, postgres):
    url, today = postgres.new_database(), dt.datetime.now(dt.UTC).date()
    service = start(database_url=url, workers=0)
    service.api.flat({DAY: 4, today: 5}, "c")
    service.stop()
    with psycopg.connect(url) as connection:  # as if it had been posted two days ago
        for table, column in (
            ("clock", "at"),
            ("definitions", "known_at"),
            ("curve_days", "known_at"),
        ):
            connection.execute(f"UPDATE {table} SET {column} = {column} - interval '2 days'")
    ((then,),) = sql(url, "SELECT at FROM clock")
    api = start(database_url=url, workers=0).api
    now, earlier = spot(api, "c"), spot(api, "c", known_at=then.isoformat())
    assert (now["date"], earlier["date"]) == (str(today), str(DAY))
    for answer in (now, earlier):
        assert spot(api, "c", known_at=answer["known_at"]) == answer


def test_a_holiday_that_repeats_the_day_before(api):
    header, *lines = gzip.decompress(
        shared("data/treasury/fedinvest-sample.csv.gz").read_bytes()
    ).splitlines()
    path = f"/v1/markets/{unique()}/quotes"

    def post(*days):
        return api.give(path, b"\n".join([header, *(row for row in lines if row.startswith(days))]))

    assert post(b"2024-03-27", b"2024-03-28")["warnings"] == []
    for answer in (post(b"2024-03-29"), post(b"2024-03", b"2024-04")):
        assert says(answer, "shut on 2024-03-29.")
        assert says(answer, ": 2024-03-29 repeats 2024-03-28.")


def test_the_command_and_the_client_withdraw(demo, api):
    curve, market = api.flat({DAY: 4, NEXT: 5}), api.fitted(treasury_day(DAY))
    assert str(NEXT) in command("withdraw", "--curve", curve, "--date", NEXT, url=demo.url).stdout
    assert api.rates(curve, maturity=1) == [4]
    with Client(demo.url) as client:
        assert client.withdraw_market(market).curves == [market]
        assert client.withdraw_curve(curve).dates == [DAY]
    assert command("withdraw", "--market", market, url=demo.url).returncode == 1


def test_load_leaves_a_definition_alone_unless_told(demo, api, tmp_path):
    name = api.fitted(treasury_day(DAY), loss="robust")
    (file := tmp_path / "quotes.json").write_text(json.dumps(treasury_day(NEXT)))
    for more, loss in (((), "robust"), (("--redefine",), "squared")):
        result = command("load", file, "--market", name, "--preset", "gsw", *more, url=demo.url)
        assert (result.returncode, api.read(f"/v1/curves/{name}")["loss"]) == (0, loss)


def test_an_edit_that_would_nest_an_outer_blend_too_deep_is_refused(api):
    base = api.flat({DAY: 4})
    inner = blend(api, base)
    outer = blend(api, blend(api, inner))
    deeper = {"blend": [{"curve": blend(api, base), "weight": 1}]}
    assert outer in api.refused("PUT", f"/v1/curves/{inner}", json=deeper)["detail"]
    assert api.rates(outer, maturity=1) == [4]


def test_a_blend_stored_too_deep_breaks_no_list_and_can_be_mended(start, postgres):
    url = postgres.new_database()
    api = start(database_url=url, workers=0).api
    base = api.flat({DAY: 4})
    inner, extra = blend(api, base), blend(api, base)
    outer = blend(api, blend(api, inner))
    body = json.dumps({"blend": [{"curve": extra, "weight": 1}]})
    sql(
        url,
        "WITH tick AS (UPDATE clock SET at = clock_timestamp() RETURNING at) "
        "INSERT INTO definitions (curve, known_at, kind, digest, body) "
        f"SELECT '{inner}', at, 'blend', '', '{body}' "
        "FROM tick RETURNING 1",
    )
    assert [each["curve"] for each in api.read("/v1/curves")["curves"] if "error" in each] == [
        outer
    ]
    api.define(inner, blend=[{"curve": base, "weight": 1}])
    assert api.rates(outer, maturity=1) == [4]
