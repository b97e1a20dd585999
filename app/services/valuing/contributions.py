"""The minimum required contribution, from figures or from payments."""

from collections.abc import Callable, Mapping

import numpy as np

from app.bonds.dates import Ints
from app.errors import invalid
from app.files.audit import results_workbook
from app.files.audit.book import Workings
from app.files.audit.funding import add_contribution
from app.files.open.sources import Document, Source
from app.files.reader import read_bases, read_named
from app.pension import funding
from app.pension.cashflows import at_times
from app.pension.funding import FIFTEEN_YEARS_FROM, Bases
from app.services.reading.catalog import View
from app.services.reading.recipes import book_for, own_options, without_file
from app.services.valuing import scenarios, workbooks
from app.services.valuing.discounting import Discounter, resolve, stamp
from app.services.valuing.plans import Plan, read_plan
from app.services.valuing.suitability import one_currency
from termcurve.schemas.cautions import Coded
from termcurve.schemas.funding import (
    Amortised,
    Contribution,
    ContributionOptions,
    ContributionRequest,
)

TABLES = ("cashflows", "bases")
_LAWFUL = ("funding", "unstabilised", "full_curve", "segment_rates")
_OF_PAYMENTS = ("timing", "year_basis", "indexation", "accruing")
_ELECTIVE = range(2019, FIFTEEN_YEARS_FROM)
_LONGEST = 15


def _require_one_source(request: ContributionRequest, plan: Plan | None) -> None:
    for name, valued in (("funding_target", plan), ("normal_cost", plan and plan.accruing)):
        if valued and getattr(request, name) is not None:
            raise invalid(name, "is valued from cashflows; leave it out")
        if not valued and getattr(request, name) is None:
            raise invalid(name, "is needed, or cashflows with the year's accruals in accruing")


def _remaining(bases: Bases, year: int, fifteen_from: int, warnings: list[Coded]) -> Ints:
    lawful, given = bases.left_by_law(year, fifteen_from), bases.remaining
    erased = bases.erased(year, fifteen_from)
    left = np.where(np.isnan(given), lawful, given)
    if (odd := (np.abs(given - lawful) > 0) & ~erased).any():
        message = (
            f"The base of row {bases.row[odd][0]} has {given[odd][0]:g} instalments left, where "
            f"its plan year gives {lawful[odd][0]:g}. The first was used."
        )
        warnings.append(Coded("file_disagrees", message, "remaining"))
    if (lost := erased & (left > 0)).any():
        message = (
            f"{lost.sum()} shortfall bases, such as row {bases.row[lost][0]}'s, were erased by the "
            f"first 15-year plan year, {fifteen_from}."
        )
        warnings.append(Coded("unused_parameter", message, "bases"))
    return np.where(erased, 0, left).astype(np.int64)


def _doubts(request: ContributionRequest, answer: Contribution, has_bases: bool) -> list[Coded]:
    date, year, target = request.valuation_date, answer.plan_year, answer.funding_target
    stated = request.plan_year or request.discount.plan_year or request.discount.plan_year_start
    turns = 0 <= request.assets - target < request.prefunding_balance
    doubts = [
        (
            answer.discount.basis not in _LAWFUL,
            Coded("wrong_curve", "A contribution takes the funding basis's rates.", "discount"),
        ),
        (
            year not in (date.year, date.year - 1) or answer.discount.plan_year not in (None, year),
            Coded("wrong_plan_year", f"The valuation or its rates are not of {year}.", "plan_year"),
        ),
        (
            not stated
            and year in (*_ELECTIVE, 2022, 2023)
            and (date.month, date.day) not in ((1, 1), (12, 31)),
            Coded("assumed_default", f"The plan year was taken to begin in {year}.", "plan_year"),
        ),
        (
            request.fifteen_years_from is None
            and year in (*_ELECTIVE, FIFTEEN_YEARS_FROM)
            and bool(answer.shortfall)
            and (year in _ELECTIVE or has_bases),
            Coded(
                "assumed_default",
                "15-year amortisation was taken to start in 2022. Set fifteen_years_from if the "
                "sponsor elected an earlier year.",
                "fifteen_years_from",
            ),
        ),
        (
            turns and request.prefunding_used is None,
            Coded(
                "assumed_default",
                "There is no new base, as the prefunding balance was taken not to be used this "
                "year. Set prefunding_used.",
                "prefunding_used",
            ),
        ),
        (
            year <= 2010 and bool(answer.shortfall),
            Coded(
                "not_covered", "The transition rule of 2008 to 2010 is not applied.", "plan_year"
            ),
        ),
    ]
    return [caution for applies, caution in doubts if applies]


@np.errstate(all="ignore")
def contribution(
    view: View,
    request: ContributionRequest,
    sources: Mapping[str, Source],
    options: ContributionOptions,
) -> tuple[Contribution, Callable[[], bytes]]:
    """The answer, and what makes its workbook."""
    view, date = view.at(request.known_at or request.discount.known_at), request.valuation_date
    discount = request.discount
    if discount.basis == "funding" and not discount.plan_year:
        discount = discount.model_copy(update={"plan_year": request.plan_year})
    resolved = resolve(view, discount, date)
    year = request.plan_year or Discounter(view, discount).plan_year(date)
    if year < 2008:
        raise invalid("valuation_date", "is before 2008, when section 430 began")
    plan, bases, accounts = None, Bases.none(), {}
    warnings = [*resolved.warnings, *without_file(options, ["bases"], sources)]
    if "cashflows" in sources:
        plan = read_named("cashflows", read_plan, view, request, sources["cashflows"], options)
        accounts["cashflows"] = plan.account
        warnings += [*plan.warnings, *plan.mismatch(resolved.used)]
    else:
        unused = request.model_fields_set.intersection(_OF_PAYMENTS)
        warnings += [
            Coded("unused_parameter", f"{name} was not used, as no cashflows were sent.", name)
            for name in sorted(unused)
        ]
    _require_one_source(request, plan)
    if (source := sources.get("bases")) is not None and source != Document([]):
        own = own_options(options, "bases", ()).model_copy(update={"sheet": None})
        book = book_for(view, source, own, "bases_")
        bases, accounts["bases"] = read_named("bases", read_bases, source, own, year, book)
        warnings += accounts["bases"].warnings
    owed = {"Payments": plan and plan.flows, "Accruing": plan and plan.accruing}
    priced = {name: scenarios.price(flows, resolved) for name, flows in owed.items() if flows}
    target, cost = (
        float(priced[name].value.sum()) if name in priced else float(given or 0)
        for name, given in (("Payments", request.funding_target), ("Accruing", request.normal_cost))
    )
    cost = max(cost + request.expenses - request.employee_contributions, 0.0)
    net = max(request.assets - request.prefunding_balance - request.carryover_balance, 0.0)
    fifteen_from = request.fifteen_years_from or FIFTEEN_YEARS_FROM
    years, left = (
        7 if year < fifteen_from else _LONGEST,
        _remaining(bases, year, fifteen_from, warnings),
    )
    priced["Instalments"] = scenarios.price(
        at_times(np.arange(_LONGEST, dtype=float), np.ones(_LONGEST)), resolved
    )
    exempting = request.assets - request.prefunding_balance * bool(request.prefunding_used)
    found = funding.contribution(
        target, cost, net, exempting, bases, left, priced["Instalments"].factor, years
    )
    rows = [
        Amortised(
            plan_year=None if np.isnan(bases.plan_year[i]) else int(bases.plan_year[i]),
            kind="waiver" if bases.waiver[i] else "shortfall",
            instalment=bases.instalment[i],
            remaining=found.remaining[i],
            present_value=found.values[i],
        )
        for i in range(len(left))
    ]
    if not found.exempt:
        new = {"instalment": found.new_instalment, "present_value": found.new_base}
        rows.append(Amortised(plan_year=year, kind="shortfall", remaining=years, **new))
    currency, mixed = one_currency(payments=request.currency, curve=resolved.used.currency)
    warnings += mixed
    indexed = plan and plan.index and plan.index.used.curve
    answer = Contribution.model_validate(
        vars(found)
        | {
            "valuation_date": date,
            "plan_year": year,
            "currency": currency,
            "discount": resolved.used,
            "known_at": stamp(view, [(discount, resolved.used)])
            or (view.stamp if indexed else None),
            "funding_target": target,
            "target_normal_cost": cost,
            "net_assets": net,
            "amortisation_years": years,
            "minimum_contribution": found.minimum,
            "bases": rows,
            "tables": accounts,
            "warnings": [],
        }
    )
    answer.warnings = list(dict.fromkeys([*warnings, *_doubts(request, answer, len(left) > 0)]))

    def workbook() -> bytes:
        add_contribution(
            workings := Workings(), request, answer, bases, left, priced, resolved.basis
        )
        for name, flows in owed.items():
            if plan and flows:
                workbooks.add_indexation(workings, plan, name, flows)
        facts = {"discount": answer.discount, "known_at": answer.known_at, "plan_year": year}
        return results_workbook(
            workings, workbooks.inputs(request, **facts, warnings=answer.warnings)
        )

    return answer, workbook
