"""How well a fit prices its quotes, and what looks wrong."""

from typing import Any

import numpy as np

from app.bonds.dates import Floats, Mask, Texts
from app.bonds.quotes import Plain, Quotes
from app.curves.base import Curve
from app.fitting.market import Market
from app.fitting.selection import ON_THE_RUN_CODES
from app.fitting.solver import robust_scale
from termcurve.schemas.cautions import Coded

_BANDS = ((0, 2), (2, 5), (5, 10), (10, 15), (15, 20), (20, 30), (30, None))
_SUSPECT_DEVIATIONS = 6.0
_SUSPECT_BP = 10.0
_SUSPECT_PRICE = 0.1
_POOR_FIT_BP = 50.0
_MATTERS_BP = 5.0  # of a spot rate, or under a year, of a price
# A quote this far out in both yield and price is likely a slip, so a smaller move is enough.
_GROSS_BP, _GROSS_PRICE, _GROSS_MATTERS_BP = 25.0, 1.5, 1.0
# Several times the usual error past one year.
_WORST_USUAL_BP = {"corporate": 100.0, "tips": 50.0, "note": 25.0}


def listed(ids: Texts) -> str:
    more = f" and {len(ids) - 10} more" if len(ids) > 10 else ""
    return ", ".join(ids[:10]) + more


def plain(values: Floats, decimals: int) -> list[float | None]:
    rounded = values.round(decimals)
    if np.isfinite(rounded).all():
        return list(rounded.tolist())
    return [value if np.isfinite(value) else None for value in rounded.tolist()]


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def errors_by_band(maturities: Floats, errors_bp: Floats) -> list[dict[str, Any]]:
    bands = []
    for start, end in _BANDS:
        errors = errors_bp[(maturities > start) & (maturities <= (end or np.inf))]
        if len(errors):
            bands.append(
                {
                    "start": start,
                    "end": end,
                    "count": len(errors),
                    "rmse_bp": rms(errors),
                    "mean_error_bp": float(errors.mean()),
                    "mean_absolute_error_bp": float(np.abs(errors).mean()),
                    "max_absolute_error_bp": float(np.abs(errors).max()),
                }
            )
    return bands


def residual_table(market: Market, fitted: Floats, fitted_yields: Floats, weights: Floats) -> Plain:
    """Errors are the quote less the model. `weights` are those of the fitted quotes."""
    spread_weights = np.zeros(len(fitted))
    spread_weights[market.included] = weights
    accrued = market.payments.accrued
    return {
        "id": market.quotes.id.tolist(),
        "maturity": plain(market.everything.maturities, 6),
        "coupon_pct": market.quotes.coupon_pct.tolist(),
        "price": plain(market.everything.dirty - accrued, 8),
        "fitted_price": plain(fitted - accrued, 8),
        "yield_pct": plain(100 * market.yields, 8),
        "fitted_yield_pct": plain(100 * fitted_yields, 8),
        "error_bp": plain(1e4 * (market.yields - fitted_yields), 6),
        "weight": plain(spread_weights, 8),
        "in_sample": market.included.tolist(),
    }


def exclusion_table(day: Quotes, market: Market, errors_bp: Floats) -> Plain:
    """A recent issue's premium is its synthetic twin's yield less its own."""
    selection = market.selection
    premium = np.full(len(day), np.nan)
    premium[market.rows] = -errors_bp
    premium[~np.isin(selection.codes, ON_THE_RUN_CODES)] = np.nan
    out = ~selection.included
    return {
        "id": day.id[out].tolist(),
        "code": selection.codes[out].tolist(),
        "reason": selection.reasons[out].tolist(),
        "premium_bp": plain(premium[out], 6),
    }


def suspects(errors_bp: Floats, price_errors: Floats) -> Mask:
    """Far out among the fit's errors, and large enough to matter in both yield and price."""
    limit = max(_SUSPECT_DEVIATIONS * robust_scale(errors_bp), _SUSPECT_BP)
    return (np.abs(errors_bp) > limit) & (np.abs(price_errors) > _SUSPECT_PRICE)


def influence(
    curve: Curve, without: Curve, suspect: Texts, errors_bp: Floats, price_errors: Floats
) -> list[Coded]:
    """Some bonds lie off the curve day after day, and do no harm."""
    t = np.geomspace(curve.shortest, curve.horizon, 120)
    moves = np.nan_to_num(1e4 * (without.spot(t) - curve.spot(t)))
    sizes = np.abs(moves) * np.minimum(t, 1)
    gross = ((np.abs(errors_bp) > _GROSS_BP) & (np.abs(price_errors) > _GROSS_PRICE)).any()
    if sizes[worst := sizes.argmax()] <= (_GROSS_MATTERS_BP if gross else _MATTERS_BP):
        return []
    effect = f" Without them the {t[worst]:.2g}-year spot rate is {abs(moves[worst]):.0f} bp "
    return [_of_suspects(suspect, effect + ("higher." if moves[worst] > 0 else "lower."))]


def _of_suspects(suspect: Texts, effect: str = "") -> Coded:
    return Coded(
        "suspect_quotes",
        f"Suspect quotes, far from the curve: {listed(suspect)}.{effect} Correct or exclude them, "
        "or make the loss robust.",
    )


def _rising_discounts(curve: Curve, market: Market) -> list[Coded]:
    """Real rates, and Europe's, have been negative for years on end, which is no fault."""
    t = np.linspace(curve.shortest, curve.horizon, 481)
    factors = curve.discount(t)
    lowest = np.minimum.accumulate(factors)
    rises, rows = 1e4 * (factors / lowest - 1), market.included
    natural = ((market.quotes.type == "tips") | (market.quotes.foreign & (market.yields < 0)))[
        rows
    ].any()
    if natural or rises[end := rises.argmax()] <= _MATTERS_BP:
        return []
    start = float(t[factors[: end + 1].argmin()])
    message = (
        f"The discount function slopes the wrong way (negative forward rates) between {start:.2f} "
        f"and {t[end]:.2f} years, where it rises by {rises[end] / 100:.2f}%."
    )
    return [Coded("negative_forwards", message, reach=(round(start, 2), np.inf))]


def fit_warnings(curve: Curve, market: Market, errors_bp: Floats, suspect: Texts) -> list[Coded]:
    """`suspect` are those whose influence could not be measured."""
    warnings = [_of_suspects(suspect)] if len(suspect) else []
    if (typical := robust_scale(errors_bp)) > _POOR_FIT_BP:
        warnings.append(
            Coded(
                "poor_fit", f"The fit is poor: a typical yield is {typical:.0f} bp from the curve."
            )
        )
    elif (long := market.sample.maturities > 1).any():
        kinds = set(market.quotes.type[market.included])
        limit = max(_WORST_USUAL_BP.get(kind, _WORST_USUAL_BP["note"]) for kind in kinds)
        if (error := rms(errors_bp[long])) > limit:
            warnings.append(
                Coded(
                    "poor_fit",
                    f"The fit is poor: its error is {error:.0f} bp, and over {limit:.0f} is "
                    "unusual for these securities. Bonds of another kind or currency may be among "
                    "them.",
                )
            )
    if (absurd := market.selection.codes == "no_yield").any():
        ids = market.quotes.id[absurd[market.rows]]
        warnings.append(
            Coded(
                "unusable_prices",
                f"Suspect quotes, whose prices give no usable yield: {listed(ids)}.",
            )
        )
    warnings += _rising_discounts(curve, market)
    if abs(curve.forward(np.zeros(1))[0] - curve.spot(np.array([curve.shortest]))[0]) > 0.02:
        warnings.append(
            Coded(
                "steep_short_end",
                f"The curve turns sharply below its shortest security, {curve.shortest:.2f} years. "
                "Do not rely on shorter rates.",
                reach=(-np.inf, round(curve.shortest, 2)),
            )
        )
    return warnings
