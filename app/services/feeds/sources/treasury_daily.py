"""Treasury's daily par yields, from its XML feed."""

import datetime as dt
import re

from app.bonds.dates import month_end
from app.services.feeds.feed import Feed, Pull, Schedule
from app.services.feeds.fetching import FeedFailed, Fetched
from termcurve import limits

_URL = "https://home.treasury.gov/resource-center/data-chart-center/interest-rates/pages/xml"
_REVISED = dt.timedelta(10)
_MOST_MONTHS = 4


def _take(pull: Pull, fetched: Fetched) -> None:
    """A period without rates is a whole feed with no entry."""
    if re.search(rb"<(\w+:)?entry\b", fetched.content):
        pull.take(fetched, ("maturities_across",), "par")
    elif not re.search(rb"(</(\w+:)?feed>|<(\w+:)?feed\b[^>]*/>)\s*$", fetched.content[-2000:]):
        raise FeedFailed(f"{fetched.url} is not Treasury's XML, or is cut short.")


def _everything(pull: Pull) -> None:
    pull.expect(31)
    for page in range(limits.MAX_FEED_PAGES):
        before = len(pull.curves)
        if fetched := pull.fetcher.get(f"{pull.feed.url}&field_tdr_date_value=all&page={page}"):
            _take(pull, fetched)
        if len(pull.curves) == before:
            pull.covered.append((dt.date.min, dt.date.max))
            return
    raise FeedFailed(f"{pull.feed.url} has more than {limits.MAX_FEED_PAGES} pages.")


def _pull(pull: Pull) -> None:
    if pull.since is None:
        _everything(pull)
        return
    start = pull.since - _REVISED
    count = 12 * (pull.today.year - start.year) + pull.today.month - start.month + 1
    if count <= _MOST_MONTHS:
        ends = (month_end(start, later) for later in range(count))
        periods = {f"_month={end:%Y%m}": (end.replace(day=1), end) for end in ends}
    else:
        years = range(start.year, pull.today.year + 1)
        periods = {f"={year}": (dt.date(year, 1, 1), dt.date(year, 12, 31)) for year in years}
    urls = {
        f"{pull.feed.url}&field_tdr_date_value{period}": span for period, span in periods.items()
    }
    pull.files = {url: marks for url, marks in pull.files.items() if url in urls}
    pull.expect(len(urls))
    for url, span in urls.items():
        if fetched := pull.get(url):
            _take(pull, fetched)
            pull.covered.append(span)


FEEDS = [
    Feed(
        name,
        description,
        "U.S. Treasury",
        "A work of the U.S. government. No key, and no published limit.",
        f"{_URL}?data={data}",
        # Usually out by 18:00 in New York.
        Schedule((0, 12)),
        lag_days=5,
        pull=_pull,
        real=real,
    )
    for name, description, data, real in (
        ("treasury-par", "Par yields, daily from 1990", "daily_treasury_yield_curve", False),
        (
            "treasury-real",
            "Real par yields, daily from 2003",
            "daily_treasury_real_yield_curve",
            True,
        ),
    )
]
