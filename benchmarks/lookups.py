"""Lookups under load, each on a random date of 25 years, for each family of curve."""

import itertools
import random
import statistics

import numpy as np

from app.bonds.calendar import business_days_ending
from app.bonds.dates import to_date
from app.curves.rates import spot_rate
from app.fitting import simulate
from app.store.embedded import EmbeddedServer
from benchmarks.load import throughput
from benchmarks.service import as_csv
from benchmarks.timing import report, seconds
from tests.support.service import Service

DAYS = business_days_ending(19_000, 6_250)
MATURITIES = ",".join(map(str, range(1, 30)))
FITTED = {
    "svensson": {"preset": "gsw"},
    "kernel": {"preset": "kernel_ridge"},
    "spline": {"model": "forward_spline"},
}


def fill(api):
    """A sixth of a market's bonds, which leaves each stored curve its full size."""
    rng, t = np.random.default_rng(0), np.arange(1, 201) / 2
    curves = list(simulate.wandering_curves(DAYS, rng))
    days = (
        simulate.treasuries(day, curve, rng, 1.5)
        for day, curve in zip(DAYS.tolist(), curves, strict=True)
    )
    days = [day.take(np.arange(len(day))[::-6]) for day in days]
    rows = [
        ",".join([str(to_date(day)), *map(str, (100 * spot_rate(curve, t, "semiannual")).round(2))])
        for day, curve in zip(DAYS, curves, strict=True)
    ]
    api.published("\n".join([",".join(["date", *map(str, t)]), *rows]), "points")
    api.give("/v1/markets/long/quotes", as_csv(days))
    api.give("/v1/markets/short/quotes", as_csv(days[-len(days) // 10 :]))
    jobs = [api.define(name, market="long", **fields) for name, fields in FITTED.items()]
    for each in (*jobs, api.define("short", market="short")):
        while (job := api.read(f"/v1/jobs/{each['job']}", wait=100))["done"] < job["total"]:
            pass


def first_and_again(service, paths):
    """On a second API process, so that it has just started."""
    other = Service(
        service.data_dir.parent,
        workers=0,
        database_url=EmbeddedServer(service.data_dir, "nobody").url(),
    )
    ratios = {}
    try:
        for curve in (*FITTED, "points"):
            asked = list(itertools.islice(paths(curve, "&average=90d", len(DAYS)), 200))
            # Another compounding, or the second round would come from the cache of answers.
            first, again = (
                seconds(
                    lambda m=more, a=asked: [other.api.get(p + m).raise_for_status() for p in a]
                )[0]
                for more in ("", "&compounding=annual")
            )
            ratios[curve] = round(first / again, 1)
    finally:
        other.stop()
    details = f"times their time when asked again (target 2), for 200 90-day averages: {ratios}"
    report("cold_average", ratios["svensson"], details)


def lookups(service):
    """Gives the time of a lookup in 25 years over that in a tenth of them."""
    fill(service.api)
    port, numbers, rng = service.api.base_url.port, itertools.count(), random.Random(0)

    def paths(curve, more, count):
        dates = [str(to_date(day)) for day in DAYS[-count + 100 :]]
        while True:
            last = 30 - next(numbers) / 1e8  # no URL repeats
            query = f"date={rng.choice(dates)}&maturity={MATURITIES},{last}{more}"
            yield f"/v1/curves/{curve}/spot?{query}"

    runs = {"health": itertools.repeat("/healthz"), "short": paths("short", "", len(DAYS) // 10)}
    kinds = {"lookup": "", "average_lookup": "&average=90d"}
    families = [*FITTED, "points"]
    runs |= {
        (kind, curve): paths(curve, more, len(DAYS))
        for kind, more in kinds.items()
        for curve in families
    }
    first_and_again(service, paths)
    cold = {curve: throughput(port, runs["lookup", curve], 1) for curve in families}
    for name in runs:  # as a service that has been up for some minutes
        throughput(port, runs[name], 3)
    rounds = [{name: throughput(port, run, 0.4) for name, run in runs.items()} for _ in range(9)]

    def ratio(name, baseline):
        return statistics.median(each[name] / each[baseline] for each in rounds)

    for kind, target in (("lookup", 0.4), ("average_lookup", 0.25)):
        rate = statistics.median(each[kind, "svensson"] for each in rounds)
        others = ", ".join(f"{c} {ratio((kind, 'svensson'), (kind, c)):.2f}" for c in families[1:])
        report(
            kind,
            ratio((kind, "svensson"), "health"),
            f"of /healthz's throughput (target {target}): {rate:,.0f} a second; times Svensson's "
            f"time (target 2): {others}",
        )
    resident = service.process.memory_info().rss / 2**20
    report("memory", resident / 250, f"of the target: {resident:.0f} MB in the API process")
    health = statistics.median(each["health"] for each in rounds)
    report(
        "cold_lookup",
        cold["svensson"] / health,
        "of /healthz's throughput in the first second after a start; a second: "
        f"{ {c: round(r) for c, r in cold.items()} }",
    )
    return ratio("short", ("lookup", "svensson"))
