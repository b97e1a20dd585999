"""Curves that someone else has published, as parameters or as points."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from app.bonds.dates import NO_DATE, Floats, Ints, Mask, day_number, join, split, to_date
from app.curves.points import bootstrappable
from app.curves.stored import CurveSpec
from app.curves.svensson import Svensson
from app.errors import Conflict, InvalidInput, invalid
from app.files import sizes
from app.files.read import parameters
from app.files.read.parameters import PARAMETERS, Parts
from app.files.read.points import MEASURES, RATE_RANGE, misplaced_zeros, read_dates, read_points
from app.files.read.table import Roles, Table
from termcurve import limits
from termcurve.schemas.choices import Frequency, Sector
from termcurve.schemas.files import Account

ROLES: Roles = {
    "date": "date",
    **dict.fromkeys(
        ("maturity", "measure", "compounding", "key", "check_pct", "parameter"), "text"
    ),
    **dict.fromkeys((*MEASURES, *PARAMETERS[:4]), "rate"),
    **dict.fromkeys((*PARAMETERS[4:], "parameter_value"), "plain"),
}
USUAL_RANGES = {False: (0.25, 30.0), True: (2.0, 20.0)}  # the Fed's, by whether they are real
_CHECKED = (5, 20)


@dataclass(frozen=True)
class Published:
    curves: dict[dt.date, CurveSpec]
    frequency: Frequency
    series: bool  # maturities that belong with others already stored
    real: bool | None = None
    sector: Sector | None = None
    averaged: bool | None = None
    currency: str | None = None
    # Parameters of days that lack others, and a curve that shows the form that they will take.
    parts: Parts = field(default_factory=dict)
    like: CurveSpec | None = None

    def with_parts(self, earlier: Parts) -> "Published":
        """And the days that they complete."""
        assert self.like is not None
        parts = {name: earlier.get(name, {}) | self.parts.get(name, {}) for name in PARAMETERS}
        curves, left = parameters.assemble(parts, self.like)
        return replace(self, curves=self.curves | checked(curves), parts=left)

    @property
    def nature(self) -> dict[str, Any]:
        """What is known of it."""
        said = {name: getattr(self, name) for name in ("real", "sector", "averaged", "currency")}
        return {name: value for name, value in said.items() if value is not None}


def read(
    table: Table, date: dt.date | None, today: dt.date, extension: Mapping[str, Any]
) -> tuple[Published, Account]:
    """`date` is for a file without dates. `extension` has the fields that set each curve's tail."""
    recipe = table.recipe
    published = Published({}, recipe.frequency or "daily", bool(recipe.merges), recipe.real)
    if table.has("parameter") or (recipe.merges and not table.columns_of(*MEASURES)):
        values = parameters.read_values(table)
        days = read_dates(table, today)[:, 0]
        account = table.finish("parameters")
        parts = parameters.by_day(table, values, _dated(table, days[table.active], date, today))
        like = replace(_svensson(table, [], *USUAL_RANGES[False]), **extension)
        published = replace(published, series=False, parts=parts, like=like).with_parts({})
    else:
        curves, account = (_parameters if table.has("beta0") else _from_points)(table, date, today)
        extended = {day: replace(spec, **extension) for day, spec in curves.items()}
        published = replace(published, curves=checked(extended))
    return published, account.model_copy(update={"warnings": table.warnings})


def _svensson(table: Table, values: list[float], shortest: float, end: float) -> CurveSpec:
    compounding = table.recipe.compounding or "continuous"
    periodic = compounding != "continuous"
    return CurveSpec(
        form="periodic_svensson" if periodic else "svensson",
        values=values,
        compounding=compounding if periodic else CurveSpec.compounding,
        end=end,
        shortest=shortest,
        market_horizon=table.recipe.market_horizon,
    )


def _dated(table: Table, days: Ints, date: dt.date | None, today: dt.date) -> Ints:
    """The days, with a monthly or quarterly curve's at its period's end."""
    own = not (days == NO_DATE).all()
    if not own:
        if not (date := date or table.cell_date(today)):
            raise invalid("date", "the file has no date; add date=YYYY-MM-DD", code="date_required")
        days = np.full(len(days), day_number(date))
    sizes.require(len(np.unique(days)), limits.MAX_CURVES, "dates")
    ends = _period_ends(table, days)
    if own and date and (ends != _period_ends(table, np.array([day_number(date)]))).any():
        table.warn(
            "file_disagrees", f"The file's own dates were kept, in spite of date={date}.", "date"
        )
    return ends


def _period_ends(table: Table, days: Ints) -> Ints:
    if table.recipe.frequency in (None, "daily"):
        return days
    months, _ = split(days)
    return join(months + 2 - months % 3 if table.recipe.frequency == "quarterly" else months, 31)


def _range(table: Table) -> tuple[Floats, Floats]:
    """The Fed gives rates only where it has bonds, so they show each day's range."""
    starts, ends = np.full(len(table), np.inf), np.zeros(len(table))
    for index in table.columns_of("check_pct"):
        years, given = table.spec(index).maturity or 0, table.given(index)
        ends = np.maximum(ends, years * given)
        starts = np.where(given & bool(table.recipe.real), np.minimum(starts, years), starts)
    shortest, longest = USUAL_RANGES[bool(table.recipe.real)]
    return np.where(np.isinf(starts), shortest, starts), np.where(ends > 0, ends, longest)


@np.errstate(all="ignore")
def _check_against_rates(table: Table, values: Floats) -> None:
    """The Fed gives rates beside its parameters, which shows a line that was cut or altered."""
    for index in table.columns_of("check_pct"):
        if (years := table.spec(index).maturity) not in _CHECKED:
            continue
        given = table.column(index).plain[table.column(index).codes]
        ours = 100 * Svensson(*values.T).spot(np.full(len(values), years))
        if (wrong := table.sound() & (np.abs(ours - given) > 0.05)).any():
            message = (
                f"In {wrong.sum()} rows, such as row {table.rows[wrong][0]}, the parameters do not "
                f"give the rate in {table.label(index)}. The parameters were used."
            )
            table.warn("parameters_and_rates_differ", message, table.label(index))
            return


def _parameters(
    table: Table, date: dt.date | None, today: dt.date
) -> tuple[dict[dt.date, CurveSpec], Account]:
    table.skip(~table.given("beta0"), "no parameters")
    betas = [table.numbers(name, "rate", -1e7, 1e7) / 100 for name in PARAMETERS[:4]]
    tau1, tau2 = (
        table.numbers("tau1", "plain", 1e-6, 1e6),
        table.numbers("tau2", "plain", -1e3, 1e6),
    )
    for name in (*["date"] * table.has("date"), "beta1", "beta2", "tau1"):
        table.fault(~table.given(name), name, "is missing")
    # Nelson-Siegel days have no beta3, and -999.99 for tau2.
    table.fault((tau2 > 0) & ~table.given("beta3"), "beta3", "is missing")
    betas[3] = np.nan_to_num(betas[3])
    table.fault((betas[3] != 0) & ~(tau2 > 0), "tau2", "must be above 0")
    starts, ends = _range(table)
    days = table.dates("date", today.year - 98)
    values = np.column_stack([*betas, tau1, np.where(tau2 > 0, tau2, tau1)])
    _check_against_rates(table, values)
    seen: dict[int, int] = {}
    first = np.array(
        [
            seen.setdefault(d, i) if ok else i
            for i, (d, ok) in enumerate(zip(days.tolist(), table.sound().tolist(), strict=True))
        ],
        np.int64,
    )
    differs = table.sound() & (values != values[first]).any(axis=1)
    table.fault(
        differs, "date", lambda i: f"has different parameters in row {table.rows[first[i]]}"
    )
    account = table.finish("curves")
    rows = np.flatnonzero(table.active)
    curves = {
        to_date(day): _svensson(table, values[row].tolist(), float(starts[row]), float(ends[row]))
        for day, row in zip(_dated(table, days[rows], date, today), rows, strict=True)
    }
    if len(curves) < len(seen):
        raise invalid("frequency", "the file has several curves in one month")
    return curves, account


def _from_points(
    table: Table, date: dt.date | None, today: dt.date
) -> tuple[dict[dt.date, CurveSpec], Account]:
    if len(roles := list(filter(table.has, MEASURES))) > 1:
        raise invalid("recipe", f"a curve has one measure, and not {' and '.join(roles)}")
    found = read_points(table, today)
    account = table.finish("rates")
    days, maturities, rates, rows = found.flat()
    days = _dated(table, days, date, today)
    kept = np.flatnonzero(~_missing_zeros(table, days, maturities, rates, rows))
    kept = kept[np.lexsort((maturities[kept], days[kept]))]
    days, maturities, rates, rows = days[kept], maturities[kept], rates[kept], rows[kept]
    again = np.append(False, (np.diff(days) == 0) & (np.diff(maturities) < 1e-6))
    if len(clashes := np.flatnonzero(again & (rates != np.roll(rates, 1)))):
        i = clashes[0]
        message = (
            f"{to_date(days[i])} has another rate for {maturities[i]:g} years in row {rows[i - 1]}"
        )
        raise invalid("maturity", message, row=int(rows[i]))
    days, maturities, rates, rows = days[~again], maturities[~again], rates[~again], rows[~again]
    starts = np.flatnonzero(np.diff(days, prepend=NO_DATE))
    compounding = table.recipe.compounding or "semiannual"
    if table.has("discount_factor"):
        factors = rates / (table.spec("discount_factor").per or 1)
        rates, compounding = _from_factors(maturities, factors, rows), "continuous"
    curves = {}
    for start, end in zip(starts, [*starts[1:], len(days)], strict=True):
        first = start + bool(np.isnan(rates[start]) and end - start > 1)
        curves[to_date(days[start])] = CurveSpec(
            form="par_points" if table.has("par_pct") else "spot_points",
            values=rates[first:end].tolist(),
            knots=maturities[first:end].tolist(),
            compounding=compounding,
            end=float(math.ceil(maturities[end - 1])),
            shortest=float(maturities[first]),
            market_horizon=table.recipe.market_horizon,
        )
    return curves, account


def _missing_zeros(table: Table, days: Ints, maturities: Floats, rates: Floats, rows: Ints) -> Mask:
    if table.recipe.zeros != "screened":
        missing = (rates == 0) & (table.recipe.zeros == "missing")
    elif (missing := misplaced_zeros(days, maturities, rates)).any():
        first = missing.argmax()
        message = (
            f"{missing.sum():,} rates of 0 are far from their neighbours, such as row "
            f"{rows[first]}'s at {maturities[first]:.3g} years, and were left out as missing. Set "
            "zeros=values if they are rates, or zeros=missing."
        )
        table.warn("missing_as_zero", message, "zeros")
    if missing.all():
        raise InvalidInput("The upload holds no rates but zeros.", code="empty_upload")
    return np.asarray(missing)


def _from_factors(maturities: Floats, factors: Floats, rows: Ints) -> Floats:
    """Continuous spot rates in percent. A factor at 0 has none, and is NaN."""
    with np.errstate(all="ignore"):
        rates: Floats = np.where(maturities > 0, -100 * np.log(factors) / maturities, np.nan)
    if (wrong := (factors <= 0) | (factors > 1.5) | (np.abs(rates) > RATE_RANGE[1])).any():
        message = f"{factors[wrong][0]:g} is not a discount factor"
        raise invalid("discount_factor", message, row=int(rows[wrong][0]))
    return rates


def joined(date: dt.date, old: CurveSpec, new: CurveSpec) -> CurveSpec:
    """A day's curve with more of its maturities."""
    if not new.knots:
        return new
    if (old.form, old.compounding) != (new.form, new.compounding):
        raise Conflict(
            f"The curve of {date} holds another kind of rate. Use mode=replace, or another name."
        )
    points = dict(zip(old.knots + new.knots, old.values + new.values, strict=True))
    knots = sorted(points)
    spec = replace(
        new,
        knots=knots,
        values=[points[t] for t in knots],
        shortest=knots[0],
        end=max(old.end, new.end),
    )
    return checked({date: spec})[date]


def checked(curves: dict[dt.date, CurveSpec]) -> dict[dt.date, CurveSpec]:
    """With what their tails search for."""
    settled = {}
    for date, spec in curves.items():
        try:
            settled[date] = spec.settled()
        except InvalidInput as error:
            raise InvalidInput(f"The curve of {date}: {error.detail}", error.faults) from error
    check_all(settled)
    return settled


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
