"""One day's fit: a pure function of its quotes and the method."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.bonds.dates import Floats, Mask, day_number, to_date
from app.bonds.quotes import Quotes
from app.bonds.yields import yield_from_dirty_price
from app.curves.base import Curve
from app.curves.stored import CurveSpec
from app.errors import FitFailed, InvalidInput
from app.fitting import diagnostics
from app.fitting.market import Market, prepare
from app.fitting.models import MODELS
from app.fitting.sample import Estimate
from app.fitting.solver import covariance_root, leverage_of, reweighted
from termcurve.schemas.cautions import Coded
from termcurve.schemas.method import Method, Model, Rules

# Raise this when a change alters what a fit gives, so that a refit publishes anew.
METHOD_VERSION = 3
# Leap days and rolled payments can take a 30-year bond this far past 30 years.
_ROUNDING_SLACK = 0.015


@dataclass(frozen=True)
class Fit:
    spec: CurveSpec
    report: dict[str, Any]


@np.errstate(all="ignore")
def fit_day(day: Quotes, method: Method) -> Fit:
    """Raises `FitFailed` rather than give a curve that cannot be trusted."""
    market = prepare(day, method)
    require_coverage(market.sample.maturities, method.rules)
    model = model_on(int(day.date[0]), method)
    try:
        estimate, factors = estimate_from(market, method, model)
        if not estimate.converged:
            raise FitFailed(f"The solver did not converge in {estimate.iterations} iterations.")
        return _describe(day, market, method, model, estimate, factors)
    except np.linalg.LinAlgError as error:
        raise FitFailed("The quotes do not determine the model's parameters.") from error


def model_on(day: int, method: Method) -> Model:
    early = method.nelson_siegel_before and day < day_number(method.nelson_siegel_before)
    return "nelson_siegel" if early and method.model == "svensson" else method.model


def require_coverage(maturities: Floats, rules: Rules) -> None:
    if len(maturities) < rules.min_quotes:
        raise FitFailed(f"{len(maturities)} usable quotes are fewer than {rules.min_quotes}.")
    for start, end in rules.required_ranges:
        if not ((maturities > start) & (maturities <= end + _ROUNDING_SLACK)).any():
            raise FitFailed(f"No usable security matures between {start:g} and {end:g} years.")


def estimate_from(market: Market, method: Method, model: Model) -> tuple[Estimate, Floats]:
    def run(weights: Floats) -> Estimate:
        return MODELS[model](market.sample, weights, method)

    if method.loss == "squared":
        return run(market.weights), np.ones(len(market.sample))
    one_basis_point = 1e-4 * market.sample.dirty * market.duration[market.included]
    return reweighted(run, market.sample, market.weights, one_basis_point)


def _finish_spec(
    estimate: Estimate, maturities: Floats, method: Method, root: Floats | None
) -> tuple[CurveSpec, list[Coded]]:
    end = max(math.ceil(maturities.max() - _ROUNDING_SLACK), 1)
    tail, warnings = method.tail, []
    if method.knots and tail == "model" and end < (method.knots[-2] + method.knots[-1]) / 2:
        tail = "mean_forward"
        warnings.append(
            Coded(
                "tail_changed",
                f"The longest security, {maturities.max():.1f} years, is too short to determine "
                "the spline's projection, so the tail is mean_forward.",
                "tail",
                (round(float(maturities.max()), 1), np.inf),
            )
        )
    spec = replace(estimate.spec, tail=tail, end=float(end), shortest=float(maturities.min()))
    try:
        spec = replace(spec, ultimate=method.ultimate(tail)).settled()
    except InvalidInput as error:
        raise FitFailed(error.detail) from error
    if root is None:
        return spec, [
            *warnings,
            Coded(
                "no_standard_errors",
                "There are as many parameters as quotes, so no standard errors.",
            ),
        ]
    directions = (estimate.to_values @ root).T.tolist()
    freedom = estimate.freedom or len(maturities) - len(root)
    return replace(spec, error_directions=directions, degrees_of_freedom=freedom), warnings


def _curve_without(market: Market, method: Method, model: Model, odd: Mask) -> Curve | None:
    """None if there are no such quotes, or the rest give no curve."""
    if not odd.any():
        return None
    rest = market.without(np.flatnonzero(market.included)[odd])
    tail = {"tail": "mean_forward"} if method.tail == "none" else {}
    with suppress(FitFailed, np.linalg.LinAlgError):
        estimate, _ = estimate_from(rest, method, model)
        spec, _ = _finish_spec(
            estimate, rest.sample.maturities, method.model_copy(update=tail), None
        )
        return spec.build()
    return None


def _describe(
    day: Quotes, market: Market, method: Method, model: Model, estimate: Estimate, factors: Floats
) -> Fit:
    included, sample, weights = market.included, market.sample, market.weights * factors
    fitted = estimate.price(market.everything)
    price_errors = sample.dirty - fitted[included]
    if not np.isfinite(price_errors).all():
        raise FitFailed("The model's prices are not finite.")
    if (root := estimate.root) is None:
        root = covariance_root(estimate.jacobian * weights[:, None], price_errors * weights)
    spec, warnings = _finish_spec(estimate, sample.maturities, method, root)
    curve = spec.build()
    if not (np.abs(curve.spot(np.linspace(spec.shortest, spec.end, 121))) < 2).all():
        raise FitFailed("The fitted rates are not plausible. Check the quotes' prices and units.")

    # Past the data, the published curve follows its tail, so residuals there must too.
    beyond = (market.everything.maturities > spec.end) | np.isnan(fitted)
    if beyond.any() and spec.tail not in ("model", "none"):
        on_tail = market.everything.value(curve.discount(market.everything.times))
        fitted = np.where(beyond & ~included, on_tail, fitted)
    fitted_yields = yield_from_dirty_price(market.payments, fitted)
    all_errors_bp = 1e4 * (market.yields - fitted_yields)
    errors_bp, ids = all_errors_bp[included], market.quotes.id[included]
    if not np.isfinite(errors_bp).all():
        raise FitFailed("The model prices some securities at nothing. Check the quotes.")

    # A quote that draws the curve to itself shows its error only when it is left out.
    left_out = 1 / (1 - leverage_of(estimate, weights))
    odd, reduced = diagnostics.suspects(errors_bp * left_out, price_errors * left_out), factors < 1
    suspect, without = ids[odd], _curve_without(market, method, model, odd)
    warnings += (
        diagnostics.influence(curve, without, suspect, errors_bp[odd], price_errors[odd])
        if without
        else []
    )
    warnings += diagnostics.fit_warnings(curve, market, errors_bp, ids[:0] if without else suspect)
    if reduced.any():
        warnings.append(
            Coded(
                "down_weighted",
                f"The robust loss down-weighted {diagnostics.listed(ids[reduced])}.",
            )
        )
    settlements, counts = np.unique(market.payments.settlement[included], return_counts=True)
    report = {
        "model": model,
        "settlement": to_date(settlements[counts.argmax()]).isoformat(),
        "converged": estimate.converged,
        "iterations": estimate.iterations,
        "observations": len(sample),
        "cost": float(np.sum((price_errors * weights) ** 2)),
        "rmse_bp": diagnostics.rms(errors_bp),
        "parameters": {name: float(value) for name, (value, _) in estimate.parameters.items()},
        "standard_errors": {
            name: float(np.linalg.norm(derivative @ root))
            for name, (_, derivative) in estimate.parameters.items()
            if root is not None and derivative.any()
        },
        "bands": diagnostics.errors_by_band(sample.maturities, errors_bp),
        "warnings": [*market.warnings, *estimate.warnings, *warnings],
        "suspect": suspect.tolist(),
        "downweighted": dict(zip(ids[reduced], factors[reduced].tolist(), strict=True)),
        "residuals": diagnostics.residual_table(market, fitted, fitted_yields, weights),
        "excluded": diagnostics.exclusion_table(day, market, all_errors_bp),
    }
    return Fit(spec, report)
