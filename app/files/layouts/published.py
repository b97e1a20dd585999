"""Curves that someone else has published, as parameters or as points."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import cast

import numpy as np

from app.bonds.dates import NO_DATE, Floats, Ints, day_number, join, split, to_date
from app.curves.points import bootstrappable
from app.curves.stored import CurveSpec
from app.curves.svensson import Svensson
from app.errors import InvalidInput, Unrecognised, invalid
from app.files import sizes
from app.files.evidence import Claim, record
from app.files.grid import Grid
from app.files.header import Schema, find_header, key
from app.files.layouts import meaning
from app.files.layouts import points as shapes
from app.files.layouts.dates_across import dates_across
from app.files.layouts.maturities_across import maturities_across
from app.files.layouts.tenors import REAL
from app.files.reader import Source, interpret
from app.files.table import Table
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Compounding, Frequency
from termcurve.schemas.files import Account, PublishedOptions

_PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
_FED = Schema(
    dict.fromkeys(("date", *_PARAMETERS), ""),
    [("beta0",), ("beta1",), ("beta2",), ("tau1",), ("date",)],
    "Svensson parameters",
)
_FED_RANGE, _FED_REAL_RANGE = (0.25, 30.0), (2.0, 20.0)


@dataclass(frozen=True)
class Published:
    curves: dict[dt.date, CurveSpec]
    frequency: Frequency
    series: bool  # maturities that belong with others already stored
    real: bool | None = None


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
        found = dates_across(grid, options, today)
    else:
        return _parameters(Table(grid, header, options), options, today, usual)
    if found is None:
        try:
            found = shapes.one_to_a_row(grid, options, today, options.measure)
        except Unrecognised:
            if (found := maturities_across(grid, options, today)) is None:
                raise
    return _from_points(found, options, today, usual)


def _dated(
    table: Table, days: Ints, frequency: Frequency | None, usual: Frequency | None, by_month: bool
) -> tuple[Ints, Frequency]:
    """The days, with a monthly or quarterly curve's at its period's end."""
    months, day = split(days)
    if frequency is None:
        distinct = np.unique(months)
        one_a_month = len(distinct) == len(np.unique(days))
        at_edges = one_a_month and ((day == 1).all() or (days == join(months, 31)).all())
        regular = (
            usual == "monthly" if usual else len(distinct) > 1 and (np.diff(distinct) == 1).any()
        )
        frequency = "monthly" if by_month or (at_edges and regular) else "daily"
        if usual == "quarterly" and at_edges:
            frequency = usual
        table.layout.notes.append(
            f"The curves are {frequency}. The frequency parameter overrides this."
        )
    sizes.require(len(np.unique(days)), limits.MAX_CURVES, "dates")
    last_month = months + 2 - months % 3 if frequency == "quarterly" else months
    return days if frequency == "daily" else join(last_month, 31), frequency


def _range(table: Table, options: PublishedOptions) -> tuple[Floats, Floats, bool | None]:
    """The Fed gives rates only where it has bonds, so they show each day's range."""
    starts, ends, stated = np.full(len(table), np.inf), np.zeros(len(table)), []
    for index in table.others():
        if rate := re.fullmatch(r"(sven|tips)y([0-9]{2})", key(table.header.cells[index])):
            years, given = int(rate[2]), table.given(index)
            ends = np.maximum(ends, years * given)
            starts = np.where(given & (rate[1] == "tips"), np.minimum(starts, years), starts)
            stated.append(
                Claim(str(rate[1] == "tips").lower(), f"it has the column {table.label(index)}")
            )
    real = meaning.decide_real(table, options, stated or REAL.claims(table.statements()))
    shortest, longest = _FED_REAL_RANGE if real else _FED_RANGE
    if ends.any():
        record(table, "range", f"to {ends.max():g} years", "file", "its columns of rates")
    else:
        record(table, "range", f"to {longest:g} years", "default", "it has no columns of rates")
        if not options.market_horizon:
            table.warnings.append(
                Coded(
                    "assumed_default",
                    f"The file has no rates to show each curve's range, so {longest:g} years was "
                    "assumed. Set market_horizon if the data end sooner.",
                    "market_horizon",
                )
            )
    return np.where(np.isinf(starts), shortest, starts), np.where(ends > 0, ends, longest), real


@np.errstate(all="ignore")
def _check_against_rates(table: Table, values: Floats) -> None:
    """The Fed gives rates beside its parameters, which shows a line that was cut or altered."""
    for index in table.others():
        if (
            found := re.fullmatch(r"(?:sven|tips)y(05|20)", key(table.header.cells[index]))
        ) is None:
            continue
        column = table.column(index)
        given = np.where(
            np.isnan(column.plain),
            [v if type(v) is float else np.nan for v in column.values],
            column.plain,
        )[column.codes]
        ours = 100 * Svensson(*values.T).spot(np.full(len(values), float(found[1])))
        if (wrong := table.sound() & (np.abs(ours - given) > 0.05)).any():
            table.warnings.append(
                Coded(
                    "parameters_and_rates_differ",
                    f"In {wrong.sum()} rows, such as row {table.rows[wrong][0]}, the parameters do "
                    f"not give the rate in {table.label(index)}. The parameters were used.",
                    table.label(index),
                )
            )
            return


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
    starts, ends, real = _range(table, options)
    days = table.dates("date", today.year - 98)
    values = np.column_stack([*betas, tau1, np.where(tau2 > 0, tau2, tau1)])
    _check_against_rates(table, values)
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
            end=float(ends[row]),
            shortest=float(starts[row]),
            market_horizon=options.market_horizon,
        )
        for day, row in zip(days, rows, strict=True)
    }
    if len(curves) < len(seen):
        raise invalid("frequency", "the file has several curves in one month")
    check_all(curves)
    return Published(curves, frequency, False, real), account


def _from_points(
    found: shapes.Points, options: PublishedOptions, today: dt.date, usual: Frequency | None
) -> tuple[Published, Account]:
    table = found.table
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
    frequency = options.frequency or ("quarterly" if found.by_quarter else None)
    days, frequency = _dated(table, days, frequency, usual, found.by_month)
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
    ends = [*starts[1:], len(days)]
    fullest = int(np.argmax(ends - starts))
    sample = slice(starts[fullest], ends[fullest])
    stated = {
        name: Claim(value, "it was given so") for name, value in found.said.items()
    } | found.stated
    meant = meaning.decide_meaning(
        table, options, stated, found.usual, maturities[sample], rates[sample]
    )
    if meant.measure == "discount":
        rates = _from_factors(table, maturities, rates, rows)
    else:
        _check_units(table, rates, found.series)
    curves = {}
    for start, end in zip(starts, ends, strict=True):
        first = start + bool(np.isnan(rates[start]) and end - start > 1)
        curves[to_date(days[start])] = CurveSpec(
            form="par_points" if meant.measure == "par" else "spot_points",
            values=rates[first:end].tolist(),
            knots=maturities[first:end].tolist(),
            compounding=cast(Compounding, meant.compounding),
            tail=options.tail,
            end=float(math.ceil(maturities[end - 1])),
            shortest=float(maturities[first]),
            market_horizon=meant.market_horizon,
        )
    check_all(curves)
    account.warnings, table.layout.table = (
        table.warnings,
        " / ".join(table.grid.picker.picked) or table.layout.table,
    )
    return Published(curves, frequency, found.series, meant.real), account


def _from_factors(table: Table, maturities: Floats, values: Floats, rows: Ints) -> Floats:
    """Continuous spot rates in percent. A factor at 0 has none, and is NaN."""
    units = table.layout.decided["rate_units"]
    per_hundred = units.source == "parameter" or (units.source == "file" and values.max() > 1.5)
    factors = values / 100 if per_hundred else values
    with np.errstate(all="ignore"):
        rates: Floats = np.where(maturities > 0, -100 * np.log(factors) / maturities, np.nan)
    if (wrong := (factors <= 0) | (factors > 1.5) | (np.abs(rates) > shapes.RATE_RANGE[1])).any():
        message = (
            f"{values[wrong][0]:g} is not a discount factor; if per 100, set rate_units=percent"
        )
        raise invalid("discount_factor", message, row=int(rows[wrong][0]))
    return rates


def _check_units(table: Table, rates: Floats, series: bool) -> None:
    """Units are never guessed, but a default is not used where the other is as likely."""
    units, largest = table.layout.decided["rate_units"], np.abs(rates).max()
    if units.source == "parameter" or series or not largest:
        return
    marked = units.source == "file" or any(
        "pct" in label for label in table.layout.columns.values()
    )
    if largest < 0.25 and not marked:
        message = "every rate is under 0.25; set rate_units=fraction, or rate_units=percent"
        raise invalid("rate_units", message, code="ambiguous_file")
    if largest < 0.25 and units.value == "percent":
        table.warnings.append(
            Coded(
                "doubtful_units", "Every rate is under 0.25, and was read as percent.", "rate_units"
            )
        )
    elif np.median(rates) > 40:
        table.warnings.append(
            Coded(
                "doubtful_units",
                "Most rates are over 40%. They may be basis points or prices: "
                "set rate_units or measure.",
                "rate_units",
            )
        )


def check_all(curves: dict[dt.date, CurveSpec]) -> None:
    """Days of par yields are screened together, because building each takes a millisecond."""
    alike: dict[tuple[object, ...], list[dt.date]] = {}
    for date, spec in curves.items():
        alike.setdefault((spec.form, spec.compounding, *spec.knots), []).append(date)
    for dates in alike.values():
        spec, safe = curves[dates[0]], np.zeros(len(dates), np.bool_)
        check(dates[0], spec)
        if spec.form == "par_points" and len(dates) > 1:
            values = np.array([curves[date].values for date in dates]) / 100
            safe = bootstrappable(np.array(spec.knots), values, spec.compounding)
        for date in compress(dates, ~safe):
            check(date, curves[date])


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
