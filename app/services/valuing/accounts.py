"""A period's roll-forward under ASC 715."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from app.bonds.dates import shift_months
from app.errors import invalid
from app.files.audit import results_workbook
from app.files.audit.accounting import add_roll_forward
from app.files.audit.book import Workings
from app.files.open.sources import Source
from app.files.picking import folded
from app.files.reader import read_named
from app.pension import accounting
from app.pension.accounting import Carried
from app.pension.basis import Basis, flat
from app.pension.cashflows import elapsed
from app.pension.valuation import Discounted, discount
from app.services.reading.catalog import View
from app.services.reading.recipes import own_options, without_file
from app.services.valuing import discounting, scenarios, workbooks
from app.services.valuing.discounting import reach_of, resolve, stamp, unit_warnings
from app.services.valuing.plans import Plan, read_plan
from app.services.valuing.suitability import one_currency
from termcurve.schemas.accounting import RollForward, RollForwardOptions, RollForwardRequest
from termcurve.schemas.cautions import Coded
from termcurve.schemas.liabilities import Discount

TABLES = ("cashflows", "closing_cashflows")
_MATTERS = 0.005


def _for_accounts(asked: Discount) -> Discount:
    plain = asked.curve and not asked.basis
    return asked.model_copy(update={"basis": "accounting"}) if plain else asked


def _closing_plan(
    view: View, request: RollForwardRequest, source: Source, options: RollForwardOptions
) -> Plan:
    moved = {"valuation_date": request.closing_date, "accruing": request.closing_accruing}
    own = own_options(options, TABLES[1], ()).model_copy(update={"sheet": None})
    asked = request.model_copy(update=moved)
    plan = read_named(TABLES[1], read_plan, view, asked, source, own, f"{TABLES[1]}_")
    again = [g for g in plan.flows.groups if folded(g) in map(folded, request.accruing)]
    if again and "closing_accruing" not in request.model_fields_set:
        message = (
            f"The closing payments of '{again[0]}' were counted in the closing obligation. Name it "
            "in closing_accruing if they are the next year's accruals, or set that to []."
        )
        plan.warnings.append(Coded("assumed_default", message, "closing_accruing"))
    return plan


def _of_assets(
    request: RollForwardRequest, found: Mapping[str, Any], years: float
) -> dict[str, float]:
    """Contributions and benefits fall at the period's middle."""
    if not (assets := request.assets):
        return {}
    net = assets.contributions - found["benefits_paid"]
    expected = assets.expected_return_pct / 100 * years * (assets.opening + net / 2)
    more, amortised = {"expected_return": expected}, 0.0
    if request.net_loss is not None and request.remaining_service_years:
        more["corridor"], amortised = accounting.amortisation(
            request.net_loss,
            found["opening_obligation"],
            assets.opening,
            request.remaining_service_years / years,
        )
        more["amortisation"] = amortised
    more["periodic_cost"] = found["service_cost"] + found["interest_cost"] - expected + amortised
    if assets.closing is not None:
        more["asset_gain"] = gain = assets.closing - assets.opening - net - expected
        more["funded_status"] = assets.closing - found["closing_obligation"]
        if request.net_loss is not None:
            losses = found["experience_loss"] + found["discount_loss"]
            more["closing_net_loss"] = request.net_loss + losses - gain - amortised
    return more


def _obligation(
    request: RollForwardRequest, parts: list[Carried], at_old: Discounted, at_new: Discounted
) -> dict[str, float]:
    """Experience is measured at the opening rates, and the discount's loss after it."""
    found = {
        "opening_obligation": parts[0].opening,
        "service_cost": sum(each.opening for each in parts[1:]),
        "interest_cost": sum(each.interest for each in parts),
    }
    paid = sum(each.payments for each in parts)
    paid = paid if request.benefits_paid is None else request.benefits_paid
    expected = sum(found.values()) - paid + request.amendments
    experience = float(at_old.value.sum()) - expected
    from_rates = float(at_new.value.sum()) - (expected + experience)
    return found | {
        "benefits_paid": paid,
        "amendments": request.amendments,
        "expected_obligation": expected,
        "experience_loss": experience,
        "discount_loss": from_rates,
        "closing_obligation": expected + experience + from_rates,
    }


@np.errstate(all="ignore")
def roll_forward(
    view: View,
    request: RollForwardRequest,
    sources: Mapping[str, Source],
    options: RollForwardOptions,
) -> tuple[RollForward, Callable[[], bytes]]:
    """The answer, and what makes its workbook."""
    view, start = view.at(request.known_at or request.discount.known_at), request.valuation_date
    end = request.closing_date or shift_months(start, 12)
    if end <= start:
        raise invalid("closing_date", "must be after the valuation date")
    request = request.model_copy(update={"closing_date": end})
    plan = read_named(TABLES[0], read_plan, view, request, sources[TABLES[0]], options)
    opening = resolve(view, first := _for_accounts(request.discount), start, plan.reach)
    warnings = [*plan.warnings, *opening.warnings, *plan.mismatch(opening.used)]
    warnings += without_file(options, TABLES[1:], sources)
    owed = [plan.flows]
    if plan.accruing:
        owed.append(accounting.earned(plan.accruing, start, end))
        warnings += scenarios.accrual_warnings(start, end, "closing_date")
    priced = [scenarios.price(flows, opening) for flows in owed]
    rate = scenarios.value_and_rate(priced[0] if plan.flows.amount.any() else priced[-1])[1]
    bases: dict[str, Basis] = {"spot": opening.basis} | (
        {} if rate is None else {"single": flat(rate / 100)}
    )
    if request.approach not in bases:
        raise invalid("approach", "the opening obligation has no single rate")
    carried = {
        name: [accounting.carried(discount(flows, basis), start, end) for flows in owed]
        for name, basis in bases.items()
    }
    costs = {name: sum(each.interest for each in parts) for name, parts in carried.items()}
    if "approach" not in request.model_fields_set and np.ptp([*costs.values()]) > _MATTERS * abs(
        costs["spot"]
    ):
        message = (
            "Interest is at each payment's own rate. With approach=single it is "
            f"{costs['single']:,.2f}."
        )
        warnings.append(Coded("assumed_default", message, "approach"))
    parts, old, accounts = (
        carried[request.approach],
        bases[request.approach],
        {TABLES[0]: plan.account},
    )
    left = accounting.joined([each.left for each in parts])
    if TABLES[1] in sources:
        after = _closing_plan(view, request, sources[TABLES[1]], options)
        left, accounts[TABLES[1]] = after.flows, after.account
        warnings += after.warnings
    elif request.amendments or request.closing_accruing:
        raise invalid(
            "amendments" if request.amendments else "closing_accruing", f"needs {TABLES[1]}"
        )
    last = _for_accounts(
        request.closing_discount or discounting.later(first, end, "closing_discount")
    )
    closing = resolve(view, last, end, reach_of(left.time))
    at_old, at_new = (
        accounting.at_opening_rates(left, old, start, end),
        scenarios.price(left, closing),
    )
    warnings += closing.warnings + scenarios.early_warnings(at_new)
    if request.assets:
        warnings += unit_warnings(
            [request.assets.expected_return_pct], "assets.expected_return_pct"
        )
    found, years = _obligation(request, parts, at_old, at_new), elapsed(left, start, end)[1]
    currency, mixed = one_currency(
        payments=request.currency,
        opening_curve=opening.used.currency,
        closing_curve=closing.used.currency,
    )
    warnings += mixed
    indexed = plan.index and plan.index.used.curve
    known_at = stamp(view, [(first, opening.used), (last, closing.used)])
    answer = RollForward(
        **found,
        **_of_assets(request, found, years),
        valuation_date=start,
        closing_date=end,
        currency=currency,
        approach=request.approach,
        discount=opening.used,
        closing_discount=closing.used,
        known_at=known_at or (view.stamp if indexed else None),
        opening_rate_pct=rate,
        closing_rate_pct=scenarios.value_and_rate(at_new)[1],
        tables=accounts,
        warnings=list(dict.fromkeys(warnings)),
    )

    def workbook() -> bytes:
        rates = (old, at_old), (closing.basis, at_new)
        add_roll_forward(workings := Workings(), request, answer, parts, rates, years)
        facts = {
            name: getattr(answer, name) for name in ("discount", "closing_discount", "known_at")
        }
        return results_workbook(
            workings, workbooks.inputs(request, **facts, warnings=answer.warnings)
        )

    return answer, workbook
