"""Treasury's HQM and TNC spot curves: workbooks of five years each, whose names drift."""

import datetime as dt
import re
from collections.abc import Iterable
from functools import partial
from urllib.parse import urljoin

from app.services.feeds.feed import Feed, Pull, Schedule
from app.services.feeds.fetching import Absent, FeedFailed, Fetched
from termcurve.schemas.cautions import Coded

_SITE = "https://home.treasury.gov/"
_FOLDER = f"{_SITE}system/files/226/"
_PAGE = (
    f"{_SITE}data/treasury-coupon-issues-and-corporate-bond-yield-curve/corporate-bond-yield-curve"
)
_LINK = re.compile(r"""href\s*=\s*["']([\w:/.%-]{1,300}\.xlsx?)["'?#]""", re.I)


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


def _links(pull: Pull) -> list[str]:
    """Those on Treasury's own page, if it can be had."""
    try:
        page = pull.fetcher.get(_PAGE, links=True)
    except FeedFailed as error:
        if error.wait:
            raise
        return []
    found = _LINK.findall(page.content.decode(errors="replace")) if page else []
    return [url for link in found if (url := urljoin(_PAGE, link)).startswith(_SITE)]


def _copies(pull: Pull, urls: Iterable[str]) -> dict[str, Fetched | None]:
    """Those that are there. None stands for one that has not changed."""
    found = {}
    for url in urls:
        try:
            found[url] = pull.get(url)
        except FeedFailed as error:
            # A server may refuse a name that it does not have.
            if not (isinstance(error, Absent) or error.status == 403):
                raise
    return found


def _block(pull: Pull, prefix: str, years: range, links: list[str]) -> bool:
    """Whether it was found. One that was there before must still be."""
    name = f"{prefix}_{years[0] % 100:02}_{years[-1] % 100:02}"
    known = {url for url in pull.files if f"/{name}" in url}
    numbers = [int(n) for url in known for n in re.findall(rf"{name}_(\d\d?)\.", url)]
    endings = ["", *(f"_{n}" for n in range(max(numbers, default=0) + 2))]
    guesses = {f"{_FOLDER}{name}{ending}.{kind}" for ending in endings for kind in ("xls", "xlsx")}
    linked = {url for url in links if f"/{name}" in url}
    found = _copies(pull, sorted(linked)) or _copies(pull, sorted((guesses | known) - linked))
    if known and not found:
        raise FeedFailed(
            f"{min(known)} is gone (403 or 404), and may have been renamed. No likely name has it."
        )
    pull.files = {url: m for url, m in pull.files.items() if url in found or url not in known}
    if any(found.values()) or found.keys() != known:
        copies = filter(None, (each or pull.fetcher.get(url) for url, each in found.items()))
        _take(pull, _newest(pull, list(copies), prefix, years), prefix, years)
    return bool(found)


def _newest(pull: Pull, copies: list[Fetched], prefix: str, years: range) -> Fetched:
    """The copy with the latest month, and of several such, the last by name."""

    def rank(copy: Fetched) -> tuple[dt.date, int, str]:
        _take(trial := Pull(pull.feed, pull.fetcher, pull.today), copy, prefix, years)
        stem = copy.url.rpartition(".")[0]
        return max(trial.curves), len(stem), stem

    return max(copies, key=rank) if len(copies) > 1 else copies[0]


def _pull(pull: Pull, prefix: str, first_year: int) -> None:
    blocks = [range(year, year + 5) for year in range(first_year, pull.today.year + 1, 5)]
    wanted = [years for years in blocks if pull.since is None or years[-1] >= pull.since.year]
    pull.expect(len(wanted) + 1)
    links = _links(pull)
    if missing := [f"{y[0]}-{y[-1]}" for y in wanted if not _block(pull, prefix, y, links)]:
        if len(missing) == len(blocks):
            raise FeedFailed(
                "No workbook was found (403 or 404) under any likely name, such as "
                f"{pull.feed.url}."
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
        sector="corporate" if prefix.startswith("hqm") else "government",
        averaged=not prefix.endswith("eom"),
    )
    for name, description, prefix, first in (
        ("hqm", "HQM corporate spot rates, monthly averages from 1984", "hqm", 1984),
        ("hqm-month-end", "HQM corporate spot rates at month-ends", "hqmeom", 1984),
        ("tnc", "Treasury's nominal spot rates, monthly averages from 1978", "tnc", 1978),
        ("tnc-month-end", "Treasury's nominal spot rates at month-ends", "tnceom", 1978),
    )
]
