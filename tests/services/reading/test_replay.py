"""Any answer, asked for again at its own `known_at`, is the same, whatever was written since."""

import datetime as dt
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from tests.support.markets import treasury_day
from tests.support.service import eventually, sql, unique

DAYS = st.sampled_from(
    [
        dt.date(2024, 1, 30),
        dt.date(2024, 1, 31),
        dt.date(2024, 2, 1),
        dt.date(2024, 2, 2),
        dt.date(2042, 2, 3),
    ]
)
RATES = st.integers(2, 6)
CURVES = st.sampled_from(["daily", "monthly", "fitted", "blend"])
AVERAGES = st.sampled_from([None, "3d", "month", "2m"])


class Interleaving(RuleBasedStateMachine):
    """Writes may be refused, and fits are not waited for, so they land among the reads."""

    def __init__(self, api, replayed):
        super().__init__()
        self.api, self.replayed, self.prefix, self.answers = api, replayed, unique(), []
        self.market = f"/v1/markets/{self.prefix}"
        self.publish(dt.date(2024, 1, 30), 4, "daily")
        self.publish(dt.date(2023, 12, 29), 4, "monthly")
        self.quote(dt.date(2024, 1, 30), 4, "merge")
        self.define("flat_spot")
        self.blend("daily", None, 0)

    def write(self, method, path, **more):
        assert self.api.request(method, path, **more).status_code in (200, 202, 404, 409, 422)

    def curve(self, name):
        return f"/v1/curves/{self.prefix}-{name}"

    def ask(self, kind, ask):
        response = ask(None)
        assert response.status_code in (200, 404, 422), response.text
        if response.is_success:
            self.answers.append((kind, ask, response.json()))

    def get(self, path, **params):
        def ask(known_at):
            given = params | {"known_at": known_at}
            return self.api.get(path, params={k: v for k, v in given.items() if v is not None})

        self.ask(path.rpartition("/")[2], ask)

    @rule(day=DAYS, rate=RATES, name=st.sampled_from(["daily", "monthly"]))
    def publish(self, day, rate, name):
        content = f"date,1,30\n{day},{rate},{rate + 1}"
        self.write("POST", f"{self.curve(name)}/published?frequency={name}", content=content)

    @rule(day=DAYS, rate=RATES, mode=st.sampled_from(["merge", "replace", "too few"]))
    def quote(self, day, rate, mode):
        quotes = treasury_day(day, rate / 100, 8)[: 2 if mode == "too few" else None]
        path = f"{self.market}/quotes?mode={mode.replace('too few', 'replace')}"
        self.write("POST", path, json={"quotes": quotes})

    @rule(amount=RATES)
    def terms(self, amount):
        terms = [
            {
                "id": treasury_day(dt.date(2024, 1, 30), count=8)[6]["id"],
                "amount_outstanding": amount,
            }
        ]
        self.write("POST", f"{self.market}/securities", json={"securities": terms})

    @rule(tail=st.sampled_from(["flat_spot", "flat_forward"]))
    def define(self, tail):
        self.write(
            "PUT",
            self.curve("fitted"),
            json={"market": self.prefix, "preset": "nelson_siegel", "tail": tail},
        )

    @rule(part=CURVES, frequency=st.sampled_from([None, "monthly"]), spread=RATES)
    def blend(self, part, frequency, spread):
        parts = [{"curve": f"{self.prefix}-{name}", "weight": 0.5} for name in ("daily", part)]
        self.write(
            "PUT",
            self.curve("blend"),
            json={"blend": parts, "frequency": frequency, "spread_bp": spread},
        )

    @rule(name=CURVES, rate=RATES, method=st.sampled_from(["PUT", "DELETE"]))
    def averages(self, name, rate, method):
        self.write(
            method,
            f"{self.curve(name)}/segment-rates/averages/2024",
            json={"average_25y_pct": [rate] * 3},
        )

    @rule(
        name=CURVES,
        day=DAYS,
        whole=st.sampled_from([False, False, False, True]),
        quotes=st.booleans(),
    )
    def withdraw(self, name, day, whole, quotes):
        path, part = (self.market, "quotes") if quotes else (self.curve(name), "published")
        self.write("DELETE", path if whole else f"{path}/{part}/{day}")

    @rule(name=CURVES, date=st.none() | DAYS, average=AVERAGES)
    def look_up(self, name, date, average):
        self.get(
            f"{self.curve(name)}/spot",
            maturity="5,40",
            date=date,
            average=average,
            allow_partial=True,
        )
        self.get(
            f"{self.curve(name)}/history", maturity=40, average=average, allow_partial=True, limit=2
        )

    @rule(name=CURVES, date=st.none() | DAYS)
    def read_the_rest(self, name, date):
        self.get(f"{self.curve(name)}/fit", date=date)
        self.get(f"{self.curve(name)}/segment-rates", allow_partial=True)
        self.get(f"{self.curve(name)}/long-horizon-return")
        self.get(f"{self.curve(name)}/holding-return", horizon=1 / 12)
        self.get(f"{self.market}/quotes", date=date)
        self.get(f"{self.market}/securities")
        self.get(f"{self.market}/social-security-rate", amounts="equal")

    @rule(name=CURVES, other=CURVES, day=DAYS)
    def value(self, name, other, day):
        def ask(known_at):
            request = {
                "valuation_date": str(day),
                "cashflows": [{"time": 40, "amount": 100}],
                "discount": {"curve": f"{self.prefix}-{name}", "known_at": known_at},
                "compare": [{"discount": {"curve": f"{self.prefix}-{other}"}}],
                "history": {"step": "day"},
                "change": {"valuation_date": str(day + dt.timedelta(2))},
            }
            return self.api.post("/v1/liabilities", json=request)

        self.ask("value", ask)

    def teardown(self):
        for kind, ask, answer in self.answers:
            assert ask(answer["known_at"]).json() == answer
            self.replayed[kind] += 1


def test_every_answer_repeats(api):
    replayed = Counter()
    options = settings(
        max_examples=12, stateful_step_count=40, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(lambda: Interleaving(api, replayed), settings=options)
    assert min(replayed[kind] for kind in ("spot", "history", "fit", "quotes", "value")) > 5


def test_an_average_asked_just_after_a_months_first_day_repeats(api):
    days = (dt.date(2023, 11, 1) + dt.timedelta(n) for n in range(92))
    curve = api.flat({day: day.month for day in days})
    api.flat(dict.fromkeys((dt.date(2023, 1, 1) + dt.timedelta(n) for n in range(304)), 5), curve)
    api.flat({"2024-02-02": 9}, curve)
    answer = api.read(f"/v1/curves/{curve}/spot", maturity=10, average="12m")
    assert answer["points"][0]["rate_pct"] == pytest.approx((8 * 5 + 11 + 12 + 1) / 11)
    assert (
        api.read(
            f"/v1/curves/{curve}/spot", maturity=10, average="12m", known_at=answer["known_at"]
        )
        == answer
    )


def test_a_moment_during_an_upload_never_shows_part_of_it(start, postgres):
    url = postgres.new_database()
    api = start(database_url=url, workers=0).api
    api.define("c", market="m")
    with psycopg.connect(url) as blocker, ThreadPoolExecutor() as pool:
        blocker.execute("LOCK jobs")  # the upload writes its quotes, then waits here
        upload = pool.submit(api.quote, "m", treasury_day(dt.date(2024, 3, 5)))
        eventually(lambda: sql(url, "SELECT 1 FROM pg_locks WHERE NOT granted"))
        ((during,),) = sql(url, "SELECT clock_timestamp()")
        blocker.rollback()
        upload.result()
    api.refused("GET", "/v1/markets/m/quotes", 404, params={"known_at": during.isoformat()})
    assert api.read("/v1/markets/m/quotes")["total"] == 24
