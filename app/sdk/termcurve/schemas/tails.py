"""The tails that run to an ultimate forward rate."""

from typing import Annotated, Any, get_args

from pydantic import BeforeValidator, Field

from termcurve.schemas.choices import UltimateTail
from termcurve.schemas.common import SpreadBp, Strict


def _pairs(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    return dict(each.replace('"', "").partition(":")[::2] for each in given.strip("{} ").split(","))


def _optional(description: str, **limits: Any) -> Any:
    return Field(None, description=description, exclude_if=lambda value: value is None, **limits)


Point = Annotated[float, Field(ge=1, le=150)]


class Ultimate(Strict):
    """For the tails `smith_wilson` and `first_smoothing_point`."""

    ufr_pct: float | None = _optional("The ultimate forward rate, annual.", ge=-2, le=20)
    last_liquid_point: Point | None = _optional("Or first smoothing point. Omitted is the last.")
    convergence_point: float | None = _optional("Omitted is 40 years on, or 60.", gt=1, le=200)
    alpha: float | None = _optional("Omitted is searched for, or else 0.11.", ge=0.01, le=1)
    cra_bp: SpreadBp | None = _optional("The credit risk adjustment, which is taken off.")
    va_bp: SpreadBp | None = _optional("The volatility adjustment.")
    llfr_weights: (
        Annotated[dict[Point, Annotated[float, Field(ge=0, le=1)]], BeforeValidator(_pairs)] | None
    ) = _optional("By maturity, as `20:0.6,30:0.4`, for the last liquid forward rate.")

    def ultimate(self, tail: str) -> dict[str, Any] | None:
        """Those that were given. Raises `ValueError` with a field and its fault."""
        given = self.model_dump(mode="json", include=set(Ultimate.model_fields))
        if tail not in get_args(UltimateTail):
            for name in given:
                raise ValueError(name, "needs the tail smith_wilson or first_smoothing_point")
            return None
        other = "llfr_weights" if tail == "smith_wilson" else "convergence_point"
        if other in given:
            raise ValueError(other, f"cannot be used with {tail}")
        if self.ufr_pct is None:
            raise ValueError("ufr_pct", f"is needed with {tail}")
        if self.llfr_weights and abs(sum(self.llfr_weights.values()) - 1) > 1e-6:
            raise ValueError("llfr_weights", "must add up to 1")
        return given
