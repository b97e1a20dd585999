"""Bonds, liabilities and annuities."""

from fastapi import APIRouter, Request, Response

from app.api import examples, submissions
from app.api.exchange import answer, download, posted, query, view
from app.api.openapi import described
from app.api.submissions import Submission
from app.services.valuing import bonds, liabilities
from termcurve.schemas import liabilities as shapes
from termcurve.schemas.bonds import BondAnalysis, BondRequest
from termcurve.schemas.common import Formatted

router = APIRouter(tags=["valuations"])
_MORTALITY = ("mortality", "mortality_before", "improvement")


def _valued(valued: liabilities.Valued, kind: str, name: str) -> Response:
    return (
        download(valued.workbook(), kind, name)
        if kind == "xlsx"
        else answer(valued.answer, kind, name)
    )


@router.post("/v1/bonds/analyze", **described(BondAnalysis, Formatted, BondRequest, examples.BOND))
async def analyze_bond(request: Request) -> Response:
    """Price, yield, risk and payments; with a curve, the synthetic price and spreads."""
    kind = query(request, Formatted).format

    def work(submission: Submission) -> Response:
        return answer(
            bonds.analyze(view(request), submissions.json_request(submission, BondRequest)),
            kind,
            "bond",
        )

    return await posted(request, work, tables=False)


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
async def value_liability(request: Request) -> Response:
    """Value cash flows, which are never stored or logged.

    With a file, the request's fields and the discount's go in the query or the form.
    """

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, shapes.LiabilityRequest, shapes.LiabilityOptions, ["cashflows"], 1
        )
        valued = liabilities.value_liability(view(request), asked, tables["cashflows"], options)
        return _valued(valued, options.format, "liability")

    return await posted(request, work)


@router.post(
    "/v1/annuities",
    **described(
        shapes.Annuity, shapes.AnnuityOptions, shapes.AnnuityBody, examples.ANNUITY, _MORTALITY
    ),
)
async def value_annuity(request: Request) -> Response:
    """Value a life annuity, immediate or deferred, and its lump sum."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, shapes.AnnuityRequest, shapes.AnnuityOptions, _MORTALITY, 1
        )
        return _valued(
            liabilities.value_annuity(view(request), asked, tables, options),
            options.format,
            "annuity",
        )

    return await posted(request, work)
