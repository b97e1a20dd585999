"""A day's quotes made ready for a model: selected, scheduled, priced and weighted."""

from dataclasses import dataclass, replace

import numpy as np

from app.bonds.conventions import calendar_of
from app.bonds.dates import NO_DATE, Floats, Ints, Mask
from app.bonds.quotes import Quotes, known
from app.bonds.schedule import Payments, payments_from_terms
from app.bonds.terms import among
from app.bonds.yields import risk_from_yield, yield_from_dirty_price
from app.curves.pricing import payment_times
from app.errors import FitFailed
from app.fitting import regressors
from app.fitting.sample import Sample
from app.fitting.selection import ON_THE_RUN_CODES, Selection, select
from app.fitting.weights import price_weights
from termcurve.schemas.cautions import Coded
from termcurve.schemas.method import Method

# Quotes left out for these reasons are still comparable with the curve, and get residuals.
_COMPARABLE = ("too_long", "too_short", "twenty_year", "listed", "too_small", *ON_THE_RUN_CODES)
YIELD_RANGE = (-0.5, 5.0)


@dataclass(frozen=True)
class Market:
    """`selection` covers all of the day's quotes. The rest cover `rows`, those with residuals."""

    selection: Selection
    rows: Ints
    quotes: Quotes
    payments: Payments
    yields: Floats
    duration: Floats
    included: Mask
    everything: Sample
    sample: Sample  # the included part of `everything`
    weights: Floats  # of `sample`
    warnings: list[Coded]

    def without(self, rows: Ints) -> "Market":
        """With those rows out of the sample."""
        kept = self.included.copy()
        kept[rows] = False
        weights = self.weights[kept[self.included]]
        return replace(self, included=kept, sample=self.everything.take(kept), weights=weights)


def prepare(day: Quotes, method: Method) -> Market:
    settlement = day.settlement(method.settlement_days)
    selection = select(day, settlement, method)
    reason = "its first coupon is not a whole number of periods before maturity"
    irregular = day.terms().irregular_end()
    selection.exclude(irregular, "irregular", reason)
    comparable = among(selection.codes, _COMPARABLE)
    rows = np.flatnonzero(selection.included | (comparable & ~irregular))
    _require_any(selection)

    quotes, settlement = _at_side(day.take(rows), method), settlement[rows]
    payments = payments_from_terms(quotes.terms(), settlement)
    clean = quotes.clean_price(payments)
    if method.rules.calls == "to_call_above_par":
        quotes = _run_to_call(quotes, clean, payments)
        payments = payments_from_terms(quotes.terms(), settlement)
    dirty = clean + payments.accrued
    yields = yield_from_dirty_price(payments, dirty)
    absurd = np.zeros(len(day), np.bool_)
    absurd[rows] = ~((yields > YIELD_RANGE[0]) & (yields < YIELD_RANGE[1]))
    selection.exclude(absurd, "no_yield", "its price gives no yield between -50% and 500%")
    _require_any(selection)

    included = selection.included[rows]
    duration = risk_from_yield(payments, yields).modified_duration
    weights, warnings = price_weights(
        method.weights, quotes.take(included), duration[included], dirty[included]
    )
    columns, lacking = regressors.build(quotes, payments, included, method)
    calendar = calendar_of(quotes.take(np.flatnonzero(included)[:1]).main_currency())
    times = payment_times(payments, rolled=method.roll_payments, calendar=calendar)
    paper = quotes.terms().money_market
    everything = Sample.of(times, payments.amount, payments.first, dirty, payments.accrued, paper)
    everything = replace(everything, regressors=columns)
    if "commercial_paper" in method.rules.types and not paper[included].any():
        warnings.append(
            Coded(
                "missing_class",
                "No commercial paper is in the fit, so bonds alone set the short end.",
            )
        )
    return Market(
        selection=selection,
        rows=rows,
        quotes=quotes,
        payments=payments,
        yields=yields,
        duration=duration,
        included=included,
        everything=everything,
        sample=everything.take(included),
        weights=weights * selection.fade[rows][included],
        warnings=[*selection.warnings, *warnings, *lacking],
    )


def _at_side(quotes: Quotes, method: Method) -> Quotes:
    """A quote's own price stands. One with only a bid and an ask is taken at the method's side."""
    sides = {"bid": quotes.bid, "ask": quotes.ask, "mid": (quotes.bid + quotes.ask) / 2}
    chosen = sides[method.price_side]
    if method.paper_price_side:
        chosen = np.where(quotes.type == "commercial_paper", sides[method.paper_price_side], chosen)
    return replace(quotes, price=np.where(known(quotes.price), quotes.price, chosen))


def _require_any(selection: Selection) -> None:
    if not selection.included.any():
        reasons, counts = np.unique(selection.reasons, return_counts=True)
        summary = "; ".join(f"{reasons[i]} ({counts[i]})" for i in np.argsort(-counts)[:3])
        raise FitFailed(f"No quote is usable: {summary}.")


def _run_to_call(quotes: Quotes, clean: Floats, payments: Payments) -> Quotes:
    """A callable bond above par matures at its call: the next coupon, once that date is past."""
    called = known(quotes.call_date) & (quotes.call_type != "make_whole") & (clean > 100)
    ahead = quotes.call_date > payments.settlement
    call = np.where(ahead, quotes.call_date, payments.day[payments.first])
    return replace(
        quotes,
        maturity=np.where(called, np.minimum(call, quotes.maturity), quotes.maturity),
        first_coupon_date=np.where(
            called & (quotes.first_coupon_date <= payments.settlement),
            NO_DATE,
            quotes.first_coupon_date,
        ),
    )
