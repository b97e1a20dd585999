"""What someone wants to know each morning."""

import datetime as dt

from pydantic import BaseModel, Field

from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.common import Answer, Paged, Years
from termcurve.schemas.definitions import CurveSummary
from termcurve.schemas.uploads import Failure


class OverviewQuery(Paged):
    maturity: Years = 10


class Move(BaseModel):
    since: dt.date
    change_bp: float


class Latest(CurveSummary, Warned):
    """A move is null where the curve has no day near that long before its last."""

    spot_pct: float | None = Field(None, description="Semiannual, at `maturity`.")
    extrapolated: bool = False
    day: Move | None = None
    month: Move | None = None
    year: Move | None = None
    warnings: list[Coded] = []


class Overview(Answer):
    rows_field = "curves"
    maturity: float
    curves: list[Latest]
    failed: int = Field(description="Days whose last fit failed, over all curves.")
    failures: list[Failure] = Field(description="The latest 100.")
    next: str | None
