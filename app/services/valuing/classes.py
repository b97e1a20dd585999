"""A census's mortality tables, by sex and status."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from app.errors import InvalidInput, invalid
from app.files.open.sources import Source
from app.files.picking import folded, words_of
from app.files.reader import read_improvement, read_mortality, read_named
from app.pension.pensions import LifeTables
from app.services.reading.catalog import View
from app.services.reading.recipes import book_for, own_options, without_file
from app.services.valuing import lives
from termcurve.schemas.cautions import Coded
from termcurve.schemas.census import BatchOptions, BatchRequest
from termcurve.schemas.files import Account
from termcurve.schemas.liabilities import DiscountUsed

TABLES = (*lives.TABLES, "plan_mortality", "statutory_mortality")
OPPOSITE = {"male": "female", "female": "male"}


class NoTable(InvalidInput):
    """A fault of the rows of one class."""


@dataclass(frozen=True)
class Class:
    sex: str
    status: str

    def __str__(self) -> str:
        return f"sex '{self.sex}' and status '{self.status}'"

    def best(self, name: str, keys: Iterable[str]) -> str | None:
        """Of `name`, `name.male`, `name.male.retired` and so on, the one that says most."""
        own = {self.sex, self.sex[:1], folded(self.status)}
        parts = {key: key.split(".") for key in keys}
        fits = {
            k: len(p) for k, p in parts.items() if p[0] == name and own >= {*map(folded, p[1:])}
        }
        most = sorted(key for key, count in fits.items() if count == max(fits.values()))
        if len(most) > 1:
            raise invalid(most[0], f"and {most[1]} both fit {self}; give one that names both")
        return most[0] if most else None


@dataclass(frozen=True)
class Chosen:
    """Names in `ClassTables.accounts`."""

    after: str
    before: str | None
    scale: str | None


class ClassTables:
    """Reads each table once, and keeps the account of how."""

    def __init__(
        self,
        view: View,
        request: BatchRequest,
        sources: Mapping[str, Source],
        options: BatchOptions,
    ) -> None:
        self._view, self._request, self._sources, self._options = view, request, sources, options
        for key in request.class_tables:
            if key.partition("_table.")[0] not in TABLES:
                raise invalid(key, "is not a known field or parameter")
        self._outcomes: dict[tuple[str, str | None], str | InvalidInput] = {}
        self._used: set[str | None] = {"census"}
        self._doubts: list[Coded] = []
        self.tables: dict[str, Any] = {}
        self.accounts: dict[str, Account] = {}

    def _read(self, name: str, key: str, pick: str | None) -> str | InvalidInput:
        if (key, pick) not in self._outcomes:
            own = own_options(self._options, name, ()).model_copy(
                update={"sheet": None, "table": pick}
            )
            source, label = self._sources[key], f"{key} ({pick})" if pick else key
            reader: Any = partial(read_mortality, lifelong=not name.endswith("before"))
            reader = read_improvement if name.endswith("improvement") else reader
            book = book_for(self._view, source, own, f"{name}_")
            try:
                self.tables[label], self.accounts[label] = read_named(
                    key, reader, source, own, book=book
                )
                self._outcomes[key, pick] = label
            except InvalidInput as error:
                self._outcomes[key, pick] = error
        return self._outcomes[key, pick]

    def find(self, name: str, of: Class) -> str | None:
        """Where a file holds several, the one that is named for the sex."""
        if (key := of.best(name, self._sources)) is None:
            return None
        picks = self._request.class_tables
        picked = of.best(f"{name}_table", picks)
        self._used |= {key, picked}
        found = self._read(
            name, key, picks[picked] if picked else getattr(self._options, f"{name}_table")
        )
        if isinstance(found, InvalidInput):
            offers = zip(
                *(each.get(f"{name}_table", []) for each in (found.choices, found.labels)),
                strict=True,
            )
            fitting = [value for value, label in offers if of.sex in words_of(label)]
            found = self._read(name, key, fitting[0]) if len(fitting) == 1 else found
        if isinstance(found, InvalidInput):
            raise found
        layout = self.accounts[found].layout
        words = words_of(" ".join([layout.table or "", *layout.columns.values()]))
        if OPPOSITE.get(of.sex) in words and of.sex not in words:
            message = f"{found} is a {OPPOSITE[of.sex]} table, and was used for {of.sex} lives too."
            self._doubts.append(Coded("wrong_table", message, name))
        return found

    def has(self, name: str) -> bool:
        return any(key.partition(".")[0] == name for key in self._sources)

    def choose(self, of: Class, *, survivor: bool = False) -> Chosen:
        """A survivor without tables of its own has a member's, of its own sex."""
        own = [self.find(name, of) if survivor else None for name in lives.TABLES[3:]]
        after = own[0] or self.find("mortality", of)
        before = own[1] or (None if own[0] else self.find("mortality_before", of))
        scale = own[2] or self.find("improvement", of)
        if after is None or (scale is None and self.has("improvement")):
            whose = "survivor_sex" if survivor else "sex"
            lack = invalid(whose, f"no {'improvement' if after else 'mortality'} is given for {of}")
            raise NoTable(lack.detail, lack.faults)
        return Chosen(after, before, scale)

    def of(self, chosen: Chosen) -> LifeTables:
        after, before, scale = (self.tables.get(name) for name in vars(chosen).values())
        assert after is not None
        return LifeTables(after, before, scale, self._request.base_year)

    def warnings(self, used: DiscountUsed, statutory: DiscountUsed, date: dt.date) -> list[Coded]:
        found = [warning for each in self.accounts.values() for warning in each.warnings]
        for key in sorted({*self._sources, *self._request.class_tables} - self._used):
            found.append(Coded("unused_parameter", f"{key} was not used for any life.", key))
        for label, account in self.accounts.items():
            if label.startswith("statutory"):
                found += lives.wrong_year(label, account, statutory, date)
            elif not (label.startswith("plan") or self.has("improvement")):
                found += lives.wrong_year(label, account, used, date)
        return [
            *found,
            *self._doubts,
            *without_file(self._options, TABLES, [*filter(self.has, TABLES)]),
        ]
