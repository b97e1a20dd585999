"""The papers' calculators, and the comparison of presets."""

from fastapi import APIRouter, Request, Response

from app.api import examples, submissions
from app.api.downloads import as_file
from app.api.exchange import CurveName, MonthlyName, answer, download, posted, query, services, view
from app.api.openapi import described
from app.api.policy import Policy
from app.api.submissions import Submission
from app.services.answers import require_quiet
from app.services.research import comparisons, expected_rates, natural_rate, real_rates, term_premia
from termcurve.schemas import research as shapes
from termcurve.schemas.common import Formatted
from termcurve.schemas.comparisons import Comparison, ComparisonRequest
from termcurve.schemas.premium import TermPremium, TermPremiumBody, TermPremiumRequest

router = APIRouter(tags=["research"])
_SERIES = ("nominal_rates", "prices", "earlier_prices")


@router.get(
    "/v1/curves/{curve}/holding-return", **described(shapes.HoldingReturns, shapes.HoldingQuery)
)
@Policy("read", "none", "calculation", kept=True)
def holding_return(request: Request, curve: MonthlyName) -> Response:
    """Holding and rollover returns from each month's end, with realised term premia."""
    asked = query(request, shapes.HoldingQuery)
    return answer(
        term_premia.holding_returns(view(request), curve, asked), asked.format, f"{curve}-returns"
    )


@router.get(
    "/v1/curves/{curve}/expectations-test",
    **described(shapes.ExpectationsTest, shapes.ExpectationsQuery),
)
@Policy("read", "none", "calculation", kept=True)
def expectations_test(request: Request, curve: MonthlyName) -> Response:
    """Whether forward rates predicted changes in rates, and the variance bounds."""
    asked = query(request, shapes.ExpectationsQuery)
    return answer(
        term_premia.expectations_test(view(request), curve, asked),
        asked.format,
        f"{curve}-expectations",
    )


@router.get(
    "/v1/curves/{curve}/long-horizon-return",
    **described(shapes.RealReturns, shapes.RealReturnQuery),
)
@Policy("read", "none", "calculation", kept=True)
def long_horizon_return(request: Request, curve: CurveName) -> Response:
    """The 80-year annual return, which is real on a `tips` curve."""
    asked = query(request, shapes.RealReturnQuery)
    return answer(
        real_rates.long_horizon_returns(view(request), curve, asked),
        asked.format,
        f"{curve}-returns",
    )


@router.post(
    "/v1/research/realized-real-rate",
    **described(
        shapes.RealizedRates,
        shapes.RealizedOptions,
        shapes.RealizedBody,
        examples.REALIZED,
        _SERIES,
    ),
)
@Policy("read", "tables", "calculation")
async def realized_real_rate(request: Request) -> Response:
    """Real rates as the Social Security Trustees compute them."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, shapes.RealizedRequest, shapes.RealizedOptions, _SERIES, 2
        )
        found = real_rates.realized(asked, tables, options, view(request))
        require_quiet(found.warnings, options)
        return answer(found, options.format, "real-rates")

    return await posted(request, work)


@router.post(
    "/v1/research/natural-rate",
    **described(
        shapes.NaturalRate,
        shapes.NaturalRateOptions,
        shapes.NaturalRateBody,
        examples.NATURAL,
        natural_rate.FILES,
    ),
)
@Policy("read", "tables", "calculation")
async def natural_rate_of_interest(request: Request) -> Response:
    """The return on capital less risk premia, and a ten-year path to it."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, shapes.NaturalRateRequest, shapes.NaturalRateOptions, natural_rate.FILES, 0
        )
        accounts = tables.pop("accounts", None)
        found = natural_rate.natural_rate(view(request), asked, accounts, options, tables)
        require_quiet(found.warnings, options)
        if (kind := options.format) == "json":
            return answer(found)
        return download(as_file(found, kind, options.rows), kind, "natural-rate")

    return await posted(request, work)


@router.post(
    "/v1/research/term-premium",
    **described(
        TermPremium, shapes.ResearchOptions, TermPremiumBody, examples.PREMIUM, ("policy_rate",)
    ),
)
@Policy("read", "tables", "calculation")
async def term_premium(request: Request) -> Response:
    """Adrian, Crump and Moench's split of each month's yields into expectation and premium."""

    def work(submission: Submission) -> Response:
        asked, tables, options = submissions.with_tables(
            submission, TermPremiumRequest, shapes.ResearchOptions, ["policy_rate"], 0
        )
        found = expected_rates.term_premium(view(request), asked, tables, options)
        require_quiet(found.warnings, options)
        return answer(found, options.format, f"{asked.curve}-term-premium")

    return await posted(request, work)


@router.post(
    "/v1/presets/compare",
    **described(Comparison, Formatted, ComparisonRequest, examples.COMPARISON),
)
@Policy("read", "json", "heavy")
async def compare_presets(request: Request) -> Response:
    """Presets' errors on bonds left out of a day's fit, by maturity. Nothing is stored."""
    kind = query(request, Formatted).format

    def work(submission: Submission) -> Response:
        asked = submissions.json_request(submission, ComparisonRequest)
        return answer(comparisons.compare(services(request).database, asked), kind, "presets")

    return await posted(request, work)
