"""What one API process remembers of the stored curves.

Stored rows never change, so they can be kept. Each request brings the database's clock, and
whatever was stored since the last look is fetched before the request is answered. A restore or a
failover can give old ids to new rows, so each look first checks that the newest row seen is there.
"""

import datetime as dt
import re
import threading
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from app.curves._packing import packed
from app.curves.base import Curve
from app.curves.stored import CurveSpec
from app.errors import NotFound
from app.services import logs
from app.services.notes import from_stored
from app.services.reading.vintage import Vintage
from app.store import curves, feeds, markets
from app.store.database import Database, Record, read_clock
from termcurve.schemas.cautions import Coded
from termcurve.schemas.common import NAME_PATTERN, Source
from termcurve.schemas.definitions import Kind

_SPECS_AT_ONCE = 100
_KEPT_NAMES = 500
_KEPT_RESULTS = 3_000
_WITHOUT_ERRORS: dict[str, Any] = {"error_directions": []}  # which format 0.1 kept in the spec


class Version(NamedTuple):
    """One revision of a definition."""

    id: int
    known_at: dt.datetime
    kind: Kind
    market: str | None
    digest: str
    body: dict[str, Any]
    simulated: bool
    withdrawn: bool = False
    changed_days: frozenset[str] | None = None  # since the revision before; None is all


class Revision(NamedTuple):
    """One revision of a curve's day."""

    id: int
    date: dt.date
    known_at: dt.datetime
    definition_id: int
    failure: str | None
    warnings: int
    notes: tuple[Coded, ...] = ()  # those warnings
    withdrawn: bool = False
    source: Source | None = None


class Built(NamedTuple):
    spec: CurveSpec
    curve: Curve


@dataclass(frozen=True)
class Index:
    """Every revision of one curve up to `clock`, oldest first."""

    clock: dt.datetime
    versions: dict[int, Version] = field(default_factory=dict)
    revisions: dict[dt.date, tuple[Revision, ...]] = field(default_factory=dict)
    dates: list[dt.date] = field(default_factory=list)
    last_id: int = 0
    markets: dict[str, Sequence[Record]] = field(default_factory=dict)  # each one's states
    averages: Sequence[Record] = ()

    def market_state(self, version: Version, moment: dt.datetime) -> Record | None:
        states = reversed(self.markets.get(version.market or "", ()))
        return next((state for state in states if state.known_at <= moment), None)

    def simulated(self, version: Version, moment: dt.datetime, vintage: Vintage) -> bool:
        """A fitted curve is whatever its market was then."""
        if (state := self.market_state(version, moment)) is None:
            return version.simulated
        if state.simulated or state.currency or state is not self.markets[state.market][0]:
            vintage.saw(state.known_at)
        return bool(state.simulated)


class NotInMemory(Exception):
    """A view that may not wait for the database would have had to."""


class Catalog:
    def __init__(self, database: Database, megabytes: int = 256) -> None:
        self.database, self._room = database, megabytes * 2**20
        self._indexes: dict[str, Index] = {}
        self._built: dict[int, Curve] = {}
        self._whole: dict[int, Built] = {}
        self._sizes: dict[int, int] = {}
        self._size = 0
        self._witness: tuple[int, dt.datetime] | None = None
        self._lock, self._building = threading.Lock(), threading.Lock()
        # Requests that lack the same thing wait for one to load it, and do not each do so.
        self._indexing = [threading.Lock() for _ in range(16)]
        self._memo: tuple[dt.datetime | None, dict[Hashable, Any]] = (None, {})

    def now(self) -> "View":
        with self.database.transaction() as connection:
            return View(self, read_clock(connection))

    def memo(self, clock: dt.datetime) -> dict[Hashable, Any]:
        """A place for results that hold only while the clock reads the same."""
        at, memo = self._memo
        if at is None or clock > at or (clock == at and len(memo) >= _KEPT_RESULTS):
            at, memo = self._memo = clock, {}
        return memo if clock == at else {}

    def forget(self) -> None:
        with self._lock:
            self._indexes, self._built, self._sizes, self._size = {}, {}, {}, 0
            self._witness, self._memo, self._whole = None, (None, {}), {}

    def _check_history(self) -> None:
        """History is a line, so if the newest row seen is there, so are all before it."""
        if witness := self._witness:
            with self.database.transaction() as connection:
                stamp = curves.stamp_of(connection, witness[0])
            if stamp != witness[1]:
                logs.write("warning", "database_replaced")
                self.forget()

    def index(self, name: str, clock: dt.datetime, *, waiting: bool = True) -> Index:
        old = self._indexes.get(name)
        if old and old.clock >= clock:
            return old
        if not waiting:
            raise NotInMemory
        with self._indexing[hash(name) % len(self._indexing)]:
            old = self._indexes.get(name)
            return old if old and old.clock >= clock else self._reindexed(name, clock)

    def _reindexed(self, name: str, clock: dt.datetime) -> Index:
        self._check_history()
        indexes = self._indexes  # if it is forgotten meanwhile, so is what this finds
        old = indexes.get(name)
        if not re.fullmatch(NAME_PATTERN, name):
            raise no_curve(name)
        new = self._refreshed(name, old or Index(clock), clock)
        if not new.versions:
            raise no_curve(name)
        if len(indexes) >= _KEPT_NAMES:
            indexes.clear()
        indexes[name] = new
        return new

    def _refreshed(self, name: str, old: Index, clock: dt.datetime) -> Index:
        with self.database.transaction() as connection:
            definitions = curves.definitions_until(connection, name, clock)
            added = curves.days_after(connection, name, old.last_id, clock)
            fetched = feeds.sources_among(connection, {row.source_id for row in added} - {None})
            averages = curves.averages_until(connection, name, clock)
            used = {each.market for each in definitions if each.market}
            states = {market: markets.states(connection, market, clock) for market in used}
        versions = {
            d.id: Version(
                d.id,
                d.known_at.astimezone(dt.UTC),
                d.kind,
                d.market,
                d.digest,
                d.body,
                bool(d.body.get("simulated")),
                d.withdrawn,
                None if d.changed_days is None else frozenset(d.changed_days),
            )
            for d in definitions
        }
        if not added:
            return Index(clock, versions, old.revisions, old.dates, old.last_id, states, averages)
        with self._lock:
            if self._witness is None or added[-1].id > self._witness[0]:
                self._witness = added[-1].id, added[-1].known_at
        revisions = dict(old.revisions)  # other threads may be reading the old one
        sources = {
            s.id: Source(url=s.url, fetched_at=s.fetched_at.astimezone(dt.UTC), digest=s.digest)
            for s in fetched
        }
        for row in added:
            known_at = row.known_at.astimezone(dt.UTC)
            notes = tuple(map(from_stored, row.notes or ()))
            revision = Revision(
                row.id,
                row.date,
                known_at,
                row.definition_id,
                row.failure,
                row.warnings,
                notes,
                row.withdrawn,
                sources.get(row.source_id),
            )
            revisions[row.date] = (*revisions.get(row.date, ()), revision)
        return Index(clock, versions, revisions, sorted(revisions), added[-1].id, states, averages)

    def spec_with_errors(self, fit_id: int) -> CurveSpec:
        with self.database.transaction() as connection:
            return CurveSpec(**curves.spec_with_errors(connection, fit_id))

    def _specs(self, ids: list[int]) -> Iterator[tuple[int, CurveSpec]]:
        for start in range(0, len(ids), _SPECS_AT_ONCE):
            with self.database.transaction() as connection:
                stored = curves.specs(connection, ids[start : start + _SPECS_AT_ONCE])
            yield from ((i, CurveSpec(**fields | _WITHOUT_ERRORS)) for i, fields in stored.items())

    def built(self, ids: Sequence[int], *, waiting: bool = True) -> dict[int, Built]:
        """With their specs, which are large: only the last hundred or so are kept."""
        kept = self._whole
        found = {i: each for i in ids if (each := kept.get(i))}
        if lacking := [i for i in ids if i not in found]:
            if not waiting:
                raise NotInMemory
            found |= {i: Built(spec, spec.build()) for i, spec in self._specs(lacking)}
            if kept is self._whole:
                self._whole = (kept if len(kept) < _SPECS_AT_ONCE else {}) | found
        return found

    def curves(self, ids: Sequence[int], *, waiting: bool = True) -> dict[int, Curve]:
        kept = self._built
        found = {i: curve for i in ids if (curve := kept.get(i))}
        if lacking := [i for i in ids if i not in found] if len(found) < len(ids) else []:
            if not waiting:
                raise NotInMemory
            for start in range(0, len(lacking), _SPECS_AT_ONCE):
                found |= self._loaded(kept, lacking[start : start + _SPECS_AT_ONCE])
        return found

    def _loaded(self, kept: dict[int, Curve], ids: list[int]) -> dict[int, Curve]:
        """One request at a time, so that none fetches what another is building."""
        with self._building:
            found = {i: curve for i in ids if (curve := kept.get(i))}
            for i, curve, size in packed(dict(self._specs([i for i in ids if i not in found]))):
                found[i] = curve
                self._keep(kept, i, curve, size)
        return found

    def _keep(self, kept: dict[int, Curve], fit_id: int, curve: Curve, size: int) -> None:
        """The oldest go first."""
        with self._lock:
            if kept is not self._built:
                return
            self._size += size
            kept[fit_id], self._sizes[fit_id] = curve, size
            if self._size > self._room:
                for i in list(kept)[: len(kept) // 4 + 1]:
                    del kept[i]
                    self._size -= self._sizes.pop(i)


class View(Vintage):
    """The catalog for one request: at least as fresh as `clock`."""

    def __init__(
        self,
        catalog: Catalog,
        clock: dt.datetime,
        known_at: dt.datetime | None = None,
        *,
        waiting: bool = True,
    ) -> None:
        super().__init__(clock, known_at)
        self.catalog, self.waiting = catalog, waiting

    @property
    def database(self) -> Database:
        return self.catalog.database

    def index(self, name: str) -> Index:
        return self.catalog.index(name, self.clock, waiting=self.waiting)

    def at(self, known_at: dt.datetime | None) -> "View":
        """Another moment has its own stamp."""
        same = known_at in (None, self.known_at)
        return self if same else View(self.catalog, self.clock, known_at, waiting=self.waiting)


def no_curve(name: str) -> NotFound:
    return NotFound(f"There is no curve named {name[:64]!r}.", code="curve_not_found")
