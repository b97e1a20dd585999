"""Workings of a minimum required contribution."""

from collections.abc import Mapping

import numpy as np

from app.bonds.dates import Ints
from app.files.audit.book import Column, Workings
from app.files.audit.payments import add_payments
from app.pension.basis import Basis
from app.pension.funding import Bases
from app.pension.valuation import Discounted
from termcurve.schemas.funding import Contribution, ContributionRequest

_GIVEN = ("assets", "prefunding_balance", "carryover_balance", "expenses", "employee_contributions")


def _annuity(years: str) -> str:
    return f"SUMPRODUCT(({{Instalments!Row}}<={years})*{{Instalments!Factor}})"


def add_contribution(
    workings: Workings,
    request: ContributionRequest,
    answer: Contribution,
    bases: Bases,
    left: Ints,
    priced: Mapping[str, Discounted],
    basis: Basis,
) -> None:
    """`left` is each base's instalments, before a plan with no shortfall loses them."""
    for name, each in priced.items():
        add_payments(workings, name, each, basis, "rate")
    workings.assumptions |= {name: getattr(request, name) for name in _GIVEN} | {
        "prefunding_used": float(bool(request.prefunding_used)),
        "amortisation_years": answer.amortisation_years,
    }

    def figure(sheet: str, name: str) -> str:
        if sheet in priced:
            return f"SUM({{{sheet}!Present value}})"
        workings.assumptions[f"given_{name}"] = getattr(request, name)
        return f"given_{name}"

    target, cost = figure("Payments", "funding_target"), figure("Accruing", "normal_cost")
    earlier = answer.bases[: len(left)]
    running = np.array([each.remaining for each in earlier])
    workings.sheets["Bases"] = {
        "Row": Column(bases.row),
        "Waiver": Column(1 * bases.waiver),
        "Instalment": Column(bases.instalment, "money"),
        "Left": Column(left),
        "Running": Column(running, "", "IF(shortfall>0,{Left},0)"),
        "Due": Column(bases.instalment * (running > 0), "money", "{Instalment}*({Running}>0)"),
        "Present value": Column(
            [each.present_value for each in earlier],
            "money",
            f"{{Instalment}}*{_annuity('{Running}')}",
        ),
    }
    exempt = "assets-prefunding_balance*prefunding_used>=funding_target"
    formulas = {
        "funding_target": target,
        "target_normal_cost": f"MAX({cost}+expenses-employee_contributions,0)",
        "net_assets": "MAX(assets-prefunding_balance-carryover_balance,0)",
        "shortfall": "MAX(funding_target-net_assets,0)",
        "surplus": "MAX(net_assets-funding_target,0)",
        "new_base": f"IF({exempt},0,shortfall-SUM({{Bases!Present value}}))",
        "new_instalment": f"new_base/{_annuity('amortisation_years')}",
        "shortfall_charge": "MAX(SUMIF({Bases!Waiver},0,{Bases!Due})+new_instalment,0)",
        "waiver_charge": "SUMIF({Bases!Waiver},1,{Bases!Due})",
        "minimum_contribution": "MAX(target_normal_cost-surplus,0)+shortfall_charge+waiver_charge",
    }
    workings.derive(answer, formulas)
