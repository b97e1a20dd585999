"""Workings of a roll-forward, and of GASB's single rate."""

from collections.abc import Sequence

import numpy as np

from app.bonds.dates import Floats
from app.files.audit.book import Column, Line, Workings
from app.files.audit.payments import add_payments
from app.pension.accounting import Carried
from app.pension.basis import Basis
from app.pension.cashflows import TIMINGS
from app.pension.gasb import Crossover, Projection
from app.pension.valuation import Discounted
from termcurve.schemas.accounting import Gasb, GasbRequest, RollForward, RollForwardRequest

_INTEREST = (
    "IF({Time (years)}=0,0,{Present value}*"
    "({Factor}^-(MIN({Time (years)},{Years passed})/{Time (years)})-1))"
)


def add_roll_forward(
    workings: Workings,
    request: RollForwardRequest,
    answer: RollForward,
    parts: Sequence[Carried],
    closing: Sequence[tuple[Basis, Discounted]],
    years: float,
) -> None:
    """`closing` has the closing payments at the opening rates, and then at their own."""
    names = ["Opening", "Accruing"][: len(parts)]
    for name, part in zip(names, parts, strict=True):
        add_payments(workings, name, part.priced, closing[0][0], "opening")
        workings.sheets[name] |= {
            "Years passed": Column(part.passed, "years"),
            "Interest": Column(part.priced.accreted(part.passed), "money", _INTEREST),
            "Paid": Column(1 * part.paid),
        }
    for name, rates, (basis, priced) in zip(
        ("Revalued", "Closing"), ("opening", "closing"), closing, strict=True
    ):
        add_payments(workings, name, priced, basis, rates)
    given = {"benefits": request.benefits_paid, "amendments": request.amendments}
    given |= {"net_loss": request.net_loss, "service_years": request.remaining_service_years}
    given |= {"period": years} | {f"assets_{k}": v for k, v in request.assets or ()}
    workings.assumptions |= {f"given_{k}": v for k, v in given.items() if v is not None}
    expected = "+".join(f"SUMIF({{{name}!Paid}},1,{{{name}!Amount}})" for name in names)
    net = "(given_assets_contributions-benefits_paid)"
    formulas = {
        "opening_obligation": "SUM({Opening!Present value})",
        "service_cost": "SUM({Accruing!Present value})" if parts[1:] else "0",
        "interest_cost": "+".join(f"SUM({{{name}!Interest}})" for name in names),
        "benefits_paid": expected if request.benefits_paid is None else "given_benefits",
        "amendments": "given_amendments",
        "expected_obligation": "opening_obligation+service_cost+interest_cost"
        "-benefits_paid+amendments",
        "experience_loss": "SUM({Revalued!Present value})-expected_obligation",
        "discount_loss": "SUM({Closing!Present value})-SUM({Revalued!Present value})",
        "closing_obligation": "expected_obligation+experience_loss+discount_loss",
        "expected_return": "given_assets_expected_return_pct/100*given_period*"
        f"(given_assets_opening+{net}/2)",
        "asset_gain": f"given_assets_closing-given_assets_opening-{net}-expected_return",
        "funded_status": "given_assets_closing-closing_obligation",
        "corridor": "0.1*MAX(opening_obligation,given_assets_opening)",
        "amortisation": "SIGN(given_net_loss)*MAX(ABS(given_net_loss)-corridor,0)*given_period/"
        "given_service_years",
        "closing_net_loss": "given_net_loss+experience_loss+discount_loss-asset_gain-amortisation",
        "periodic_cost": "service_cost+interest_cost-expected_return"
        + "+amortisation" * (answer.amortisation is not None),
    }
    workings.derive(answer, formulas)


def add_gasb(
    workings: Workings,
    request: GasbRequest,
    answer: Gasb,
    plan: Projection,
    found: Crossover,
    owed: Floats,
) -> None:
    offsets, shares = TIMINGS[request.timing]
    workings.sheets["Timing"] = {
        "Time": Column(offsets, "years"),
        "Share": Column(shares, "factor"),
    }
    workings.assumptions |= {
        "assets": request.assets,
        "expected_return": request.expected_return_pct / 100,
        "municipal_rate": request.municipal_rate_pct / 100,
        "single_rate": answer.single_rate_pct / 100,
    }

    def within(rate: str) -> str:
        """What 1 that is paid through a year is worth at its start."""
        return f"SUMPRODUCT({{Timing!Share}}*(1+{rate})^-{{Timing!Time}})"

    def valued(title: str, rate: str) -> str:
        return f"SUMPRODUCT({{Years!{title}}}*(1+{rate})^-{{Years!Time}})*{within(rate)}"

    spare = "MAX({Future contributions}-{Future service cost},0)"
    rates = np.where(found.funded, request.expected_return_pct, request.municipal_rate_pct) / 100
    amounts = (
        "benefits",
        "contributions",
        "expenses",
        "future_contributions",
        "future_service_cost",
    )
    workings.sheets["Years"] = {
        "Year": Column(plan.year),
        "Time": Column(np.arange(len(owed))),
        **{n.replace("_", " ").capitalize(): Column(getattr(plan, n), "money") for n in amounts},
        "Liability's payments": Column(owed, "money"),
        "Net inflow": Column(
            plan.net_inflow, "money", f"{{Contributions}}+{spare}-{{Benefits}}-{{Expenses}}"
        ),
        "Opening assets": Column(found.opening, "money", "{^Closing assets}", "assets"),
        "Closing assets": Column(
            found.closing,
            "money",
            f"MAX(({{Opening assets}}+{{Net inflow}}*{within('expected_return')})"
            "*(1+expected_return),0)",
        ),
        "Funded": Column(1 * found.funded, "", "1*({Opening assets}>={Benefits})"),
        "Rate": Column(rates, "rate", "IF({Funded}=1,expected_return,municipal_rate)"),
        "Present value": Column(
            found.values, "money", f"{{Benefits}}*(1+{{Rate}})^-{{Time}}*{within('{Rate}')}"
        ),
    }
    formulas = {
        "funded_years": "SUM({Years!Funded})",
        "funded_value": "SUMIF({Years!Funded},1,{Years!Present value})",
        "unfunded_value": "SUMIF({Years!Funded},0,{Years!Present value})",
        "present_value": "funded_value+unfunded_value",
        "liability": valued("Liability's payments", "single_rate"),
        "liability_down": valued("Liability's payments", "single_rate-0.01"),
        "liability_up": valued("Liability's payments", "single_rate+0.01"),
        "net_liability": "liability-assets",
    }
    workings.derive(answer, formulas)
    check = valued("Benefits", "single_rate")
    workings.results.append(Line("The benefits at the single rate", check, answer.present_value))
