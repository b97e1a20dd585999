"""What must hold of a feed's curves before any of them is stored."""

import datetime as dt
from collections.abc import Collection

import numpy as np

from app.bonds.dates import month_end
from app.curves.stored import CurveSpec
from app.curves.svensson import Svensson
from app.services.feeds.feed import Pull
from app.services.feeds.fetching import FeedFailed
from termcurve.schemas.cautions import Coded

# In percent. U.S. rates have stayed within -4 and 20, and a month has moved them by under 3.
_LOWEST, _HIGHEST = -8.0, 30.0
_LARGEST_MOVE = 4.0
_LOST_SHARE = 0.002


def _rates(spec: CurveSpec) -> list[float]:
    """From the shortest maturity to the longest. A fit's own ends can be wild, and are left out."""
    if spec.knots:
        return spec.values
    t = np.array([max(spec.shortest, 2), min(spec.end, 10)])
    return list((100 * Svensson(*spec.values).spot(t)).tolist())


def require_plausible(pull: Pull, last_held: tuple[dt.date, CurveSpec] | None) -> None:
    latest = (
        pull.today + dt.timedelta(1) if pull.feed.frequency == "daily" else month_end(pull.today)
    )
    before = None
    for date, spec in sorted((dict([last_held] if last_held else []) | pull.curves).items()):
        rates, url = _rates(spec), pull.origins[date].url if date in pull.origins else pull.feed.url
        if date > latest:
            raise FeedFailed(f"{url} has a curve dated in the future, {date}.")
        # America's nominal long rate has never been as low as a fraction would make it.
        fractions = (
            pull.feed.currency == "USD"
            and not pull.feed.real
            and spec.end >= 10
            and max(rates) < 0.25
        )
        if fractions or not _LOWEST < min(rates) <= max(rates) < _HIGHEST:
            raise FeedFailed(
                f"{url} has absurd rates on {date}: {min(rates):g}% to {max(rates):g}%."
            )
        if before and (date - before[0]).days <= 31 and abs(rates[-1] - before[1]) > _LARGEST_MOVE:
            raise FeedFailed(
                f"{url} has an absurd move on {date}: from {before[1]:.2f}% to {rates[-1]:.2f}%."
            )
        before = date, rates[-1]


def require_whole(pull: Pull, held: Collection[dt.date]) -> None:
    """A publisher may drop an odd day from a long history, but not its end or much of it."""
    expected = [date for date in held if any(a <= date <= b for a, b in pull.covered)]
    if lost := sorted(date for date in expected if date not in pull.curves):
        which = f"{len(lost):,} days that it had, from {lost[0]} to {lost[-1]}"
        if len(lost) > _LOST_SHARE * len(expected) or lost[-1] == max(expected):
            raise FeedFailed(
                f"The file has shrunk or is cut short: it lacks {which}. If they were a mistake, "
                "withdraw them."
            )
        pull.warnings.append(
            Coded("feed_gap", f"The publisher no longer lists {which}. They were kept.")
        )
