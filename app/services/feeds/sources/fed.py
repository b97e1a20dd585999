"""The Federal Reserve Board's curves: one file each, with the whole history."""

import datetime as dt

from app.services.feeds.feed import Feed, Pull, Schedule


def _pull(pull: Pull) -> None:
    if fetched := pull.get(pull.feed.url):
        pull.take(fetched, ("fed_parameters",))
        pull.covered.append((dt.date.min, dt.date.max))


FEEDS = [
    Feed(
        name,
        description,
        "Federal Reserve Board",
        "Public domain. Cite the Board. A staff research product, revised without notice.",
        f"https://www.federalreserve.gov/data/yield-curve-tables/{file}.csv",
        # The week to Friday arrives between Monday and Wednesday.
        Schedule((22,), range(4)),
        lag_days=14,
        pull=_pull,
        real=real,
    )
    for name, description, file, real in (
        ("fed-nominal", "The Fed's Treasury curve, daily from 1961", "feds200628", False),
        ("fed-tips", "The Fed's real curve, daily from 1999", "feds200805", True),
    )
]
