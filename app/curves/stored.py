"""A curve's stored form, and the way back from it. Stored curves depend on these meanings."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from scipy.special import stdtrit

from app.bonds.dates import Floats
from app.curves.base import PERIODS_PER_YEAR, Curve, to_continuous
from app.curves.points import bootstrap, through_spots
from app.curves.splines import DiscountSpline, ForwardSpline, Humped
from app.curves.svensson import PeriodicSvensson, Svensson
from app.curves.ultimate import Points, Rule
from app.curves.wrappers import Tailed
from app.errors import invalid
from termcurve import limits
from termcurve.schemas.choices import Compounding, Tail

Form = Literal[
    "svensson",
    "periodic_svensson",
    "forward_spline",
    "humped_spline",
    "discount_spline",
    "spot_points",
    "par_points",
]


_TAILS: tuple[Tail, ...] = ("mean_forward", "flat_forward", "flat_spot", "model")


@dataclass(frozen=True, kw_only=True)
class CurveSpec:
    """`values` holds, by form:

    - svensson: beta0 to beta3 as decimals, tau1, tau2
    - periodic_svensson: the same, for a spot rate under `compounding`
    - forward_spline: B-spline coefficients; humped_spline adds the hump's price
    - discount_spline: B-spline coefficients, then the tax rate
    - spot_points, par_points: rates in percent at `knots`, under `compounding`
    """

    form: Form
    values: list[float]
    knots: list[float] = field(default_factory=list)
    compounding: Compounding = "semiannual"
    tail: Tail = "model"
    end: float = 30.0
    shortest: float = 0.0
    market_horizon: float | None = None  # where a publisher's own projection begins
    # Rows of R', where R R' is the covariance of `values`.
    error_directions: list[list[float]] = field(default_factory=list)
    degrees_of_freedom: int = 0
    ultimate: dict[str, Any] | None = None  # the fields of a `Rule`, for a tail that has one
    coupon_frequency: int | None = None  # of par rates, where `compounding` cannot say it

    def to_plain(self) -> dict[str, Any]:
        """Without the newer fields where they are unused, so that digests stay as they were."""
        newer = ("ultimate", "coupon_frequency")
        return {k: v for k, v in vars(self).items() if v is not None or k not in newer}

    @property
    def last_liquid_point(self) -> float:
        last = self.knots[-1] if self.form.endswith("_points") else self.end
        given = (self.ultimate or {}).get("last_liquid_point")
        if given and given > last + 1e-9 and self.form.endswith("_points"):
            raise invalid("last_liquid_point", f"is past the last maturity, {last:g}")
        return float(given or min(last, self.market_horizon or last))

    @property
    def horizon(self) -> float:
        own = min(self.end, self.market_horizon or self.end)
        return min(own, self.last_liquid_point) if self.ultimate else own

    def build(self) -> Curve:
        curve = self._extended()[0] if self.ultimate else Tailed(self._form(), self.end, self.tail)
        curve.shortest, curve.horizon = self.shortest, self.horizon
        return curve

    @np.errstate(all="ignore")
    def settled(self) -> "CurveSpec":
        """With the alphas that its tail searches for, so that no reading has to."""
        if not self.ultimate:
            return self
        given: dict[str, Any] = self.ultimate | {"alphas": []}
        curve, alphas = replace(self, ultimate=given)._extended()
        if not (np.abs(curve.spot(np.arange(1.0, limits.MAX_YEARS + 1))) < 2).all():
            raise invalid("tail", f"{self.tail} gives discount factors of zero or less")
        return replace(self, ultimate=given | {"alphas": alphas})

    def _extended(self) -> tuple[Curve, list[float]]:
        given: dict[str, Any] = {"last_liquid_point": self.last_liquid_point}
        rule = Rule(**(self.ultimate or {}) | given)
        knots, rates = np.array(self.knots), np.array(self.values) / 100
        liquid: Points | Curve
        if self.form == "par_points":
            frequency = self.coupon_frequency or PERIODS_PER_YEAR.get(self.compounding)
            if not frequency:
                raise invalid("coupon_frequency", "is needed for par rates")
            liquid = Points(knots, rates, frequency)
        elif self.form == "spot_points":
            liquid = Points(knots, to_continuous(rates, self.compounding), None)
        else:
            liquid = self._form()
        extend = rule.smith_wilson if self.tail == "smith_wilson" else rule.first_smoothing_point
        return extend(liquid)

    def _form(self) -> Curve:
        values = np.array(self.values)
        match self.form:
            case "svensson":
                return Svensson(*values)
            case "periodic_svensson":
                return PeriodicSvensson(Svensson(*values), self.compounding)
            case "forward_spline":
                return ForwardSpline(self.knots, values)
            case "humped_spline":
                return Humped(ForwardSpline(self.knots, values[:-1]), values[-1])
            case "discount_spline":
                return DiscountSpline(self.knots, values[:-1], values[-1])
            case "spot_points":
                return through_spots(np.array(self.knots), values / 100, self.compounding)
            case "par_points":
                return bootstrap(np.array(self.knots), values / 100, self.compounding)

    def standard_error(self, read: Callable[[Curve], Floats]) -> Floats | None:
        """The delta method. Central differences serve every form, tail and measure alike."""
        if not self.error_directions:
            return None
        values, slopes = np.array(self.values), []
        for direction in np.array(self.error_directions):
            step = 1e-6 / max(np.abs(direction).max(), 1e-6)
            up, down = (
                read(replace(self, values=(values + move * direction).tolist()).build())
                for move in (step, -step)
            )
            slopes.append((up - down) / (2 * step))
        errors: Floats = np.linalg.norm(slopes, axis=0)
        return errors

    def band(
        self, read: Callable[[Curve], Floats], confidence: float, *, past_end: bool
    ) -> tuple[Floats, Floats] | None:
        """Past the data no quote favours one tail, so there the band spans the bands of all."""
        tails = _TAILS if past_end and self.tail in _TAILS else (self.tail,)
        lows, highs = [], []
        for spec in (replace(self, tail=tail) for tail in tails):
            if (errors := spec.standard_error(read)) is None:
                return None
            values, width = read(spec.build()), self.critical_value(confidence) * errors
            lows.append(values - width)
            highs.append(values + width)
        return np.fmin.reduce(lows), np.fmax.reduce(highs)

    def critical_value(self, confidence: float) -> float:
        return float(stdtrit(self.degrees_of_freedom, (1 + confidence) / 2))
