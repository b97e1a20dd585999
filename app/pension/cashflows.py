"""From payments by time, date or year to payments at times after the valuation date."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from app.bonds.dates import DAYS_PER_YEAR, NO_DATE, Floats, Ints, Mask, calendar_years, day_number
from app.errors import Fault, refuse
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Timing, YearBasis

# The parts of a year's payments: when in the year each falls, and its share.
TIMINGS: dict[Timing, tuple[list[float], list[float]]] = {
    "start": ([0.0], [1.0]),
    "middle": ([0.5], [1.0]),
    "end": ([1.0], [1.0]),
    "monthly": ([month / 12 for month in range(12)], [1 / 12] * 12),
    "irs": ([0.0, 1.0], [13 / 24, 11 / 24]),
}
SEGMENT_STARTS = (5.0, 20.0)
_JUST = 1e-7
_FIRST_CALENDAR_YEAR = 1000
# `irs` timing shares each month's payment between its year's two ends. These are the shares, at
# the start and at the end, of the months from each one on.
_MONTHS = np.arange(13)
_LATER_AT_START = (12 - _MONTHS) * (13 - _MONTHS) / 288
_LATER_AT_END = (12 - _MONTHS) / 12 - _LATER_AT_START


@dataclass(frozen=True)
class Rows:
    """Payments as they were posted. Each has one of `time`, `date` and `year`."""

    row: Ints
    amount: Floats
    time: Floats
    date: Ints
    year: Floats
    group: Ints  # an index into `groups`
    groups: list[str]
    year_end: Ints | None = None  # for a `year` that is given by its last day
    rate_time: Floats | None = None


@dataclass(frozen=True)
class CashFlows:
    row: Ints
    amount: Floats
    time: Floats
    anchor: Floats  # the time that decides a payment's segment
    by_days: Mask  # the time was counted in days
    closes_year: Mask  # paid at the very end of its year
    group: Ints
    groups: list[str]
    place: Ints | None = None  # among all of an indexed plan's payments
    middle: Floats | None = None  # of the year that a payment stands for, or else NaN
    rate_time: Floats | None = None  # where the full-curve election reads its rate

    @property
    def year(self) -> Ints:
        """From 0. A payment at the very end of a year is of that year."""
        nudged = self.anchor + np.where(self.closes_year, -1e-6, 1e-9)
        return np.maximum(nudged, 0).astype(np.int64)

    def take(self, rows: Ints | Mask) -> "CashFlows":
        columns = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return CashFlows(groups=self.groups, **columns)


def spread_over_years(start: Floats, length: Floats, timing: Timing) -> tuple[Floats, ...]:
    """Times, anchors and shares, with a row for each year and a column for each of its parts."""
    offsets, shares = map(np.array, TIMINGS[timing])
    time = start[:, None] + length[:, None] * offsets
    # Under `irs`, the part paid at a year's end keeps that year's segment rate.
    anchor = time - _JUST * (offsets == 1) if timing == "irs" else time
    return time, anchor, np.broadcast_to(shares, time.shape)


class Parts(NamedTuple):
    """Of years' payments, in order."""

    of: Ints  # which year
    time: Floats
    anchor: Floats
    share: Floats
    closes_year: Mask


def parts_of_years(start: Floats, length: Floats, timing: Timing) -> Parts:
    """Under `irs`, the months after a segment begins take its rate: 26 CFR 1.430(h)(2)-1(b)."""
    time, anchor, share = spread_over_years(start, length, timing)
    closes = np.array(TIMINGS[timing][0]) == 1
    if timing != "irs":
        of = np.arange(len(start)).repeat(len(closes))
        return Parts(of, time.ravel(), anchor.ravel(), share.ravel(), np.tile(closes, len(start)))
    edge = np.append(SEGMENT_STARTS, np.inf)[np.searchsorted(SEGMENT_STARTS, start + 1e-9, "right")]
    months = (12 * (edge - start) / length).round(7)
    # Four parts to a year: its start and its end, each before the edge and after it.
    anchors, shares = np.empty((2, len(start), 4))
    for side, later in enumerate((_LATER_AT_START, _LATER_AT_END)):
        shares[:, 2 * side + 1] = after = np.interp(months, _MONTHS, later)
        shares[:, 2 * side] = share[:, side] - after
        anchors[:, 2 * side] = np.minimum(anchor[:, side], edge - _JUST * side)
        anchors[:, 2 * side + 1] = np.maximum(anchor[:, side], edge)
    paid = np.flatnonzero(shares > 1e-12)
    return Parts(
        paid >> 2, time.take(paid >> 1), anchors.take(paid), shares.take(paid), paid & 2 > 0
    )


def _year_spans(years: Floats, valuation: dt.date, basis: YearBasis) -> tuple[Floats, Floats]:
    """When each year starts, and how much of it lies ahead. Small numbers count from 1."""
    first = (valuation + dt.timedelta(days=1)).year
    counted = years < _FIRST_CALENDAR_YEAR
    index = np.where(counted, years - 1, years - first)
    if basis == "plan" or valuation.year < first:
        return index, np.ones(len(years))
    left = calendar_years(valuation, np.array([day_number(dt.date(first + 1, 1, 1))]))[0]
    return np.where(index > 0, left + index - 1, index), np.where(index == 0, left, 1.0)


def _starts_of(year_ends: Ints, valuation: dt.date) -> Floats:
    """The close of one day and the opening of the next are the same valuation."""
    starts = calendar_years(valuation, year_ends) - 1
    return np.where(np.abs(starts - starts.round()) < 1.5 / 365, starts.round() + 0.0, starts)


def resolve(rows: Rows, valuation: dt.date, timing: Timing, basis: YearBasis) -> CashFlows:
    dated, yearly = rows.date != NO_DATE, ~np.isnan(rows.year)
    time, anchor = rows.time.copy(), rows.time.copy()
    if yearly.any():
        start, length = _year_spans(rows.year[yearly], valuation, basis)
        if rows.year_end is not None and (ends := rows.year_end[yearly] != NO_DATE).any():
            start[ends], length[ends] = _starts_of(rows.year_end[yearly][ends], valuation), 1.0
        time[yearly] = start
    if len(days := rows.date[dated]):
        time[dated] = (days - day_number(valuation)) / DAYS_PER_YEAR
        anchor[dated] = calendar_years(valuation, days)
    _check_times(rows, time, dated, yearly, valuation)
    closes = np.zeros(len(time), np.bool_)
    flows = CashFlows(rows.row, rows.amount, time, anchor, dated, closes, rows.group, rows.groups)
    if rows.rate_time is not None:
        given = ~np.isnan(rows.rate_time)
        anchor[given] = rows.rate_time[given]
        flows = replace(flows, rate_time=np.where(given, anchor, time))
    if not yearly.any():
        return flows
    parts, counts = parts_of_years(start, length, timing), np.ones(len(time), np.int64)
    counts[yearly] = np.bincount(parts.of)
    source = np.repeat(np.arange(len(time)), counts)
    flows, spread = flows.take(source), yearly[source]
    flows.time[spread], flows.anchor[spread] = parts.time, parts.anchor
    flows.amount[spread] *= parts.share
    flows.closes_year[spread] = parts.closes_year
    if timing == "monthly":
        return flows
    middle, own = np.full(len(source), np.nan), flows.rate_time
    middle[spread] = (start + length / 2)[parts.of]
    if timing == "irs":
        own = np.where(spread, middle, flows.time if own is None else own)
    return replace(flows, middle=middle, rate_time=own)


def at_times(time: Floats, amount: Floats) -> CashFlows:
    no, zeros = np.zeros(len(time), np.bool_), np.zeros(len(time), np.int64)
    return CashFlows(np.arange(len(time)) + 1, amount, time, time, no, no, zeros, [""])


def _check_times(rows: Rows, time: Floats, dated: Mask, yearly: Mask, valuation: dt.date) -> None:
    bad = np.flatnonzero((time < 0) | (time > limits.MAX_YEARS))
    if not len(bad):
        return
    early = f"falls before the valuation date, {valuation}"
    late = f"falls more than {limits.MAX_YEARS} years after the valuation date"
    _, distinct = np.unique(rows.row[bad], return_index=True)
    raise refuse(
        [
            Fault(
                row=int(rows.row[i]),
                column="date" if dated[i] else "year" if yearly[i] else "time",
                message=f"the payment {early if time[i] < 0 else late}",
            )
            for i in bad[distinct[:100]]
        ],
        total=len(distinct),
    )


def year_warnings(rows: Rows, valuation: dt.date, basis: YearBasis) -> list[Coded]:
    new_year = (valuation.month, valuation.day) in ((1, 1), (12, 31))
    if basis == "calendar" or new_year or not (rows.year >= _FIRST_CALENDAR_YEAR).any():
        return []
    return [
        Coded(
            "assumed_default",
            f"Years were read as plan years: {valuation.year} starts on {valuation}. Set "
            "year_basis to 'calendar' if they start on 1 January.",
            "year_basis",
        )
    ]


def elapsed(flows: CashFlows, start: dt.date, end: dt.date) -> tuple[Floats, float]:
    """The years between two dates: as each payment's time counts them, and by the calendar."""
    years = float(calendar_years(start, np.array([day_number(end)]))[0])
    return np.where(flows.by_days, (end - start).days / DAYS_PER_YEAR, years), years


def seen_from(flows: CashFlows, passed: Floats, years: float) -> CashFlows:
    """The same payments from a later date, or with negative years from an earlier one."""
    return replace(
        flows,
        time=np.maximum(flows.time - passed, 0),
        anchor=np.maximum(flows.anchor - years, 0),
        rate_time=None if flows.rate_time is None else np.maximum(flows.rate_time - passed, 0),
    )


def advance(flows: CashFlows, start: dt.date, end: dt.date) -> tuple[Mask, Floats, CashFlows]:
    """Which payments are made by `end`, the years that pass for each, and those that are left."""
    passed, years = elapsed(flows, start, end)
    paid = flows.time < passed + np.where(flows.closes_year, _JUST, -_JUST)
    return paid, passed, seen_from(flows, passed, years).take(~paid)
