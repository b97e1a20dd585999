"""Which preset prices a day's bonds best, judged on bonds that it was not given."""

from typing import Any

import numpy as np

from app.bonds.quotes import Quotes
from app.bonds.terms import among
from app.errors import FitFailed, InvalidInput, TooLarge
from app.fitting import diagnostics
from app.fitting.market import Market, prepare
from app.fitting.presets import PRESETS
from app.fitting.validation import errors_left_out, testable
from app.services.reading.markets import quotes_with_terms
from app.services.reading.vintage import Vintage
from app.store.database import Database, read_clock
from termcurve import limits
from termcurve.schemas.choices import PresetName
from termcurve.schemas.comparisons import Comparison, ComparisonRequest, PresetErrors, Sector
from termcurve.schemas.method import Method

# The first of each lends its selection rules to a preset from another sector.
_SUITED: dict[Sector, list[PresetName]] = {
    "nominal": ["gsw", "nelson_siegel", "mcculloch", "kernel_ridge"],
    "tips": ["gsw_tips", "tips", "kernel_ridge"],
    "corporate": ["hqm", "treasury_aa", "kernel_ridge"],
}
_USUAL_DATES = 250


def _sector(quotes: Quotes, asked: list[PresetName] | None) -> Sector:
    def merit(sector: Sector) -> tuple[bool, bool, int]:
        count = int(among(quotes.type, list(PRESETS[_SUITED[sector][0]].method.rules.types)).sum())
        return count > 0, {*(asked or [])} <= {*_SUITED[sector]}, count

    return max(_SUITED, key=merit)


def _method(name: PresetName, sector: Sector) -> tuple[Method, dict[str, Any]]:
    method, rules = PRESETS[name].method, PRESETS[_SUITED[sector][0]].method.rules
    if set(method.rules.types) & set(rules.types):
        return method, {}
    return method.model_copy(update={"rules": rules}), {"rules": rules.model_dump(mode="json")}


def _work(market: Market, method: Method, fits: int) -> float:
    """Svensson's search is dense in bonds and payment dates. The splines are sparse."""
    dense = method.model in ("svensson", "nelson_siegel")
    dates = max(len(market.sample.times) / _USUAL_DATES, 1) if dense else 1
    return fits * max(len(market.sample), _USUAL_DATES) * dates


@np.errstate(all="ignore")
def compare(database: Database, request: ComparisonRequest) -> Comparison:
    with database.transaction() as connection:
        vintage = Vintage(read_clock(connection), request.known_at)
        day, quotes = quotes_with_terms(connection, vintage, request.market, request.date)
    sector = request.sector or _sector(quotes, request.presets)
    methods = {name: _method(name, sector) for name in request.presets or _SUITED[sector]}
    markets, failures = {}, {}
    for name, (method, _) in methods.items():
        try:
            markets[name] = prepare(quotes, method)
        except FitFailed as error:
            failures[name] = error.detail
    if not markets:
        raise InvalidInput(f"No preset can fit {day.date}. {next(iter(failures.values()))}")
    common = list(
        set.intersection(*({*each.quotes.id[testable(each)]} for each in markets.values()))
    )
    if not common:
        raise InvalidInput("These presets have no bonds in common to be tested on.")
    folds = min(request.folds, len(common))
    if (
        sum(_work(each, methods[name][0], folds) for name, each in markets.items())
        > limits.MAX_COMPARISON_WORK
    ):
        raise TooLarge(
            f"Fits times bonds may not exceed {limits.MAX_COMPARISON_WORK:,}. Ask for fewer "
            "presets or folds."
        )
    results = []
    for name, (method, overrides) in methods.items():
        fields: dict[str, Any] = {"rmse_bp": None, "bands": [], "failure": failures.get(name)}
        if market := markets.get(name):
            tested = among(market.quotes.id, common)
            try:
                errors = errors_left_out(market, method, tested, folds)
                fields["rmse_bp"] = diagnostics.rms(errors)
                fields["bands"] = diagnostics.errors_by_band(
                    market.everything.maturities[tested], errors
                )
            except FitFailed as error:
                fields["failure"] = error.detail
        definition = {"market": request.market, "preset": name} | overrides
        results.append(PresetErrors(preset=name, definition=definition, **fields))
    return Comparison(
        market=request.market,
        date=day.date,
        known_at=vintage.stamp,
        simulated=day.simulated,
        sector=sector,
        folds=folds,
        bonds=len(common),
        presets=sorted(results, key=lambda each: np.inf if each.rmse_bp is None else each.rmse_bp),
        warnings=list(dict.fromkeys(text for each in markets.values() for text in each.warnings)),
    )
