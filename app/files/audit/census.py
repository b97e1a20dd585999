"""Workings of a census: each life's value, and which rule sets its lump sum."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from app.files.audit.book import Column, Workings
from app.files.audit.payments import add_payments
from app.pension.basis import Basis
from app.pension.lump_sums import GOVERNORS
from app.pension.valuation import Discounted
from termcurve.schemas.census import Batch

_GREATER = "MAX({417(e) value},N({Plan's sum})*{Value of 1})"
_CAPPED = f'IF({{Most}}="",FALSE,{_GREATER}>N({{Most}})*{{Value of 1}})'
_PLANS = "N({Plan's sum})*{Value of 1}>{417(e) value}*(1+1E-12)"


def add_census(
    workings: Workings, answer: Batch, lives: Mapping[str, Any], priced: Discounted, basis: Basis
) -> None:
    def column(values: Any, style: str = "", formula: str | None = None) -> Column:
        blank = "" if formula else None
        return Column(
            np.where(values != values, np.array(blank), values.astype(object)), style, formula
        )

    def per_dollar(name: str, title: str, factor: str) -> dict[str, Column]:
        amounts = lives[name]
        each = np.where(lives["amount"] > 0, amounts / lives["amount"], amounts)
        formula = f'IF({{{factor}}}="","",{{Amount}}*{{{factor}}})'
        return {factor: column(each, "factor"), title: column(amounts, "money", formula)}

    add_payments(workings, "Payments", priced, basis)
    sheet = workings.sheets["Lives"] = {
        **{
            name.capitalize(): column(lives[name])
            for name in ("row", "id", "group", "age", "tables")
        },
        "Amount": column(lives["amount"], "money"),
        **per_dollar("present_value", "Present value", "Annuity factor"),
        **per_dollar("lump_sum", "Lump sum", "Lump sum factor"),
    }
    totals = {"present_value": "Present value", "lump_sum": "Lump sum"}
    if answer.payable_lump_sum is not None:
        factors = {f"Limit: {n}": f"limit_factor_{n}" for n in ("plan", "fixed", "statutory")}
        least = ",".join(f"{{{title}}}" for title in factors)
        worth = lives["statutory_value"] / lives["statutory_lump_sum"]
        sheet |= {
            **per_dollar("statutory_lump_sum", "417(e) sum", "417(e) factor"),
            **per_dollar("plan_lump_sum", "Plan's sum", "Plan's factor"),
            "Annual limit": column(lives["annual_limit"], "money"),
            **{title: column(lives[name], "factor") for title, name in factors.items()},
            "Most": column(
                lives["maximum_lump_sum"],
                "money",
                f'IF({{Annual limit}}="","",{{Annual limit}}*MIN({least}))',
            ),
            "Value of 1": column(lives["endowment"], "factor"),
            "Value of 1 of 417(e)'s": column(np.nan_to_num(worth), "factor"),
            "417(e) value": column(
                lives["statutory_value"], "money", "{417(e) sum}*{Value of 1 of 417(e)'s}"
            ),
            "Governed": Column(
                np.array(GOVERNORS)[lives["governed"].astype(np.int64)].tolist(),
                formula=f'IF({_CAPPED},"415b",IF({_PLANS},"plan","417e"))',
            ),
            "Payable": column(
                lives["payable_lump_sum"],
                "money",
                'IF({Governed}="415b",{Most},IF({Governed}="plan",{Plan\'s sum},{417(e) sum}))',
            ),
            "Election": column(lives["election"]),
            "Its value": column(
                lives["lump_sum_value"],
                "money",
                '{Election}*IF({Governed}="417e",{417(e) value},{Payable}*{Value of 1})',
            ),
        }
        totals |= {"payable_lump_sum": "Payable", "lump_sum_value": "Its value"}
    workings.derive(answer, {name: f"SUM({{Lives!{title}}})" for name, title in totals.items()})
