"""Treasury's HQM and TNC spot curves: workbooks of five years each, whose names drift."""

import datetime as dt
import re
from contextlib import suppress
from functools import partial

from app.services.feeds.feed import Feed, Pull, Schedule
from app.services.feeds.fetching import Absent, FeedFailed, Fetched
from termcurve.schemas.cautions import Coded

_FOLDER = "https://home.treasury.gov/system/files/226/"
_ENDINGS = [f"{copy}.{kind}" for copy in ("", "_0", "_1") for kind in ("xls", "xlsx")]


def _take(pull: Pull, fetched: Fetched, prefix: str, years: range) -> None:
    before = set(pull.curves)
    titles = " ".join(pull.take(fetched, ("treasury_workbook",), "spot", market_horizon=30).titles)
    other_curve = "TNC" if prefix.startswith("hqm") else "HQM"
    other_kind = "average" if prefix.endswith("eom") else r"\bend\b"
    if re.search(f"{other_curve}|{other_kind}", titles, re.I):
        raise FeedFailed(
            f"{fetched.url} holds other rates than this feed's: its title is '{titles}'."
        )
    dates = pull.curves.keys() - before
    if not dates or any(date.year not in years for date in dates):
        raise FeedFailed(f"{fetched.url} does not hold the years of its name.")
    if any(pull.curves[date].end < 100 for date in dates):
        raise FeedFailed(f"{fetched.url} is cut short: its maturities do not reach 100 years.")
    pull.covered.append((dt.date(years[0], 1, 1), dt.date(years[-1], 12, 31)))


def _block(pull: Pull, prefix: str, years: range) -> bool:
    """Whether it was found. One that was there before must still be."""
    stem = f"{_FOLDER}{prefix}_{years[0] % 100:02}_{years[-1] % 100:02}"
    known = [url for url in pull.files if url.startswith(stem)]
    for url in dict.fromkeys([*known, *(stem + ending for ending in _ENDINGS)]):
        with suppress(Absent):
            if fetched := pull.get(url):
                _take(pull, fetched, prefix, years)
            pull.files = {u: marks for u, marks in pull.files.items() if u == url or u not in known}
            return True
    if known:
        raise FeedFailed(
            f"{known[0]} is gone (404), and may have been renamed. No likely name has it."
        )
    return False


def _pull(pull: Pull, prefix: str, first_year: int) -> None:
    blocks = [range(year, year + 5) for year in range(first_year, pull.today.year + 1, 5)]
    wanted = [years for years in blocks if pull.since is None or years[-1] >= pull.since.year]
    pull.expect(len(wanted))
    if missing := [f"{y[0]}-{y[-1]}" for y in wanted if not _block(pull, prefix, y)]:
        if len(missing) == len(blocks):
            raise FeedFailed(
                f"No workbook was found (404) under any likely name, such as {pull.feed.url}."
            )
        pull.warnings.append(Coded("feed_gap", f"No workbook was found for {', '.join(missing)}."))


FEEDS = [
    Feed(
        name,
        description,
        "U.S. Treasury",
        "A work of the U.S. government.",
        f"{_FOLDER}{prefix}_{first % 100:02}_{(first + 4) % 100:02}.xls",
        Schedule((16,), range(5)),
        # A month's curve comes early in the next, so the one before it gets six weeks old.
        lag_days=47,
        pull=partial(_pull, prefix=prefix, first_year=first),
        frequency="monthly",
    )
    for name, description, prefix, first in (
        ("hqm", "HQM corporate spot rates, monthly averages from 1984", "hqm", 1984),
        ("hqm-month-end", "HQM corporate spot rates at month-ends", "hqmeom", 1984),
        ("tnc", "Treasury's nominal spot rates, monthly averages from 1978", "tnc", 1978),
        ("tnc-month-end", "Treasury's nominal spot rates at month-ends", "tnceom", 1978),
    )
]
