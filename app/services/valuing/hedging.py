"""Assets and a liability, valued side by side on one basis."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.bonds.dates import DAYS_PER_YEAR, Floats, calendar_years, day_number
from app.bonds.quotes import Quotes, known
from app.bonds.schedule import Payments, payments_from_terms
from app.files.audit import audit_workbook
from app.files.audit.book import Workings
from app.files.audit.payments import add_payments
from app.files.audit.portfolios import add_hedge
from app.files.open.sources import Source
from app.files.read.holdings import Holdings
from app.files.reader import read_holdings, read_named
from app.fitting.selection import is_callable
from app.pension.cashflows import CashFlows
from app.pension.valuation import Discounted, Measures, measure
from app.services.reading.catalog import View
from app.services.reading.recipes import book_for, own_options
from app.services.valuing import scenarios, workbooks
from app.services.valuing.discounting import Resolved, reach_of, resolve
from app.services.valuing.plans import Plan, read_plan, require_owed
from app.services.valuing.suitability import one_currency
from app.services.valuing.universe import quotes_for
from termcurve.schemas.cautions import Coded
from termcurve.schemas.liabilities import PlanPayments, Shift
from termcurve.schemas.portfolios import Funded, Hedge, Hedged, HedgeOptions, HedgeRequest, KeyHedge

_USUAL_SHIFTS = [Shift(parallel_bp=-100), Shift(parallel_bp=100)]


def asset_flows(
    ids: list[str], payments: Payments, par: Floats, cash: float, date: dt.date
) -> CashFlows:
    """Cash is a payment that is due now. Each holding is a group."""
    rows = par[payments.bond] != 0
    bond = np.append(len(ids), payments.bond[rows])
    day = np.maximum(np.append(day_number(date), payments.day[rows]), day_number(date))
    amount = np.append(cash, (par[payments.bond] * payments.amount / 100)[rows])
    time, yes = (day - day_number(date)) / DAYS_PER_YEAR, np.ones(len(day), np.bool_)
    return CashFlows(
        np.arange(len(day)) + 1,
        amount,
        time,
        calendar_years(date, day),
        yes,
        ~yes,
        bond,
        [*ids, "cash"],
    )


def _ratio(top: float, bottom: float) -> float | None:
    return top / bottom if abs(bottom) > 1e-100 else None


def _at_market(assets: float | None, owed: float) -> dict[str, float | None]:
    if assets is None:
        return {}
    return {"market_funded_status": assets - owed, "market_funded_ratio": _ratio(assets, owed)}


@dataclass(frozen=True)
class Position:
    answer: Hedged
    plan: Plan
    resolved: Resolved
    liability: Discounted
    assets: Discounted
    total: Measures
    warnings: list[Coded]

    def workbook(
        self, inputs: Mapping[str, Any], more: Callable[[Workings], None] = lambda _: None
    ) -> bytes:
        basis = self.resolved.basis
        workings = workbooks.of_plan(
            self.plan, self.liability, basis, self.answer.liability.inflation_dv01
        )
        more(workings)
        add_payments(workings, "Assets", self.assets, basis)
        add_hedge(workings, self.answer, self.liability, self.assets)
        return audit_workbook(self.liability, basis, inputs, self.total, {}, workings)


def position(
    request: PlanPayments,
    plan: Plan,
    resolved: Resolved,
    held: CashFlows,
    market_value: float | None,
) -> Position:
    keys, shifts = request.key_maturities, request.shifts or _USUAL_SHIFTS
    for flows in (plan.flows, held):
        scenarios.require_modest(flows, len(shifts) // 5)
    liability, assets = scenarios.price(plan.flows, resolved), scenarios.price(held, resolved)
    owed, owned = measure(liability, keys), measure(assets, keys)
    funded = []
    for shift in shifts:
        have, owe = (
            scenarios.shift(each, keys, shift).present_value for each in (assets, liability)
        )
        funded.append(
            Funded(
                **dict(shift),
                assets=have,
                liability=owe,
                funded_status=have - owe,
                funded_ratio=_ratio(have, owe),
            )
        )
    answer = Hedged.model_validate(
        {
            "discount": resolved.used,
            "assets": vars(owned),
            "liability": plan.values(liability, owed),
            "market_value": market_value,
            "funded_status": owned.present_value - owed.present_value,
            "funded_ratio": _ratio(owned.present_value, owed.present_value),
            **_at_market(market_value, owed.present_value),
            "hedge_ratio": _ratio(owned.dv01, owed.dv01),
            "key_rates": [
                KeyHedge(
                    maturity=a.maturity,
                    assets_dv01=a.dv01,
                    liability_dv01=b.dv01,
                    hedge_ratio=_ratio(a.dv01, b.dv01),
                )
                for a, b in zip(owned.key_rates, owed.key_rates, strict=True)
            ],
            "shifts": funded,
        }
    )
    warnings = [
        *resolved.warnings,
        *plan.mismatch(resolved.used),
        *scenarios.early_warnings(liability),
    ]
    if market_value and abs(gap := owned.present_value / market_value - 1) > 0.01:
        warnings.append(
            Coded(
                "basis_not_market",
                f"On this basis the assets are worth {abs(gap):.1%} "
                f"{'more' if gap > 0 else 'less'} than their market_value. funded_status uses the "
                "basis, and market_funded_status their prices.",
                "discount",
            )
        )
    if resolved.used.basis not in ("curve", "accounting"):
        warnings.append(
            Coded(
                "basis_not_market",
                "Shifts move this basis's own rates, which a market move does not do one for one.",
                "shifts",
            )
        )
    return Position(answer, plan, resolved, liability, assets, owed, warnings)


def _market_value(holdings: Holdings, cash: float) -> float | None:
    bonds = holdings.bonds
    if not len(bonds):
        return cash
    if not known(bonds.date).all() or (bonds.maturity <= (settled := bonds.settlement(1))).any():
        return None
    payments = payments_from_terms(bonds.terms(), settled)
    value = float(holdings.par @ (bonds.clean_price(payments) + payments.accrued)) / 100 + cash
    return value if np.isfinite(value) else None


@np.errstate(all="ignore")
def hedge(
    view: View, request: HedgeRequest, sources: Mapping[str, Source], options: HedgeOptions
) -> tuple[Hedge, Callable[[], bytes]]:
    """The answer, and what makes its workbook."""
    view, date = view.at(request.known_at or request.discount.known_at), request.valuation_date
    plan = read_named("cashflows", read_plan, view, request, sources["cashflows"], options)
    require_owed(plan)
    resolved = resolve(view, request.discount, date, reach_of(plan.flows.time))
    day, market, warnings = None, Quotes.of(0, {}), list[Coded]()
    if request.market:
        day, market, warnings = quotes_for(view, request.market, request.date, date)
    source = sources["holdings"]
    own = own_options(options, "holdings", ()).model_copy(update={"sheet": None})
    book, real = book_for(view, source, own, "holdings_"), bool(resolved.used.real)
    holdings, account = read_named(
        "holdings", read_holdings, source, own, date, market, real=real, book=book
    )
    bonds, cash = holdings.bonds, holdings.cash + request.cash
    payments = payments_from_terms(bonds.terms(), np.full(len(bonds), day_number(date)))
    held = asset_flows(bonds.id.tolist(), payments, holdings.par, cash, date)
    found = position(request, plan, resolved, held, _market_value(holdings, cash))
    if count := int((is_callable(bonds) & (bonds.call_type != "make_whole")).sum()):
        warnings.append(
            Coded(
                "option_ignored",
                f"{count} of the holdings are callable, and are valued to maturity.",
                "holdings",
            )
        )
    if resolved.used.real:
        warnings.append(
            Coded(
                "indexed_bonds",
                "The par of an indexed bond is taken to include its inflation so far.",
                "holdings",
            )
        )
    owned = {f"holdings_in_{each}": each for each in sorted(set(bonds.currencies()))}
    currency, mixed = one_currency(payments=request.currency, curve=resolved.used.currency, **owned)
    warnings += mixed
    answer = Hedge(
        currency=currency,
        **dict(found.answer),
        valuation_date=date,
        timing=request.timing,
        known_at=view.stamp
        if day or resolved.used.curve or (plan.index and plan.index.used.curve)
        else None,
        indexation=plan.index.used if plan.index else None,
        layout=plan.account.layout,
        skipped=plan.account.skipped,
        market=request.market,
        date=day.date if day else None,
        holdings=account,
        warnings=list(
            dict.fromkeys([*plan.warnings, *account.warnings, *warnings, *found.warnings])
        ),
    )
    facts = {"date": answer.date, "discount": answer.discount, "known_at": answer.known_at}
    return answer, lambda: found.workbook(
        workbooks.inputs(request, **facts, warnings=answer.warnings)
    )
