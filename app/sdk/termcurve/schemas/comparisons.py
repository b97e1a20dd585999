"""Comparing presets by their errors on bonds left out."""

import datetime as dt
from typing import Any, Literal

from pydantic import BaseModel, Field

from termcurve import limits
from termcurve.schemas.cautions import Coded, Warned
from termcurve.schemas.choices import PresetName
from termcurve.schemas.common import Answer, Date, Name
from termcurve.schemas.lookups import AsKnown, FitReport

Sector = Literal["nominal", "tips", "corporate"]


class ComparisonRequest(AsKnown):
    market: Name
    date: Date | None = Field(None, description="Omitted is the latest.")
    sector: Sector | None = Field(
        None, description="Omitted is the presets', or the one with the most quotes."
    )
    presets: list[PresetName] | None = Field(
        None, min_length=1, max_length=10, description="Omitted is all that suit the sector."
    )
    folds: int = Field(
        10,
        ge=2,
        le=limits.MAX_QUOTES_A_DAY,
        description="Each fit leaves out one bond in this many.",
    )


class PresetErrors(BaseModel):
    preset: str
    definition: dict[str, Any] = Field(description="Put it to a curve to get this fit.")
    rmse_bp: float | None
    bands: list[FitReport.Band]
    failure: str | None


class Comparison(Answer, Warned):
    market: str
    date: dt.date
    known_at: dt.datetime
    simulated: bool
    sector: Sector
    folds: int
    bonds: int = Field(description="Those that every preset fits, on which all are tested.")
    presets: list[PresetErrors] = Field(description="The best first.")
    warnings: list[Coded]

    def records(self) -> list[dict[str, Any]]:
        return [
            {"preset": each.preset, "overall_rmse_bp": each.rmse_bp, "failure": each.failure} | band
            for each in self.presets
            for band in [band.model_dump() for band in each.bands] or [{}]
        ]
