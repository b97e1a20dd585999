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
from app.pension.indexation import (
    Deflator,
    Growth,
    Inflation,
    Rise,
    first_rise,
    forward_inflation,
    growth,
)
from app.pension.valuation import BASIS_POINT, Discounted, Measures
from app.services.reading.catalog import View
from app.services.reading.cautions import Reach
from app.services.reading.opening import open_series
from app.services.reading.recipes import book_for
from app.services.reading.selector import Windows, require_affordable
from app.services.reading.timely import selection_for
from app.services.valuing.discounting import reach_of
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, CashFlowOptions
from termcurve.schemas.liabilities import (
    DiscountUsed,
    Indexation,
    IndexationUsed,
    InflationYear,
    PaymentTerms,
)
from termcurve.schemas.lookups import Selected

_MATTERS = 0.002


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
    rise: Rise | None = None

    def of(self, flows: CashFlows) -> tuple[Mask, Growth]:
        """Which payments are indexed, and how each would grow."""
        wanted = self.groups and {folded(name) for name in self.groups}
        indexed = np.array([not wanted or folded(name) in wanted for name in flows.groups])
        if self.whole is None or flows.place is None:
            grown = growth(
                flows, self.inflation, yearly=self.used.steps == "yearly", rise=self.rise
            )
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
    view: View, request: PaymentTerms, asked: Indexation, flows: CashFlows
) -> tuple[Index, list[Coded]]:
    _in_groups(flows, asked.groups or [], "indexation.groups")
    years, warnings = int(max(flows.time.max(), flows.anchor.max()) + 1e-9) + 1, list[Coded]()
    rise = first_rise(request.valuation_date, asked.rise_date) if asked.rise_date else None
    years += 2 * bool(rise)  # whose first may come at once, and whose last within a year's payment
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
    used = IndexationUsed(**selected, steps=asked.steps, rise_date=asked.rise_date, years=rows)
    index = Index(inflation, used, asked.groups, rise=rise)
    index = replace(index, whole=index.of(flows)[1])
    if "steps" not in asked.model_fields_set:
        warnings += _smooth_growth(index, replace(flows, place=np.arange(len(flows.time))))
    return index, warnings


def _smooth_growth(index: Index, flows: CashFlows) -> list[Coded]:
    stepped = replace(index, used=index.used.model_copy(update={"steps": "yearly"}), whole=None)
    own, other = (float(np.abs(flows.amount) @ each.factors(flows)) for each in (index, stepped))
    if abs(own - other) <= _MATTERS * other:
        return []
    message = (
        f"Payments were grown continuously, which makes them {abs(own / other - 1):.1%} "
        f"{'more' if own > other else 'less'} than a rise on each anniversary would. Set steps, or "
        "rise_date."
    )
    return [Coded("assumed_default", message, "indexation.steps")]


@dataclass(frozen=True)
class Plan:
    flows: CashFlows
    accruing: CashFlows | None
    index: Index | None
    account: Account
    warnings: list[Coded]

    @property
    def reach(self) -> Reach:
        return reach_of(np.concatenate([each.time for each in (self.flows, self.accruing) if each]))

    @property
    def currency(self) -> str | None:
        """Of the curve that it is indexed by."""
        return self.index.used.curve.currency if self.index and self.index.used.curve else None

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


def read_plan(
    view: View, request: PaymentTerms, source: Source, options: CashFlowOptions, prefix: str = ""
) -> Plan:
    """`prefix` is that of the file's own options. With every group accruing, nothing is owed."""
    date = request.valuation_date
    book = book_for(view, source, options, prefix)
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
        flows, warnings = replace(flows, place=np.arange(len(flows.time))), warnings + more
        flows = replace(flows, amount=flows.amount * index.factors(flows))
    if request.accruing:
        apart = _in_groups(flows, request.accruing, "accruing")
        nothing = replace(_only(flows, np.arange(len(apart)) == 0), amount=np.zeros(1), groups=[""])
        flows, accruing = nothing if apart.all() else _only(flows, ~apart), _only(flows, apart)
    return Plan(flows, accruing, index, account, warnings)


def require_owed(plan: Plan) -> Plan:
    if plan.accruing and not any(plan.flows.groups) and not plan.flows.amount.any():
        raise invalid("accruing", "names every group, which leaves no obligation; leave it out")
    return plan
