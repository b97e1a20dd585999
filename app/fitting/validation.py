"""A method's errors on bonds that were left out of its fit."""

import numpy as np

from app.bonds.dates import Floats, Mask
from app.bonds.yields import yield_from_dirty_price
from app.errors import FitFailed
from app.fitting.fit import estimate_from, model_on
from app.fitting.market import Market
from termcurve.schemas.method import Method


def testable(market: Market) -> Mask:
    """The shortest and the longest stay in: without them the test would be of the tail."""
    maturities, inside = market.everything.maturities, market.sample.maturities
    return np.asarray(market.included & (maturities > inside.min()) & (maturities < inside.max()))


@np.errstate(all="ignore")
def errors_left_out(market: Market, method: Method, tested: Mask, folds: int) -> Floats:
    """In bp of yield, for the tested rows. Each fold takes every nth of them by maturity."""
    rows = np.flatnonzero(tested)
    ranked = rows[np.argsort(market.everything.maturities[rows], kind="stable")]
    model, prices = model_on(int(market.quotes.date[0]), method), market.everything.dirty.copy()
    for fold in range(min(folds, len(rows))):
        rest = market.without(out := ranked[fold::folds])
        try:
            prices[out] = estimate_from(rest, method, model)[0].price(market.everything)[out]
        except np.linalg.LinAlgError as error:
            raise FitFailed("The quotes do not determine the model's parameters.") from error
    errors: Floats = 1e4 * (market.yields - yield_from_dirty_price(market.payments, prices))[rows]
    if not np.isfinite(errors).all():
        raise FitFailed("The model prices some of the bonds left out at nothing.")
    return errors
