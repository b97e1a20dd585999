"""Where released modules and names have gone. Each still imports from where it was."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# "module" or "module:name", as released, and its home now.
MOVES = {
    "app.client": "termcurve.client",
    "app.files.limits": "app.files.sizes",
    "app.files.options": "termcurve.schemas.files",
    "app.fitting.definition": "termcurve.schemas.method",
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
    "app.cli:create_key": "app.commands.keys",
    "app.cli:list_keys": "app.commands.keys",
    "app.cli:revoke_key": "app.commands.keys",
    "app.curves.base:Compounding": "termcurve.schemas.choices",
    "app.curves.rates:ForwardKind": "termcurve.schemas.choices",
    "app.curves.wrappers:Tail": "termcurve.schemas.choices",
    "app.files.audit:MAX_PAYMENTS": "termcurve.limits:MAX_WORKBOOK_PAYMENTS",
    "app.files.formats.documents:from_xtbml": "app.files.formats.xml",
    "app.files.layouts.cashflows:CashFlowOptions": "termcurve.schemas.files",
    "app.files.layouts.cashflows:MAX_AMOUNT": "termcurve.limits",
    "app.files.layouts.cashflows:MAX_GROUPS": "termcurve.limits",
    "app.files.layouts.points:dates_across": "app.files.layouts.dates_across",
    "app.files.layouts.points:maturities_across": "app.files.layouts.maturities_across",
    "app.files.layouts.published:Frequency": "termcurve.schemas.choices",
    "app.files.layouts.published:MAX_CURVES": "termcurve.limits",
    "app.files.layouts.published:MAX_POINTS": "termcurve.limits",
    "app.files.layouts.published:PublishedOptions": "termcurve.schemas.files",
    "app.files.layouts.quotes:QuoteOptions": "termcurve.schemas.files",
    "app.files.layouts.tenors:PublishedMeasure": "termcurve.schemas.choices",
    "app.files.limits:MAX_BYTES": "termcurve.limits",
    "app.files.limits:MAX_CELLS": "termcurve.limits",
    "app.files.limits:MAX_COLUMNS": "termcurve.limits",
    "app.files.limits:MAX_LINE": "termcurve.limits",
    "app.files.limits:MAX_NESTING": "termcurve.limits",
    "app.files.limits:MAX_ROWS": "termcurve.limits",
    "app.files.limits:MAX_SHEETS": "termcurve.limits",
    "app.files.limits:MAX_UNPACKED_BYTES": "termcurve.limits",
    "app.files.reader:Unrecognised": "app.errors",
    "app.files.table:Field": "app.files.table.rows",
    "app.files.table:Kind": "app.files.table.numeric",
    "app.fitting.definition:Strict": "termcurve.schemas.common",
    "app.fitting.definition:Text": "termcurve.schemas.common",
    "app.fitting.definition:Years": "termcurve.schemas.common",
    "app.fitting.presets:PresetName": "termcurve.schemas.choices",
    "app.pension.cashflows:MAX_YEARS": "termcurve.limits",
    "app.pension.cashflows:Timing": "termcurve.schemas.choices",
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
    "app.services.reports:records": "app.services.answers",
    "app.services.scenarios:MAX_DATES": "termcurve.limits:MAX_HISTORY_DATES",
    "app.services.scenarios:MAX_REVALUED_PAYMENTS": "termcurve.limits",
    "app.services.selector:MAX_DAYS": "termcurve.limits:MAX_AVERAGE_DAYS",
    "app.services.selector:MAX_EVALUATIONS": "termcurve.limits",
    "app.services.selector:MAX_MONTHS": "termcurve.limits:MAX_AVERAGE_MONTHS",
    "app.services.series:MAX_BLEND_DEPTH": "termcurve.limits",
    "app.services.submissions:MAX_BYTES": "termcurve.limits",
    "app.services.schemas.liabilities:Age": "termcurve.schemas.annuities",
    "app.services.schemas.liabilities:Annuity": "termcurve.schemas.annuities",
    "app.services.schemas.liabilities:AnnuityBody": "termcurve.schemas.annuities",
    "app.services.schemas.liabilities:AnnuityOptions": "termcurve.schemas.annuities",
    "app.services.schemas.liabilities:AnnuityRequest": "termcurve.schemas.annuities",
    "app.services.submissions:MAX_REQUEST_BYTES": "termcurve.limits",
    "app.services.tables:MAX_WORKBOOK_CELLS": "termcurve.limits",
    "app.services.term_premia:MAX_MONTHS": "termcurve.limits:MAX_RESEARCH_MONTHS",
    "app.services.uploads:upload_securities": "app.services.writing.securities",
    "app.services.uploads:MAX_QUOTES_A_DAY": "termcurve.limits",
}


def _departures() -> dict[str, dict[str, str]]:
    """By the present name of the module that they left."""
    left: dict[str, dict[str, str]] = {}
    for old, new in MOVES.items():
        module, _, name = old.partition(":")
        if name:
            left.setdefault(MOVES.get(module, module), {})[name] = new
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
        sys.modules[module.__name__] = present = import_module(MOVES[module.__name__])
        _forward(present)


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
            return ModuleSpec(name, _Alias())
        spec = PathFinder.find_spec(name, path) if name in _DEPARTED else None
        if spec and spec.loader:
            spec.loader = _Forwarding(spec.loader)
        return spec
