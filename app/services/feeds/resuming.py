"""Keeps the pages of a whole load as they come, so that a run that breaks off loses none."""

import datetime as dt
from collections.abc import Callable, Mapping

from app.services.feeds.feed import Feed
from app.services.feeds.fetching import FeedFailed, Fetched, Fetcher
from app.services.settings import Settings
from app.store import feeds
from app.store.database import Database

_FRESH = dt.timedelta(1)


class Resuming(Fetcher):
    def __init__(
        self, settings: Settings, feed: Feed, on_file: Callable[[], None], database: Database
    ) -> None:
        super().__init__(settings, feed.domain, on_file)
        self._database, self._feed = database, feed.name
        self._last: Fetched | None = None  # kept only once another is asked for

    def get(
        self, url: str, known: Mapping[str, str] | None = None, *, links: bool = False
    ) -> Fetched | None:
        with self._database.transaction() as connection:
            if self._last:
                feeds.keep_page(connection, feed=self._feed, **vars(self._last))
            page, self._last = feeds.page(connection, self._feed, url, _FRESH), None
        if page:
            self._on_file()
            return Fetched(url, page.fetched_at, page.content, page.marks)
        try:
            self._last = super().get(url, known, links=links)
        except FeedFailed as error:
            error.resumable = True
            raise
        return self._last
