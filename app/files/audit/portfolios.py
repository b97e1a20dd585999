"""Workings of a portfolio: how it covers the plan's payments, and how it hedges their value."""

from collections.abc import Sequence

import numpy as np

from app.bonds.dates import Floats, Ints
from app.curves.base import PERIODS_PER_YEAR
from app.files.audit.book import Column, Line, Workings
from app.files.audit.payments import FACTORS
from app.pension.cashflows import CashFlows
from app.pension.dedication import Portfolio, Problem
from app.pension.valuation import BASIS_POINT, Discounted, shifted
from termcurve.schemas.portfolios import Hedged, Match

_GROWTH = "(1+cash_rate)^MIN({Time},tail_start)*(1+tail_rate)^MAX({Time}-tail_start,0)"


def add_match(
    workings: Workings,
    match: Match,
    problem: Problem,
    portfolio: Portfolio,
    flows: CashFlows,
    due: Ints,
) -> None:
    """`due` is the period of each of the plan's payments."""
    carry, payments, held = problem.carry, problem.payments, portfolio.par > 0
    workings.assumptions |= {
        "opening_cash": match.cash,
        "cash_rate": carry.rate,
        "tail_rate": carry.later_rate,
        "tail_start": carry.switch,
    }

    def holding(name: str, style: str = "", formula: str | None = None) -> Column:
        return Column([getattr(each, name) for each in match.holdings], style, formula)

    def period(name: str, formula: str | None = None, first: str | None = None) -> Column:
        style = {"date": "", "time": "years"}.get(name, "money")
        return Column([getattr(each, name) for each in match.periods], style, formula, first)

    workings.sheets["Holdings"] = {
        "Id": holding("id"),
        "Issuer": holding("issuer"),
        "Coupon (%)": holding("coupon_pct"),
        "Maturity": holding("maturity"),
        "Par": holding("par", "money"),
        "Dirty price": holding("dirty_price", "years"),
        "Cost": holding("cost", "money", "{Par}*{Dirty price}/100"),
    }
    rows = held[payments.bond]
    bond, day = payments.bond[rows], payments.day[rows]
    amount = portfolio.par[bond] * payments.amount[rows] / 100
    workings.sheets["Income"] = {
        "Holding": Column(held.cumsum()[bond]),
        "Date": Column(day.astype("M8[D]").tolist()),
        "Time": Column(problem.years(day), "years"),
        "Period": Column(problem.period[rows] + 1),
        "Per 100": Column(payments.amount[rows], "years"),
        "Amount": Column(amount, "money", "INDEX({Holdings!Par},{Holding})*{Per 100}/100"),
        "At the start": Column(amount / problem.growth(day), "money", f"{{Amount}}/({_GROWTH})"),
    }
    workings.sheets.setdefault(
        "Payments",
        {
            "Row": Column(flows.row),
            "Time (years)": Column(flows.time, "years"),
            "Amount": Column(flows.amount, "money"),
        },
    )["Period"] = Column(due + 1)
    income = "SUMIF({Income!Period},{Period},{Income!At the start})"
    workings.sheets["Periods"] = {
        "Period": Column(np.arange(len(problem.days)) + 1),
        "Date": period("date"),
        "Time": period("time"),
        "Growth of cash": Column(problem.growth(problem.days), "factor", _GROWTH),
        "Inflow": period("inflow", "SUMIF({Income!Period},{Period},{Income!Amount})"),
        "Outflow": period("outflow", "SUMIF({Payments!Period},{Period},{Payments!Amount})"),
        "Balance": period(
            "balance",
            f"({{^Balance}}/{{^Growth of cash}}+{income})*{{Growth of cash}}-{{Outflow}}",
            f"(opening_cash+{income})*{{Growth of cash}}-{{Outflow}}",
        ),
    }
    workings.results += [
        Line("Cost", "SUM({Holdings!Cost})+opening_cash", match.cost),
        Line("Lowest balance", "MIN({Periods!Balance})", float(portfolio.balance.min())),
    ]
    if match.single_rate_pct is not None:
        workings.assumptions["single_rate"] = match.single_rate_pct / 100
        formula = "SUMPRODUCT({Payments!Amount}*(1+single_rate)^-{Payments!Time (years)})"
        workings.results.append(Line("The payments at the single rate", formula, match.cost))


def _add_risk(
    workings: Workings, name: str, priced: Discounted, keys: Sequence[float], moves: Floats
) -> None:
    position = np.interp(priced.flows.time, keys, np.arange(len(keys))) + 1
    period = 1 / PERIODS_PER_YEAR.get(priced.compounding, np.inf)
    dv01 = priced.value * priced.flows.time / (1 + priced.rate * period) * BASIS_POINT
    sheet = workings.sheets[name]
    sheet["Key position"] = Column(position, "years")
    sheet["DV01"] = Column(
        dv01, "money", f"{{Present value}}*{{Time (years)}}/(1+{{Rate}}*{period})/10000"
    )
    for number, move in enumerate(moves, 1):
        below, above = (
            f"INDEX({{Keys!Shift {number} (bp)}},{f}({{Key position}},0))"
            for f in ("ROUNDDOWN", "ROUNDUP")
        )
        rate = f"{{Rate}}+({below}+({above}-{below})*MOD({{Key position}},1))/10000"
        formula = "{Amount}*" + FACTORS[priced.compounding].replace("RATE", f"({rate})")
        sheet[f"Shift {number}"] = Column(
            shifted(priced, keys, list(move / 1e4)).value, "money", formula
        )


def add_hedge(workings: Workings, hedge: Hedged, liability: Discounted, assets: Discounted) -> None:
    keys = [each.maturity for each in hedge.key_rates]
    moves = np.array(
        [
            [each.parallel_bp + each.key_rates_bp.get(key, 0) for key in keys]
            for each in hedge.shifts
        ]
    )
    _add_risk(workings, "Payments", liability, keys, moves)
    _add_risk(workings, "Assets", assets, keys, moves)

    def shared(name: str) -> str:
        away = f"ABS({{{name}!Key position}}-{{Key}})"
        return f"SUMPRODUCT({{{name}!DV01}}*({away}<1)*(1-{away}))"

    workings.sheets["Keys"] = {
        "Key": Column(np.arange(len(keys)) + 1),
        "Maturity": Column(keys),
        "Assets' DV01": Column([k.assets_dv01 for k in hedge.key_rates], "money", shared("Assets")),
        "Liability's DV01": Column(
            [k.liability_dv01 for k in hedge.key_rates], "money", shared("Payments")
        ),
    } | {f"Shift {number} (bp)": Column(move) for number, move in enumerate(moves, 1)}
    held, owed = "SUM({Assets!Present value})", "SUM({Payments!Present value})"
    lines = [
        Line("Assets", held, hedge.assets.present_value),
        Line("Funded status", f"{held}-{owed}", hedge.funded_status),
        Line("Assets' DV01", "SUM({Assets!DV01})", hedge.assets.dv01),
        Line("Liability's DV01", "SUM({Payments!DV01})", hedge.liability.dv01),
    ]
    if hedge.market_value is not None and hedge.market_funded_status is not None:
        workings.assumptions["market_value"] = hedge.market_value
        status = hedge.market_funded_status
        lines.append(Line("Funded status at market value", f"market_value-{owed}", status))
    if hedge.hedge_ratio is not None:
        lines.append(
            Line(
                "Hedge ratio", "SUM({Assets!DV01})/SUM({Payments!DV01})", hedge.hedge_ratio, "years"
            )
        )
    for number, each in enumerate(hedge.shifts, 1):
        formula = f"SUM({{Assets!Shift {number}}})-SUM({{Payments!Shift {number}}})"
        label = f"Funded status, shift {number}{f': {each.name}' if each.name else ''}"
        lines.append(Line(label, formula, each.funded_status))
    workings.results += lines
