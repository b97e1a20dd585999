"""The bonds that a portfolio may buy, or be priced by."""

import datetime as dt
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Texts
from app.bonds.quotes import Quotes
from app.bonds.schedule import Payments, payments_from_terms
from app.errors import FitFailed, InvalidInput, NotFound, TooLarge, invalid
from app.fitting import screen
from app.fitting.fit import require_coverage
from app.fitting.market import prepare
from app.fitting.presets import PRESETS
from app.fitting.solver import robust_scale
from app.services.reading.catalog import View
from app.services.reading.markets import StoredDay, quotes_with_terms
from app.services.reading.series import STALE_DAYS
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.method import Method, Rules
from termcurve.schemas.portfolios import MatchRequest

TREASURY = "U.S. Treasury"
NEVER_ODD = 1e-3  # a yield this near its peers' is no outlier, however well the others fit
_USUAL = Rules(
    types=["bill", "note", "bond", "strip", "corporate", "commercial_paper"],
    calls="make_whole_or_last_year",
    exclude_features=PRESETS["gsw"].method.rules.exclude_features,
)
_CUSIP = re.compile(r"(?:US|CA)?([0-9A-Z][0-9A-Z]{5})[0-9A-Z*@#]{2}[0-9]{1,2}")


def quotes_for(
    view: View, market: str, date: dt.date | None, valuation: dt.date
) -> tuple[StoredDay, Quotes, list[Coded]]:
    """Without a date: the last day on or before the valuation, or if there is none, the latest."""
    with view.database.transaction() as connection:
        try:
            day, quotes = quotes_with_terms(connection, view, market, date, valuation)
        except NotFound:
            day, quotes = quotes_with_terms(connection, view, market, date)
    age = (valuation - day.date).days
    if 0 <= age <= STALE_DAYS:
        return day, quotes, []
    when = f"{age:,} days before" if age > 0 else "later than"
    return (
        day,
        quotes,
        [
            Coded(
                "untimely_quotes",
                f"The quotes of '{market}' are of {day.date}, {when} the valuation date, "
                f"{valuation}.",
                "date",
            )
        ],
    )


def issuer_of(id_: str) -> str:
    """A CUSIP's first six characters. Any other id tells nothing, and stands for itself."""
    if not (found := _CUSIP.fullmatch(id_)):
        return id_
    return TREASURY if found[1].startswith("912") else found[1]


@dataclass(frozen=True)
class Universe:
    """In order of maturity."""

    quotes: Quotes
    payments: Payments
    dirty: Floats
    yields: Floats
    residuals: Floats  # NaN where the bonds are too few to say
    deviation: float
    issuers: Texts
    excluded: dict[str, int]
    outliers: list[str]
    warnings: list[Coded]


def _method(request: MatchRequest) -> Method:
    rules = PRESETS[request.preset].method.rules if request.preset else _USUAL
    given = request.rules.model_dump(exclude_unset=True) if request.rules else {}
    return Method(
        model="forward_spline",  # nothing is fitted
        weights="equal",
        rules=rules.model_copy(update=given),
        price_side=request.price_side,
        exclusions=request.exclusions,
    )


def eligible(day: Quotes, request: MatchRequest) -> Universe:
    method = _method(request)
    try:
        market = prepare(day, method)
        require_coverage(market.sample.maturities, method.rules)
    except FitFailed as error:
        raise InvalidInput(error.detail, code="no_eligible_bonds") from None
    rows = np.flatnonzero(market.included)
    if len(rows) > limits.MAX_MATCH_BONDS:
        raise TooLarge(
            f"More than {limits.MAX_MATCH_BONDS:,} bonds are eligible. Narrow the rules."
        )
    rows = rows[np.argsort(market.quotes.maturity[rows], kind="stable")]
    errors, deviation = np.full(len(rows), np.nan), np.nan
    if len(rows) >= screen.FEWEST:
        errors = screen.residuals(market.duration[rows], market.yields[rows])
        deviation = robust_scale(errors)
    elif request.outlier_sd or request.outlier_bp:
        name = "outlier_sd" if request.outlier_sd else "outlier_bp"
        raise invalid(
            name, f"needs {screen.FEWEST} eligible bonds to judge by, and there are {len(rows)}"
        )
    by_sd = max(request.outlier_sd * deviation, NEVER_ODD) if request.outlier_sd else np.inf
    odd = np.abs(errors) > min(by_sd, (request.outlier_bp or np.inf) / 1e4)
    if odd.all():
        raise invalid("outlier_bp", "leaves no bond")
    excluded = Counter(filter(None, market.selection.codes)) + Counter(outlier=int(odd.sum()))
    outliers, rows = market.quotes.id[rows[odd]].tolist(), rows[~odd]
    quotes = market.quotes.take(rows)
    return Universe(
        quotes=quotes,
        payments=payments_from_terms(quotes.terms(), market.payments.settlement[rows]),
        dirty=market.everything.dirty[rows],
        yields=market.yields[rows],
        residuals=errors[~odd],
        deviation=deviation,
        issuers=np.array([request.issuers.get(id_) or issuer_of(id_) for id_ in quotes.id], object),
        excluded=dict(excluded),
        outliers=outliers,
        warnings=[
            each.reworded(each.replace("fitted", "eligible")) for each in market.selection.warnings
        ],
    )
