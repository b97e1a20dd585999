"""The same payments under other rates, bases and dates."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.bonds.dates import shift_months
from app.errors import InvalidInput, NotFound, TooLarge, invalid
from app.pension import accounting, valuation
from app.pension.cashflows import CashFlows
from app.pension.single_rate import single_rate
from app.pension.valuation import Discounted
from app.services.reading.catalog import View
from app.services.reading.selector import require_affordable, warnings_of
from app.services.valuing import discounting
from app.services.valuing.discounting import Discounter, Resolved, reach_of, resolve
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.liabilities import (
    Alternative,
    Change,
    Compared,
    Dated,
    DateRange,
    Discount,
    Later,
    Shift,
    Shifted,
)


def price(flows: CashFlows, resolved: Resolved) -> Discounted:
    if not isinstance(resolved.recipe, int):
        require_affordable([resolved.recipe], len(np.unique(flows.time)))
    return require_finite(valuation.discount(flows, resolved.basis))


def require_finite(priced: Discounted) -> Discounted:
    if not (np.abs(priced.factor) < 1e100).all():
        raise InvalidInput("These rates give no finite value that far out.", code="out_of_range")
    return priced


def early_warnings(priced: Discounted) -> list[Coded]:
    """Every published curve starts at some months, so that alone is not worth a warning."""
    sizes = np.abs(priced.value)
    share = float(sizes[priced.early].sum() / (sizes.sum() or 1))
    if share <= (0.1 if priced.shortest <= 0.6 else 0):
        return []
    return [
        Coded(
            "extrapolated",
            f"{share:.1%} of the value falls before the curve's data begin, at "
            f"{priced.shortest:.2f} years. Those rates are extrapolated.",
        )
    ]


def require_modest(flows: CashFlows, revaluations: int) -> None:
    # Finding a single rate for payments of both signs takes a search over 400 rates.
    cost = 10 if flows.amount.min(initial=0) < 0 < flows.amount.max(initial=0) else 1
    if revaluations > 1 and len(flows.time) * revaluations * cost > limits.MAX_REVALUED_PAYMENTS:
        raise TooLarge(
            f"Payments times scenarios may not exceed {limits.MAX_REVALUED_PAYMENTS // cost:,}."
        )


def _group_values(priced: Discounted) -> dict[str, float]:
    flows = priced.flows
    sums = np.bincount(flows.group, priced.value, len(flows.groups)).tolist()
    return {name: total for name, total in zip(flows.groups, sums, strict=True) if name}


def value_and_rate(priced: Discounted) -> tuple[float, float | None]:
    value = float(priced.value.sum())
    rate, _ = single_rate(priced.flows.time, priced.flows.amount, value)
    return value, None if rate is None else 100 * rate


def shift(
    priced: Discounted, keys: Sequence[float], scenario: Shift, accruing: Discounted | None = None
) -> Shifted:
    for maturity in scenario.key_rates_bp.keys() - set(keys):
        raise invalid("key_rates_bp", f"{maturity:g} is not among key_maturities")
    moves = [(scenario.parallel_bp + scenario.key_rates_bp.get(key, 0)) / 1e4 for key in keys]
    moved = valuation.shifted(priced, keys, moves)
    value = float(moved.value.sum())
    change = value - float(priced.value.sum())
    return Shifted(
        **dict(scenario),
        present_value=value,
        change=change,
        groups=_group_values(moved),
        accruing=_group_values(valuation.shifted(accruing, keys, moves)) if accruing else None,
    )


def compare(
    view: View,
    priced: Discounted,
    date: dt.date,
    other: Alternative,
    warnings: list[Coded],
    accruing: Discounted | None = None,
) -> Compared:
    resolved = resolve(view, other.discount, date, reach_of(priced.flows.time))
    repriced, main = price(priced.flows, resolved), float(priced.value.sum())
    warnings += resolved.warnings + early_warnings(repriced)
    value, rate = value_and_rate(repriced)
    costs = price(accruing.flows, resolved) if accruing else None
    if costs and not priced.flows.amount.any():
        rate = value_and_rate(costs)[1]
    return Compared(
        name=other.name,
        discount=resolved.used,
        present_value=value,
        single_rate_pct=rate,
        ratio=value / main if abs(main) > 1e-100 else None,
        groups=_group_values(repriced),
        accruing=_group_values(costs) if costs else None,
    )


def over_dates(
    view: View, flows: CashFlows, discount: Discount, span: DateRange, warnings: list[Coded]
) -> list[Dated]:
    """Times to payment stay as they are. A basis takes each date as its valuation date."""
    if not discount.curve or discount.month:
        raise invalid("history", "needs a discount with a curve, and without a month")
    discounter = Discounter(view, discount, reach_of(flows.time))
    days = list(discounter.series.days(span.start, span.end))
    dates = [day.date for day in days]
    if span.step != "day" or discount.by_month:
        dates = list(
            {(date.year, span.step == "year" or date.month): date for date in dates}.values()
        )
    if len(dates) > limits.MAX_HISTORY_DATES:
        raise TooLarge(
            f"The history has more than {limits.MAX_HISTORY_DATES:,} dates. Narrow it, or "
            "set step to month."
        )
    require_modest(flows, len(dates))
    rows: list[Dated] = []
    distinct, reason = len(np.unique(flows.time)), None
    for date in dates:
        try:
            resolved = discounter.at(date, None if discount.by_month else date)
        except (NotFound, InvalidInput) as error:
            if error.code not in ("no_curve_for_date", "incomplete_window", "short_history"):
                raise
            reason = reason or error.detail
            continue
        require_affordable([resolved.recipe] * (1 if rows else len(dates)), distinct)
        value, rate = value_and_rate(price(flows, resolved))
        rows.append(Dated(date=date, present_value=value, single_rate_pct=rate))
    shown = {row.date for row in rows}
    days = [day for day in days if day.date in shown]
    warnings += warnings_of(discounter.series, days, reach_of(flows.time))
    if reason:
        warnings.append(
            Coded(
                "dates_left_out",
                f"{len(dates) - len(rows)} dates are left out of the history. {reason}",
                "history",
            )
        )
    return rows


def accrual_warnings(start: dt.date, end: dt.date, field: str) -> list[Coded]:
    if end <= shift_months(start, 12) + dt.timedelta(1):
        return []
    message = (
        f"The accruing groups are one year's, so what is earned after that, to {end}, is left out."
    )
    return [Coded("not_covered", message, field)]


def change(
    view: View,
    priced: Discounted,
    start: dt.date,
    discount: Discount,
    later: Later,
    warnings: list[Coded],
    accruing: Discounted | None = None,
) -> Change:
    end = later.valuation_date
    if end <= start:
        raise invalid("change.valuation_date", "must be after the valuation date")
    closing_discount = later.discount or discounting.later(discount, end, "change.discount")
    parts = [accounting.carried(priced, start, end)]
    if accruing:
        earned = replace(accruing, flows=accounting.earned(accruing.flows, start, end))
        parts.append(accounting.carried(earned, start, end))
        warnings += accrual_warnings(start, end, "change")
    left = accounting.joined([each.left for each in parts])
    resolved = resolve(view, closing_discount, end, reach_of(left.time))
    warnings += resolved.warnings
    interest, payments = sum(p.interest for p in parts), sum(p.payments for p in parts)
    closing = 0.0
    if len(left.time):
        repriced = price(left, resolved)
        closing = float(repriced.value.sum())
        warnings += early_warnings(repriced)
    return Change(
        valuation_date=end,
        discount=resolved.used,
        start_value=parts[0].opening,
        service_cost=parts[1].opening if accruing else None,
        interest=interest,
        payments=payments,
        curve_movement=closing - (sum(p.opening for p in parts) + interest - payments),
        end_value=closing,
    )
