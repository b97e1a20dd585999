"""Defining, publishing and refitting curves, and their fit reports."""

from fastapi import APIRouter, Request, Response

from app.api import examples, submissions
from app.api.exchange import (
    CurveName,
    DayPath,
    Id,
    NewName,
    PlanYear,
    PublishedName,
    answer,
    day_of,
    posted,
    query,
    services,
    view,
)
from app.api.openapi import described
from app.api.policy import Policy
from app.api.submissions import Submission
from app.services.reading import curves, reports
from app.services.reading import overview as morning
from app.services.writing import averages, definitions, published, withdrawals
from termcurve.schemas.common import Formatted, NoQuery, Paged, Strictness
from termcurve.schemas.definitions import (
    CurveRequest,
    Curves,
    Defined,
    Definition,
    DefinitionQuery,
    Presets,
)
from termcurve.schemas.lookups import AveragesBody, FitQuery, FitReport, FitTable, StoredAverages
from termcurve.schemas.overview import Overview, OverviewQuery
from termcurve.schemas.uploads import (
    FitRange,
    PublishedBody,
    PublishedUpload,
    Started,
    Uploaded,
    Withdrawn,
)

router = APIRouter(tags=["curves"])


@router.put(
    "/v1/curves/{curve}", **described(Defined, body=CurveRequest, example=examples.DEFINITION)
)
@Policy("write", "json", "write")
async def define_curve(request: Request, curve: NewName) -> Response:
    """Define a curve, and fit every day that its market has."""
    query(request, NoQuery)

    def work(submission: Submission) -> Response:
        asked = submissions.json_request(submission, CurveRequest)
        return answer(definitions.define(services(request).catalog, curve, asked))

    return await posted(request, work)


@router.post(
    "/v1/curves/{curve}/published",
    **described(Uploaded, PublishedUpload, PublishedBody, examples.PUBLISHED, ("file",)),
)
@Policy("write", "tables", "write")
async def publish_curves(request: Request, curve: PublishedName) -> Response:
    """Store someone else's curves: Treasury's, the Federal Reserve's, FRED's or your own."""

    def work(submission: Submission) -> Response:
        source, options = submissions.upload(submission, "curves", PublishedUpload)
        return answer(published.upload(services(request).database, curve, source, options))

    return await posted(request, work)


@router.post(
    "/v1/curves/{curve}/fits",
    **described(Started, body=FitRange, example={"start": "2024-01-01"}, status=202),
)
@Policy("write", "json", "write")
async def refit(request: Request, curve: CurveName) -> Response:
    """Fit a range of days again. Those whose inputs are unchanged are not published twice."""

    def work(submission: Submission) -> Response:
        if submission.params and not submission.body:
            span = submissions.validate(FitRange, submission.params)
        else:
            query(request, NoQuery)
            span = submissions.json_request(submission, FitRange)
        return answer(definitions.refit(services(request).database, curve, span), status=202)

    return await posted(request, work)


@router.get("/v1/curves", **described(Curves, Paged))
@Policy("read", "none", "light", kept=True)
def list_curves(request: Request) -> Response:
    asked = query(request, Paged)
    return answer(curves.list_curves(view(request), asked), asked.format, "curves")


@router.get("/v1/curves/{curve}", **described(Definition, DefinitionQuery))
@Policy("read", "none", "light", kept=True)
def definition(request: Request, curve: CurveName) -> Response:
    return answer(curves.describe(view(request), curve, query(request, DefinitionQuery)))


@router.get("/v1/presets", **described(Presets, Formatted))
@Policy("read", "none", "light", kept=True)
def list_presets(request: Request) -> Response:
    return answer(curves.list_presets(), query(request, Formatted).format, "presets")


@router.get("/v1/curves/{curve}/fit", **described(FitReport, FitQuery))
@Policy("read", "none", "light", kept=True)
def fit_report(request: Request, curve: CurveName) -> Response:
    asked = query(request, FitQuery)
    return answer(
        reports.of_curve(view(request), curve, asked), asked.format, f"{curve}-{asked.table}"
    )


@router.get("/v1/fits/{id}", **described(FitReport, FitTable))
@Policy("read", "none", "light", kept=True)
def fit_report_by_id(request: Request, id: Id) -> Response:
    """Any revision, superseded and failed ones too."""
    asked = query(request, FitTable)
    return answer(reports.by_id(view(request), id, asked.table), asked.format, f"fit-{id}")


_AVERAGES = "/v1/curves/{curve}/segment-rates/averages/{plan_year}"


@router.put(_AVERAGES, **described(StoredAverages, Strictness, AveragesBody, examples.AVERAGES))
@Policy("write", "json", "write")
async def store_averages(request: Request, curve: PublishedName, plan_year: PlanYear) -> Response:
    """Store the IRS's 25-year averages for a plan year, for every later request on this curve."""
    options = query(request, Strictness)

    def work(submission: Submission) -> Response:
        rates = submissions.json_request(submission, AveragesBody).average_25y_pct
        return answer(averages.store(services(request).catalog, curve, plan_year, rates, options))

    return await posted(request, work)


@router.delete(_AVERAGES, **described(StoredAverages))
@Policy("write", "none", "write")
def withdraw_averages(request: Request, curve: PublishedName, plan_year: PlanYear) -> Response:
    query(request, NoQuery)
    return answer(averages.store(services(request).catalog, curve, plan_year, None))


@router.delete("/v1/curves/{curve}/published/{date}", **described(Withdrawn))
@Policy("write", "none", "write")
def withdraw_published(request: Request, curve: PublishedName, date: DayPath) -> Response:
    """Withdraw one day, as a revision. Posting it again restores it."""
    query(request, NoQuery)
    return answer(withdrawals.withdraw_published(services(request).database, curve, day_of(date)))


@router.delete("/v1/curves/{curve}", **described(Withdrawn))
@Policy("write", "none", "write")
def withdraw_curve(request: Request, curve: NewName) -> Response:
    """Withdraw a curve that no blend uses, as a revision. Its name is then free."""
    query(request, NoQuery)
    return answer(withdrawals.withdraw_curve(services(request).database, curve))


@router.get("/v1/overview", **described(Overview, OverviewQuery))
@Policy("read", "none", "light")
def overview(request: Request) -> Response:
    """Each curve's latest rate, its moves over a day, a month and a year, and failed fits."""
    asked = query(request, OverviewQuery)
    return answer(morning.overview(view(request), asked), asked.format, "overview")
