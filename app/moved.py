"""Where released modules and names have gone. Each still imports from where it was."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# "module" or "module:name", as released, and its home now. A module whose names all went their
# own ways has none.
MOVES = {
    "app.api.admission": "app.api.middleware.admission",
    "app.api.cache": "app.api.middleware.cache",
    "app.api.gate": "app.api.middleware.gate",
    "app.api.observe": "app.api.middleware.observe",
    "app.api.quick": "app.api.middleware.quick",
    "app.client": "termcurve.client",
    "app.files.blocks": "app.files.profile.blocks",
    "app.files.dates": "app.files.profile.dates",
    "app.files.evidence": "app.files.propose.evidence",
    "app.files.finding": "app.files.propose.finding",
    "app.files.formats": "app.files.open",
    "app.files.formats.archives": "app.files.open.archives",
    "app.files.formats.documents": "app.files.open.documents",
    "app.files.formats.html": "app.files.open.html",
    "app.files.formats.sheets": "app.files.open.sheets",
    "app.files.formats.text": "app.files.open.text",
    "app.files.formats.xls": "app.files.open.xls",
    "app.files.formats.xlsx": "app.files.open.xlsx",
    "app.files.formats.xml": "app.files.open.xml",
    "app.files.grid": "app.files.open.grid",
    "app.files.header": "app.files.propose.header",
    "app.files.layouts": "",
    "app.files.layouts.cashflows": "app.files.propose.cashflows",
    "app.files.layouts.dates_across": "app.files.propose.dates_across",
    "app.files.layouts.fedinvest": "app.files.propose.fedinvest",
    "app.files.layouts.holdings": "app.files.read.holdings",
    "app.files.layouts.maturities_across": "app.files.propose.maturities_across",
    "app.files.layouts.meaning": "app.files.propose.meaning",
    "app.files.layouts.mortality": "app.files.propose.mortality",
    "app.files.layouts.points": "",
    "app.files.layouts.prices": "app.files.read.prices",
    "app.files.layouts.published": "app.files.propose.published",
    "app.files.layouts.quotes": "app.files.propose.quotes",
    "app.files.layouts.securities": "app.files.propose.securities",
    "app.files.layouts.security_types": "app.files.read.security_types",
    "app.files.layouts.sense": "app.files.read.sense",
    "app.files.layouts.series": "app.files.propose.series",
    "app.files.layouts.sides": "",
    "app.files.layouts.tenors": "app.files.propose.tenors",
    "app.files.layouts.terms": "",
    "app.files.layouts.vendors": "app.files.propose.vendors",
    "app.files.layouts.vocabulary": "app.files.propose.vocabulary",
    "app.files.limits": "app.files.sizes",
    "app.files.numbers": "app.files.profile.numbers",
    "app.files.options": "termcurve.schemas.files",
    "app.files.table": "",
    "app.files.table.dated": "",
    "app.files.table.numeric": "",
    "app.files.table.rows": "",
    "app.fitting.definition": "termcurve.schemas.method",
    "app.loading": "termcurve._command.loading",
    "app.watching": "termcurve._command.watching",
    "app.services.analysis": "app.services.valuing.bonds",
    "app.services.backups": "app.services.running.backups",
    "app.services.catalog": "app.services.reading.catalog",
    "app.services.context": "app.services.running.process",
    "app.services.definitions": "app.services.writing.definitions",
    "app.services.demo": "app.services.running.demo",
    "app.services.discounting": "app.services.valuing.discounting",
    "app.services.fitter": "app.services.jobs.fitter",
    "app.services.keys": "app.services.running.keys",
    "app.services.liabilities": "app.services.valuing.liabilities",
    "app.services.lookups": "app.services.reading.lookups",
    "app.services.markets": "app.services.reading.markets",
    "app.services.natural_rate": "app.services.research.natural_rate",
    "app.services.publishing": "app.services.writing.published",
    "app.services.queue": "app.services.jobs.queue",
    "app.services.real_rates": "app.services.research.real_rates",
    "app.services.reports": "app.services.reading.reports",
    "app.services.runtime": "app.services.running.runtime",
    "app.services.scenarios": "app.services.valuing.scenarios",
    "app.services.schemas": "termcurve.schemas",
    "app.services.schemas.bonds": "termcurve.schemas.bonds",
    "app.services.schemas.common": "termcurve.schemas.common",
    "app.services.schemas.definitions": "termcurve.schemas.definitions",
    "app.services.schemas.liabilities": "termcurve.schemas.liabilities",
    "app.services.schemas.lookups": "termcurve.schemas.lookups",
    "app.services.schemas.research": "termcurve.schemas.research",
    "app.services.schemas.uploads": "termcurve.schemas.uploads",
    "app.services.segments": "app.services.reading.segments",
    "app.services.selector": "app.services.reading.selector",
    "app.services.series": "app.services.reading.series",
    "app.services.sources": "app.files.reader",
    "app.services.submissions": "app.api.submissions",
    "app.services.tables": "app.api.downloads",
    "app.services.term_premia": "app.services.research.term_premia",
    "app.services.uploads": "app.services.writing.quotes",
    "app.services.worker": "app.services.running.worker",
    # Names that left their module
    "app.bonds.dates:FIRST_DATE": "termcurve.limits",
    "app.bonds.dates:LAST_DATE": "termcurve.limits",
    "app.bonds.terms:CallType": "termcurve.schemas.choices",
    "app.bonds.terms:DayCount": "termcurve.schemas.choices",
    "app.bonds.terms:Feature": "termcurve.schemas.choices",
    "app.bonds.terms:SecurityType": "termcurve.schemas.choices",
    "app.cli:about": "termcurve._command.common",
    "app.cli:create_key": "app.commands.keys",
    "app.cli:list_keys": "app.commands.keys",
    "app.cli:revoke_key": "app.commands.keys",
    "app.curves.base:Compounding": "termcurve.schemas.choices",
    "app.curves.rates:ForwardKind": "termcurve.schemas.choices",
    "app.curves.wrappers:Tail": "termcurve.schemas.choices",
    "app.files.audit:MAX_PAYMENTS": "termcurve.limits:MAX_WORKBOOK_PAYMENTS",
    "app.files.evidence:PER_YEAR": "app.files.read.table",
    "app.files.formats.documents:from_xtbml": "app.files.open.xml",
    "app.files.grid:Percent": "app.files.open.columns",
    "app.files.grid:text_of": "app.files.open.columns",
    "app.files.grid:tidy": "app.files.open.columns",
    "app.files.layouts.cashflows:CashFlowOptions": "termcurve.schemas.files",
    "app.files.layouts.cashflows:MAX_AMOUNT": "termcurve.limits",
    "app.files.layouts.cashflows:MAX_GROUPS": "termcurve.limits",
    "app.files.layouts.cashflows:read_cashflows": "app.files.reader",
    "app.files.layouts.dates_across:dates_across": "app.files.released",
    "app.files.layouts.fedinvest:choose_prices": "app.files.read.prices",
    "app.files.layouts.holdings:SCHEMA": "app.files.propose.securities:HOLDINGS",
    "app.files.layouts.holdings:read_holdings": "app.files.reader",
    "app.files.layouts.maturities_across:maturities_across": "app.files.released",
    "app.files.layouts.mortality:read_improvement": "app.files.reader",
    "app.files.layouts.mortality:read_mortality": "app.files.reader",
    "app.files.layouts.points:LONG": "app.files.propose.points",
    "app.files.layouts.points:LOOK_AHEAD": "app.files.propose.points",
    "app.files.layouts.points:Points": "app.files.read.points",
    "app.files.layouts.points:RATES": "app.files.propose.points",
    "app.files.layouts.points:RATE_RANGE": "app.files.read.points",
    "app.files.layouts.points:dates_across": "app.files.released",
    "app.files.layouts.points:is_by_month": "app.files.read.points",
    "app.files.layouts.points:labelled_as": "app.files.propose.points",
    "app.files.layouts.points:maturities_across": "app.files.released",
    "app.files.layouts.points:one_to_a_row": "app.files.released",
    "app.files.layouts.points:read_dates": "app.files.read.points",
    "app.files.layouts.points:read_maturities": "app.files.released",
    "app.files.layouts.points:read_rates": "app.files.released",
    "app.files.layouts.points:warn_of_unread_numbers": "app.files.released",
    "app.files.layouts.prices:settle_format": "app.files.released",
    "app.files.layouts.published:Frequency": "termcurve.schemas.choices",
    "app.files.layouts.published:MAX_CURVES": "termcurve.limits",
    "app.files.layouts.published:MAX_POINTS": "termcurve.limits",
    "app.files.layouts.published:PublishedOptions": "termcurve.schemas.files",
    "app.files.layouts.published:check": "app.files.read.published",
    "app.files.layouts.published:check_all": "app.files.read.published",
    "app.files.layouts.published:read_published": "app.files.reader",
    "app.files.layouts.quotes:QuoteOptions": "termcurve.schemas.files",
    "app.files.layouts.quotes:read_quotes": "app.files.reader",
    "app.files.layouts.securities:AUCTIONS": "app.files.read.securities",
    "app.files.layouts.securities:merge": "app.files.read.securities",
    "app.files.layouts.securities:read_securities": "app.files.reader",
    "app.files.layouts.security_types:decide_types": "app.files.released",
    "app.files.layouts.sense:check_currency": "app.files.read.markets",
    "app.files.layouts.series:read_accounts": "app.files.reader",
    "app.files.layouts.series:read_series": "app.files.reader",
    "app.files.layouts.sides:has_sides": "app.files.read.sides",
    "app.files.layouts.sides:join_sides": "app.files.read.sides",
    "app.files.layouts.sides:to_clean_and_real": "app.files.released",
    "app.files.layouts.tenors:PublishedMeasure": "termcurve.schemas.choices",
    "app.files.layouts.terms:check_dates": "app.files.read.terms",
    "app.files.layouts.terms:check_repeats": "app.files.read.terms",
    "app.files.layouts.terms:differs": "app.files.read.terms",
    "app.files.layouts.terms:first_with_same_key": "app.files.read.terms",
    "app.files.layouts.terms:like_fractions": "app.files.propose.securities",
    "app.files.layouts.terms:read_terms": "app.files.released",
    "app.files.layouts.terms:with_centuries": "app.files.read.terms",
    "app.files.limits:MAX_BYTES": "termcurve.limits",
    "app.files.limits:MAX_CELLS": "termcurve.limits",
    "app.files.limits:MAX_COLUMNS": "termcurve.limits",
    "app.files.limits:MAX_LINE": "termcurve.limits",
    "app.files.limits:MAX_NESTING": "termcurve.limits",
    "app.files.limits:MAX_ROWS": "termcurve.limits",
    "app.files.limits:MAX_SHEETS": "termcurve.limits",
    "app.files.limits:MAX_UNPACKED_BYTES": "termcurve.limits",
    "app.files.reader:Document": "app.files.open.sources",
    "app.files.reader:Unrecognised": "app.errors",
    "app.files.reader:as_json": "app.files.open.sources",
    "app.files.reader:interpret": "app.files.released",
    "app.files.reader:open_grids": "app.files.open.sources",
    "app.files.table.dated:DateColumns": "app.files.propose.draft:Draft",
    "app.files.table.numeric:Kind": "app.files.read.table",
    "app.files.table.numeric:NumberColumns": "app.files.propose.draft:Draft",
    "app.files.table.rows:Field": "app.files.read.rows",
    "app.files.table.rows:Rows": "app.files.propose.draft:Draft",
    "app.files.table.rows:SAMPLED": "app.files.propose.formats",
    "app.files.table.rows:is_total": "app.files.propose.lexicon",
    "app.files.table:Field": "app.files.read.rows",
    "app.files.table:Kind": "app.files.read.table",
    "app.files.table:Table": "app.files.propose.draft:Draft",
    "app.fitting.definition:Strict": "termcurve.schemas.common",
    "app.fitting.definition:Text": "termcurve.schemas.common",
    "app.fitting.definition:Years": "termcurve.schemas.common",
    "app.fitting.presets:PresetName": "termcurve.schemas.choices",
    "app.pension.cashflows:MAX_YEARS": "termcurve.limits",
    "app.pension.cashflows:Timing": "termcurve.schemas.choices",
    "app.fitting.screen:deviation": "app.fitting.solver:robust_scale",
    "app.pension.cashflows:YearBasis": "termcurve.schemas.choices",
    "app.pension.valuation:KEY_MATURITIES": "termcurve.schemas.choices",
    "app.research.shiller:Bond": "termcurve.schemas.choices",
    "app.services.definitions:describe": "app.services.reading.curves",
    "app.services.definitions:list_curves": "app.services.reading.curves",
    "app.services.definitions:list_presets": "app.services.reading.curves",
    "app.services.definitions:next_page": "app.services.answers",
    "app.services.liabilities:MAX_DETAIL_ROWS": "termcurve.limits",
    "app.services.liabilities:MAX_PAYMENTS": "termcurve.limits",
    "app.services.lookups:finite": "app.services.answers",
    "app.services.queue:MAX_ITEMS": "termcurve.limits:MAX_FITS_A_JOB",
    "app.services.reading.series:Blended": "app.services.reading.blended",
    "app.services.reading.series:Day": "app.services.reading.days",
    "app.services.reading.series:Mix": "app.services.reading.days",
    "app.services.reading.series:Note": "app.services.reading.days",
    "app.services.reading.series:Recipe": "app.services.reading.days",
    "app.services.reading.series:Stored": "app.services.reading.stored",
    "app.services.reading.series:assemble": "app.services.reading.days",
    "app.services.reading.series:open_series": "app.services.reading.opening",
    "app.services.reading.series:period_end": "app.services.reading.days",
    "app.services.reading.series:sources_of": "app.services.reading.days",
    "app.services.reading.series:stored_ids": "app.services.reading.days",
    "app.services.reading.series:version_at": "app.services.reading.opening",
    "app.services.reports:records": "app.services.answers",
    "app.services.scenarios:MAX_DATES": "termcurve.limits:MAX_HISTORY_DATES",
    "app.services.scenarios:MAX_REVALUED_PAYMENTS": "termcurve.limits",
    "app.services.schemas.liabilities:Age": "termcurve.schemas.annuities",
    "app.services.schemas.liabilities:Annuity": "termcurve.schemas.annuities",
    "app.services.schemas.liabilities:AnnuityBody": "termcurve.schemas.annuities",
    "app.services.schemas.liabilities:AnnuityOptions": "termcurve.schemas.annuities",
    "app.services.schemas.liabilities:AnnuityRequest": "termcurve.schemas.annuities",
    "app.services.selector:MAX_DAYS": "termcurve.limits:MAX_AVERAGE_DAYS",
    "app.services.selector:MAX_EVALUATIONS": "termcurve.limits",
    "app.services.selector:MAX_MONTHS": "termcurve.limits:MAX_AVERAGE_MONTHS",
    "app.services.series:MAX_BLEND_DEPTH": "termcurve.limits",
    "app.services.submissions:MAX_BYTES": "termcurve.limits",
    "app.services.submissions:MAX_REQUEST_BYTES": "termcurve.limits",
    "app.services.tables:MAX_WORKBOOK_CELLS": "termcurve.limits",
    "app.services.term_premia:MAX_MONTHS": "termcurve.limits:MAX_RESEARCH_MONTHS",
    "app.services.uploads:MAX_QUOTES_A_DAY": "termcurve.limits",
    "app.services.uploads:upload_securities": "app.services.writing.securities",
}


def _departures() -> dict[str, dict[str, str]]:
    """By the present name of the module that they left."""
    left: dict[str, dict[str, str]] = {}
    for old, new in MOVES.items():
        module, _, name = old.partition(":")
        if name:
            left.setdefault(MOVES.get(module) or module, {})[name] = new
    return left


_DEPARTED = _departures()


def _forward(module: ModuleType) -> None:
    departed = _DEPARTED.get(module.__name__, {})

    def find(name: str) -> Any:
        if name not in departed:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        home, _, renamed = departed[name].partition(":")
        return getattr(import_module(home), renamed or name)

    if departed:
        vars(module)["__getattr__"] = find


class _Alias(Loader):
    """The old path gives the very same module, so that patching one patches both."""

    def exec_module(self, module: ModuleType) -> None:
        if home := MOVES[module.__name__]:
            sys.modules[module.__name__] = module = import_module(home)
        _forward(module)


class _Forwarding(Loader):
    """Loads a module that stayed, and lets it answer for the names that did not."""

    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _forward(module)


class Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVES:
            return ModuleSpec(name, _Alias(), is_package=not MOVES[name])
        spec = PathFinder.find_spec(name, path) if name in _DEPARTED else None
        if spec and spec.loader:
            spec.loader = _Forwarding(spec.loader)
        return spec
