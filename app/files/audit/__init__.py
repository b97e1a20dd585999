"""A valuation as a workbook whose formulas run from the rates to the total."""

import io
from collections.abc import Mapping
from typing import Any

from app.files.audit.book import Book, Line, Workings, opened
from app.files.audit.payments import add_payments
from app.files.export import write_row
from app.pension.basis import Basis, SegmentRates
from app.pension.valuation import Discounted, Measures


def audit_workbook(
    priced: Discounted,
    basis: Basis,
    inputs: Mapping[str, Any],
    total: Measures,
    groups: Mapping[str, Measures],
    workings: Workings | None = None,
) -> bytes:
    """`workings`, if given, already hold the sheet of payments."""
    if workings is None:
        add_payments(workings := Workings(), "Payments", priced, basis)
    out = io.BytesIO()
    with opened(out, workings) as book:
        _summary(book, total, groups)
        _inputs(book, basis, inputs)
        if workings.results:
            book.lines(book.sheet("Results"), workings.results)
    return out.getvalue()


def results_workbook(workings: Workings, inputs: Mapping[str, Any]) -> bytes:
    """For workings that discount nothing."""
    out = io.BytesIO()
    with opened(out, workings) as book:
        book.lines(book.sheet("Results"), workings.results)
        book.facts(book.sheet("Inputs"), inputs)
    return out.getvalue()


def _summary(book: Book, total: Measures, groups: Mapping[str, Measures]) -> None:
    sheet, value = book.sheet("Summary"), "{Payments!Present value}"
    lines = [
        Line("Present value", f"SUM({value})", total.present_value),
        Line("Undiscounted", "SUM({Payments!Amount})", total.undiscounted),
    ]
    lines += [
        Line(f"Segment {n}", f"SUMIF({{Payments!Segment}},{n},{value})", v)
        for n, v in enumerate(total.segment_values, 1)
    ]
    # EXACT, because SUMIF would read a group's name as a pattern.
    lines += [
        Line(name, f"SUMPRODUCT(EXACT({{Payments!Group}},A{row})*{value})", each.present_value)
        for row, (name, each) in enumerate(groups.items(), len(lines) + 2)
    ]
    book.lines(sheet, lines)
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
        write_row(sheet, number, [label, None, measure], book.styles["years"])


def _inputs(book: Book, basis: Basis, inputs: Mapping[str, Any]) -> None:
    """The spread is in B1 and segment rates in B2 to B4, where the payments' formulas look."""
    sheet = book.sheet("Inputs")
    if isinstance(basis, SegmentRates):
        rates = [
            ("Spread", 0.0),
            *((f"Segment {n} rate", r) for n, r in enumerate(basis.segments, 1)),
        ]
    else:
        rates = [("Spread", basis.spread)]
    for number, row in enumerate(rates):
        write_row(sheet, number, row, book.styles["rate"])
    book.facts(sheet, inputs, len(rates) + 1)
