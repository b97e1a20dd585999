"""One file for each publisher's family of files. A new feed is such a file, and a line here."""

from app.errors import NotFound
from app.services.feeds.feed import Feed
from app.services.feeds.sources import auctions, europe, fed, treasury_daily, workbooks

FEEDS: dict[str, Feed] = {
    feed.name: feed
    for module in (fed, treasury_daily, workbooks, auctions, europe)
    for feed in module.FEEDS
}


def find(name: str) -> Feed:
    if name not in FEEDS:
        raise NotFound(
            f"There is no feed named {name[:64]!r}, only: {', '.join(FEEDS)}.",
            code="feed_not_found",
        )
    return FEEDS[name]
