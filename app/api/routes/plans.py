"""A plan's year end: its contribution and its accounts."""

from fastapi import APIRouter, Request, Response

from app.api import examples, submissions
from app.api.exchange import audited, posted, view
from app.api.openapi import described
from app.api.policy import Policy
from app.api.submissions import Submission
from app.services.valuing import accounts, contributions, public_plans
from termcurve.schemas import accounting, funding
from termcurve.schemas.liabilities import LiabilityOptions

router = APIRouter(tags=["valuations"])


@router.post(
    "/v1/funding/contribution",
    **described(
        funding.Contribution,
        funding.ContributionOptions,
        funding.ContributionBody,
        examples.CONTRIBUTION,
        contributions.TABLES,
    ),
)
@Policy("read", "tables", "calculation")
async def minimum_contribution(request: Request) -> Response:
    """The new shortfall base, its instalment and the minimum required contribution."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission,
            funding.ContributionRequest,
            funding.ContributionOptions,
            contributions.TABLES,
            0,
        )
        found = contributions.contribution(view(request), asked, tables, options)
        return audited(*found, options, "contribution")

    return await posted(request, work)


@router.post(
    "/v1/accounting/roll-forward",
    **described(
        accounting.RollForward,
        accounting.RollForwardOptions,
        accounting.RollForwardBody,
        examples.ROLL_FORWARD,
        accounts.TABLES,
    ),
)
@Policy("read", "tables", "calculation")
async def roll_forward(request: Request) -> Response:
    """From the opening obligation to the closing one, with its two losses apart."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission,
            accounting.RollForwardRequest,
            accounting.RollForwardOptions,
            accounts.TABLES,
            1,
        )
        found = accounts.roll_forward(view(request), asked, tables, options)
        return audited(*found, options, "roll-forward")

    return await posted(request, work)


@router.post(
    "/v1/accounting/gasb-rate",
    **described(
        accounting.Gasb, LiabilityOptions, accounting.GasbBody, examples.GASB, ("projection",)
    ),
)
@Policy("read", "tables", "calculation")
async def gasb_rate(request: Request) -> Response:
    """The crossover year, the single rate, and the liability one point either side."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, accounting.GasbRequest, LiabilityOptions, ["projection"], 1
        )
        found = public_plans.gasb_rate(view(request), asked, tables["projection"], options)
        return audited(*found, options, "gasb")

    return await posted(request, work)
