"""What a feed declares, and what it has to work with in one run."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from app.bonds.quotes import Quotes
from app.curves.stored import CurveSpec
from app.errors import InvalidInput, TooLarge
from app.files.read.parameters import Parts
from app.files.reader import read_published
from app.services.feeds.fetching import FeedFailed, Fetched, Fetcher
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Frequency, Sector
from termcurve.schemas.files import Layout, PublishedOptions

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Schedule:
    hours: tuple[int, ...]  # UTC
    weekdays: range = range(7)

    def after(self, moment: dt.datetime) -> dt.datetime:
        start = moment.astimezone(dt.UTC).replace(minute=0, second=0, microsecond=0)
        later = (start + dt.timedelta(hours=count) for count in range(1, 7 * 24 + 1))
        return next(
            each for each in later if each.hour in self.hours and each.weekday() in self.weekdays
        )

    def __str__(self) -> str:
        days = f"{_DAYS[self.weekdays[0]]} to {_DAYS[self.weekdays[-1]]}"
        return f"{days} at {' and '.join(f'{hour:02}:00' for hour in self.hours)} UTC"


@dataclass(frozen=True)
class Feed:
    name: str
    description: str
    publisher: str
    terms: str
    url: str
    schedule: Schedule
    lag_days: int  # past this age of its newest date, it is overdue
    pull: Callable[["Pull"], None]
    frequency: Frequency = "daily"
    real: bool = False
    market: str | None = None  # if it gives reference terms, and not a curve
    sector: Sector = "government"
    averaged: bool = False
    currency: str = "USD"
    group: str = "us"

    @property
    def host(self) -> str:
        return urlsplit(self.url).netloc

    @property
    def domain(self) -> str:
        """The publisher's own, which for an institution of the EU has three parts."""
        return ".".join(self.host.split(".")[-3 if self.host.endswith(".europa.eu") else -2 :])


@dataclass
class Pull:
    """A feed's `pull` fetches through this, and leaves here what it found."""

    feed: Feed
    fetcher: Fetcher
    today: dt.date
    since: dt.date | None = None  # the newest date held, unless everything is to be fetched
    files: dict[str, dict[str, str]] = field(default_factory=dict)  # each known URL's marks
    held_terms: Quotes | None = None
    expect: Callable[[int], None] = lambda count: None  # how many files there will be

    curves: dict[dt.date, CurveSpec] = field(default_factory=dict)
    origins: dict[dt.date, Fetched] = field(default_factory=dict)
    covered: list[tuple[dt.date, dt.date]] = field(default_factory=list)
    terms: Quotes | None = None
    newest: dt.date | None = None
    warnings: list[Coded] = field(default_factory=list)
    parts: Parts = field(default_factory=dict)  # parameters that wait for the others' files

    def get(self, url: str) -> Fetched | None:
        """None if it has not changed since the last run."""
        fetched = self.fetcher.get(url, self.files.get(url) if self.since else None)
        if fetched:
            self.files[url] = fetched.marks
        return fetched

    def take(
        self, fetched: Fetched, layouts: tuple[str, ...], measure: str | None = None, **options: Any
    ) -> Layout:
        """Reads a file as an upload is read. What would warn a person stops a feed."""
        try:
            asked = PublishedOptions(frequency=self.feed.frequency, **options)
            published, account = read_published(fetched.content, asked, self.today)
            if published.like:
                published = published.with_parts(self.parts)
                self.parts = published.parts
        except (InvalidInput, TooLarge) as error:
            raise FeedFailed(
                f"{fetched.url} cannot be read, and may be cut short or have a new layout. "
                f"{error.detail}"
            ) from error
        layout, said = account.layout, account.layout.decided.get("measure")
        doubts = [str(each) for each in account.warnings if each.code != "mended_cell"]
        if (
            layout.name not in layouts
            or (said and said.value != measure)
            or published.real not in (None, self.feed.real)
        ):
            doubts.append("It holds other rates than this feed's.")
        if doubts:
            raise FeedFailed(
                f"{fetched.url} is not as expected, and may have a new layout. {doubts[0]}"
            )
        self.warnings += account.warnings
        self.curves |= published.curves
        self.origins |= dict.fromkeys(published.curves, fetched)
        self.newest = max(self.curves, default=None)
        return layout
