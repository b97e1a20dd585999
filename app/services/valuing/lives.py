"""From a request's tables to the lives that an annuity is paid on, and its form."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from app.errors import invalid
from app.files.open.sources import Source
from app.files.reader import read_improvement, read_mortality, read_named
from app.pension.annuities import Each, Form, Life
from app.pension.pensions import LifeTables, Terms
from app.services.reading.catalog import View
from app.services.reading.recipes import book_for, own_options, without_file
from app.services.valuing.discounting import Resolved
from termcurve.schemas.annuities import AnnuityOptions, AnnuityRequest, PensionTerms, Segments
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account
from termcurve.schemas.liabilities import DiscountUsed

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

    def untimely(self, used: DiscountUsed, date: dt.date) -> list[Coded]:
        """A table that a scale projects is for any year."""
        scaled = any(name.endswith("improvement") for name in self.accounts)
        found = (wrong_year(name, each, used, date) for name, each in self.accounts.items())
        return [] if scaled else list(chain.from_iterable(found))

    def warnings(self) -> list[Coded]:
        read = (warning for account in self.accounts.values() for warning in account.warnings)
        return [*read, *without_file(self._options, TABLES, self._sources)]


def terms_of(request: AnnuityRequest) -> Terms:
    other = request.survivor
    given: dict[str, Any] = dict(request) | {
        "survivor_age": other and other.age,
        "survivor_share": other and other.share,
    }
    return Terms(*(np.float64(given[each.name]) for each in fields(Terms)))


def unused_before(used: bool, name: str = "mortality_before") -> list[Coded]:
    message = (
        f"{name} was not used, as no life can die before its switch_age, which by default is "
        "start_age."
    )
    return [] if used else [Coded("unused_parameter", message, name)]


def survivor_deaths(terms: Terms) -> list[Coded]:
    deferred = (terms.start > terms.age) & (terms.deaths_before_start == 1)
    message = (
        "Nothing is paid if the member dies before the start, and the survivor may die "
        "before it too. For a factor at retirement, set deaths_before_start to false."
    )
    joint = np.any(deferred & ~np.isnan(terms.survivor_age))
    return [Coded("deaths_before_start", message, "deaths_before_start")] if joint else []


def increase_warnings(increase_pct: Each) -> list[Coded]:
    if not 0 < (most := np.max(increase_pct)) < 0.2:
        return []
    message = f"increase_pct is in percent: it was read as {most:g}%."
    return [Coded("doubtful_units", message, "increase_pct")]


def wrong_year(name: str, account: Account, used: DiscountUsed, date: dt.date) -> list[Coded]:
    """A title that is only a year counts on the IRS's own rates."""
    if not (said := account.layout.decided.get("year")):
        return []
    years = {used.stability_start.year} if used.stability_start else set()
    years = years or {date.year, (date + dt.timedelta(1)).year}
    if int(said.value) in years or (said.source != "file" and not used.segment_rates_pct):
        return []
    message = (
        f"{name} is the static table for {said.value}, as {said.evidence}, and the IRS gives "
        f"{min(years)} one of its own."
    )
    return [Coded("wrong_table", message, name)]


def segments_of(
    request: PensionTerms, resolved: Resolved, wait: Each
) -> tuple[Segments | None, list[Coded]]:
    """Whence a later lump sum's segments count, if that makes any difference."""
    basis, given = resolved.used.basis, request.lump_sum_segments
    own: Segments = "payment" if basis == "lump_sum" else "valuation"
    if not (np.any(wait) and len(set(resolved.used.segment_rates_pct or ())) > 1):
        return None, []
    if given or basis != "segment_rates":
        return given or own, []
    message = (
        "The lump sum's segments were counted from the valuation, as in funding. For the minimum "
        "that 417(e) allows when it is paid, set lump_sum_segments=payment."
    )
    return own, [Coded("assumed_default", message, "lump_sum_segments")]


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
    terms, date = terms_of(request), request.valuation_date
    member = terms.life(request.age, LifeTables(after, before, scale, request.base_year), date)
    warnings = unused_before(before is None or bool(member.follows_before))
    if (other := request.survivor) is None:
        if own or own_before or own_scale:
            raise invalid("survivor", "is needed with a survivor's tables: give age and share")
        return member, None, warnings
    if other.base_year and not (scale or own_scale):
        raise invalid("survivor.base_year", "needs improvement")
    theirs = (own or after, own_before or (None if own else before), own_scale or scale)
    survivor = terms.survivor(LifeTables(*theirs, other.base_year or request.base_year), date)
    if own_before:
        warnings += unused_before(bool(survivor.follows_before), "survivor_mortality_before")
    lent = [
        name
        for name, lacks in (("mortality", not own), ("improvement", scale and not own_scale))
        if lacks
    ]
    warnings += [
        Coded(
            "borrowed_table",
            f"The survivor has the member's {name}. Give survivor_{name} if the tables go by sex.",
            f"survivor_{name}",
        )
        for name in lent
    ]
    return member, survivor, warnings + survivor_deaths(terms)


def form_of(request: AnnuityRequest, survivor: Life | None) -> Form:
    return terms_of(request).form(survivor)
