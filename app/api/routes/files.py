"""Looking at a file before deciding where it goes."""

from fastapi import APIRouter, Request, Response

from app.api import examples, submissions
from app.api.exchange import answer, posted
from app.api.openapi import described
from app.api.submissions import Submission
from app.errors import invalid
from app.services.writing.identifying import identify
from termcurve.schemas.files import Identified, IdentifyOptions
from termcurve.schemas.uploads import QuotesBody

router = APIRouter(tags=["files"])


@router.post(
    "/v1/files/identify",
    **described(Identified, IdentifyOptions, QuotesBody, examples.QUOTES, ("file",)),
)
async def identify_file(request: Request) -> Response:
    """Whether a file holds quotes, terms, a curve or payments, and a name for it."""

    def work(submission: Submission) -> Response:
        if len(submission.files) > 1:
            raise invalid("file", "send one file at a time")
        content = next(iter(submission.files.values()), submission.body)
        options = submissions.validate(IdentifyOptions, submission.params)
        return answer(identify(content, options))

    return await posted(request, work)
