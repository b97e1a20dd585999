"""A real service: a backfill, and a first load of the feeds."""

import csv
import datetime as dt
import io
import itertools
import threading
from contextlib import suppress

import psutil

from app.bonds.calendar import business_days_between
from app.bonds.dates import day_number, to_date
from app.fitting.fit import fit_day
from app.fitting.presets import PRESETS
from benchmarks.history import simulated_days
from benchmarks.timing import report, seconds
from tests.support.mirror import FED, PAR, REAL, Mirror, hqm_months, stem, workbook
from tests.support.service import Service, command, postgres_processes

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


def backfill(service, name="long"):
    days, method = list(simulated_days(2500, spread_out=False)), PRESETS["gsw"].method
    content, done, peak = as_csv(days), threading.Event(), [0]

    def watch():
        while not done.wait(0.1):
            for process in (
                service.process,
                *service.process.children(),
                *postgres_processes(service.data_dir),
            ):
                with suppress(psutil.NoSuchProcess):
                    peak[0] = max(peak[0], process.memory_info().rss)

    def bare_half(first):
        return 10 * seconds(lambda: [fit_day(day, method) for day in days[first::20]])[0]

    # Half before and half after, because a shared machine's speed drifts.
    bare = bare_half(0)
    threading.Thread(target=watch, daemon=True).start()
    whole, _ = seconds(lambda: load(service.api, name, content))
    done.set()
    bare += bare_half(10)
    report(
        "backfill",
        whole / (bare / CORES),
        f"times the bare fitting time over {CORES} cores (target 2 at most): {whole:.0f} s "
        f"for {sum(map(len, days)):,} quotes on 2,500 days; bare {bare:.0f} s, from every "
        f"tenth day; the largest single process {peak[0] / 1e6:.0f} MB",
    )


def _full_size(mirror):
    """The recorded files' layouts, with as many days as the publishers have. Values repeat."""
    today = day_number(dt.date.today())

    def since(year):
        return [
            str(to_date(day))
            for day in business_days_between(day_number(dt.date(year, 1, 2)), today)
        ]

    for file, year in (("feds200628", 1961), ("feds200805", 1999)):
        lines = mirror.files[f"{FED}{file}.csv"].decode().splitlines()
        start = next(i for i, line in enumerate(lines) if line.startswith("Date,")) + 1
        cells = [
            f"{float(c) + 1e-13:.14f}" if c != "NA" else c for c in lines[start].split(",")[1:]
        ]
        rows = (",".join([date, *cells]) for date in since(year))
        mirror.files[f"{FED}{file}.csv"] = "\n".join([*lines[:start], *rows]).encode()
    for name, year in ((PAR, 1990), (REAL, 2003)):
        mirror.daily[name] = dict(
            zip(since(year), itertools.cycle(mirror.daily[name].values()), strict=False)
        )
    months, last = list(hqm_months().values()), f"{dt.date.today():%Y-%m}"
    mirror.files = {path: file for path, file in mirror.files.items() if path.startswith(FED)}
    for prefix, first in (("hqm", 1984), ("hqmeom", 1984), ("tnc", 1978), ("tnceom", 2003)):
        every = [
            m
            for y in range(first, int(last[:4]) + 1)
            for n in range(1, 13)
            if (m := f"{y}-{n:02}") < last
        ]
        rates = dict(zip(every, (months + months[::-1]), strict=False))
        titles = {
            "name": prefix[:3].upper(),
            "kind": "End of Month" if "eom" in prefix else "Monthly Average",
        }
        for year in range(first, int(every[-1][:4]) + 1, 5):
            block = {
                month: each for month, each in rates.items() if year <= int(month[:4]) < year + 5
            }
            mirror.files[f"{stem(prefix, year)}.xls"] = workbook(block, **titles)


def feeds(folder):
    _full_size(mirror := Mirror())
    service = Service(folder, workers=CORES, stall_seconds=10, **mirror.settings())
    try:
        whole, result = seconds(lambda: command("feeds", "on", url=service.url))
        assert result.returncode == 0, result.stdout
    finally:
        service.stop()
        mirror.close()
    size = sum(len(mirror.content(each.path) or b"") for each in mirror.requests)
    report(
        "feeds",
        whole / 60,
        f"minutes (target 1) for all nine: {len(mirror.requests)} requests, {size / 1e6:.0f} MB",
    )
