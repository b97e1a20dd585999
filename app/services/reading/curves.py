"""Describing and listing curves and presets."""

from typing import Any

from app.fitting.presets import PRESETS
from app.services.answers import next_page
from app.services.reading.catalog import View
from app.services.reading.series import Series, open_series
from app.store import curves
from termcurve.schemas.common import Paged
from termcurve.schemas.definitions import (
    Curves,
    CurveSummary,
    Definition,
    DefinitionQuery,
    Presets,
)


def _summary(series: Series) -> dict[str, Any]:
    first, last, version = next(series.days(), None), series.latest(), series.version
    return {
        "curve": series.name,
        "kind": version.kind,
        "market": version.market,
        "preset": version.body.get("preset"),
        "frequency": series.frequency,
        "simulated": series.simulated,
        "first_date": first and first.date,
        "last_date": last and last.date,
        "known_at": version.known_at,
    }


def describe(view: View, name: str, query: DefinitionQuery) -> Definition:
    series = open_series(view, name, query.known_at)
    return Definition.model_validate(
        series.version.body.get("method", series.version.body) | _summary(series)
    )


def list_curves(view: View, query: Paged) -> Curves:
    with view.database.transaction() as connection:
        names = curves.names(connection, query.after, query.limit + 1, view.clock)
    summaries = [CurveSummary(**_summary(open_series(view, name))) for name in names[: query.limit]]
    return Curves(curves=summaries, next=next_page("/v1/curves", query, names))


def list_presets() -> Presets:
    return Presets(
        presets=[
            Presets.Preset(
                name=name,
                description=each.description,
                source=each.source,
                **each.method.model_dump(mode="json"),
            )
            for name, each in PRESETS.items()
        ]
    )
