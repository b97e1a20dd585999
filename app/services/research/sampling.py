"""What research starts from: a curve's month ends, and the files of a request."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from app.bonds.dates import month_end
from app.errors import TooLarge, invalid
from app.files.open.sources import Source
from app.files.read.series import Role
from app.files.reader import read_named, read_series
from app.research.series import Annual, annual_means
from app.services.reading.catalog import View
from app.services.reading.days import Day
from app.services.reading.recipes import book_for
from app.services.reading.series import Series
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.common import month_number, month_start
from termcurve.schemas.files import Account, ReadOptions

T = TypeVar("T")


def month_ends(series: Series, start: dt.date | None, end: dt.date | None) -> dict[int, Day]:
    """By month, in order. A month whose last curve is not near its end has none."""
    months = sorted({month_number(date) for date in series.dates_between(start, end)})
    if len(months) > limits.MAX_RESEARCH_MONTHS:
        raise TooLarge(
            f"The range has more than {limits.MAX_RESEARCH_MONTHS:,} months. Set start and end."
        )
    found = {month: series.latest(month_end(month_start(month))) for month in months}
    return {
        month: day
        for month, day in found.items()
        if day and month_number(day.date) == month and day.date <= (end or day.date)
    }


@dataclass
class Files:
    """Each is read when it is wanted, and leaves its account."""

    view: View | None
    sources: Mapping[str, Source]
    accounts: dict[str, Account] = field(default_factory=dict)

    @property
    def warnings(self) -> list[Coded]:
        return [warning for account in self.accounts.values() for warning in account.warnings]

    def read(
        self,
        name: str,
        read: Callable[..., tuple[T, Account]],
        options: ReadOptions,
        own: bool = True,
    ) -> T:
        """With `own`, its parameters go by its name."""
        book = book_for(self.view, self.sources[name], options, f"{name}_" * own)
        call = partial(read_named, name, read) if own else read
        found, self.accounts[name] = call(
            self.sources[name], options, today=dt.date.today(), book=book
        )
        return found

    def annual(self, name: str, role: Role, options: ReadOptions) -> Annual:
        means, partial_years = annual_means(
            self.read(name, partial(read_series, role=role), options)
        )
        if not means:
            raise invalid(name, "has no whole year")
        if partial_years:
            note = f"Years that lack months were left out: {partial_years}."
            self.accounts[name].layout.notes.append(note)
        return means
