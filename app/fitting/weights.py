"""Weights that multiply each price error before it is squared."""

import numpy as np

from app.bonds.dates import Floats, Mask
from app.bonds.quotes import Quotes, known
from termcurve.schemas.cautions import Coded
from termcurve.schemas.method import Weights


def par_amounts(quotes: Quotes, bonds: Mask) -> Floats:
    """Amounts outstanding, with the bonds' median where one is unknown."""
    given = quotes.amount_outstanding > 0
    median = np.median(quotes.amount_outstanding[given & bonds]) if (given & bonds).any() else 1.0
    return np.where(given, quotes.amount_outstanding, median)


def price_weights(
    scheme: Weights, quotes: Quotes, duration: Floats, dirty: Floats | float = 100.0
) -> tuple[Floats, list[Coded]]:
    """The weights, and any warnings about what they lacked."""
    paper = quotes.type == "commercial_paper"
    duration = np.maximum(duration, 1 / 365)
    match scheme:
        case "equal":
            return np.ones(len(quotes)), []
        case "inverse_duration":
            return 1 / duration, []
        case "yield":
            return 1 / (duration * dirty), []
        case "par_over_duration":
            par = par_amounts(quotes, ~paper)
            return np.sqrt(par / par.mean() / duration), []
        case "hqm":
            par = par_amounts(quotes, ~paper)
            share = par / (par[~paper].sum() or 1.0) * max(paper.sum(), 1)
            return np.sqrt(np.where(paper, 1.0, share / np.maximum(duration, 1))), []
        case "bid_ask":
            return _inverse_spreads(quotes, duration)


def _inverse_spreads(quotes: Quotes, duration: Floats) -> tuple[Floats, list[Coded]]:
    """A spread that is absent or zero is taken from securities of like duration."""
    spread = quotes.ask - quotes.bid
    usable = known(spread) & (spread > 0)
    if not usable.any():
        return 1 / duration, [
            Coded("missing_spreads", "No quote has a bid-ask spread, so weights are 1 / duration.")
        ]
    warnings = []
    if not usable.all():
        order = np.argsort(duration[usable])
        similar = np.interp(duration, duration[usable][order], spread[usable][order])
        spread = np.where(usable, spread, similar)
        warnings.append(
            Coded(
                "missing_spreads",
                f"{(~usable).sum()} quotes have no bid-ask spread, and took that of securities of "
                "like duration.",
            )
        )
    return 1 / spread, warnings
