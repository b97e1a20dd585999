"""How much of a stored curve's yields is expectation, and how much is premium."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from app.bonds.dates import Floats, Ints
from app.curves.base import Curve
from app.errors import InvalidInput, invalid
from app.files.open.sources import Source
from app.files.reader import read_series
from app.research import acm
from app.research.series import monthly_means
from app.services.reading.catalog import View
from app.services.reading.days import Day, assemble
from app.services.reading.opening import open_series
from app.services.reading.selector import require_affordable, warnings_of
from app.services.reading.series import Series
from app.services.research.sampling import Files, month_ends
from termcurve.schemas.cautions import Coded
from termcurve.schemas.common import month_number, month_text
from termcurve.schemas.premium import TermPremium, TermPremiumRequest
from termcurve.schemas.research import ResearchOptions

_FEWEST, _ENOUGH, _FEWEST_FOR_POLICY = 60, 240, 24  # months
_POOR_BP, _HOPELESS_BP = 10, 100


def _starts(series: Series, months: Ints, warnings: list[Coded]) -> Ints:
    """The months that have a next one."""
    starts = np.flatnonzero(np.diff(months) == 1)
    if len(starts) < _FEWEST:
        raise InvalidInput(
            f"'{series.name}' has {len(starts)} month ends in that range that another follows a "
            f"month later. The model needs {_FEWEST}.",
            code="short_history",
        )
    if len(starts) < _ENOUGH:
        message = (
            f"The sample has {len(starts) / 12:.1f} years. Under {_ENOUGH // 12}, expected rates "
            "return too fast to its own mean, and the premium may be a point or more off."
        )
        warnings.append(Coded("short_history", message, "start"))
    if missing := sorted({*range(months[0], months[-1])} - {*months.tolist()}):
        message = (
            f"{len(missing):,} months have no curve at their end, from {month_text(missing[0])}. "
            "Changes across them were left out."
        )
        warnings.append(Coded("history_gap", message, "curve"))
    if series.nature.averaged:
        message = (
            f"'{series.name}' holds averages, which move more smoothly than month ends and so "
            "distort the premium. Use a daily or a month-end curve."
        )
        warnings.append(Coded("wrong_curve", message, "curve"))
    return starts


def _short_rates(
    files: Files,
    options: ResearchOptions,
    request: TermPremiumRequest,
    months: Ints,
    own: Floats,
    warnings: list[Coded],
) -> Floats:
    before = request.policy_rate_before
    early = months < month_number(before)
    if not files.sources:
        if early.any():
            message = (
                f"Without policy_rate, the curve's own one-month yield was used before {before}, "
                "where few bonds set it. On the Fed's curves from 1961 that moves the 10-year "
                "premium by 14 bp. Send the federal funds rate."
            )
            warnings.append(Coded("assumed_default", message, "policy_rate"))
        return own
    rates = monthly_means(
        files.read("policy_rate", partial(read_series, role="rate"), options, False)
    )
    if not early.any():
        message = f"policy_rate was not used, as the sample starts after {before}."
        warnings.append(Coded("unused_parameter", message, "policy_rate"))
        return own
    policy = np.array([rates.get(month, np.nan) for month in months.tolist()]) / 100
    if (lacking := early & np.isnan(policy)).any():
        raise invalid("policy_rate", f"has no rate for {month_text(months[lacking][0])}")
    later = policy[~early & ~np.isnan(policy)]
    if len(later) < _FEWEST_FOR_POLICY or not np.ptp(later):
        why = f"needs {_FEWEST_FOR_POLICY} months of the sample from {before}, not all alike"
        raise invalid("policy_rate", why)
    return acm.short_rate_from_policy(own, policy, ~early)


def _reach(days: list[Day], curves: list[Curve]) -> list[Coded]:
    """Below a year it is the method's way to extrapolate."""
    short = [
        day.date for day, c in zip(days, curves, strict=True) if c.horizon < 10 or c.shortest > 1
    ]
    if not short:
        return []
    message = (
        f"The curve's data does not span 1 to 10 years in {len(short):,} months, from {short[0]} "
        f"to {short[-1]}."
    )
    return [Coded("extrapolated", message, "curve")]


def _judge(model: acm.Model, asked: int, rmse_bp: float) -> list[Coded]:
    if not rmse_bp < _HOPELESS_BP:
        raise InvalidInput(
            "The estimated dynamics are explosive, and the model's yields are far from the "
            "curve's. Take a longer sample, or fewer factors.",
            code="explosive_dynamics",
        )
    warnings = []
    if (count := len(model.phi)) < asked:
        message = f"The curves move in only {count} ways, so the model has {count} factors."
        warnings.append(Coded("short_history", message, "factors"))
    if model.persistence >= 1:
        message = (
            f"The factors' largest root is {model.persistence:.4f}, so expected rates run away. "
            "Take a sample in which rates both rise and fall."
        )
        warnings.append(Coded("explosive_dynamics", message, "end"))
    if rmse_bp > _POOR_BP:
        message = f"The model's yields are {rmse_bp:.0f} bp from the curve's."
        warnings.append(Coded("poor_fit", message, "factors"))
    return warnings


@np.errstate(all="ignore")
def term_premium(
    view: View, request: TermPremiumRequest, sources: Mapping[str, Source], options: ResearchOptions
) -> TermPremium:
    if max(request.maturity) > 10:
        raise invalid("maturity", "must be at most 10 years, the longest that the model fits")
    series = open_series(view, request.curve, request.known_at)
    by_month = month_ends(series, request.start, request.end)
    months, days = np.array(list(by_month), np.int64), list(by_month.values())
    files, warnings = Files(series.view, sources), warnings_of(series, days, (1, 10))
    starts = _starts(series, months, warnings)
    require_affordable([day.recipe for day in days], len(acm.MONTHS))
    curves = list(assemble(view, (day.recipe for day in days)))
    yields = np.array([curve.spot(acm.MONTHS / 12) for curve in curves])
    if not np.isfinite(yields).all():
        raise invalid("curve", "does not give every rate from one month to 10 years")
    short = _short_rates(files, options, request, months, yields[:, 0], warnings)
    replaced, yields[:, 0] = int((short != yields[:, 0]).sum()), short
    if not (factors := acm.principal_components(yields, request.factors)).size:
        raise InvalidInput(f"'{request.curve}' never moves in that range.", code="short_history")
    model = acm.estimate(yields, factors, starts)
    fitted, expected = (100 * model.yields(factors, priced=each) for each in (True, False))
    rmse_bp = 100 * float(np.sqrt(np.mean((fitted - 100 * yields)[:, 11:] ** 2)))
    warnings += _reach(days, curves) + _judge(model, request.factors, rmse_bp)
    columns = {years: round(12 * years) - 1 for years in request.maturity}
    return TermPremium(
        curve=request.curve,
        known_at=series.view.stamp,
        simulated=series.simulated,
        sample_start=days[0].date,
        sample_end=days[-1].date,
        observations=len(days),
        factors=factors.shape[1],
        persistence=model.persistence,
        rmse_bp=rmse_bp,
        policy_rate_months=replaced,
        rows=[
            TermPremium.Row(
                date=day.date,
                maturity=years,
                fitted_pct=fit[n],
                expected_pct=mean[n],
                premium_pct=fit[n] - mean[n],
            )
            for day, fit, mean in zip(days, fitted.tolist(), expected.tolist(), strict=True)
            for years, n in columns.items()
        ],
        tables=files.accounts,
        warnings=files.warnings + warnings,
    )
