"""Our whole fit, from quotes to report, against QuantLib's solver alone.

Both get the same bonds and the same weights, and both curves are costed by one formula.
"""

import datetime as dt
import statistics

import numpy as np
import QuantLib as ql

from app.bonds.dates import day_number, month_end, to_date
from app.curves.svensson import Svensson
from app.fitting.fit import fit_day
from app.fitting.market import prepare
from app.fitting.models.svensson import TAU_BOUNDS
from app.fitting.presets import PRESETS
from app.fitting.simulate import corporates
from benchmarks.quality import real_days
from benchmarks.timing import report, seconds
from tests.support.markets import MARKET, ql_date

REAL_DAY = dt.date(2024, 9, 9)


def quantlib_fit(day, method, fitting):
    """Its time, its cost and its parameters."""
    market = prepare(day, method)
    quotes, sample = market.quotes.take(market.included), market.sample
    settlement = ql_date(to_date(market.payments.settlement[0]))
    ql.Settings.instance().evaluationDate = settlement
    helpers = []
    for due, coupon, price, kind in zip(
        map(to_date, quotes.maturity),
        quotes.coupon_pct,
        sample.dirty - sample.accrued,
        quotes.type,
        strict=True,
    ):
        dates = (settlement - 400, ql_date(due), ql.Period(6, ql.Months), MARKET)
        schedule = ql.Schedule(
            *dates, ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, due == month_end(due)
        )
        count = (
            ql.Thirty360(ql.Thirty360.USA)
            if kind == "corporate"
            else ql.ActualActual(ql.ActualActual.ISMA)
        )
        rolling = ql.Following if method.roll_payments else ql.Unadjusted
        helpers.append(
            ql.FixedRateBondHelper(
                ql.makeQuoteHandle(price), 0, 100, schedule, [coupon / 100], count, rolling
            )
        )
    weights = ql.Array((market.weights / np.linalg.norm(market.weights)).tolist())
    curve = ql.FittedBondDiscountCurve(settlement, helpers, ql.Actual36525(), fitting(weights))
    time, solution = seconds(lambda: list(curve.fitResults().solution()))
    errors = sample.dirty - sample.value(np.array([curve.discount(t, True) for t in sample.times]))
    return time, np.sum((market.weights * errors) ** 2), solution


def svensson():
    method, results = PRESETS["gsw"].method, []
    for day in list(
        {(date.year, date.month > 6): day for date, day in real_days().items()}.values()
    )[::2]:
        ours, fit = seconds(lambda day=day: fit_day(day, method), 9)
        theirs, cost, (beta0, *_, k1, k2) = quantlib_fit(day, method, ql.SvenssonFitting)
        taus = zip(method.tau_floors, (1 / k1, 1 / k2), strict=True)
        inside = beta0 >= 0 and all(floor <= tau <= TAU_BOUNDS[1] for floor, tau in taus)
        results.append((theirs / ours, ours, theirs, fit.report["cost"] / cost if inside else 0))
    ratios, ours, theirs, costs = zip(*results, strict=True)
    report(
        "svensson_vs_quantlib",
        statistics.median(ratios),
        f"times faster (target 200), median of {len(ratios)} real days: "
        f"{1000 * statistics.median(ours):.1f} ms against {statistics.median(theirs):.2f} s; "
        f"our cost at most {max(costs):.4f} of theirs on the "
        f"{np.count_nonzero(costs)} days within our bounds",
    )


def spline():
    curve = Svensson(0.056, -0.006, -0.02, 0.01, 1.8, 11)
    day = corporates(day_number(REAL_DAY), curve, np.random.default_rng(0), 8, 3000)
    preset = PRESETS["hqm"].method
    # QuantLib has no regressors, so ours has none here.
    rules = preset.rules.model_copy(update={"min_maturity": 0, "types": ["corporate"]})
    method = preset.model_copy(update={"regressors": [], "rules": rules})
    knots = [-30, -20, -10, *method.knots, 40, 50, 60]
    ours, fit = seconds(lambda: fit_day(day, method), 9)
    theirs, cost, _ = quantlib_fit(
        day, method, lambda weights: ql.CubicBSplinesFitting(knots, True, weights)
    )
    # Their spline is on the discount function, unconstrained: McCulloch's form without tax.
    alike = fit_day(day, method.model_copy(update={"model": "mcculloch"}))
    report(
        "spline_vs_quantlib",
        theirs / ours,
        f"times faster (target 100), {fit.report['observations']} simulated bonds: "
        f"{1000 * ours:.0f} ms against {theirs:.1f} s; our cost "
        f"{alike.report['cost'] / cost:.4f} of theirs in their 7-parameter form, "
        f"{fit.report['cost'] / cost:.4f} in Treasury's 5",
    )


def kernel():
    curve = Svensson(0.056, -0.006, -0.02, 0.01, 1.8, 11)
    day = corporates(day_number(REAL_DAY), curve, np.random.default_rng(0), 8, 3000)
    hqm = PRESETS["hqm"].method
    method = PRESETS["kernel_ridge"].method.model_copy(update={"rules": hqm.rules})
    ours, spline = (seconds(lambda each=each: fit_day(day, each), 9)[0] for each in (method, hqm))
    sample = prepare(day, method).sample
    report(
        "kernel_vs_spline",
        ours / spline,
        f"times hqm's time: {1000 * ours:.0f} ms for {len(sample)} simulated bonds on "
        f"{len(sample.times)} dates",
    )
