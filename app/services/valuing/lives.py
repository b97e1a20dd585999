"""From a request's tables to the lives that an annuity is paid on, and its form."""

import datetime as dt
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

import numpy as np

from app.errors import InvalidInput, invalid
from app.files.open.sources import Source
from app.files.reader import read_improvement, read_mortality, read_named
from app.pension.annuities import Form, Improvement, Life, Mortality
from app.services.reading.catalog import View
from app.services.reading.recipes import book_for, own_options, without_file
from termcurve import limits
from termcurve.schemas.annuities import AnnuityOptions, AnnuityRequest
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account

T = TypeVar("T")

_MEMBERS = ("mortality", "mortality_before", "improvement")
TABLES = (*_MEMBERS, *(f"survivor_{name}" for name in _MEMBERS))
# Which of the plain parameters stand in for a file's own.
_SHARED = {"mortality": ("table", "columns", "recipe"), "mortality_before": ("table", "columns")}
_NO_SUCH_TABLE = ("unused_parameter", "table")


class Tables:
    """Reads each of a request's tables, and keeps the account of how."""

    def __init__(
        self, sources: Mapping[str, Source], options: AnnuityOptions, view: View | None = None
    ) -> None:
        self._sources, self._options, self._view = sources, options, view
        self.accounts: dict[str, Account] = {}

    def read(self, name: str, reader: Callable[..., tuple[T, Account]]) -> T | None:
        if name not in self._sources:
            return None
        shared = _SHARED.get(name, ("table",))
        source, options = self._sources[name], own_options(self._options, name, shared)
        alone = len(self._sources) == 1 and options == self._options
        book = book_for(self._view, source, options, "" if alone else f"{name}_")
        table, account = read_named(name, reader, source, options, book=book)
        if name != "mortality" and not getattr(self._options, f"{name}_table"):
            account.warnings = [w for w in account.warnings if (w.code, w.field) != _NO_SUCH_TABLE]
        self.accounts[name] = account
        return table

    def warnings(self) -> list[Coded]:
        read = (warning for account in self.accounts.values() for warning in account.warnings)
        return [*read, *without_file(self._options, TABLES, self._sources)]


def _generational(
    table: Mortality, scale: Improvement | None, base_year: int | None, date: dt.date, age: float
) -> Mortality:
    """Each year of age takes the calendar year in which it starts, counted from the valuation."""
    if scale is None:
        return table
    if base_year is None:
        raise invalid("base_year", "is needed with improvement: the year that the table is for")
    if scale.first_year and scale.first_year > base_year + 1:
        raise invalid(
            "base_year", f"is too early for the scale, which starts in {scale.first_year}"
        )
    return scale.applied(table, base_year, (date + dt.timedelta(1)).year - int(age))


def _life(
    request: AnnuityRequest,
    age: float,
    tables: tuple[Mortality, Mortality | None, Improvement | None],
    base_year: int | None,
) -> Life:
    """The switch of tables, and the end of a time without deaths, fall when the member's do."""
    after, before, scale = tables
    project = partial(
        _generational, scale=scale, base_year=base_year, date=request.valuation_date, age=age
    )
    start = request.age if request.start_age is None else request.start_age
    switch = (start if request.switch_age is None else request.switch_age) + (age - request.age)
    safe = 0.0 if request.deaths_before_start else max(start - request.age, 0)
    return Life(age, project(after), before and project(before), switch, safe)


def read_lives(request: AnnuityRequest, tables: Tables) -> tuple[Life, Life | None, list[Coded]]:
    """The member, any survivor, and warnings."""
    read_before = partial(read_mortality, lifelong=False)
    after, before = (
        tables.read("mortality", read_mortality),
        tables.read("mortality_before", read_before),
    )
    scale = tables.read("improvement", read_improvement)
    own, own_before = (
        tables.read("survivor_mortality", read_mortality),
        tables.read("survivor_mortality_before", read_before),
    )
    own_scale = tables.read("survivor_improvement", read_improvement)
    assert after is not None
    if request.switch_age is not None and before is None:
        raise invalid("switch_age", "needs mortality_before")
    if request.base_year and not (scale or own_scale):
        raise invalid("base_year", "needs improvement")
    member = _life(request, request.age, (after, before, scale), request.base_year)
    if (other := request.survivor) is None:
        if own or own_before or own_scale:
            raise invalid("survivor", "is needed with a survivor's tables: give age and share")
        return member, None, []
    if other.base_year and not (scale or own_scale):
        raise invalid("survivor.base_year", "needs improvement")
    theirs = (own or after, own_before or (None if own else before), own_scale or scale)
    survivor = _life(request, other.age, theirs, other.base_year or request.base_year)
    try:
        survivor.survival(np.zeros(1))
    except InvalidInput as error:
        raise invalid("survivor.age", error.faults[0].message) from None
    lent = [
        name
        for name, lacks in (("mortality", not own), ("improvement", scale and not own_scale))
        if lacks
    ]
    warnings = [
        Coded(
            "borrowed_table",
            f"The survivor has the member's {name}. Give survivor_{name} if the tables go by sex.",
            f"survivor_{name}",
        )
        for name in lent
    ]
    if (request.start_age or 0) > request.age and request.deaths_before_start:
        warnings.append(
            Coded(
                "deaths_before_start",
                "Nothing is paid if the member dies before the start, and the survivor may die "
                "before it too. For a factor at retirement, set deaths_before_start to false.",
                "deaths_before_start",
            )
        )
    return member, survivor, warnings


def form_of(request: AnnuityRequest, survivor: Life | None) -> Form:
    """For a pension that is already paid, part of the certain period has run."""
    began = request.age if request.start_age is None else request.start_age
    start = max(began, request.age)
    term = math.inf if request.end_age is None else request.end_age - start
    certain = max(request.certain_years - (start - began), 0)
    if term < 1e-6:
        raise invalid("end_age", f"must be after age {start:g}, when payments start")
    if certain > term + 1e-9:
        raise invalid("certain_years", "runs past end_age")
    if start - request.age + certain > limits.MAX_YEARS:
        raise invalid("certain_years", f"runs more than {limits.MAX_YEARS} years from now")
    share = request.survivor.share if request.survivor else 0.0
    return Form(round(certain, 9), round(term, 9), request.increase_pct / 100, survivor, share)
