"""Variables that Treasury's corporate curves add to a bond's price."""

import numpy as np

from app.bonds.dates import DAYS_PER_YEAR, Floats, Mask, day_number
from app.bonds.quotes import Quotes, known
from app.bonds.schedule import Payments
from app.curves.splines import hump
from app.fitting.selection import is_callable, rating_classes
from app.fitting.weights import par_amounts
from termcurve.schemas.cautions import Coded
from termcurve.schemas.method import Method

Regressors = dict[str, Floats]


def build(
    quotes: Quotes, payments: Payments, included: Mask, method: Method
) -> tuple[Regressors, list[Coded]]:
    """A column for every quote. Those that no fitted security informs are left out."""
    years = (quotes.maturity - payments.settlement) / DAYS_PER_YEAR
    columns: Regressors = {}
    warnings: list[Coded] = []
    if "call_exposure" in method.regressors:
        columns["call_exposure"] = call_exposure(quotes, payments)
    if "quality" in method.regressors:
        quality, warnings = _quality(quotes, years, included)
        columns |= quality
    if "hump" in method.regressors and (
        method.hump_from is None or quotes.date[0] >= day_number(method.hump_from)
    ):
        columns["hump"] = hump(years)
    return {name: column for name, column in columns.items() if column[included].any()}, warnings


def call_exposure(quotes: Quotes, payments: Payments) -> Floats:
    """Years from the next possible call to maturity (Treasury 2005, Appendix 1).

    A discrete call whose date has passed is next exercisable on a coupon date.
    """
    passed = ~known(quotes.call_date) | (quotes.call_date <= payments.settlement)
    soonest = np.where(
        quotes.call_type == "discrete", payments.day[payments.first], payments.settlement
    )
    days = quotes.maturity - np.where(passed, soonest, quotes.call_date)
    exposed = is_callable(quotes) & (quotes.call_type != "make_whole")
    return np.where(exposed, np.maximum(days, 0) / DAYS_PER_YEAR, 0.0)


def _quality(quotes: Quotes, years: Floats, included: Mask) -> tuple[Regressors, list[Coded]]:
    """HQM's two variables. Each nets to zero over the market, so the curve is its average."""
    bond = quotes.type != "commercial_paper"
    classes = rating_classes(quotes)
    aaa, aa, a = (bond & (classes == name) for name in ("AAA", "AA", "A"))
    par = par_amounts(quotes, bond & included) * included
    totals = {"AAA": par[aaa].sum(), "AA": par[aa].sum(), "A": par[a].sum()}
    warnings = [
        Coded(
            "missing_class",
            f"No {name} bond is in the fit, so the curve is the average of the other classes.",
        )
        for name, total in totals.items()
        if not total
    ]
    top = totals["AAA"] + totals["AA"]
    columns = {}
    if totals["AAA"] and totals["AA"]:
        p = totals["AA"] / top
        columns["quality_aaa_aa"] = years * (p * aaa + (p - 1) * aa)
    if top and totals["A"]:
        q = totals["A"] / (top + totals["A"])
        columns["quality_a"] = years * (q * (aaa | aa) + (q - 1) * a)
    return columns, warnings
