"""What goes into each answer's audit workbook."""

from typing import Any

from pydantic import BaseModel

from app import __version__
from app.files.audit import payments
from app.files.audit.book import Line, Workings
from app.pension.annuities import Instalments
from app.pension.basis import Basis
from app.pension.cashflows import CashFlows
from app.pension.valuation import Discounted
from app.services.valuing.plans import Plan
from termcurve.schemas.annuities import Annuity
from termcurve.schemas.common import flatten

_NOT_INPUTS = {"discount", "key_maturities", "detail", "shifts", "compare", "history", "change"}


def inputs(request: BaseModel, **found: Any) -> dict[str, Any]:
    """What was asked, and what it came to."""
    asked = request.model_dump(exclude=_NOT_INPUTS)
    plain = {k: v.model_dump() if isinstance(v, BaseModel) else v for k, v in found.items()}
    warnings = {"warnings": plain.pop("warnings")}
    facts = flatten(asked | plain | {"termcurve": __version__} | warnings)
    return dict(facts)


def add_indexation(workings: Workings, plan: Plan, name: str, flows: CashFlows) -> None:
    if plan.index:
        indexed, growth = plan.index.of(flows)
        payments.index_amounts(
            workings, name, flows.amount / plan.index.factors(flows), indexed, growth
        )
        payments.add_inflation(workings, plan.index.inflation)


def of_plan(plan: Plan, priced: Discounted, basis: Basis, inflation_dv01: float | None) -> Workings:
    payments.add_payments(workings := Workings(), "Payments", priced, basis)
    add_indexation(workings, plan, "Payments", plan.flows)
    if inflation_dv01 is not None:
        formula = "SUMPRODUCT({Payments!Present value}*{Payments!Inflation slope})/10000"
        workings.results.append(Line("Gain for 1 bp more inflation", formula, inflation_dv01))
    return workings


def of_annuity(
    answer: Annuity,
    yearly: float,
    basis: Basis,
    sheets: dict[str, tuple[Instalments, Discounted]],
    endowment: float,
) -> Workings:
    workings, value = Workings(), "SUM({Payments!Present value})"
    for name, (paid, priced) in sheets.items():
        payments.add_payments(workings, name, priced, basis)
        payments.annuity_amounts(workings, name, paid, yearly)
    lines = workings.results
    lines.append(Line("Annuity factor", f"{value}/yearly_amount", answer.annuity_factor, "factor"))
    if answer.conversion_factor is not None:
        formula = f"SUM({{Life!Present value}})/{value}"
        lines.append(Line("Conversion factor", formula, answer.conversion_factor, "factor"))
    if answer.lump_sum is not None:
        name = "value_of_1_at_lump_sum_age"
        if "Lump" in sheets:  # whose times count from its payment
            name, value = "alive_at_lump_sum_age", "SUM({Lump!Present value})"
        workings.assumptions[name] = endowment
        lines.append(Line("Lump sum", f"{value}/{name}", answer.lump_sum))
    return workings
