"""Mortality tables and improvement scales, which share their shapes."""

import numpy as np

from app.bonds.dates import Floats, Ints
from app.errors import invalid
from app.files.open.columns import Cell, text_of
from app.files.read.table import Roles, Table
from app.pension.annuities import Improvement, Mortality
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account

MEASURES = ("qx", "lx", "mx", "px")
ROLES: Roles = {"age": "text", "key": "text", **dict.fromkeys(MEASURES, "fraction"), "lx": "amount"}
SCALE_ROLES: Roles = {"age": "text", "key": "text", "year": "plain", "improvement": "fraction"}
_OLD = 65
_HIGHEST_CENTRAL_RATE = 10


def _is_meant_as_age(cell: Cell) -> bool:
    """Such as "65", "<= 20" or a slip for one."""
    return any(map(str.isdigit, text_of(cell)[:4])) and not text_of(cell)[0].isalpha()


def _ages(table: Table, columns: list[int]) -> tuple[Floats, Ints]:
    """Each row's age, and the rows in order of age, from the first with a rate to the last."""
    # A table with an age skipped has no meaning.
    table.options = table.options.model_copy(update={"on_error": "refuse"})
    aged = table.where("age", _is_meant_as_age, plain=True)
    inside = np.maximum.accumulate(aged) & np.maximum.accumulate(aged[::-1])[::-1]
    figures = np.any([table.numeric(index) for index in columns], axis=0)
    table.skip(~aged & (~figures | (table.given("age") & ~inside)), "not a rate")
    table.fault(~table.given("age"), "age", "is missing")
    texts = table.terms("age")
    ages = np.full(len(table), np.nan)
    ages[table.active & (texts != "")] = texts[table.active & (texts != "")]
    rated = table.active & np.any([table.given(index) for index in columns], axis=0)
    if (rated & ~np.isnan(ages)).any():
        table.skip(
            (ages < np.nanmin(ages[rated])) | (ages > np.nanmax(ages[rated])), "no rate at this age"
        )
    for index in columns:
        table.fault(~table.given(index), index, "is missing")
    order = np.flatnonzero(table.active)
    return ages, order[np.argsort(ages[order], kind="stable")]


def _fractions(table: Table, index: int, low: float, high: float) -> Floats:
    per = table.spec(index).per or 1.0
    return table.numbers(index, "fraction", low * per, high * per) / per


def read_table(table: Table, lifelong: bool) -> tuple[Mortality, Account]:
    """A table that another takes over from need not be `lifelong`."""
    measure = next(filter(table.has, MEASURES))
    index = table.header.fields[measure]
    ages, order = _ages(table, [index])
    if measure == "lx":
        rates = table.numbers(index, "amount", 0, 1e12)[order]
    else:
        rates = _fractions(table, index, 0, _HIGHEST_CENTRAL_RATE if measure == "mx" else 1)[order]
    rows = np.arange(len(table))
    if table.sound()[order].all():
        broken = np.isin(rows, order[1:][np.diff(ages[order]) != 1])
        table.fault(broken, "age", "repeats an age or follows a gap: ages must rise by one")
    if measure == "lx":
        rising = np.isin(rows, order[1:][np.diff(rates) > 0])
        table.fault(rising, index, "is more than were alive the year before")
    account = table.finish("mortality rates")
    if measure == "lx":
        if not len(alive := rates[rates > 0]):
            raise invalid(table.label(index), "nobody is alive at any age")
        rates = 1 - np.append(alive[1:], 0) / alive
    elif measure == "mx":
        rates = np.minimum(rates / (1 + rates / 2), 1)  # deaths fall evenly through the year
    elif measure == "px":
        rates = 1 - rates
    mortality = Mortality(int(ages[order[0]]), rates)
    account.warnings += _doubts(mortality, lifelong, measure == "lx" and rates[-2:][0] < 0.2)
    return mortality, account


def _doubts(table: Mortality, lifelong: bool, cut_short: bool) -> list[Coded]:
    old, last, warnings = table.qx[max(_OLD - table.first_age, 0) :], table.last_age, []
    closed = old[:-1] if len(old) and old[-1] == 1 else old
    if len(closed) > 2 and closed[-1] <= closed[0] and closed.max() < 0.1:
        message = (
            "The death rates do not rise through old age. The file may be an improvement scale, "
            "which goes in improvement."
        )
        warnings.append(Coded("doubtful_mortality", message))
    if len(closed) > 2 and closed[0] > 0.8 and closed[-1] < closed[0]:
        message = "The death rates are near 1 and fall with age. They may be chances of survival."
        warnings.append(Coded("doubtful_mortality", message))
    early = len(closed) > 0 and last < 100 and closed[-1] < 0.2
    if lifelong and (table.qx[-1] < 1 or early or (cut_short and last < 100)):
        cause = " It may be a table for employees, which goes in mortality_before, or be cut short."
        message = (
            f"The mortality table ends at age {last}, with many still alive. They were taken to "
            f"die within a year.{cause if last < 100 else ''}"
        )
        warnings.append(Coded("short_mortality", message))
    return warnings


def read_scale(table: Table) -> tuple[Improvement, Account]:
    columns = table.columns_of("improvement")
    ages, order = _ages(table, columns)
    years = np.nan_to_num(table.numbers("year", "plain", 1800, 2250))[:, None]
    if not table.has("year"):
        years = np.array([[table.spec(index).year or 0 for index in columns]], float)
    rates = np.column_stack([_fractions(table, index, -0.25, 0.25) for index in columns])
    account = table.finish("improvement rates")
    age, year = (
        np.broadcast_to(each, rates.shape)[order].astype(np.int64)
        for each in (ages[:, None], years)
    )
    shape = np.ptp(age) + 1, np.ptp(year) + 1
    filled = np.full(shape, np.nan)
    filled[age - age.min(), year - year.min()] = rates[order]
    if age.size != filled.size or np.isnan(filled).any():
        raise invalid(
            "age",
            "the scale must have one rate for each age, or for each age and year, with no gaps",
        )
    return Improvement(int(age.min()), filled, int(year.min()) or None), account
