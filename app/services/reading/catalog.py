"""What one API process remembers of the stored curves.

Stored rows never change, so they can be kept. Each request brings the database's clock, and
whatever was stored since the last look is fetched before the request is answered.
"""

import datetime as dt
import re
import sys
import threading
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from app.curves.base import Curve
from app.curves.stored import CurveSpec
from app.errors import NotFound
from app.services.reading.vintage import Vintage
from app.store import curves, feeds, markets
from app.store.database import Database, Record, read_clock
from termcurve.schemas.common import NAME_PATTERN, Source
from termcurve.schemas.definitions import Kind

_KEPT_CURVES = 10_000
_KEPT_NAMES = 500
_KEPT_RESULTS = 3_000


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


class Revision(NamedTuple):
    """One revision of a curve's day."""

    id: int
    date: dt.date
    known_at: dt.datetime
    definition_id: int
    failure: str | None
    warnings: int
    notes: tuple[str, ...] = ()  # those warnings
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

    def simulated(self, version: Version, moment: dt.datetime, vintage: Vintage) -> bool:
        """A fitted curve is whatever its market was then."""
        for state in reversed(self.markets.get(version.market or "", ())):
            if state.known_at <= moment:
                if state.simulated or state is not self.markets[state.market][0]:
                    vintage.saw(state.known_at)
                return bool(state.simulated)
        return version.simulated


class Catalog:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._indexes: dict[str, Index] = {}
        self._built: OrderedDict[int, Built] = OrderedDict()
        self._lock = threading.Lock()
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

    def index(self, name: str, clock: dt.datetime) -> Index:
        old = self._indexes.get(name)
        if old and old.clock >= clock:
            return old
        if not re.fullmatch(NAME_PATTERN, name):
            raise no_curve(name)
        new = self._refreshed(name, old or Index(clock), clock)
        if not new.versions:
            raise no_curve(name)
        if len(self._indexes) >= _KEPT_NAMES:
            self._indexes.clear()
        self._indexes[name] = new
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
            )
            for d in definitions
        }
        if not added:
            return Index(clock, versions, old.revisions, old.dates, old.last_id, states, averages)
        revisions = dict(old.revisions)  # other threads may be reading the old one
        sources = {
            s.id: Source(url=s.url, fetched_at=s.fetched_at.astimezone(dt.UTC), digest=s.digest)
            for s in fetched
        }
        for row in added:
            known_at = row.known_at.astimezone(dt.UTC)
            notes = tuple(map(sys.intern, row.notes or ()))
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

    def built(self, ids: Sequence[int]) -> dict[int, Built]:
        with self._lock:
            found = {i: self._built[i] for i in ids if i in self._built}
            for i in found:
                self._built.move_to_end(i)
        if lacking := [i for i in ids if i not in found]:
            with self.database.transaction() as connection:
                specs = {
                    i: CurveSpec(**spec) for i, spec in curves.specs(connection, lacking).items()
                }
            loaded = {i: Built(spec, spec.build()) for i, spec in specs.items()}
            with self._lock:
                self._built.update(loaded)
                while len(self._built) > _KEPT_CURVES:
                    self._built.popitem(last=False)
            found |= loaded
        return found


class View(Vintage):
    """The catalog for one request: at least as fresh as `clock`."""

    def __init__(
        self, catalog: Catalog, clock: dt.datetime, known_at: dt.datetime | None = None
    ) -> None:
        super().__init__(clock, known_at)
        self.catalog = catalog

    @property
    def database(self) -> Database:
        return self.catalog.database

    def at(self, known_at: dt.datetime | None) -> "View":
        """Another moment has its own stamp."""
        same = known_at in (None, self.known_at)
        return self if same else View(self.catalog, self.clock, known_at)


def no_curve(name: str) -> NotFound:
    return NotFound(f"There is no curve named {name[:64]!r}.", code="curve_not_found")
