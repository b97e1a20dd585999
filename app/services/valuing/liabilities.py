"""Valuing posted cash flows and annuities. Nothing here stores or logs them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from app import __version__
from app.errors import TooLarge, invalid
from app.files.audit import audit_workbook
from app.files.layouts.cashflows import read_cashflows
from app.files.reader import Source
from app.pension import annuities, cashflows
from app.pension.basis import segment_of
from app.pension.valuation import Discounted, Measures, by_group, measure
from app.services.answers import records
from app.services.reading.catalog import View
from app.services.valuing import lives, scenarios
from app.services.valuing.discounting import Resolved, reach_of, resolve
from termcurve import limits
from termcurve.schemas.common import flatten
from termcurve.schemas.liabilities import (
    Annuity,
    AnnuityOptions,
    AnnuityRequest,
    Liability,
    LiabilityOptions,
    LiabilityRequest,
)


@dataclass(frozen=True)
class Valued:
    answer: Liability | Annuity
    request: LiabilityRequest | AnnuityRequest
    priced: Discounted
    resolved: Resolved
    total: Measures
    groups: dict[str, Measures]

    def workbook(self) -> bytes:
        asked = self.request.model_dump(
            exclude={
                "discount",
                "key_maturities",
                "detail",
                "shifts",
                "compare",
                "history",
                "change",
            }
        )
        facts = asked | {
            "discount": self.answer.discount.model_dump(),
            "known_at": self.answer.known_at,
            "termcurve": __version__,
        }
        inputs = dict(flatten(facts | {"warnings": self.answer.warnings}))
        return audit_workbook(self.priced, self.resolved.basis, inputs, self.total, self.groups)


def _payments(priced: Discounted) -> list[dict[str, Any]]:
    flows = priced.flows
    if len(flows.time) > limits.MAX_DETAIL_ROWS:
        raise TooLarge(f"The row-by-row table holds {limits.MAX_DETAIL_ROWS:,} payments at most.")
    columns = {
        "row": flows.row,
        "group": np.array([name or None for name in flows.groups], object)[flows.group],
        "time": flows.time,
        "amount": flows.amount,
        "segment": segment_of(flows) + 1,
        "rate_pct": 100 * priced.rate,
        "factor": priced.factor,
        "present_value": priced.value,
        "extrapolated": priced.extrapolated,
    }
    return records({name: column.tolist() for name, column in columns.items()})


def _by_year(priced: Discounted) -> list[dict[str, Any]]:
    flows = priced.flows
    year = np.maximum(flows.anchor + np.where(flows.closes_year, -1e-6, 1e-9), 0).astype(np.int64)
    paid = np.flatnonzero(np.bincount(year))
    amounts, values = (
        np.bincount(year, each)[paid].tolist() for each in (flows.amount, priced.value)
    )
    return records({"year": (paid + 1).tolist(), "amount": amounts, "present_value": values})


def view_for(view: View, request: LiabilityRequest | AnnuityRequest) -> View:
    return view.at(request.known_at or request.discount.known_at)


def _stamp(
    view: View, request: LiabilityRequest | AnnuityRequest, answer: Liability | Annuity
) -> None:
    """Once all is read. A discount that names another moment keeps that moment's own stamp."""
    others = zip(request.compare, answer.compare or [], strict=True)
    pairs = [(request.discount, answer.discount), *((a.discount, b.discount) for a, b in others)]
    if isinstance(request, LiabilityRequest) and request.change:
        assert isinstance(answer, Liability) and answer.change
        pairs.append((request.change.discount or request.discount, answer.change.discount))
    for asked, used in pairs:
        if used.curve and view.at(asked.known_at) is view:
            answer.known_at = used.known_at = view.stamp


def _shared_fields(
    view: View,
    request: LiabilityRequest | AnnuityRequest,
    priced: Discounted,
    resolved: Resolved,
    detail: bool,
    warnings: list[str],
) -> dict[str, Any]:
    warnings += scenarios.early_warnings(priced)
    scenarios.require_modest(priced.flows, len(request.compare) + len(request.shifts) // 5)
    shifts = [scenarios.shift(priced, request.key_maturities, each) for each in request.shifts]
    compared = [
        scenarios.compare(view, priced, request.valuation_date, each, warnings)
        for each in request.compare
    ]
    return {
        "valuation_date": request.valuation_date,
        "timing": request.timing,
        "discount": resolved.used,
        "by_year": _by_year(priced),
        "rows": _payments(priced) if detail or request.detail else None,
        "shifts": shifts or None,
        "compare": compared or None,
    }


@np.errstate(all="ignore")
def value_liability(
    view: View, request: LiabilityRequest, source: Source, options: LiabilityOptions
) -> Valued:
    view, date, keys = view_for(view, request), request.valuation_date, request.key_maturities
    rows, account = read_cashflows(source, options, date)
    if (
        np.isfinite(rows.year).sum() * len(cashflows.TIMINGS[request.timing][0])
        > limits.MAX_PAYMENTS
    ):
        raise TooLarge(
            f"With this timing there would be more than {limits.MAX_PAYMENTS:,} payments."
        )
    flows = cashflows.resolve(rows, date, request.timing, request.year_basis)
    resolved = resolve(view, request.discount, date, reach_of(flows.time))
    priced = scenarios.price(flows, resolved)
    warnings = [
        *account.warnings,
        *cashflows.year_warnings(rows, date, request.year_basis),
        *resolved.warnings,
    ]
    total = measure(priced, keys)
    groups = {name: measure(part, keys) for name, part in by_group(priced).items()}
    fields = _shared_fields(view, request, priced, resolved, options.format == "csv", warnings)
    if request.history:
        fields["history"] = scenarios.over_dates(
            view, flows, request.discount, request.history, warnings
        )
    if request.change:
        fields["change"] = scenarios.change(
            view, priced, date, request.discount, request.change, warnings
        )
    fields |= {"groups": groups, "layout": account.layout, "skipped": account.skipped}
    answer = Liability.model_validate(
        vars(total) | fields | {"warnings": list(dict.fromkeys(warnings))}
    )
    _stamp(view, request, answer)
    return Valued(answer, request, priced, resolved, total, groups)


@np.errstate(all="ignore")
def value_annuity(
    view: View, request: AnnuityRequest, sources: Mapping[str, Source], options: AnnuityOptions
) -> Valued:
    view = view_for(view, request)
    start = request.age if request.start_age is None else request.start_age
    tables = lives.Tables(sources, options)
    life = lives.member(request, tables, start)
    paid_at = request.age if request.lump_sum_age is None else request.lump_sum_age
    if not request.age <= paid_at <= max(start, request.age):
        raise invalid("lump_sum_age", "must lie from age to start_age")
    flows = annuities.expected_payments(life, start, request.amount, request.timing)
    if not len(flows.time):
        raise invalid("start_age", "nobody in the mortality table lives to a payment")
    resolved = resolve(view, request.discount, request.valuation_date, reach_of(flows.time))
    priced = scenarios.price(flows, resolved)
    total = measure(priced, request.key_maturities)
    wait = paid_at - request.age
    dollar = annuities.single_payment(wait, float(life.survival(np.array([wait]))[0]))
    endowment = float(scenarios.price(dollar, resolved).value[0])
    warnings = [
        *(warning for account in tables.accounts.values() for warning in account.warnings),
        *resolved.warnings,
    ]
    fields = _shared_fields(view, request, priced, resolved, options.format == "csv", warnings)
    fields |= {
        "annuity_factor": total.present_value / request.amount,
        "lump_sum": total.present_value / endowment if endowment > 1e-100 else None,
        "lump_sum_age": paid_at,
        "tables": tables.accounts,
        "warnings": list(dict.fromkeys(warnings)),
    }
    answer = Annuity.model_validate(vars(total) | fields)
    _stamp(view, request, answer)
    return Valued(answer, request, priced, resolved, total, {})
