"""The cheapest portfolio, from a day's quotes, whose payments cover a plan's."""

from collections.abc import Callable
from typing import Any

import numpy as np

from app.bonds.dates import Ints, Mask, day_number, to_date
from app.bonds.quotes import known
from app.bonds.terms import among
from app.errors import Fault, InvalidInput, TooLarge
from app.files.audit import results_workbook
from app.files.audit.book import Workings
from app.files.audit.portfolios import add_match
from app.files.open.sources import Source
from app.fitting.selection import is_callable, rating_classes
from app.pension.cashflows import CashFlows
from app.pension.dedication import Portfolio, Problem, Shortfall, due_days
from app.pension.single_rate import single_rate
from app.services.answers import records
from app.services.reading.catalog import View
from app.services.valuing import hedging, workbooks
from app.services.valuing.covering import Covering
from app.services.valuing.discounting import reach_of, resolve
from app.services.valuing.plans import read_plan, require_owed
from app.services.valuing.suitability import one_currency
from app.services.valuing.universe import NEVER_ODD, Universe, eligible, quotes_for
from termcurve import limits
from termcurve.schemas.cautions import Code, Coded
from termcurve.schemas.liabilities import LiabilityOptions
from termcurve.schemas.portfolios import Match, MatchRequest, TailUsed

_LIMITS = ("max_bond_share", "max_issuer_share", "max_par", "max_outstanding_share", "max_cash")
_DRAG = 0.005


def _infeasible(period: int, days: Ints, rows: Ints, why: str) -> InvalidInput:
    message = f"period {period + 1}, the payment of {to_date(days[period])}, {why}"
    fault = Fault(row=int(rows[0]), column="amount", message=message)
    return InvalidInput(f"No portfolio covers the plan: {message}.", [fault], code="infeasible")


def _warnings(
    request: MatchRequest, bonds: Universe, portfolio: Portfolio, tail: TailUsed
) -> list[Coded]:
    quotes, held = bonds.quotes, portfolio.par > 0
    spent, warnings = (
        portfolio.par * bonds.dirty / 100 / (portfolio.cost or 1),
        list(bonds.warnings),
    )
    if tail.payments:
        more = " Set tail to reinvest for a higher rate." if tail.rule == "carry" else ""
        warnings.append(
            Coded(
                "unmatched_tail",
                f"{tail.payments:,.0f} falls due after the longest bond, on {tail.start}, and is "
                f"met from cash that earns {tail.rate_pct:.2f}%.{more}",
                "tail",
            )
        )
    odd = bonds.residuals > max(3 * bonds.deviation, NEVER_ODD)
    doubts: list[tuple[Code, str, str, Mask]] = [
        (
            "outliers_held",
            "outlier_sd",
            "yield far more than their peers, and may be mispriced. Set outlier_sd or outlier_bp",
            odd & (not (request.outlier_sd or request.outlier_bp)),
        ),
        (
            "low_ratings_held",
            "rules.ratings",
            "are corporate, and not rated AA or better. An accounting rate needs rules.ratings",
            (quotes.type == "corporate") & ~among(rating_classes(quotes), ["AAA", "AA"]),
        ),
        (
            "option_ignored",
            "rules.calls",
            "may be called early, which would break the match",
            is_callable(quotes) & (quotes.call_type != "make_whole"),
        ),
        (
            "indexed_bonds",
            "rules.types",
            "are indexed, and are matched in today's money",
            quotes.type == "tips",
        ),
        (
            "limit_not_applied",
            "max_outstanding_share",
            "have no amount outstanding, so max_outstanding_share did not limit them",
            ~known(quotes.amount_outstanding) & bool(request.max_outstanding_share),
        ),
        (
            "limit_not_applied",
            "issuers",
            "have an id that names no issuer, so each counts as its own. Give issuers",
            (bonds.issuers == quotes.id) & bool(request.max_issuer_share),
        ),
        (
            "beyond_outstanding",
            "max_outstanding_share",
            "are bought beyond their amount outstanding. Set max_outstanding_share",
            portfolio.par > quotes.amount_outstanding,
        ),
    ]
    for code, field, doubt, rows in doubts:
        if (rows & held).any():
            message = f"Bonds that are {spent[rows].sum():.1%} of the cost {doubt}."
            warnings.append(Coded(code, message, field))
    if portfolio.cash > 0.05 * portfolio.cost and request.max_cash is None:
        warnings.append(
            Coded(
                "idle_cash",
                f"{portfolio.cash / portfolio.cost:.1%} of the cost is cash, for early payments "
                "that bonds meet no more cheaply.",
                "max_cash",
            )
        )
    received = float(portfolio.par @ bonds.payments.total(bonds.payments.amount)) / 100
    if (spare := portfolio.balance[-1] + received - portfolio.inflow.sum()) > 0.02 * portfolio.cost:
        warnings.append(
            Coded(
                "idle_cash",
                f"{spare:,.0f} is left over after the last payment, which lowers the single rate. "
                "Ease the limits or the rules, or raise max_cash.",
                "max_cash",
            )
        )
    return warnings


def _drag(rate: float | None, held: CashFlows, cost: float) -> list[Coded]:
    own = single_rate(held.time, held.amount, cost)[0]
    if rate is None or own is None or own - rate < _DRAG:
        return []
    message = (
        f"The bonds yield {own:.2%}, but cash that waits for the plan's payments brings the single "
        f"rate down to {rate:.2%}. Set cash_rate_pct to what it would earn."
    )
    return [Coded("idle_cash", message, "cash_rate_pct")]


def _holdings(bonds: Universe, portfolio: Portfolio) -> list[dict[str, Any]]:
    quotes = bonds.quotes
    columns = {
        "id": quotes.id,
        "issuer": bonds.issuers,
        "type": quotes.type,
        "rating": np.where(known(quotes.rating), quotes.rating, np.array(None)),
        "coupon_pct": quotes.coupon_pct,
        "maturity": quotes.maturity.astype("M8[D]"),
        "par": portfolio.par,
        "dirty_price": bonds.dirty,
        "cost": portfolio.par * bonds.dirty / 100,
        "yield_pct": 100 * bonds.yields,
        "residual_bp": np.where(known(bonds.residuals), 1e4 * bonds.residuals, np.array(None)),
    }
    return records({name: each[portfolio.par > 0].tolist() for name, each in columns.items()})


def _periods(problem: Problem, portfolio: Portfolio) -> list[dict[str, Any]]:
    change = np.diff(portfolio.balance, prepend=portfolio.cash)
    earning = problem.growth(problem.days) != 1
    columns = {
        "date": problem.days.astype("M8[D]"),
        "time": problem.years(problem.days),
        "inflow": portfolio.inflow,
        "interest": np.where(earning, change - portfolio.inflow + problem.outflow, 0),
        "outflow": problem.outflow,
        "balance": portfolio.balance,
        "shadow_price": portfolio.shadow,
    }
    return records({name: each.tolist() for name, each in columns.items()})


@np.errstate(all="ignore")
def match(
    view: View, request: MatchRequest, source: Source, options: LiabilityOptions
) -> tuple[Match, Callable[[], bytes]]:
    """The answer, and what makes its workbook."""
    view = view.at(request.known_at or (request.discount.known_at if request.discount else None))
    plan, date = require_owed(read_plan(view, request, source, options)), request.valuation_date
    flows = plan.flows
    days, due = np.unique(due_days(flows, date), return_inverse=True)
    if len(days) > limits.MAX_MATCH_PERIODS:
        raise TooLarge(
            f"The plan pays on more than {limits.MAX_MATCH_PERIODS:,} days. Post it by month."
        )
    day, quotes, warnings = quotes_for(view, request.market, request.date, date)
    bonds, outflow = eligible(quotes, request), np.bincount(due, flows.amount).astype(float)
    covering = Covering(request, bonds, days, outflow)

    def require_no_tail(tail: TailUsed) -> None:
        late = (days > day_number(tail.start)) & (outflow > 0)
        if request.tail == "refuse" and late.any():
            first, why = int(late.argmax()), f"falls after the longest bond, {tail.start}"
            raise _infeasible(first, days, flows.row[due == first], why)

    require_no_tail(covering.tail(int(bonds.quotes.maturity[-1])))
    try:
        cover = covering.cheapest()
    except Shortfall as short:
        given = ", ".join(name for name in _LIMITS if getattr(request, name) is not None)
        why = (
            f"is short by {short.amount:,.2f}; widen the "
            f"rules{f', or ease {given}' if given else ''}"
        )
        raise _infeasible(short.period, days, flows.row[due == short.period], why) from None
    tail, problem, portfolio = cover.tail, cover.problem, cover.portfolio
    require_no_tail(tail)
    held = hedging.asset_flows(
        bonds.quotes.id.tolist(), bonds.payments, portfolio.par, portfolio.cash, date
    )
    rate, reason = single_rate(flows.time, flows.amount, portfolio.cost)
    warnings += [*plan.warnings, *_warnings(request, bonds, portfolio, tail)]
    # Either of these has said why already.
    if not any(each.code == "idle_cash" for each in warnings) and not (
        tail.payments and tail.rule == "carry"
    ):
        warnings += _drag(rate, held, portfolio.cost)
    found = None
    if request.discount:
        resolved = resolve(view, request.discount, date, reach_of(flows.time))
        found = hedging.position(request, plan, resolved, held, portfolio.cost)
        warnings += found.warnings
    currency, mixed = one_currency(
        payments=request.currency,
        bonds=bonds.quotes.main_currency(),
        curve=found.answer.discount.currency if found else None,
    )
    warnings += mixed
    answer = Match.model_validate(
        request.model_dump(include={"valuation_date", "timing", "market", "cash_rate_pct"})
        | {
            "date": day.date,
            "currency": currency,
            "known_at": view.stamp,
            "simulated": day.simulated,
            "cost": portfolio.cost,
            "dual_bound": portfolio.dual_bound,
            "single_rate_pct": None if rate is None else 100 * rate,
            "single_rate_reason": reason,
            "cash": portfolio.cash,
            "tail": tail,
            "eligible": len(bonds.quotes),
            "excluded": bonds.excluded,
            "outliers": bonds.outliers,
            "holdings": _holdings(bonds, portfolio),
            "periods": _periods(problem, portfolio),
            "hedge": found.answer if found else None,
            "indexation": plan.index.used if plan.index else None,
            "layout": plan.account.layout,
            "skipped": plan.account.skipped,
            "warnings": list(dict.fromkeys(warnings)),
        }
    )

    def add(workings: Workings) -> None:
        add_match(workings, answer, problem, portfolio, flows, due)

    def workbook() -> bytes:
        facts = {"date": day.date, "known_at": answer.known_at, "simulated": day.simulated}
        if found:
            used = found.answer.discount
            return found.workbook(
                workbooks.inputs(request, **facts, discount=used, warnings=answer.warnings), add
            )
        add(workings := Workings())
        workbooks.add_indexation(workings, plan, "Payments", flows)
        return results_workbook(
            workings, workbooks.inputs(request, **facts, warnings=answer.warnings)
        )

    return answer, workbook
