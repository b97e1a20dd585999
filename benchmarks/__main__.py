"""`make bench`: one line each, as name, ratio and details. Name some to run only those."""

import sys
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import census, crowding, fits, lookups, matching, quality, service, valuation
from benchmarks.history import DATA
from benchmarks.timing import report
from tests.support.service import Service


def with_service(work):
    with tempfile.TemporaryDirectory() as folder:
        running = Service(Path(folder), workers=service.CORES, stall_seconds=10)
        try:
            return work(running)
        finally:
            running.stop()


def growth():
    ratio = with_service(lookups.lookups)
    details = "times the time of a lookup, with ten times the stored days (target 1.2)"
    report("growth", ratio, f"{details}; {valuation.growth()}")


def feeds():
    with tempfile.TemporaryDirectory() as folder:
        service.feeds(Path(folder))


PARTS = {
    "quality": quality.presets,
    "warnings": quality.warnings,
    "kernel": fits.kernel,
    "svensson": fits.svensson,
    "spline": fits.spline,
    "liability": valuation.against_quantlib,
    "match": lambda: with_service(matching.match),
    "census": lambda: with_service(census.census),
    "backfill": lambda: with_service(service.backfill),
    "lookups": growth,
    "crowding": lambda: with_service(crowding.crowding),
    "feeds": feeds,
}

if __name__ == "__main__":
    if not DATA.exists():
        sys.exit("The benchmarks need real data. Set SHARED_DATA: see docs/development.md.")
    threadpool_limits(1)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
