"""From a request's tables to the lives that an annuity is paid on."""

import datetime as dt
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from app.errors import invalid
from app.files.layouts.mortality import read_improvement, read_mortality
from app.files.reader import Source, read_named
from app.pension.annuities import Improvement, Life, Mortality
from termcurve.schemas.files import Account, ReadOptions
from termcurve.schemas.liabilities import AnnuityOptions, AnnuityRequest

T = TypeVar("T")


class Tables:
    """Reads each of a request's tables, and keeps the account of how."""

    def __init__(self, sources: Mapping[str, Source], options: AnnuityOptions) -> None:
        self._sources, self._options = sources, options
        self.accounts: dict[str, Account] = {}

    def read(
        self, name: str, reader: Callable[[Source, ReadOptions], tuple[T, Account]]
    ) -> T | None:
        if name not in self._sources:
            return None
        own = getattr(self._options, f"{name}_table", None)
        options = self._options.model_copy(update={"table": own or self._options.table})
        if name.endswith("improvement"):
            options.columns = None  # they name the mortality table's
        table, account = read_named(name, reader, self._sources[name], options)
        if name != "mortality" and not own:
            account.warnings = [each for each in account.warnings if "has no table" not in each]
        self.accounts[name] = account
        return table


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


def member(request: AnnuityRequest, tables: Tables, start: float) -> Life:
    after = tables.read("mortality", read_mortality)
    before = tables.read("mortality_before", partial(read_mortality, lifelong=False))
    scale = tables.read("improvement", read_improvement)
    assert after is not None
    if request.switch_age is not None and before is None:
        raise invalid("switch_age", "needs mortality_before")
    if request.base_year and scale is None:
        raise invalid("base_year", "needs improvement")
    project = partial(
        _generational,
        scale=scale,
        base_year=request.base_year,
        date=request.valuation_date,
        age=request.age,
    )
    switch = start if request.switch_age is None else request.switch_age
    return Life(request.age, project(after), before and project(before), switch)
