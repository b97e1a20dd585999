"""A valuation as a workbook whose formulas run from the rates to the total."""

import io
from collections.abc import Mapping
from typing import Any

from app.errors import TooLarge
from app.files.export import new_workbook, write_row
from app.pension.basis import Basis, SegmentRates, segment_of
from app.pension.valuation import Discounted, Measures
from termcurve import limits

_HEADER = (
    "Row",
    "Group",
    "Time (years)",
    "Amount",
    "Segment",
    "Base rate",
    "Rate",
    "Factor",
    "Present value",
)
_FACTORS = {
    "annual": "(1+G{0})^-C{0}",
    "semiannual": "(1+G{0}/2)^(-2*C{0})",
    "continuous": "EXP(-G{0}*C{0})",
}


def audit_workbook(
    priced: Discounted,
    basis: Basis,
    inputs: Mapping[str, Any],
    total: Measures,
    groups: Mapping[str, Measures],
) -> bytes:
    """Each formula also holds our own result, for readers that do not calculate."""
    count = len(priced.rate)
    if count > limits.MAX_WORKBOOK_PAYMENTS:
        raise TooLarge(
            f"A workbook holds at most {limits.MAX_WORKBOOK_PAYMENTS:,} payments. Use format=csv."
        )
    out = io.BytesIO()
    with new_workbook(out) as book:
        codes = {
            "money": "#,##0.00",
            "rate": "0.000000%",
            "factor": "0.0000000000",
            "years": "0.0000",
        }
        styles = {name: book.add_format({"num_format": code}) for name, code in codes.items()}
        styles |= {
            "bold": book.add_format({"bold": True}),
            "left": book.add_format({"align": "left"}),
        }
        summary, facts, payments = map(book.add_worksheet, ("Summary", "Inputs", "Payments"))
        _summary(summary, styles, count + 1, total, groups)
        _inputs(facts, styles, basis, inputs)
        _payments(payments, styles, priced, basis)
    return out.getvalue()


def _summary(
    sheet: Any, styles: dict[str, Any], last: int, total: Measures, groups: Mapping[str, Measures]
) -> None:
    group, amount, segment, value = (f"Payments!${c}$2:${c}${last}" for c in "BDEI")
    lines = [
        ("Present value", f"=SUM({value})", total.present_value),
        ("Undiscounted", f"=SUM({amount})", total.undiscounted),
    ]
    lines += [
        (f"Segment {n}", f"=SUMIF({segment},{n},{value})", v)
        for n, v in enumerate(total.segment_values, 1)
    ]
    # EXACT, because SUMIF would read a group's name as a pattern.
    lines += [
        (name, f"=SUMPRODUCT(EXACT({group},A{number})*{value})", measures.present_value)
        for number, (name, measures) in enumerate(groups.items(), len(lines) + 2)
    ]
    write_row(sheet, 0, ("", "By formula", "From termcurve", "Difference"), styles["bold"])
    for number, (label, formula, result) in enumerate(lines, 1):
        write_row(sheet, number, [label])
        sheet.write_formula(number, 1, formula, styles["money"], result)
        sheet.write_number(number, 2, result, styles["money"])
        sheet.write_formula(number, 3, f"=B{number + 1}-C{number + 1}", styles["money"], 0)
    measures = {
        "Single rate (%, annual)": total.single_rate_pct,
        "Macaulay duration": total.macaulay_duration,
        "Modified duration": total.modified_duration,
        "Effective duration": total.effective_duration,
        "Convexity": total.convexity,
        "DV01": total.dv01,
        "Share outside the market's data": total.extrapolated_share,
    }
    for number, (label, measure) in enumerate(measures.items(), len(lines) + 2):
        write_row(sheet, number, [label, None, measure], styles["years"])
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 3, 20)


def _inputs(sheet: Any, styles: dict[str, Any], basis: Basis, inputs: Mapping[str, Any]) -> None:
    """The spread is in B1 and segment rates in B2 to B4, where the payments' formulas look."""
    if isinstance(basis, SegmentRates):
        rates = [
            ("Spread", 0.0),
            *((f"Segment {n} rate", r) for n, r in enumerate(basis.segments, 1)),
        ]
    else:
        rates = [("Spread", basis.spread)]
    for number, row in enumerate(rates):
        write_row(sheet, number, row, styles["rate"])
    for number, (name, value) in enumerate(inputs.items(), len(rates) + 1):
        write_row(sheet, number, (name, value), styles["left"])
    sheet.set_column(0, 1, 34)


def _payments(sheet: Any, styles: dict[str, Any], priced: Discounted, basis: Basis) -> None:
    flows, by_segment = priced.flows, isinstance(basis, SegmentRates)
    spread = 0.0 if isinstance(basis, SegmentRates) else basis.spread
    write_row(sheet, 0, _HEADER, styles["bold"])
    columns = (
        flows.row,
        flows.group,
        flows.time,
        flows.amount,
        segment_of(flows) + 1,
        priced.rate,
        priced.factor,
    )
    for index, cells in enumerate(zip(*(column.tolist() for column in columns), strict=True), 1):
        row, group, time, amount, segment, rate, factor = cells
        n = index + 1
        write_row(sheet, index, (row, flows.groups[group], time, amount, segment))
        if by_segment:
            sheet.write_formula(index, 5, f"=INDEX(Inputs!$B$2:$B$4,E{n})", None, rate)
        else:
            sheet.write_number(index, 5, rate - spread)
        sheet.write_formula(index, 6, f"=F{n}+Inputs!$B$1", None, rate)
        sheet.write_formula(index, 7, "=" + _FACTORS[priced.compounding].format(n), None, factor)
        sheet.write_formula(index, 8, f"=D{n}*H{n}", None, amount * factor)
    for index, style in enumerate(
        (None, None, "years", "money", None, "rate", "rate", "factor", "money")
    ):
        sheet.set_column(index, index, 17, styles.get(style or ""))
    sheet.freeze_panes(1, 0)
