"""From a request's `discount` to a basis, and the record of what it came to."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.curves.rates import Rate
from app.errors import InvalidInput
from app.pension.basis import Basis, SegmentRates, SpotRates
from app.services.reading.catalog import View
from app.services.reading.segments import Segments
from app.services.reading.selector import (
    Selection,
    Windows,
    find_window,
    require_affordable,
    selection_of,
    warnings_of,
)
from app.services.reading.series import Recipe, assemble, open_series
from termcurve.schemas.common import month_number, month_text
from termcurve.schemas.liabilities import Discount, DiscountUsed

_FAR_DAYS = 35


@dataclass(frozen=True)
class Resolved:
    basis: Basis
    used: DiscountUsed
    warnings: list[str] = field(default_factory=list)
    recipe: Recipe = 0


def _segments(rates_pct: list[float]) -> SegmentRates:
    return SegmentRates([rate / 100 for rate in rates_pct])


class Discounter:
    """Resolves one `discount`, at its own date or at others."""

    def __init__(self, view: View, discount: Discount) -> None:
        self._view, self._discount = view, discount
        if discount.curve:
            self.series = open_series(view, discount.curve, discount.known_at)
            self.windows = Windows(self.series, discount.allow_partial)
            self._segments = Segments(view, self.windows)

    def at(self, valuation: dt.date, date: dt.date | None) -> Resolved:
        discount = self._discount
        if discount.rate_pct is not None:
            used = DiscountUsed(basis="rate", compounding="annual", rate_pct=discount.rate_pct)
            return Resolved(
                _segments([discount.rate_pct] * 3), used, _unit_warnings([discount.rate_pct])
            )
        if rates := discount.segment_rates_pct:
            used = DiscountUsed(
                basis="segment_rates", compounding="annual", segment_rates_pct=rates
            )
            return Resolved(_segments(rates), used, _unit_warnings(rates))
        if discount.basis is None:
            return self._on_curve(valuation, date)
        usual = 0 if date or discount.basis == "funding" else 1
        lookback = usual if discount.lookback is None else discount.lookback
        month = (
            month_number(discount.month)
            if discount.month
            else month_number(date or valuation) - lookback
        )
        if discount.basis == "full_curve":
            selection = selection_of(
                self._view, self.series, self.windows.require_month(month), "month"
            )
            basis = SpotRates(selection.curve, "semiannual", "annual")
            return self._from(selection, basis, basis="full_curve", month=month_text(month))
        if discount.basis == "trailing_average":
            return self._trailing(month)
        return self._by_segment(month, discount.plan_year or valuation.year)

    def _from(self, selection: Selection, rates: SpotRates, /, **more: Any) -> Resolved:
        used = DiscountUsed.model_validate(
            selection.fields() | more | {"compounding": rates.compounding}
        )
        return Resolved(rates, used, selection.warnings(), selection.day.recipe)

    def _on_curve(self, valuation: dt.date, date: dt.date | None) -> Resolved:
        discount = self._discount
        window = find_window(self.windows, date, discount.average)
        selection = selection_of(self._view, self.series, window, discount.average)
        compounding, spread = discount.compounding or "semiannual", discount.spread_bp or 0.0
        basis = SpotRates(selection.curve, compounding, compounding, spread / 1e4)
        resolved = self._from(selection, basis, basis="curve", spread_bp=spread)
        if date is None and abs((selection.day.date - valuation).days) > _FAR_DAYS:
            resolved.warnings.append(
                f"The latest curve, of {selection.day.date}, was used for a valuation on "
                f"{valuation}. Set discount.date to choose another."
            )
        return resolved

    def _by_segment(self, month: int, plan_year: int) -> Resolved:
        fields: dict[str, Any] = {"basis": self._discount.basis, "month": month_text(month)}
        if self._discount.basis == "lump_sum":
            rates = self._segments.spot(month)
        else:
            row = self._segments.row(month, plan_year, self._discount.average_25y_pct, spot=False)
            if row.funding_pct is None:
                message = (
                    f"There are no funding rates for {row.month}: {row.reasons['funding_pct']}."
                )
                raise InvalidInput(message, code="short_history")
            rates = row.funding_pct
            fields |= row.model_dump(include={"plan_year", "average_24m_pct", "average_25y_pct"})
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
        rates = [read(curve, maturity)[0] for curve in assemble(self._view, recipes)]
        rate = 100 * float(np.average(rates, weights=weights)) * (discount.multiplier or 1)
        used = DiscountUsed(
            basis="trailing_average",
            compounding="annual",
            curve=self.series.name,
            known_at=max(day.known_at for day in days),
            observations=len(days),
            month=month_text(month),
            rate_pct=rate,
            simulated=self.series.simulated,
        )
        return Resolved(_segments([rate] * 3), used, warnings_of(self.series, days))


def _unit_warnings(rates_pct: list[float]) -> list[str]:
    if 0 < max(rates_pct) < 0.2:
        return [f"Rates are in percent: {max(rates_pct):g} was read as {max(rates_pct):g}%."]
    return []


def resolve(view: View, discount: Discount, valuation: dt.date) -> Resolved:
    return Discounter(view, discount).at(valuation, discount.date)
