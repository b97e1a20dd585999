"""Workings of payments: how each is discounted, and how its amount came about."""

import math
from collections.abc import Mapping

import numpy as np

from app.bonds.dates import Floats, Mask
from app.files.audit.book import Column, Line, Workings
from app.pension.annuities import Instalments
from app.pension.basis import Basis, SegmentRates, segment_of
from app.pension.indexation import Growth, Inflation
from app.pension.valuation import Discounted, Measures

FACTORS = {
    "annual": "(1+RATE)^-{Time (years)}",
    "semiannual": "(1+RATE/2)^(-2*{Time (years)})",
    "continuous": "EXP(-RATE*{Time (years)})",
}


def add_payments(
    workings: Workings, name: str, priced: Discounted, basis: Basis, rates: str = ""
) -> None:
    """Its rates are those of the Inputs sheet, or assumptions whose names begin with `rates`."""
    flows, base, spread = priced.flows, Column(priced.rate, "rate"), "Inputs!$B$1"
    own = 0.0 if isinstance(basis, SegmentRates) else basis.spread
    if rates:
        workings.assumptions[spread := f"{rates}_spread"] = own
    if not isinstance(basis, SegmentRates):
        base = base._replace(values=priced.rate - own)
    elif rates:
        named = {f"{rates}_segment_{n}": rate for n, rate in enumerate(basis.segments, 1)}
        workings.assumptions |= named
        base = base._replace(formula=f"CHOOSE({{Segment}},{','.join(named)})")
    else:
        base = base._replace(formula="INDEX(Inputs!$B$2:$B$4,{Segment})")
    workings.sheets[name] = {
        "Row": Column(flows.row),
        "Group": Column(np.array(flows.groups, object)[flows.group]),
        "Time (years)": Column(flows.time, "years"),
        "Amount": Column(flows.amount, "money"),
        "Segment": Column(segment_of(flows) + 1),
        "Base rate": base,
        "Rate": Column(priced.rate, "rate", f"{{Base rate}}+{spread}"),
        "Factor": Column(
            priced.factor, "factor", FACTORS[priced.compounding].replace("RATE", "{Rate}")
        ),
        "Present value": Column(priced.value, "money", "{Amount}*{Factor}"),
    }


def _derive_amount(workings: Workings, name: str, formula: str) -> None:
    sheet = workings.sheets[name]
    sheet["Amount"] = sheet["Amount"]._replace(formula=formula)


def add_accruing(workings: Workings, groups: Mapping[str, Measures]) -> None:
    value, own = "{Accruing!Present value}", "EXACT({Accruing!Group},{Group})"
    values = [each.present_value for each in groups.values()]
    at_rate = (
        f"SUMPRODUCT({own}*{{Accruing!Amount}}*(1+{{Single rate}})^-{{Accruing!Time (years)}})"
    )
    rates = [each.single_rate_pct for each in groups.values()]
    workings.sheets["Costs"] = {
        "Group": Column(list(groups)),
        "Present value": Column(values, "money", f"SUMPRODUCT({own}*{value})"),
        "Single rate": Column([None if rate is None else rate / 100 for rate in rates], "rate"),
        "At that rate": Column(
            ["" if rate is None else each for rate, each in zip(rates, values, strict=True)],
            "money",
            f'IF({{Single rate}}="","",{at_rate})',
        ),
    }
    workings.results.append(Line("Service or normal cost", f"SUM({value})", sum(values)))


def add_inflation(workings: Workings, inflation: Inflation) -> None:
    applied = "{Forward}"
    for name, limit, function in (("floor", inflation.floor, "MAX"), ("cap", inflation.cap, "MIN")):
        if math.isfinite(limit):
            workings.assumptions[f"inflation_{name}"] = limit
            applied = f"{function}({applied},inflation_{name})"
    slopes = (inflation.applied == inflation.forwards) / (1 + inflation.applied)
    workings.sheets["Inflation"] = {
        "Year": Column(np.arange(len(slopes)) + 1),
        "Forward": Column(inflation.forwards, "rate"),
        "Applied": Column(inflation.applied, "rate", applied),
        "Opening index": Column(
            inflation.openings, "factor", "{^Opening index}*(1+{^Applied})", "1"
        ),
        "Slope": Column(slopes, "factor", "IF({Applied}={Forward},1/(1+{Applied}),0)"),
        "Earlier slopes": Column(
            slopes.cumsum() - slopes, "factor", "{^Earlier slopes}+{^Slope}", "0"
        ),
    }


def index_amounts(
    workings: Workings, name: str, today: Floats, indexed: Mask, growth: Growth
) -> None:
    def of_year(title: str) -> str:
        return f"INDEX({{Inflation!{title}}},{{Year}})"

    grown = f"{of_year('Opening index')}*(1+{of_year('Applied')})^{{Part of year}}"
    grown += f"*IF({of_year('Slope')}=0,1,{{Curve within year}})"
    slope = f"{of_year('Earlier slopes')}+{{Part of year}}*{of_year('Slope')}"
    workings.sheets[name] |= {
        "In today's money": Column(today, "money"),
        "Indexed": Column(indexed),
        "Year": Column(growth.year + 1),
        "Part of year": Column(growth.part, "years"),
        "Curve within year": Column(growth.bend, "factor"),
        "Index": Column(np.where(indexed, growth.index, 1), "factor", f"IF({{Indexed}},{grown},1)"),
        "Inflation slope": Column(indexed * growth.slope, "years", f"IF({{Indexed}},{slope},0)"),
    }
    _derive_amount(workings, name, "{In today's money}*{Index}")


def annuity_amounts(workings: Workings, name: str, paid: Instalments, yearly: float) -> None:
    """The sheet of the plain life annuity has neither increases nor a survivor."""
    workings.assumptions |= {"yearly_amount": yearly, "alive_at_start": float(paid.started)}
    sheet, form = workings.sheets[name], paid.form
    sheet["Part of year"] = Column(paid.part, "factor")
    sheet["Member alive"] = Column(paid.member, "factor")
    if name == "Life":
        return _derive_amount(workings, name, "yearly_amount*{Part of year}*{Member alive}")
    workings.assumptions |= {
        "yearly_increase": float(form.increase),
        "survivor_share": float(form.share),
    }
    either = "{Member alive}+survivor_share*{Survivor alive}*(alive_at_start-{Member alive})"
    sheet |= {
        "Survivor alive": Column(paid.survivor, "factor"),
        "Certain": Column(paid.certain),
        "Chance paid": Column(
            paid.chance, "factor", f"{{Certain}}*alive_at_start+(1-{{Certain}})*({either})"
        ),
    }
    amount = "yearly_amount*{Part of year}*(1+yearly_increase)^({Row}-1)*{Chance paid}"
    return _derive_amount(workings, name, amount)
