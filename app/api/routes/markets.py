"""Quotes and reference terms."""

from fastapi import APIRouter, Request, Response

from app.api import examples, submissions
from app.api.exchange import DayPath, MarketName, NewName, answer, day_of, posted, query, services
from app.api.openapi import described
from app.api.policy import Policy
from app.api.submissions import Submission
from app.services.reading import markets
from app.services.research import real_rates
from app.services.writing import quotes, securities, withdrawals
from termcurve.schemas import uploads as shapes
from termcurve.schemas.common import NoQuery, Paged
from termcurve.schemas.research import TrustFundQuery, TrustFundRate

router = APIRouter(tags=["markets"])


@router.post(
    "/v1/markets/{market}/quotes",
    **described(
        shapes.Uploaded, shapes.QuotesUpload, shapes.QuotesBody, examples.QUOTES, ("file",)
    ),
)
@Policy("write", "tables", "write")
async def post_quotes(request: Request, market: NewName) -> Response:
    """Store quotes, and fit the days that changed."""

    def work(submission: Submission) -> Response:
        source, options = submissions.upload(submission, "quotes", shapes.QuotesUpload)
        return answer(quotes.upload_quotes(services(request).database, market, source, options))

    return await posted(request, work)


@router.post(
    "/v1/markets/{market}/securities",
    **described(
        shapes.Uploaded,
        shapes.SecuritiesUpload,
        shapes.SecuritiesBody,
        examples.SECURITIES,
        ("file",),
    ),
)
@Policy("write", "tables", "write")
async def post_securities(request: Request, market: NewName) -> Response:
    """Store reference terms, which fill in what a quote with the same id leaves out."""

    def work(submission: Submission) -> Response:
        source, options = submissions.upload(submission, "securities", shapes.SecuritiesUpload)
        return answer(
            securities.upload_securities(services(request).database, market, source, options)
        )

    return await posted(request, work)


@router.get("/v1/markets", **described(shapes.Markets, Paged))
@Policy("read", "none", "light", kept=True)
def list_markets(request: Request) -> Response:
    asked = query(request, Paged)
    return answer(markets.list_markets(services(request).database, asked), asked.format, "markets")


@router.get("/v1/markets/{market}/quotes", **described(shapes.QuotePage, shapes.QuotesQuery))
@Policy("read", "none", "calculation", kept=True)
def list_quotes(request: Request, market: MarketName) -> Response:
    """One day's quotes."""
    asked = query(request, shapes.QuotesQuery)
    return answer(
        markets.list_quotes(services(request).database, market, asked), asked.format, market
    )


@router.get(
    "/v1/markets/{market}/securities", **described(shapes.SecurityPage, shapes.SecuritiesQuery)
)
@Policy("read", "none", "calculation", kept=True)
def list_securities(request: Request, market: MarketName) -> Response:
    asked = query(request, shapes.SecuritiesQuery)
    return answer(
        markets.list_securities(services(request).database, market, asked), asked.format, market
    )


@router.get("/v1/markets/{market}/social-security-rate", **described(TrustFundRate, TrustFundQuery))
@Policy("read", "none", "calculation", kept=True)
def social_security_rate(request: Request, market: MarketName) -> Response:
    """The market-value-weighted yield of Treasuries not due or callable for four years."""
    asked = query(request, TrustFundQuery)
    return answer(
        real_rates.trust_fund_rate(services(request).database, market, asked), asked.format, market
    )


@router.delete("/v1/markets/{market}/quotes/{date}", **described(shapes.Withdrawn))
@Policy("write", "none", "write")
def withdraw_quotes(request: Request, market: NewName, date: DayPath) -> Response:
    """Withdraw one day's quotes, and the fits made from them, as a revision."""
    query(request, NoQuery)
    return answer(withdrawals.withdraw_quotes(services(request).database, market, day_of(date)))


@router.delete("/v1/markets/{market}", **described(shapes.Withdrawn))
@Policy("write", "none", "write")
def withdraw_market(request: Request, market: NewName) -> Response:
    """Withdraw all its quotes, terms and fits, as a revision. Its curves stay defined."""
    query(request, NoQuery)
    return answer(withdrawals.withdraw_quotes(services(request).database, market))
