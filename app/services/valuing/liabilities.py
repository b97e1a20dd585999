"""Valuing posted cash flows and annuities. Nothing here stores or logs them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from app.errors import TooLarge
from app.files.audit import audit_workbook
from app.files.audit.book import Workings
from app.files.audit.payments import add_accruing, add_payments
from app.files.open.sources import Source
from app.pension import annuities
from app.pension.basis import segment_of
from app.pension.pensions import Pensions
from app.pension.valuation import Discounted, Measures, by_group, measure
from app.services.answers import records
from app.services.reading.catalog import View
from app.services.valuing import lives, scenarios, workbooks
from app.services.valuing.discounting import Resolved, reach_of, resolve, stamp
from app.services.valuing.plans import read_plan, real_warning
from app.services.valuing.suitability import one_currency
from termcurve import limits
from termcurve.schemas.annuities import Annuity, AnnuityOptions, AnnuityRequest
from termcurve.schemas.cautions import Coded
from termcurve.schemas.liabilities import Liability, LiabilityOptions, LiabilityRequest

_NEW_PLAN = "nothing is owed yet, so this is the rate of what accrues"


@dataclass(frozen=True)
class Valued:
    answer: Liability | Annuity
    request: LiabilityRequest | AnnuityRequest
    priced: Discounted
    resolved: Resolved
    total: Measures
    groups: dict[str, Measures]
    workings: Callable[[], Workings | None] = lambda: None

    def workbook(self) -> bytes:
        answer = self.answer
        found: dict[str, Any] = {"discount": answer.discount, "known_at": answer.known_at}
        if isinstance(answer, Liability) and answer.indexation and answer.indexation.curve:
            found["inflation"] = answer.indexation.model_dump(include={"curve", "real_curve"})
        inputs = workbooks.inputs(self.request, **found, warnings=answer.warnings)
        basis = self.resolved.basis
        return audit_workbook(self.priced, basis, inputs, self.total, self.groups, self.workings())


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
    flows, year = priced.flows, priced.flows.year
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
    others = zip(request.compare, answer.compare or [], strict=True)
    pairs = [(request.discount, answer.discount), *((a.discount, b.discount) for a, b in others)]
    if isinstance(request, LiabilityRequest) and request.change:
        assert isinstance(answer, Liability) and answer.change
        pairs.append((request.change.discount or request.discount, answer.change.discount))
    indexed = isinstance(answer, Liability) and answer.indexation and answer.indexation.curve
    answer.known_at = stamp(view, pairs) or (view.stamp if indexed else None)


def _shared_fields(
    view: View,
    request: LiabilityRequest | AnnuityRequest,
    priced: Discounted,
    resolved: Resolved,
    detail: bool,
    warnings: list[Coded],
    accruing: Discounted | None = None,
    inflation: str | None = None,
) -> dict[str, Any]:
    warnings += scenarios.early_warnings(priced)
    scenarios.require_modest(priced.flows, len(request.compare) + len(request.shifts) // 5)
    shifts = [
        scenarios.shift(priced, request.key_maturities, each, accruing) for each in request.shifts
    ]
    compared = [
        scenarios.compare(view, priced, request.valuation_date, each, warnings, accruing)
        for each in request.compare
    ]
    others = {f"comparison_{n}": each.discount.currency for n, each in enumerate(compared, 1)}
    currency, mixed = one_currency(
        payments=request.currency, curve=resolved.used.currency, inflation=inflation, **others
    )
    warnings += mixed
    return {
        "currency": currency,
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
    plan = read_plan(view, request, source, options)
    resolved = resolve(view, request.discount, date, plan.reach)
    priced = scenarios.price(plan.flows, resolved)
    accruing = scenarios.price(plan.accruing, resolved) if plan.accruing else None
    warnings = [*plan.warnings, *resolved.warnings, *plan.mismatch(resolved.used)]
    fields = _shared_fields(
        view, request, priced, resolved, options.format == "csv", warnings, accruing, plan.currency
    )
    for other in fields["compare"] or []:
        warnings += plan.mismatch(other.discount)

    def measured(whole: Discounted, field: str) -> dict[str, Measures]:
        parts = by_group(whole)
        found = {name: measure(part, keys) for name, part in parts.items()}
        fields[field] = {name: plan.values(part, found[name]) for name, part in parts.items()}
        return found

    total, groups = measure(priced, keys), measured(priced, "groups")
    costs = measured(accruing, "accruing") if accruing else {}
    if accruing and not plan.flows.amount.any():  # 26 CFR 1.430(h)(2)-1(f)(1)(ii)
        rate = measure(accruing, keys).single_rate_pct
        why = total.single_rate_reason if rate is None else _NEW_PLAN
        total = replace(total, single_rate_pct=rate, single_rate_reason=why)
    if request.history:
        fields["history"] = scenarios.over_dates(
            view, plan.flows, request.discount, request.history, warnings
        )
    if request.change:
        fields["change"] = scenarios.change(
            view, priced, date, request.discount, request.change, warnings, accruing
        )
        later = fields["change"].discount.currency
        warnings += one_currency(payments=fields["currency"], later_curve=later)[1]
    if plan.index and plan.index.used.curve and (request.history or request.change):
        warnings.append(
            Coded(
                "inflation_held",
                "On other dates, inflation is held as the valuation date's curve has it.",
                "indexation",
            )
        )
    fields |= {
        "service_cost": float(accruing.value.sum()) if accruing else None,
        "indexation": plan.index.used if plan.index else None,
        "layout": plan.account.layout,
        "skipped": plan.account.skipped,
        "warnings": list(dict.fromkeys(warnings)),
    }
    answer = Liability.model_validate(plan.values(priced, total) | fields)
    _stamp(view, request, answer)

    def workings() -> Workings:
        found = workbooks.of_plan(plan, priced, resolved.basis, answer.inflation_dv01)
        if accruing:
            add_payments(found, "Accruing", accruing, resolved.basis)
            workbooks.add_indexation(found, plan, "Accruing", accruing.flows)
            add_accruing(found, costs)
        return found

    return Valued(answer, request, priced, resolved, total, groups, workings)


@np.errstate(all="ignore")
def value_annuity(
    view: View, request: AnnuityRequest, sources: Mapping[str, Source], options: AnnuityOptions
) -> Valued:
    view = view_for(view, request)
    tables, date = lives.Tables(sources, options, view), request.valuation_date
    life, survivor, doubts = lives.read_lives(request, tables)
    terms = lives.terms_of(request)
    pension = Pensions(life, terms.start, request.timing, terms.form(survivor), request.amount)
    wait, paid = terms.wait, pension.paid
    resolved = resolve(view, request.discount, date, reach_of(paid.time))
    priced = scenarios.price(pension.flows, resolved)
    total = measure(priced, request.key_maturities)
    segments, assumed = lives.segments_of(request, resolved, wait)
    lump = pension.lump_sum(resolved.basis, wait, restart=segments == "payment")
    warnings = [
        *tables.warnings(),
        *doubts,
        *tables.untimely(resolved.used, date),
        *resolved.warnings,
        *assumed,
        *([real_warning(resolved.used)] if resolved.used.real else []),
        *lives.increase_warnings(request.increase_pct),
    ]
    fields = _shared_fields(view, request, priced, resolved, options.format == "csv", warnings)
    sheets = {"Payments": (paid, priced)}
    plain = annuities.instalments(life, terms.start, request.timing, annuities.Form())
    if pension.form != annuities.Form() and len(plain.time) and total.present_value > 1e-100:
        sheets["Life"] = plain, scenarios.price(plain.flows(request.amount), resolved)
        level = float(sheets["Life"][1].value.sum())
        fields["life_annuity_factor"] = level / request.amount
        fields["conversion_factor"] = level / total.present_value
    if lump.deferred:
        sheets["Lump"] = lump.paid, lump.priced
    fields |= {
        "annuity_factor": total.present_value / request.amount,
        "lump_sum": None if np.isnan(amount := lump.amount[0]) else amount,
        "lump_sum_age": request.age if request.lump_sum_age is None else request.lump_sum_age,
        "lump_sum_segments": segments,
        "tables": tables.accounts,
        "warnings": list(dict.fromkeys(warnings)),
    }
    answer = Annuity.model_validate(vars(total) | fields)
    _stamp(view, request, answer)
    workings = partial(
        workbooks.of_annuity, answer, request.amount, resolved.basis, sheets, float(lump.divisor[0])
    )
    return Valued(answer, request, priced, resolved, total, {}, workings)
