"""One bond's prices, yields and risk, and its synthetic twin on a curve."""

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np

from app.bonds import yields
from app.bonds.dates import Floats, to_date
from app.bonds.quotes import PRICE_FIELDS, Quotes
from app.bonds.schedule import Payments, first_coupon_in_doubt, payments_from_terms
from app.curves.base import outside_data
from app.curves.pricing import payment_times, z_spread
from app.errors import InvalidInput, invalid, refuse
from app.files.open.sources import Document
from app.files.reader import read_quotes
from app.fitting.market import YIELD_RANGE
from app.services.reading.catalog import View
from app.services.reading.opening import open_series
from app.services.reading.selector import Selection, Windows, select_named
from app.services.reading.timely import selection_for
from app.services.valuing.suitability import one_currency
from termcurve.schemas.bonds import BondAnalysis, BondRequest
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import QuoteOptions
from termcurve.schemas.lookups import Selector


def _select(view: View, request: BondRequest) -> tuple[Selection | None, list[Coded]]:
    """A bond without a date of its own takes the curve's."""
    if request.curve is None:
        return None, []
    target = request.settlement or request.bond.date
    if target is None:
        return select_named(view, request.curve), []
    when = Selector(curve=request.curve) if isinstance(request.curve, str) else request.curve
    series = open_series(view, when.curve, when.known_at)
    what = "settlement" if request.settlement else "the bond's date"
    if request.bond.date and not when.date and request.bond.date < target:
        target, what = request.bond.date, "the bond's date"
    return selection_for(Windows(series, when.allow_partial), when.date, when.average, target, what)


def _traded(request: BondRequest, selection: Selection | None) -> dict[str, Any]:
    """Its date and its lag, as a quote has them."""
    if request.settlement:
        return {"date": request.settlement.isoformat(), "settlement_days": 0}
    traded = request.bond.date or (selection.day.date if selection else None)
    if traded is None:
        raise invalid("settlement", "is needed, unless the bond has a date or there is a curve")
    lag = request.bond.settlement_days
    return {"date": traded.isoformat(), "settlement_days": lag and min(max(lag, 0), 10)}


def _quote(fields: dict[str, Any]) -> tuple[Quotes, list[Coded]]:
    """Checked by the reader of uploads, so that a bond means the same in both. Dated as settled."""

    def require_alive(day: str) -> None:
        if fields["maturity"] <= day:
            raise invalid("bond.maturity", f"must be after settlement, {day}")

    require_alive(fields["date"])
    if fields["type"] == "frn":
        raise invalid("bond.type", "a floating-rate note has no fixed payments to analyse")
    try:
        quote, account = read_quotes(
            Document([fields]),
            QuoteOptions(rate_units="percent"),
            dt.date.fromisoformat(fields["date"]),
        )
    except InvalidInput as error:
        faults = [replace(f, row=None, column=f"bond.{f.column or 'type'}") for f in error.faults]
        raise refuse(faults) if faults else error from None
    quote = replace(quote, date=quote.settlement(1))
    require_alive(to_date(quote.date[0]).isoformat())
    if (quote.foreign & first_coupon_in_doubt(quote.terms(), quote.date))[0]:
        message = "The first coupon was taken to be short. Give first_coupon_date."
        account.warnings.append(Coded("assumed_default", message, "bond.first_coupon_date"))
    if quote.terms().irregular_end()[0]:
        raise invalid("bond.first_coupon_date", "must be a whole number of periods before maturity")
    if 0 < (coupon := quote.coupon_pct[0]) < 0.2 and coupon != 0.125:
        account.warnings.append(
            Coded(
                "doubtful_units",
                f"Coupons are in percent: {coupon:g} was read as {coupon:g}%.",
                "bond.coupon_pct",
            )
        )
    if fields.keys() & {"call_date", "call_type"}:
        account.warnings.append(
            Coded(
                "option_ignored",
                "Yields and durations are to maturity, and ignore the call.",
                "bond.call_date",
            )
        )
    return quote, account.warnings


def _yield(payments: Payments, dirty: Floats) -> Floats:
    found = yields.yield_from_dirty_price(payments, dirty)
    if not (dirty[0] > 0 and YIELD_RANGE[0] - 1e-9 <= found[0] <= YIELD_RANGE[1] + 1e-9):
        raise invalid("bond.price", "gives no yield between -50% and 500%")
    return found


@np.errstate(all="ignore")
def analyze(view: View, request: BondRequest) -> BondAnalysis:
    selection, untimely = _select(view, request)
    given = request.bond.model_dump(mode="json", exclude_none=True) | _traded(request, selection)
    priced = bool(given.keys() & set(PRICE_FIELDS))
    if not priced and selection is None:
        raise invalid(
            "bond.price", "give a price, a bid and ask, a yield, a discount rate or a curve"
        )
    quote, warnings = _quote(given if priced else given | {"price": 100})
    currency = quote.main_currency()
    payments = payments_from_terms(quote.terms(), quote.date)
    dirty = quote.clean_price(payments) + payments.accrued
    fields: dict[str, Any] = {}
    if selection:
        times = payment_times(payments)
        synthetic = payments.total(payments.amount * selection.curve.discount(times))
        dirty = dirty if priced else synthetic
        own, twin = _yield(payments, dirty)[0], _yield(payments, synthetic)[0]
        spread = z_spread(selection.curve, times, payments.amount, dirty[0], request.compounding)
        warnings += untimely + selection.warnings((times[0], times[-1]))
        warnings += one_currency(bond=currency, curve=selection.series.nature.currency)[1]
        fields = {
            "curve": selection.fields(),
            "compounding": request.compounding,
            "synthetic_price": (synthetic - payments.accrued)[0],
            "synthetic_yield_pct": 100 * twin,
            "spread_bp": 1e4 * (own - twin),
            "z_spread_bp": None if spread is None else 1e4 * spread,
            "extrapolated": bool(outside_data(selection.curve, times[-1:])[0]),
        }
    rate = _yield(payments, dirty)
    risk = yields.risk_from_yield(payments, rate)
    if quote.terms().money_market[0]:
        fields["discount_rate_pct"] = (
            100 * yields.discount_rate_from_price(dirty, quote.maturity - quote.date)[0]
        )
    flows = zip(payments.day, payments.amount, strict=True)
    return BondAnalysis.model_validate(
        fields
        | {name: values[0] for name, values in vars(risk).items()}
        | {
            "settlement": to_date(quote.date[0]),
            "conventions": quote.conventions[0] or "us",
            "currency": currency,
            "accrued": payments.accrued[0],
            "clean_price": (dirty - payments.accrued)[0].round(12),
            "dirty_price": dirty[0],
            "yield_pct": (100 * rate[0]).round(12),
            "dv01": risk.modified_duration[0] * dirty[0] / 1e4,
            "cashflows": [
                {"date": to_date(day), "amount": amount} for day, amount in flows if amount
            ],
            "warnings": warnings,
        }
    )
