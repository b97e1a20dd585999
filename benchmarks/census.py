"""A census over HTTP: every life of another age, on generational tables by sex."""

import datetime as dt
import random

from benchmarks.history import DATA
from benchmarks.timing import report, seconds

DATE = dt.date(2024, 1, 1)
FIELDS = {
    "valuation_date": str(DATE),
    "segment_rates_pct": "4.75,4.87,5.59",
    "base_year": 2012,
    "mortality_table": "HA",
    "mortality_before_table": "EE",
}
CASES = {
    "monthly": {},
    "irs": {"timing": "irs"},
    "irs with lump sums": {
        "timing": "irs",
        "lump_sums": '{"plan": {"rate_pct": 5}, "dollar_limit": 275000}',
    },
}


def _lives(count, rng):
    lines = ["id,sex,status,birth_date,monthly_amount,start_age,survivor_age,survivor_share"]
    for number in range(count):
        age = rng.uniform(25, 90)
        other = f"{age + rng.uniform(-4, 4):.2f},0.5" if age > 65 and rng.random() < 0.5 else ","
        born, status = DATE - dt.timedelta(int(365.25 * age)), "retired" if age > 65 else "active"
        lines.append(
            f"{number},{rng.choice('MF')},{status},{born},{rng.uniform(50, 5e3):.2f},65,{other}"
        )
    return "\n".join(lines)


def census(service):
    rng, base = random.Random(0), (DATA / "mortality/irs-base-2012.csv").read_bytes()
    files = {"mortality": base, "mortality_before": base}
    for sex in ("male", "female"):
        files[f"improvement.{sex}"] = (
            DATA / f"mortality/irs-2024-adjusted-mp2021-{sex}.csv"
        ).read_bytes()

    def timed(count, fields, repeats):
        sent = files | {"census": _lives(count, rng)}
        time, answer = seconds(
            lambda: service.api.post("/v1/annuities/batch", data=FIELDS | fields, files=sent),
            repeats,
        )
        assert answer.json()["count"] == count, answer.text[:300]
        return time

    times = {name: timed(10_000, fields, 3) for name, fields in CASES.items()}
    growth = timed(100_000, {}, 1) / times["monthly"]
    each = ", ".join(f"{name} {time:.2f} s" for name, time in times.items())
    details = f"of the 2 s allowed, at worst, for 10,000 lives: {each}"
    report("census", max(times.values()) / 2, f"{details}; 100,000 take {growth:.1f} times as long")
