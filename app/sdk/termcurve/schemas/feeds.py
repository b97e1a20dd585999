"""The feeds of official curves."""

import datetime as dt

from pydantic import Field

from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.common import Answer, Name, Strict


class FeedSwitch(Strict):
    enabled: bool
    curve: Name | None = Field(
        None, description="Omitted is the feed's name. It may be a curve of yours."
    )
    market: Name | None = Field(None, description="For reference terms. Omitted is `treasuries`.")


class FeedRun(Strict):
    full: bool = Field(False, description="Fetch the whole history again, as is done each month.")


class Feed(Warned):
    feed: str
    group: str = Field("us", description="`all` means `us`. The others are in `europe`.")
    description: str
    source: str
    url: str
    terms: str
    schedule: str
    curve: str | None
    market: str | None
    enabled: bool
    overdue: bool
    newest_date: dt.date | None
    last_success: dt.datetime | None
    last_error: str | None = Field(description="Of the last run, if it failed.")
    last_error_at: dt.datetime | None
    next_run: dt.datetime | None
    warnings: list[Coded] = Field(description="Of the last run that succeeded.")
    job: int | None = Field(description="The run that is queued or under way.")


class Feeds(Answer):
    rows_field = "feeds"

    feeds: list[Feed]
    next: None = None
