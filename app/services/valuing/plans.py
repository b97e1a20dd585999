"""From posted cash flows to a plan's payments: timed, indexed, and parted from what accrues."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.bonds.dates import Floats, Mask
from app.errors import TooLarge, invalid
from app.files.open.sources import Source
from app.files.picking import folded
from app.files.reader import read_cashflows
from app.pension import cashflows
from app.pension.cashflows import CashFlows
from app.pension.indexation import Deflator, Growth, Inflation, forward_inflation, growth
from app.pension.valuation import BASIS_POINT, Discounted, Measures
from app.services.reading.catalog import View
from app.services.reading.opening import open_series
from app.services.reading.recipes import book_for
from app.services.reading.selector import Windows, require_affordable
from app.services.reading.timely import selection_for
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, CashFlowOptions
from termcurve.schemas.liabilities import (
    DiscountUsed,
    Indexation,
    IndexationUsed,
    InflationYear,
    PlanPayments,
)
from termcurve.schemas.lookups import Selected


def _in_groups(flows: CashFlows, names: Sequence[str], field: str) -> Mask:
    numbers = {folded(name): number for number, name in enumerate(flows.groups) if name}
    for name in names:
        if folded(name) not in numbers:
            there = ", ".join(filter(None, flows.groups[:20])) or "none"
            raise invalid(field, f"'{name}' is not a group; the groups are {there}")
    return np.isin(flows.group, [numbers[folded(name)] for name in names])


def _only(flows: CashFlows, rows: Mask) -> CashFlows:
    """Without the names of groups that have no payment left."""
    part = flows.take(rows)
    used, group = np.unique(part.group, return_inverse=True)
    return replace(part, group=group, groups=[flows.groups[number] for number in used])


@dataclass(frozen=True)
class Index:
    inflation: Inflation
    used: IndexationUsed
    groups: list[str] | None
    whole: Growth | None = None  # of all the plan's payments, from which parts take their rows

    def of(self, flows: CashFlows) -> tuple[Mask, Growth]:
        """Which payments are indexed, and how each would grow."""
        wanted = self.groups and {folded(name) for name in self.groups}
        indexed = np.array([not wanted or folded(name) in wanted for name in flows.groups])
        if self.whole is None or flows.place is None:
            grown = growth(flows, self.inflation, yearly=self.used.steps == "yearly")
        else:
            grown = Growth(*(column[flows.place] for column in vars(self.whole).values()))
        return indexed[flows.group], grown

    def factors(self, flows: CashFlows) -> Floats:
        indexed, grown = self.of(flows)
        return np.where(indexed, grown.index, 1.0)


def _breakeven(
    view: View, asked: Indexation, date: dt.date, flows: CashFlows
) -> tuple[Deflator, dict[str, Selected], list[Coded]]:
    last, warnings, curves, selected = float(flows.time.max()), list[Coded](), [], {}
    wanted = {"curve": False if asked.real_curve else None, "real_curve": True}
    for field, real in wanted.items():
        if not (name := getattr(asked, field)):
            continue
        series = open_series(view, name, asked.known_at)
        windows = Windows(series, asked.allow_partial)
        selection, untimely = selection_for(
            windows, asked.date, asked.average, date, "the valuation date"
        )
        require_affordable([selection.day.recipe], last + len(np.unique(flows.time)))
        curves.append(selection.curve)
        selected[field] = Selected(**selection.fields())
        warnings += untimely + selection.warnings((0, last))
        if series.real not in (None, real):
            warnings.append(
                Coded(
                    "real_and_nominal",
                    f"'{name}' is a {'real' if series.real else 'nominal'} curve. Inflation needs "
                    "a breakeven curve, or a nominal one as curve and a real one as real_curve.",
                    f"indexation.{field}",
                )
            )
    if len(dates := {str(each.date) for each in selected.values()}) > 1:
        warnings.append(
            Coded(
                "untimely_curve",
                f"Inflation is from curves of different days: {', '.join(sorted(dates))}.",
                "indexation",
            )
        )
    if last > (horizon := min(curve.horizon for curve in curves)):
        warnings.append(
            Coded(
                "extrapolated",
                f"Inflation past {horizon:.1f} years comes from a curve's tail.",
                "indexation",
            )
        )

    def deflator(t: Floats) -> Floats:
        return curves[0].discount(t) / (curves[1].discount(t) if asked.real_curve else 1)

    return deflator, selected, warnings


def _index(
    view: View, request: PlanPayments, asked: Indexation, flows: CashFlows
) -> tuple[Index, list[Coded]]:
    _in_groups(flows, asked.groups or [], "indexation.groups")
    years, warnings = int(max(flows.time.max(), flows.anchor.max()) + 1e-9) + 1, list[Coded]()
    deflator, selected = None, dict[str, Selected]()
    if asked.curve:
        deflator, selected, warnings = _breakeven(view, asked, request.valuation_date, flows)
        forwards = forward_inflation(deflator, years)
        if not (np.abs(forwards) < 1).all():
            raise invalid("indexation.curve", "gives forward inflation of 100% a year, or none")
    else:
        forwards = np.full(years, (asked.rate_pct or 0) / 100)
    floor = -math.inf if asked.floor_pct is None else asked.floor_pct / 100
    cap = math.inf if asked.cap_pct is None else asked.cap_pct / 100
    if math.isfinite(floor) or math.isfinite(cap):
        warnings.append(
            Coded(
                "option_ignored",
                "The cap and floor are applied to forward inflation. Their value as options is not "
                "included, so one that the forwards never touch changes nothing.",
                "indexation",
            )
        )
    for rate in (asked.rate_pct, asked.cap_pct):
        if rate and 0 < rate < 0.2:
            warnings.append(
                Coded(
                    "doubtful_units",
                    f"Inflation is in percent: {rate:g} was read as {rate:g}%.",
                    "indexation",
                )
            )
    inflation = Inflation(forwards, floor, cap, deflator)
    rows = [
        InflationYear(
            year=year, forward_pct=round(100 * forward, 12), applied_pct=round(100 * applied, 12)
        )
        for year, (forward, applied) in enumerate(zip(forwards, inflation.applied, strict=True), 1)
    ]
    return Index(
        inflation, IndexationUsed(**selected, steps=asked.steps, years=rows), asked.groups
    ), warnings


@dataclass(frozen=True)
class Plan:
    flows: CashFlows
    accruing: CashFlows | None
    index: Index | None
    account: Account
    warnings: list[Coded]

    def values(self, priced: Discounted, measures: Measures) -> dict[str, Any]:
        """The fields of `Values`."""
        if self.index is None:
            return vars(measures)
        indexed, grown = self.index.of(priced.flows)
        slope, value = float(priced.value @ (indexed * grown.slope)), measures.present_value
        return vars(measures) | {
            "inflation_duration": None if measures.effective_duration is None else slope / value,
            "inflation_dv01": slope * BASIS_POINT,
        }

    def mismatch(self, discount: DiscountUsed) -> list[Coded]:
        if not discount.real:
            return []
        if self.index:
            return [
                Coded(
                    "real_curve",
                    f"'{discount.curve}' is a real curve, and the payments are indexed too, so "
                    "inflation is counted twice. Use a nominal curve, or leave out indexation.",
                    "indexation",
                )
            ]
        return [real_warning(discount)]


def real_warning(discount: DiscountUsed) -> Coded:
    return Coded(
        "real_curve",
        f"'{discount.curve}' is a real curve, so the payments are taken to be in today's money, "
        "and to rise fully with inflation.",
        "discount",
    )


def read_plan(view: View, request: PlanPayments, source: Source, options: CashFlowOptions) -> Plan:
    date = request.valuation_date
    book = book_for(view, source, options)
    rows, account = read_cashflows(source, options, date, request.accruing, book)
    parts = len(cashflows.TIMINGS[request.timing][0])
    if np.isfinite(rows.year).sum() * parts > limits.MAX_PAYMENTS:
        raise TooLarge(
            f"With this timing there would be more than {limits.MAX_PAYMENTS:,} payments."
        )
    flows = cashflows.resolve(rows, date, request.timing, request.year_basis)
    warnings = [*account.warnings, *cashflows.year_warnings(rows, date, request.year_basis)]
    index = accruing = None
    if request.indexation:
        index, more = _index(view, request, request.indexation, flows)
        index = replace(index, whole=index.of(flows)[1])
        flows, warnings = replace(flows, place=np.arange(len(flows.time))), warnings + more
        flows = replace(flows, amount=flows.amount * index.factors(flows))
    if request.accruing:
        apart = _in_groups(flows, request.accruing, "accruing")
        if apart.all():
            raise invalid("accruing", "names every group, which leaves no obligation; leave it out")
        flows, accruing = _only(flows, ~apart), _only(flows, apart)
    return Plan(flows, accruing, index, account, warnings)
