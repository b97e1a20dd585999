"""Bonds, liabilities, annuities and portfolios."""

from fastapi import APIRouter, Request, Response

from app.api import examples, submissions
from app.api.exchange import answer, audited, posted, query, view
from app.api.openapi import described
from app.api.policy import Policy
from app.api.submissions import Submission
from app.services.answers import require_quiet
from app.services.valuing import bonds, census, classes, hedging, liabilities, lives, matching
from termcurve.schemas import annuities, portfolios
from termcurve.schemas import liabilities as shapes
from termcurve.schemas.bonds import BondAnalysis, BondRequest
from termcurve.schemas.census import Batch, BatchBody, BatchOptions, BatchRequest
from termcurve.schemas.common import StrictlyFormatted

router = APIRouter(tags=["valuations"])
_OF_CENSUS = ("census", *classes.TABLES)
_HEDGED = ("cashflows", "holdings")


@router.post(
    "/v1/bonds/analyze", **described(BondAnalysis, StrictlyFormatted, BondRequest, examples.BOND)
)
@Policy("read", "json", "calculation")
async def analyze_bond(request: Request) -> Response:
    """Price, yield, risk and payments; with a curve, the synthetic price and spreads."""
    options = query(request, StrictlyFormatted)

    def work(submission: Submission) -> Response:
        found = bonds.analyze(view(request), submissions.json_request(submission, BondRequest))
        require_quiet(found.warnings, options)
        return answer(found, options.format, "bond")

    return await posted(request, work)


@router.post(
    "/v1/liabilities",
    **described(
        shapes.Liability,
        shapes.LiabilityOptions,
        shapes.LiabilityBody,
        examples.LIABILITY,
        ("cashflows",),
    ),
)
@Policy("read", "tables", "calculation")
async def value_liability(request: Request) -> Response:
    """Value cash flows, which are never stored or logged.

    With a file, the request's fields and the discount's go in the query or the form.
    """

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, shapes.LiabilityRequest, shapes.LiabilityOptions, ["cashflows"], 1
        )
        valued = liabilities.value_liability(view(request), asked, tables["cashflows"], options)
        return audited(valued.answer, valued.workbook, options, "liability")

    return await posted(request, work)


@router.post(
    "/v1/annuities",
    **described(
        annuities.Annuity,
        annuities.AnnuityOptions,
        annuities.AnnuityBody,
        examples.ANNUITY,
        lives.TABLES,
    ),
)
@Policy("read", "tables", "calculation")
async def value_annuity(request: Request) -> Response:
    """Value an annuity in any form, with its conversion factor and its lump sum."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, annuities.AnnuityRequest, annuities.AnnuityOptions, lives.TABLES, 1
        )
        valued = liabilities.value_annuity(view(request), asked, tables, options)
        return audited(valued.answer, valued.workbook, options, "annuity")

    return await posted(request, work)


@router.post(
    "/v1/annuities/batch", **described(Batch, BatchOptions, BatchBody, examples.BATCH, _OF_CENSUS)
)
@Policy("read", "tables", "calculation")
async def value_census(request: Request) -> Response:
    """Value a table of lives and their lump sums, which are never stored or logged."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, BatchRequest, BatchOptions, _OF_CENSUS, 1, by_class=True
        )
        return audited(
            *census.value_census(view(request), asked, tables, options), options, "census"
        )

    return await posted(request, work)


@router.post(
    "/v1/portfolios/match",
    **described(
        portfolios.Match,
        shapes.LiabilityOptions,
        portfolios.MatchBody,
        examples.MATCH,
        ("cashflows",),
    ),
)
@Policy("read", "tables", "calculation")
async def match_payments(request: Request) -> Response:
    """The cheapest bonds from a day's quotes whose payments cover a plan's. Nothing is stored."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, portfolios.MatchRequest, shapes.LiabilityOptions, ["cashflows"], 1
        )
        found, workbook = matching.match(view(request), asked, tables["cashflows"], options)
        return audited(found, workbook, options, "portfolio")

    return await posted(request, work)


@router.post(
    "/v1/portfolios/hedge",
    **described(
        portfolios.Hedge, portfolios.HedgeOptions, portfolios.HedgeBody, examples.HEDGE, _HEDGED
    ),
)
@Policy("read", "tables", "calculation")
async def hedge_payments(request: Request) -> Response:
    """Holdings and a liability on one basis: funded status, hedge ratio and key rates."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, portfolios.HedgeRequest, portfolios.HedgeOptions, _HEDGED, 2
        )
        return audited(*hedging.hedge(view(request), asked, tables, options), options, "hedge")

    return await posted(request, work)
