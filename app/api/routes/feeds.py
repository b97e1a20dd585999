"""The feeds of official curves."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response

from app.api import submissions
from app.api.exchange import answer, posted, query, services
from app.api.openapi import described
from app.api.policy import Policy
from app.api.submissions import Submission
from app.services.feeds import switches
from termcurve.schemas import feeds as shapes
from termcurve.schemas.common import NAME_PATTERN, Formatted, NoQuery
from termcurve.schemas.uploads import Started

router = APIRouter(tags=["feeds"])
FeedName = Annotated[str, Path(pattern=NAME_PATTERN, examples=["hqm"])]


@router.get("/v1/feeds", **described(shapes.Feeds, Formatted))
@Policy("read", "none", "light")
def list_feeds(request: Request) -> Response:
    kind = query(request, Formatted).format
    return answer(switches.list_feeds(services(request).database), kind, "feeds")


@router.put(
    "/v1/feeds/{feed}", **described(shapes.Feed, body=shapes.FeedSwitch, example={"enabled": False})
)
@Policy("write", "json", "write")
async def switch_feed(request: Request, feed: FeedName) -> Response:
    """Turning it on lets the service call its publisher, and starts its first load."""
    query(request, NoQuery)

    def work(submission: Submission) -> Response:
        asked = submissions.json_request(submission, shapes.FeedSwitch)
        return answer(switches.switch(services(request).database, feed, asked))

    return await posted(request, work)


@router.post("/v1/feeds/{feed}/runs", **described(Started, shapes.FeedRun, status=202))
@Policy("write", "json", "write")
async def run_feed(request: Request, feed: FeedName) -> Response:
    """Fetch now. The feed must be on."""
    asked = query(request, shapes.FeedRun)

    def work(_: Submission) -> Response:
        return answer(switches.run_now(services(request).database, feed, asked), status=202)

    return await posted(request, work)
