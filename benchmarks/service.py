"""A real service: a backfill, then lookups under load on what it stored."""

import csv
import io
import itertools
import statistics
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil

from app.fitting.fit import fit_day
from app.fitting.presets import PRESETS
from benchmarks.history import simulated_days
from benchmarks.load import throughput
from benchmarks.timing import report, seconds
from tests.support.service import Process, postgres_processes

CORES = 2
MATURITIES = ",".join(map(str, range(1, 30)))


def as_csv(days):
    writer = csv.writer(out := io.StringIO())
    writer.writerow(days[0].to_plain())
    for day in days:
        plain = day.to_plain()
        writer.writerows(
            zip(*(plain | {"price": day.price.round(6).tolist()}).values(), strict=True)
        )
    return out.getvalue().encode()


def load(api, name, content):
    api.define(name, market=name)
    job = api.read(f"/v1/jobs/{api.give(f'/v1/markets/{name}/quotes', content)['job']}", wait=110)
    assert job["status"] == "succeeded", job


def backfill(service):
    days, method = list(simulated_days(2500, spread_out=False)), PRESETS["gsw"].method
    content, done, peak = as_csv(days), threading.Event(), [0]

    def watch():
        while not done.wait(0.1):
            for process in (
                service.process,
                *service.workers(),
                *postgres_processes(service.data_dir),
            ):
                with suppress(psutil.NoSuchProcess):
                    peak[0] = max(peak[0], process.memory_info().rss)

    def bare_half(first):
        return 10 * seconds(lambda: [fit_day(day, method) for day in days[first::20]])[0]

    # Half before and half after, because a shared machine's speed drifts.
    bare = bare_half(0)
    threading.Thread(target=watch, daemon=True).start()
    whole, _ = seconds(lambda: load(service.api, "long", content))
    done.set()
    bare += bare_half(10)
    report(
        "backfill",
        whole / (bare / CORES),
        f"times the bare fitting time over {CORES} cores (target 2 at most): {whole:.0f} s "
        f"for {sum(map(len, days)):,} quotes on 2,500 days; bare {bare:.0f} s, from every "
        f"tenth day; largest process {peak[0] / 1e6:.0f} MB (target 500)",
    )
    load(service.api, "short", as_csv(days[:250]))


def lookups(service, folder):
    """Gives the time of a lookup in 2,500 days over that in 250."""
    program = [sys.executable, str(Path(__file__).with_name("load.py"))]
    empty, numbers = Process(folder, program=program), itertools.count()
    ours, theirs = service.api.base_url.port, int(empty.said(r"port (\d+)")[1])

    def paths(curve, more, fresh):
        while True:
            last = 30 - fresh * next(numbers) / 1e7
            yield f"/v1/curves/{curve}/spot?maturity={MATURITIES},{last}{more}"

    runs = {"empty": (theirs, itertools.repeat("/")), "short": (ours, paths("short", "", True))}
    for name, more in (("lookup", ""), ("average_lookup", "&average=90d")):
        runs |= {(name, fresh): (ours, paths("long", more, fresh)) for fresh in (False, True)}
    try:
        rounds = [{name: throughput(*run, 0.4) for name, run in runs.items()} for _ in range(9)]
    finally:
        empty.stop()
    rate = {name: statistics.median(each[name] for each in rounds) for name in runs}
    for name, target in (("lookup", 0.5), ("average_lookup", 0.33)):
        polled, fresh = rate[name, False], rate[name, True]
        report(
            name,
            polled / rate["empty"],
            f"of an empty route's throughput (target {target}) for a polled URL: "
            f"{polled:,.0f} against {rate['empty']:,.0f} a second; "
            f"{fresh / rate['empty']:.2f} ({fresh:,.0f}) if no URL repeats",
        )
    return statistics.median(each["short"] / each["lookup", True] for each in rounds)
