import csv
import datetime as dt
import io
import math

import pytest
import QuantLib as ql

from app.services.reading.catalog import Catalog, NotInMemory
from app.store.database import Database
from app.store.embedded import EmbeddedServer
from tests.support.markets import MARKET, ql_date, treasury_day
from tests.support.service import unique

DAY = dt.date(2024, 3, 5)


def business_days(first, last):
    return [d.to_date() for d in MARKET.businessDayList(ql_date(first), ql_date(last))]


def test_every_measure_of_a_flat_curve(api):
    name, annual = api.flat({DAY: 4}), 100 * (1.02**2 - 1)
    assert api.rates(name, maturity="0,0.25,7.3,100") == pytest.approx([4] * 4)
    assert api.rates(name, maturity=5, compounding="annual") == pytest.approx([annual])
    assert api.rates(name, maturity=5, compounding="continuous") == pytest.approx(
        [200 * math.log(1.02)]
    )
    assert api.rates(name, "par", maturity="2.3,10") == pytest.approx([3.997842, 4], abs=1e-6)
    assert api.rates(name, "forward", maturity=3, term=2, kind="par") == pytest.approx([4])
    assert api.rates(name, "discount", maturity="0,10") == pytest.approx([1, 1.02**-20])
    points = api.read(f"/v1/curves/{name}/forward", maturity="25,26", term=5)["points"]
    assert [point["extrapolated"] for point in points] == [False, True]


def test_par_duration(api):
    name = api.flat({DAY: 4})
    coupon = api.rates(name, "par", maturity=2.3)[0] / 100
    times, amounts = [0.3, 0.8, 1.3, 1.8, 2.3], [0.3 * coupon, *[coupon / 2] * 3, 1 + coupon / 2]
    expected = sum(t * a * 1.02 ** (-2 * t) for t, a in zip(times, amounts, strict=True))
    points = api.read(f"/v1/curves/{name}/par-duration", maturity="2.3,10")["points"]
    assert points[0]["duration"] == pytest.approx(expected, abs=1e-5)
    assert points[1]["duration"] == pytest.approx(1.02 / 0.04 * (1 - 1.02**-20))


def test_a_date_takes_the_latest_curve_of_the_week_before(api):
    name = api.flat({DAY: 4, "2024-04-02": 5})
    assert api.read(f"/v1/curves/{name}/spot", date="2024-03-12")["date"] == str(DAY)
    assert api.read(f"/v1/curves/{name}/spot")["date"] == "2024-04-02"
    for date in ("2024-03-13", "2024-03-04"):
        assert (
            "2024-03-05 to 2024-04-02"
            in api.refused("GET", f"/v1/curves/{name}/spot?date={date}", 404)["detail"]
        )


def test_a_monthly_curve_is_dated_at_its_months_end(api):
    name = api.flat({"2024-01": 4, "2024-02": 5})
    assert api.read(f"/v1/curves/{name}/spot", date="2024-02-28")["date"] == "2024-01-31"
    assert api.read(f"/v1/curves/{name}/spot", date="2024-03-30")["date"] == "2024-02-29"
    api.refused("GET", f"/v1/curves/{name}/spot?date=2024-04-01", 404)
    assert api.rates(name, maturity=1, average="2m") == pytest.approx([4.5])
    api.refused("GET", f"/v1/curves/{name}/spot?average=90d")


def test_a_gap_in_an_average_and_a_refitted_day(api):
    name = api.flat({DAY: 9, "2024-03-07": 5})
    api.flat({DAY: 3}, name)
    assert api.refused("GET", f"/v1/curves/{name}/spot?average=3d")["code"] == "incomplete_window"
    answer = api.read(f"/v1/curves/{name}/spot", maturity=10, average="3d", allow_partial=True)
    assert (answer["observations"], answer["missing"], answer["missing_dates"]) == (
        2,
        1,
        ["2024-03-06"],
    )
    assert answer["points"][0]["rate_pct"] == pytest.approx(4)
    assert api.rates(
        name, "discount", maturity=10, average="3d", allow_partial=True
    ) == pytest.approx([1.02**-20])


def test_averages_by_days_and_by_months(api):
    rates = {
        day: 3 + n / 100
        for n, day in enumerate(business_days(dt.date(2023, 9, 1), dt.date(2024, 3, 28)))
    }
    name = api.flat(rates)

    def mean(values):
        values = list(values)
        return sum(values) / len(values)

    months = [mean(r for day, r in rates.items() if day.month == month) for month in (1, 2, 3)]
    assert api.rates(name, maturity=7, average="90d") == pytest.approx(
        [mean(list(rates.values())[-90:])]
    )
    assert api.rates(name, maturity=7, average="month", date="2024-02-03") == pytest.approx(
        [months[1]]
    )
    assert api.rates(name, maturity=7, average="3m") == pytest.approx([mean(months)])
    history = api.read(
        f"/v1/curves/{name}/history", maturity=7, average="month", start="2024-01-01"
    )
    assert [row["rates_pct"][0] for row in history["rows"]] == pytest.approx(months)
    daily = api.read(f"/v1/curves/{name}/history", maturity=7, average="90d")
    assert len(daily["rows"]) == len(rates) - 80
    assert daily["rows"][-1]["rates_pct"] == api.rates(name, maturity=7, average="90d")


def test_history_pages_are_of_one_moment(api):
    name = api.flat({f"2024-03-0{day}": day for day in range(4, 9)})
    first = api.read(f"/v1/curves/{name}/history", maturity="1,2", limit=3)
    api.flat({"2024-03-08": 1}, name)
    second = api.read(first["next"])
    assert [row["rates_pct"] for row in first["rows"] + second["rows"]] == [
        [n, n] for n in range(4, 9)
    ]
    assert second["next"] is None
    table = list(
        csv.reader(io.StringIO(api.get(f"/v1/curves/{name}/history?maturity=1,2&format=csv").text))
    )
    assert (table[0], table[-1]) == (["date", "1", "2"], ["2024-03-08", "1.0", "1.0"])


def test_pbgc_blend(api):
    tnc, hqm = api.flat({"2024-05-31": 3}), api.published("month,1,30,60\n2024-05,6,6,9")
    spread = [{"maturity": 10, "spread_bp": 30}, {"maturity": 20, "spread_bp": 50}]
    parts = [{"curve": tnc, "weight": 1 / 3}, {"curve": hqm, "weight": 2 / 3}]
    name = unique()
    api.define(name, blend=parts, spread_bp=spread, flat_spot_after=30)
    assert api.rates(name, maturity="5,15,30,60") == pytest.approx([5.3, 5.4, 5.5, 5.5])


def test_bands_are_symmetric_and_widen_with_confidence(api):
    narrow, wide = (
        api.read("/v1/curves/demo-treasury/par", maturity=10, confidence=c)["points"][0]
        for c in (0.95, 0.99)
    )
    assert wide["lower_pct"] < narrow["lower_pct"] < narrow["rate_pct"] < narrow["upper_pct"]
    assert 100 * (narrow["upper_pct"] - narrow["rate_pct"]) == pytest.approx(
        1.97 * narrow["standard_error_bp"], rel=0.01
    )
    averaged = api.read("/v1/curves/demo-treasury/par", confidence=0.95, average="5d")
    assert any("no bands" in warning for warning in averaged["warnings"])


def test_a_tail_of_none_refuses(api):
    name = api.fitted(treasury_day(DAY), tail="none")
    assert api.refused("GET", f"/v1/curves/{name}/spot?maturity=31")["code"] == "out_of_range"


@pytest.mark.parametrize(
    "query",
    [
        "maturity=-1",
        "maturity=nan",
        "maturity=201",
        "maturity=1,,2",
        "date=86400",
        "date=2024-13-01",
        "average=0d",
        "average=9999d",
        "term=1",
        "colour=red",
        "compounding=annual&compounding=annual",
        "maturity=" + "1," * 2500 + "1",
    ],
    ids=lambda query: query[:20],
)
def test_bad_queries_name_their_parameter(api, query):
    problem = api.refused("GET", f"/v1/curves/demo-treasury/spot?{query}")
    assert problem["errors"][0]["column"] == query.split("=")[0]


def test_a_published_curve_agrees_with_quantlibs_bootstrap(api):
    rates = {1: 3.0, 2: 5.0, 3: 5.5}
    points = [{"maturity": t, "rate_pct": rate} for t, rate in rates.items()]
    name = api.published(
        {
            "measure": "par",
            "compounding": "annual",
            "curves": [{"date": str(DAY), "points": points}],
        }
    )
    assert api.rates(name, maturity=2, compounding="annual") == pytest.approx([5.051008], abs=1e-6)
    start, count, helpers = ql_date(DAY), ql.SimpleDayCounter(), []
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = start
        for t, rate in rates.items():
            schedule = ql.Schedule([start + ql.Period(n, ql.Years) for n in range(t + 1)])
            helpers.append(
                ql.FixedRateBondHelper(
                    ql.makeQuoteHandle(100), 0, 100, schedule, [rate / 100], count
                )
            )
        expected = ql.PiecewiseLogLinearDiscount(start, helpers, count).discount(3.0)
    assert api.rates(name, "discount", maturity=3) == pytest.approx([expected])


def test_curves_past_the_cap_on_memory_are_dropped_and_read_again(start):
    service = start(workers=0, cache_megabytes=1)
    days = [dt.date(2020, 1, 1) + dt.timedelta(n) for n in range(400)]
    lines = [",".join([str(day), *[f"{1 + n / 100:.2f}"] * 200]) for n, day in enumerate(days)]
    header = ",".join(["date", *(str(n / 2) for n in range(1, 201))])
    name = service.api.published("\n".join([header, *lines]))
    for maturity in (7, 8):
        rows = service.api.read(f"/v1/curves/{name}/history", maturity=maturity)["rows"]
        assert [row["rates_pct"][0] for row in rows] == [round(1 + n / 100, 2) for n in range(400)]
    catalog = Catalog(Database(EmbeddedServer(service.data_dir, "nobody").url()), 1)
    assert len(catalog.curves(range(1, 401))) == 400
    assert catalog.curves([400], waiting=False)
    with pytest.raises(NotInMemory):
        catalog.curves([1], waiting=False)
    assert catalog.built([1]) == catalog.built([1], waiting=False)
    catalog.database.close()
