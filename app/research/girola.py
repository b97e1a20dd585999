"""Long-term real rates for Social Security (Girola 2005). Rates are decimals."""

from dataclasses import dataclass, replace

import numpy as np

from app.bonds.calendar import business_days_ending, is_business_day
from app.bonds.dates import NO_DATE, Floats, Ints, Texts, add_months
from app.bonds.quotes import Quotes, known
from app.bonds.schedule import payments_from_terms
from app.bonds.terms import among
from app.bonds.yields import yield_from_dirty_price
from app.errors import InvalidInput, invalid
from app.research.series import Annual

MINIMUM_TERM_MONTHS = 48


def realized_real_rates(nominal: Annual, prices: Annual) -> Annual:
    """Note 10: a year's semiannually compounded return, over the rise in prices to the next."""
    return {
        year: (1 + rate / 2) ** 2 * prices[year] / prices[year + 1] - 1
        for year, rate in nominal.items()
        if year in prices and year + 1 in prices
    }


def compound_average(rates: Annual, first: int, last: int) -> float | None:
    years = range(first, last + 1)
    if not all(year in rates for year in years):
        return None
    return float(np.expm1(np.mean(np.log1p([rates[year] for year in years]))))


def splice(prices: Annual, earlier: Annual, adjustment: float) -> Annual:
    """Extends `prices` backwards at the growth of `earlier`, plus `adjustment` a year."""
    year = min(prices)
    if year not in earlier or year - 1 not in earlier:
        raise invalid("earlier_prices", f"must cover {year - 1} and {year}, where the splice falls")
    joined = dict(prices)
    while year - 1 in earlier:
        growth = earlier[year] / earlier[year - 1] + adjustment
        if growth <= 0:
            raise invalid("growth_adjustment_pct", f"makes the price level of {year - 1} negative")
        joined[year - 1] = joined[year] / growth
        year -= 1
    return joined


def trend_inflation(prices: Annual, year: int, span: int) -> float | None:
    """Chart 3: the annual growth of a line through log prices, back `span` years."""
    years = range(year - span, year + 1)
    if not all(each in prices for each in years):
        return None
    slope = np.polyfit(np.arange(span + 1), np.log([prices[each] for each in years]), 1)[0]
    return float(np.expm1(slope))


@dataclass(frozen=True)
class TrustFundIssues:
    ids: Texts
    yields: Floats
    market_values: Floats

    @property
    def rate(self) -> float:
        return float(np.average(self.yields, weights=self.market_values))


def trust_fund_issues(day: Quotes, *, equal_amounts: bool = False) -> TrustFundIssues:
    """Nominal Treasuries not due or callable for four years, with yields to call above par."""
    settlement = day.settlement(1)
    soonest = np.where(known(day.call_date), day.call_date, day.maturity)
    eligible = among(day.type, ("note", "bond")) & (day.issue_date <= settlement)
    eligible &= (soonest >= add_months(day.date, MINIMUM_TERM_MONTHS)) & (soonest > settlement)
    if not eligible.any():
        raise InvalidInput("No note or bond has four years or more to maturity or call.")
    issues, settlement = day.take(eligible), settlement[eligible]
    amounts = np.ones(len(issues)) if equal_amounts else issues.amount_outstanding
    if (lacking := ~(amounts > 0)).any():
        message = (
            f"{lacking.sum()} of the {len(issues)} issues have none, such as "
            f"{issues.id[lacking][0]}. Post them as reference terms, or set amounts=equal."
        )
        raise invalid("amount_outstanding", message)
    clean = issues.clean_price(payments_from_terms(issues.terms(), settlement))
    yields = _yields(
        issues, np.where(clean > 100, soonest[eligible], issues.maturity), settlement, clean
    )
    return TrustFundIssues(issues.id, yields, amounts * clean / 100)


def _yields(issues: Quotes, redeemed: Ints, settlement: Ints, clean: Floats) -> Floats:
    first_coupon = np.where(redeemed == issues.maturity, issues.first_coupon_date, NO_DATE)
    terms = replace(issues.terms(), maturity=redeemed, first_coupon=first_coupon)
    payments = payments_from_terms(terms, settlement)
    yields = yield_from_dirty_price(payments, clean + payments.accrued)
    if not np.isfinite(yields).all():
        raise InvalidInput(f"The price of {issues.id[~np.isfinite(yields)][0]} gives no yield.")
    return yields


def trailing_means(days: Ints, values: Floats, ends: Ints, count: int) -> list[float | None]:
    """The mean over `count` business days to each end, where 90% of them have a value."""
    trading = is_business_day(days)
    days, sums = days[trading], np.append(0.0, np.cumsum(values[trading]))
    first = np.searchsorted(days, [business_days_ending(end, count)[0] for end in ends.tolist()])
    last = np.searchsorted(days, ends, side="right")
    spans = zip((sums[last] - sums[first]).tolist(), (last - first).tolist(), strict=True)
    return [total / size if size >= 0.9 * count else None for total, size in spans]
