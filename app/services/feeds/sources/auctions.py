"""Treasury's auctions, from Fiscal Data, as reference terms."""

import datetime as dt
from typing import Any

from app.errors import InvalidInput, TooLarge
from app.files.open.documents import parse_json
from app.files.open.sources import Document
from app.files.reader import read_securities
from app.services.feeds.feed import Feed, Pull, Schedule
from app.services.feeds.fetching import FeedFailed
from app.services.reading.markets import rows_of
from app.store.feeds import OF_TERMS
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import ReadOptions

# Rows that are alike in the fields asked for are merged, so the CUSIP and issue date must be there.
_NEEDED = ["cusip", "issue_date", "auction_date", "security_term", "maturity_date"]
_FIELDS = [
    *_NEEDED,
    "dated_date",
    "first_int_payment_date",
    "int_rate",
    "inflation_index_security",
    "floating_rate",
]
_CHANGING = dt.timedelta(45)  # an auction appears when it is announced, and changes when it is held
_SPOILT = 0.01


def _rows(pull: Pull) -> list[dict[str, Any]]:
    recent = (
        f"&filter=auction_date:gte:{min(pull.since, pull.today) - _CHANGING}" if pull.since else ""
    )
    query = f"fields={','.join(_FIELDS)}{recent}&sort=auction_date&page[size]=10000"
    rows: list[dict[str, Any]] = []
    for page in range(1, limits.MAX_FEED_PAGES):
        fetched = pull.fetcher.get(f"{pull.feed.url}?{query}&page[number]={page}")
        assert fetched is not None
        try:
            answer = parse_json(fetched.content)
            rows += [
                dict.fromkeys(_FIELDS) | row | {name: row[name] for name in _NEEDED}
                for row in answer["data"]
            ]
            pages, total = (
                int(answer["meta"]["total-pages"]),
                int(answer["meta"].get("total-count", 0)),
            )
        except (InvalidInput, TooLarge, KeyError, TypeError, ValueError) as error:
            raise FeedFailed(
                f"{pull.feed.url} is cut short or has a new layout ({error})."
            ) from error
        pull.expect(pages)
        if page >= pages:
            break
    if len(rows) < max(total, 1):
        raise FeedFailed(f"{pull.feed.url} is cut short: it gave only {len(rows):,} auctions.")
    return rows


def _first_issues(pull: Pull, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Recent rows may be reopenings, which are read rightly only beside the first issue."""
    issued = {row["cusip"]: str(row["issue_date"]) for row in reversed(rows)}
    held = rows_of(pull.held_terms.to_plain()) if pull.held_terms and pull.since else []
    return [
        dict.fromkeys(_FIELDS)
        | {
            "cusip": each["id"],
            "issue_date": each["issue_date"],
            "maturity_date": each.get("maturity"),
        }
        | {
            "dated_date": each.get("dated_date"),
            "first_int_payment_date": each.get("first_coupon_date"),
        }
        for each in held
        if each["id"] in issued and each.get("issue_date", "9") < issued[each["id"]]
    ]


def _pull(pull: Pull) -> None:
    rows = _rows(pull)
    try:
        document = Document(_first_issues(pull, rows) + rows, strict=False)
        pull.terms, account = read_securities(document, ReadOptions(on_error="skip"), pull.today)
        pull.newest = max(dt.date.fromisoformat(row["auction_date"]) for row in rows)
    except (InvalidInput, ValueError, TypeError) as error:
        raise FeedFailed(f"{pull.feed.url} cannot be read. {error}") from error
    if account.skipped_count > _SPOILT * len(rows) or account.warnings:
        why = [*account.warnings, *(each.reason for each in account.skipped)][0]
        raise FeedFailed(f"{pull.feed.url} has values that make no sense. {why}")
    pull.warnings += [
        Coded("feed_gap", f"An auction was skipped. {each.reason}") for each in account.skipped[:5]
    ]
    if pull.since and pull.newest < pull.since - _CHANGING / 3:
        raise FeedFailed(
            f"{pull.feed.url} has shrunk: it ends at {pull.newest}, and had {pull.since}."
        )


FEEDS = [
    Feed(
        OF_TERMS,
        "Issue dates and terms of Treasury securities, from 1979",
        "U.S. Treasury, Fiscal Data",
        "Free for any use. No key.",
        "https://api.fiscaldata.treasury.gov/services/api/fiscal_service"
        "/v1/accounting/od/auctions_query",
        Schedule((22,), range(5)),
        lag_days=14,
        pull=_pull,
        market="treasuries",
    )
]
