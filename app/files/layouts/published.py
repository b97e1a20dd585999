"""Curves that someone else has published, as parameters or as points."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from app.bonds.dates import NO_DATE, Ints, day_number, join, split, to_date
from app.curves.stored import CurveSpec
from app.errors import InvalidInput, invalid
from app.files import sizes
from app.files.grid import Grid
from app.files.header import Schema, find_header, key
from app.files.layouts import points as shapes
from app.files.reader import Source, Unrecognised, interpret
from app.files.table import Table
from termcurve import limits
from termcurve.schemas.choices import Compounding, Frequency
from termcurve.schemas.files import Account, PublishedOptions

_PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
_FED = Schema(
    dict.fromkeys(("date", *_PARAMETERS), ""),
    [("beta0",), ("beta1",), ("beta2",), ("tau1",), ("date",)],
    "Svensson parameters",
)
_FED_SHORTEST = 0.25  # it fits nothing shorter


@dataclass(frozen=True)
class Published:
    curves: dict[dt.date, CurveSpec]
    frequency: Frequency
    series: bool  # maturities that belong with others already stored


def read_published(
    source: Source, options: PublishedOptions, today: dt.date, usual: Frequency | None = None
) -> tuple[Published, Account]:
    """`usual` is the frequency of what the curve already holds."""
    return interpret(source, options, partial(_read, options=options, today=today, usual=usual))


def _read(
    grid: Grid, options: PublishedOptions, today: dt.date, usual: Frequency | None
) -> tuple[Published, Account]:
    try:
        header = find_header(grid, _FED, None)
    except Unrecognised:
        found = shapes.dates_across(grid, options, today)
    else:
        return _parameters(Table(grid, header, options), options, today, usual)
    if found is None:
        try:
            found = shapes.one_to_a_row(grid, options, today, options.measure)
        except Unrecognised:
            if (found := shapes.maturities_across(grid, options, today)) is None:
                raise
    return _from_points(found, options, today, usual)


def _dated(
    table: Table, days: Ints, frequency: Frequency | None, usual: Frequency | None, by_month: bool
) -> tuple[Ints, Frequency]:
    """The days, with a monthly curve's at its month's end."""
    months, day = split(days)
    if frequency is None:
        distinct = np.unique(months)
        one_a_month = len(distinct) == len(np.unique(days))
        at_edges = one_a_month and ((day == 1).all() or (days == join(months, 31)).all())
        regular = (
            usual == "monthly" if usual else len(distinct) > 1 and (np.diff(distinct) == 1).any()
        )
        frequency = "monthly" if by_month or (at_edges and regular) else "daily"
        table.layout.notes.append(
            f"The curves are {frequency}. The frequency parameter overrides this."
        )
    sizes.require(len(np.unique(days)), limits.MAX_CURVES, "dates")
    return join(months, 31) if frequency == "monthly" else days, frequency


def _parameters(
    table: Table, options: PublishedOptions, today: dt.date, usual: Frequency | None
) -> tuple[Published, Account]:
    table.layout.name, table.usual_date_order = "fed_parameters", "month_first"
    table.skip(~table.given("beta0"), "no parameters")
    betas = [table.numbers(name, "rate", -1e7, 1e7) / 100 for name in _PARAMETERS[:4]]
    tau1, tau2 = (
        table.numbers("tau1", "plain", 1e-6, 1e6),
        table.numbers("tau2", "plain", -1e3, 1e6),
    )
    for name in ("date", "beta1", "beta2", "tau1"):
        table.fault(~table.given(name), name, "is missing")
    # Nelson-Siegel days have no beta3, and -999.99 for tau2.
    table.fault((tau2 > 0) & ~table.given("beta3"), "beta3", "is missing")
    betas[3] = np.nan_to_num(betas[3])
    table.fault((betas[3] != 0) & ~(tau2 > 0), "tau2", "must be above 0")
    ends = np.zeros(len(table))
    for index in table.others():
        if rate := re.fullmatch(r"sveny([0-9]{2})", key(table.header.cells[index])):
            ends = np.maximum(ends, int(rate[1]) * table.given(index))
    if not ends.any():
        table.layout.notes.append(
            "The file has no rates to show each curve's range, taken as 30 years."
        )
    days = table.dates("date", today.year - 98)
    values = np.column_stack([*betas, tau1, np.where(tau2 > 0, tau2, tau1)])
    seen: dict[int, int] = {}
    first = np.array(
        [
            seen.setdefault(d, i) if ok else i
            for i, (d, ok) in enumerate(zip(days, table.sound(), strict=True))
        ],
        np.int64,
    )
    differs = table.sound() & (values != values[first]).any(axis=1)
    table.fault(
        differs, "date", lambda i: f"has different parameters in row {table.rows[first[i]]}"
    )
    account = table.finish("curves")
    rows = np.flatnonzero(table.active)
    days, frequency = _dated(table, days[rows], options.frequency, usual, False)
    curves = {
        to_date(day): CurveSpec(
            form="svensson",
            values=values[row].tolist(),
            tail=options.tail,
            end=float(ends[row] or 30),
            shortest=_FED_SHORTEST,
            market_horizon=options.market_horizon,
        )
        for day, row in zip(days, rows, strict=True)
    }
    if len(curves) < len(seen):
        raise invalid("frequency", "the file has several curves in one month")
    for date, spec in curves.items():
        check(date, spec)
    return Published(curves, frequency, False), account


def _choice(found: shapes.Points, name: str, given: str | None, default: str) -> str:
    said = found.said.get(name)
    if given and said and given != said:
        found.table.warnings.append(f"The file suggests {name}={said}, but {given} was used.")
    source = (
        "as asked"
        if given
        else "as the file shows"
        if said
        else f"by default; set {name} to change it"
    )
    found.table.layout.notes.append(f"The {name} is {given or said or default}, {source}.")
    return given or said or default


def _from_points(
    found: shapes.Points, options: PublishedOptions, today: dt.date, usual: Frequency | None
) -> tuple[Published, Account]:
    table = found.table
    measure = _choice(found, "measure", options.measure, "spot")
    compounding = cast(
        Compounding, _choice(found, "compounding", options.compounding, "semiannual")
    )
    account = table.finish("rates")
    index = np.arange(len(table))[:, None]
    present = table.active[:, None] & ~np.isnan(found.rates)
    days, rows = (np.broadcast_to(part, present.shape)[present] for part in (found.days, index))
    maturities = np.broadcast_to(found.maturities, present.shape)[present]
    rates = found.rates[present]
    if (days == NO_DATE).all():
        if not (date := options.date or table.title_date(today)):
            raise invalid("date", "the file has no date; add date=YYYY-MM-DD", code="date_required")
        days = np.full(len(days), day_number(date))
    marked = any(re.search("pct|%", label) for label in table.layout.columns.values())
    if not options.rate_units and 0 < np.abs(rates).max() < 0.25 and not found.series:
        if not marked:
            message = "every rate is under 0.25; set rate_units=fraction, or rate_units=percent"
            raise invalid("rate_units", message, code="ambiguous_file")
        table.warnings.append("Every rate is under 0.25, and was read as percent.")
    days, frequency = _dated(table, days, options.frequency, usual, found.by_month)

    order = np.lexsort((maturities, days))
    days, maturities, rates, rows = (
        days[order],
        maturities[order],
        rates[order],
        table.rows[rows[order]],
    )
    again = np.append(False, (np.diff(days) == 0) & (np.diff(maturities) < 1e-6))
    if len(clashes := np.flatnonzero(again & (rates != np.roll(rates, 1)))):
        i = clashes[0]
        message = (
            f"{to_date(days[i])} has another rate for {maturities[i]:g} years in row {rows[i - 1]}"
        )
        raise invalid("maturity", message, row=int(rows[i]))
    days, maturities, rates = days[~again], maturities[~again], rates[~again]
    starts = np.flatnonzero(np.diff(days, prepend=NO_DATE))
    curves = {}
    for start, end in zip(starts, [*starts[1:], len(days)], strict=True):
        date = to_date(days[start])
        curves[date] = CurveSpec(
            form="par_points" if measure == "par" else "spot_points",
            values=rates[start:end].tolist(),
            knots=maturities[start:end].tolist(),
            compounding=compounding,
            tail=options.tail,
            end=float(math.ceil(maturities[end - 1])),
            shortest=float(maturities[start]),
            market_horizon=options.market_horizon,
        )
        check(date, curves[date])
    account.warnings = table.warnings
    return Published(curves, frequency, found.series), account


def check(date: dt.date, spec: CurveSpec) -> None:
    """Refuses now what could not be served later."""
    sizes.require(len(spec.knots), limits.MAX_POINTS, "maturities on one date")
    if spec.end <= 0:
        raise invalid("maturity", f"the curve of {date} needs a maturity above 0")
    if spec.form == "spot_points":
        return
    try:
        with np.errstate(all="ignore"):
            spots = spec.build().spot(np.array([spec.shortest, spec.end / 2, spec.end]))
    except InvalidInput as error:
        raise InvalidInput(f"The curve of {date}: {error.detail}") from error
    if not (np.abs(spots) < 2).all():
        raise InvalidInput(f"The curve of {date} has rates beyond 200%. Check its units.")
