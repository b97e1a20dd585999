"""From a request's `discount` to a basis, and the record of what it came to."""

import datetime as dt
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.bonds.conventions import US
from app.bonds.dates import Floats
from app.curves.base import outside_data
from app.curves.rates import Rate
from app.errors import InvalidInput, NotFound, TermcurveError, invalid
from app.pension.basis import Basis, SegmentRates, SpotRates
from app.pension.periods import LOOKBACKS, stability_start
from app.pension.segments import FIRST_CORRIDOR_YEAR
from app.services.reading.catalog import View
from app.services.reading.cautions import EVERYWHERE, Reach
from app.services.reading.days import Recipe, assemble, sources_of
from app.services.reading.opening import open_series
from app.services.reading.segments import Segments
from app.services.reading.selector import (
    Selection,
    Windows,
    require_affordable,
    selection_of,
    warnings_of,
)
from app.services.reading.timely import selection_for
from app.services.valuing.suitability import unsuitable
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Stability
from termcurve.schemas.common import month_number, month_text
from termcurve.schemas.liabilities import Discount, DiscountUsed

_LACKING = ("no_curve_for_date", "incomplete_window", "short_history")


@dataclass(frozen=True)
class Resolved:
    basis: Basis
    used: DiscountUsed
    warnings: list[Coded] = field(default_factory=list)
    recipe: Recipe = 0


def _segments(rates_pct: list[float]) -> SegmentRates:
    return SegmentRates([rate / 100 for rate in rates_pct])


class Discounter:
    """Resolves one `discount`, at its own date or at others."""

    def __init__(self, view: View, discount: Discount, reach: Reach = EVERYWHERE) -> None:
        self._view, self._discount, self._reach = view, discount, reach
        if discount.curve:
            self.series = open_series(view, discount.curve, discount.known_at)
            self.windows = Windows(self.series, discount.allow_partial)
            self._segments = Segments(view, self.windows)

    def at(self, valuation: dt.date, date: dt.date | None) -> Resolved:
        discount = self._discount
        if discount.rate_pct is not None:
            used = DiscountUsed(basis="rate", compounding="annual", rate_pct=discount.rate_pct)
            return Resolved(
                _segments([discount.rate_pct] * 3), used, unit_warnings([discount.rate_pct])
            )
        if rates := discount.segment_rates_pct:
            used = DiscountUsed(
                basis="segment_rates", compounding="annual", segment_rates_pct=rates
            )
            return Resolved(_segments(rates), used, unit_warnings(rates))
        if not discount.by_month:
            return self._on_curve(valuation, date)
        months = self._months(valuation, date)
        month = months[-1]
        if discount.basis == "full_curve":
            window = self.windows.require_month(month)
            selection = selection_of(self._view, self.series, window, "month")
            basis = SpotRates(selection.curve, "semiannual", "annual")
            resolved = self._from(selection, basis, basis="full_curve", month=month_text(month))
        elif discount.basis == "trailing_average":
            resolved = self._trailing(month)
        else:
            resolved = self._by_segment(months, valuation)
        resolved.warnings.extend(self._unlawful(months, valuation))
        return resolved

    def _period_start(self, date: dt.date) -> dt.date:
        discount = self._discount
        usual: Stability = "year" if discount.basis == "pbgc_premium" else "month"
        return stability_start(
            date, discount.stability or usual, discount.plan_year_start or "01-01"
        )

    def plan_year(self, valuation: dt.date) -> int:
        """The calendar year in which it begins, whose corridor it takes: IRS Notice 2020-72."""
        begins = stability_start(valuation, "year", self._discount.plan_year_start or "01-01")
        return self._discount.plan_year or begins.year

    def _months(self, valuation: dt.date, date: dt.date | None) -> list[int]:
        """Oldest first. A `date` names the month itself, unless it is to be counted back from."""
        discount = self._discount
        if discount.month:
            return [month_number(discount.month)]
        if date and discount.basis == "pbgc_premium":
            return [month_number(date)]
        averaged = discount.basis in ("funding", "unstabilised")
        usual = 0 if (date and not discount.stability) or averaged else 1
        back = usual if discount.lookback is None else discount.lookback
        start = month_number(self._period_start(date or valuation))
        return sorted(start - each for each in (back if isinstance(back, list) else [back]))

    def lawful_months(self, valuation: dt.date) -> list[str]:
        """Oldest first."""
        start = month_number(self._period_start(valuation))
        return [month_text(start - back) for back in LOOKBACKS[str(self._discount.basis)][0][::-1]]

    def _unlawful(self, months: list[int], valuation: dt.date) -> list[Coded]:
        discount, warnings = self._discount, []
        law, start = LOOKBACKS[str(discount.basis)][1], self._period_start(valuation)
        lawful = self.lawful_months(valuation)
        if wrong := [text for text in map(month_text, months) if text not in lawful]:
            span = " to ".join(dict.fromkeys([lawful[0], lawful[-1]]))
            case = f"a valuation on {valuation}"
            if discount.basis == "lump_sum":
                case = f"a stability period of a {discount.stability or 'month'} from {start}"
            later = ", later than the valuation" if wrong[-1] > str(valuation)[:7] else ""
            advice = (
                " Set stability if the plan's is longer."
                if discount.basis == "lump_sum" and not discount.stability
                else ""
            )
            warnings.append(
                Coded(
                    "unlawful_month",
                    f"The rates are of {', '.join(wrong)}{later}, but for {case}, {law} "
                    f"allows only {span}.{advice}",
                    "month",
                )
            )
        return warnings + self._of_plan_year(valuation)

    def _of_plan_year(self, valuation: dt.date) -> list[Coded]:
        discount, start, warnings = self._discount, self._period_start(valuation), []
        if discount.basis == "funding":
            stated = discount.plan_year_start or discount.plan_year
            # Any plan year that holds 31 December began in that year.
            usual = (valuation.month, valuation.day) in ((1, 1), (12, 31))
            if not (stated or usual) and valuation.year >= FIRST_CORRIDOR_YEAR:
                message = (
                    f"The plan year was taken to begin in {valuation.year}, which sets the "
                    "corridor. Set plan_year_start."
                )
                warnings.append(Coded("assumed_default", message, "plan_year_start"))
        elif discount.basis == "pbgc_premium":
            if not discount.plan_year_start and valuation != start:
                warnings.append(
                    Coded(
                        "assumed_default",
                        f"The plan year was taken to start on {start}. Set plan_year_start, or "
                        "value on the first day of the premium's plan year.",
                        "plan_year_start",
                    )
                )
        elif discount.plan_year_start and discount.stability in (None, "month"):
            warnings.append(
                Coded(
                    "unused_parameter",
                    "plan_year_start has no effect unless stability is quarter or year.",
                    "plan_year_start",
                )
            )
        years = [valuation.year, valuation.year - 1]
        if discount.plan_year_start:
            years = [stability_start(valuation, "year", discount.plan_year_start).year]
        if discount.plan_year not in (None, *years):
            warnings.append(
                Coded(
                    "wrong_plan_year",
                    f"A valuation on {valuation} is not in the plan year {discount.plan_year}.",
                    "plan_year",
                )
            )
        return warnings

    def _from(self, selection: Selection, rates: SpotRates, /, **more: Any) -> Resolved:
        used = DiscountUsed.model_validate(
            selection.fields() | more | {"compounding": rates.compounding, "real": self.series.real}
        )
        return Resolved(rates, used, selection.warnings(self._reach), selection.day.recipe)

    def _on_curve(self, valuation: dt.date, date: dt.date | None) -> Resolved:
        discount = self._discount
        selection, untimely = selection_for(
            self.windows, date, discount.average, valuation, "the valuation date"
        )
        compounding, spread = discount.compounding or "semiannual", discount.spread_bp or 0.0
        basis = SpotRates(selection.curve, compounding, compounding, spread / 1e4)
        resolved = self._from(selection, basis, basis=discount.basis or "curve", spread_bp=spread)
        resolved.warnings.extend(untimely)
        return resolved

    def _by_segment(self, months: list[int], valuation: dt.date) -> Resolved:
        discount, month = self._discount, months[-1]
        fields: dict[str, Any] = {"basis": discount.basis, "month": month_text(month)}
        if discount.basis == "lump_sum":
            rates = (
                np.mean([self._segments.spot(each) for each in months], axis=0).round(12).tolist()
            )
            fields |= {
                "months": list(map(month_text, months)) if len(months) > 1 else None,
                "stability": discount.stability or "month",
                "stability_start": self._period_start(valuation),
            }
        elif discount.basis == "pbgc_premium":
            rates = self._segments.spot(month)
            fields["plan_year"] = self._period_start(valuation).year
        elif discount.basis == "unstabilised":
            rates = fields["average_24m_pct"] = self._segments.average(month)
        else:
            row = self._segments.row(
                month, self.plan_year(valuation), discount.average_25y_pct, spot=False
            )
            if row.funding_pct is None:
                message = (
                    f"There are no funding rates for {row.month}: {row.reasons['funding_pct']}."
                )
                raise InvalidInput(message, code="short_history")
            rates = row.funding_pct
            fields |= row.model_dump(
                include={"plan_year", "average_24m_pct", "average_25y_pct", "average_25y_source"}
            )
        fields |= self._segments.fields() | {"segment_rates_pct": rates, "compounding": "annual"}
        return Resolved(_segments(rates), DiscountUsed.model_validate(fields), fields["warnings"])

    def _trailing(self, month: int) -> Resolved:
        """The law before 2008: one rate, averaged over four years with weights 4, 3, 2 and 1."""
        discount = self._discount
        weights = np.repeat(discount.weights or [4, 3, 2, 1], discount.months_each or 12)
        days = [self.windows.require_month(month - back).mean() for back in range(len(weights))]
        maturity = np.array([30.0 if discount.maturity is None else discount.maturity])
        recipes, read = [day.recipe for day in days], Rate(discount.measure or "par")
        require_affordable(recipes, 2 * maturity[0])
        curves = list(assemble(self._view, recipes))
        rates = [read(curve, maturity)[0] for curve in curves]
        warnings = warnings_of(self.series, days)
        if any(outside_data(curve, maturity)[0] for curve in curves):
            warnings.append(
                Coded(
                    "extrapolated",
                    f"The {maturity[0]:g}-year rate lies outside the curve's data.",
                    "maturity",
                )
            )
        rate = 100 * float(np.average(rates, weights=weights)) * (discount.multiplier or 1)
        used = DiscountUsed(
            basis="trailing_average",
            compounding="annual",
            curve=self.series.name,
            known_at=self.series.view.stamp,
            observations=len(days),
            month=month_text(month),
            rate_pct=rate,
            simulated=self.series.simulated,
            sources=sources_of(days),
            real=self.series.real,
            currency=self.series.nature.currency,
        )
        return Resolved(_segments([rate] * 3), used, warnings)


def unit_warnings(rates_pct: list[float], field: str = "discount") -> list[Coded]:
    if 0 < max(rates_pct) < 0.2:
        return [
            Coded(
                "doubtful_units",
                f"Rates are in percent: {max(rates_pct):g} was read as {max(rates_pct):g}%.",
                field,
            )
        ]
    return []


def reach_of(times: Floats) -> Reach:
    return float(times[times > 0].min(initial=np.inf)), float(times.max(initial=0))


def _other_months(
    view: View, discount: Discount, valuation: dt.date, lawful: list[str]
) -> dict[str, list[str]]:
    """Those that the law allows and the curve can give, the latest first."""
    months = []
    for month in reversed(lawful):
        other = discount.model_copy(update={"month": month, "lookback": None, "date": None})
        with suppress(TermcurveError):
            Discounter(view, other).at(valuation, None)
            months.append(month)
    return {"month": months} if months else {}


def resolve(
    view: View, discount: Discount, valuation: dt.date, reach: Reach = EVERYWHERE
) -> Resolved:
    discounter = Discounter(view, discount, reach)
    try:
        resolved = discounter.at(valuation, discount.date)
    except (NotFound, InvalidInput) as error:
        if discount.by_month and error.code in _LACKING:
            error.choices = _other_months(
                view, discount, valuation, discounter.lawful_months(valuation)
            )
        raise

    def works(name: str) -> bool:
        try:
            other = Discounter(view, discount.model_copy(update={"curve": name, "average": None}))
            said = other.at(valuation, discount.date).warnings
        except TermcurveError:
            return False
        alike = other.series.simulated == discounter.series.simulated
        currency = US.currency if discount.by_month else discounter.series.nature.currency
        alike &= not currency or other.series.nature.currency in (None, currency)
        return alike and not any(each.code == "untimely_curve" for each in said)

    if discount.curve:
        resolved.warnings.extend(unsuitable(discounter.series, discount, works))
    return resolved


def later(discount: Discount, date: dt.date, field: str) -> Discount:
    """The same discount at another date. `field` is where one of its own would be given."""
    fixed = discount.month or discount.date or discount.plan_year or discount.average_25y_pct
    if discount.by_month and fixed:
        raise invalid(field, "is needed, because the discount fixes its month or year")
    return discount.model_copy(update={"date": date if discount.date else None})


def stamp(view: View, pairs: Iterable[tuple[Discount, DiscountUsed]]) -> dt.datetime | None:
    """Once all is read. A discount that names another moment keeps that moment's own stamp."""
    own = [used for asked, used in pairs if used.curve and view.at(asked.known_at) is view]
    for used in own:
        used.known_at = view.stamp
    return view.stamp if own else None
