"""The single discount rate of GASB 67 and 68, from a posted projection."""

from collections.abc import Callable

import numpy as np

from app.errors import invalid
from app.files.audit import results_workbook
from app.files.audit.accounting import add_gasb
from app.files.audit.book import Workings
from app.files.open.sources import Source
from app.files.reader import read_projection
from app.pension import gasb
from app.pension.cashflows import parts_of_years
from app.pension.single_rate import single_rate
from app.services.answers import records
from app.services.reading.catalog import View
from app.services.reading.recipes import book_for
from app.services.valuing import workbooks
from app.services.valuing.discounting import unit_warnings
from termcurve.schemas.accounting import Gasb, GasbRequest
from termcurve.schemas.cautions import Coded
from termcurve.schemas.liabilities import LiabilityOptions

_POINT = 0.01


def _doubts(plan: gasb.Projection, found: gasb.Crossover) -> list[Coded]:
    warnings, paying = [], plan.benefits > 0
    if plan.entry_age_benefits is None:
        message = (
            "The liability is of all projected benefits. For the total pension liability, give "
            "the entry-age method's as entry_age_benefits."
        )
        warnings.append(Coded("assumed_default", message, "entry_age_benefits"))
    if (np.diff(found.funded[paying].astype(int)) > 0).any():
        message = (
            "A year is funded after one that is not. Each was tested on its own, and assets that "
            "ran out start again from nothing."
        )
        warnings.append(Coded("assumed_default", message, "projection"))
    return warnings


@np.errstate(all="ignore")
def gasb_rate(
    view: View, request: GasbRequest, source: Source, options: LiabilityOptions
) -> tuple[Gasb, Callable[[], bytes]]:
    """The answer, and what makes its workbook."""
    date, timing = request.valuation_date, request.timing
    plan, account = read_projection(source, options, date, book_for(view, source, options))
    if not plan.benefits.any():
        raise invalid("benefits", "are all zero")
    expected, years = request.expected_return_pct / 100, len(plan.year)
    found = gasb.crossover(plan, request.assets, expected, request.municipal_rate_pct / 100, timing)
    short, total = ~found.funded & (plan.benefits > 0), float(found.values.sum())
    parts = parts_of_years(np.arange(years, dtype=float), np.ones(years), timing)
    rate = single_rate(parts.time, plan.benefits[parts.of] * parts.share, total)[0]
    rate = rate if short.any() and rate is not None else expected
    owed = plan.benefits if plan.entry_age_benefits is None else plan.entry_age_benefits
    down, liability, up = (
        float(owed @ gasb.factors(years, rate + move, timing)) for move in (-_POINT, 0, _POINT)
    )
    columns = {
        "year": plan.year,
        "opening_assets": found.opening,
        "benefits": plan.benefits,
        "net_inflow": plan.net_inflow,
        "closing_assets": found.closing,
        "funded": found.funded,
        "present_value": found.values,
    }
    warnings = [*account.warnings, *_doubts(plan, found)]
    for name in ("expected_return_pct", "municipal_rate_pct"):
        warnings += unit_warnings([getattr(request, name)], name)
    answer = Gasb(
        valuation_date=date,
        timing=timing,
        crossover_year=int(plan.year[short][0]) if short.any() else None,
        funded_years=int(found.funded.sum()),
        funded_value=float(found.values[found.funded].sum()),
        unfunded_value=float(found.values[~found.funded].sum()),
        present_value=total,
        single_rate_pct=round(100 * rate, 12),
        liability=liability,
        liability_down=down,
        liability_up=up,
        net_liability=liability - request.assets,
        years=records({name: each.tolist() for name, each in columns.items()}),
        layout=account.layout,
        skipped=account.skipped,
        warnings=warnings,
    )

    def workbook() -> bytes:
        add_gasb(workings := Workings(), request, answer, plan, found, owed)
        return results_workbook(workings, workbooks.inputs(request, warnings=answer.warnings))

    return answer, workbook
