"""Describing and listing curves and presets."""

from typing import Any

from app.errors import InvalidInput, NotFound
from app.fitting.presets import PRESETS
from app.services.answers import next_page
from app.services.reading.catalog import View
from app.services.reading.opening import open_series, version_at
from app.store import curves
from termcurve.schemas.common import Paged
from termcurve.schemas.definitions import (
    Curves,
    CurveSummary,
    Definition,
    DefinitionQuery,
    Presets,
)
from termcurve.schemas.method import Method


def summary(view: View, name: str) -> dict[str, Any]:
    """A curve that cannot be opened still has its definition, so that it can be mended."""
    version = version_at(view, name)
    fields = {
        "curve": name,
        "kind": version.kind,
        "market": version.market,
        "preset": version.body.get("preset"),
        "known_at": version.known_at,
    }
    try:
        series = open_series(view, name)
    except (InvalidInput, NotFound) as error:
        blank = {"frequency": "daily", "simulated": False, "first_date": None, "last_date": None}
        return fields | blank | {"error": error.detail}
    first, last = next(series.days(), None), series.latest()
    return fields | {
        "frequency": series.frequency,
        "simulated": series.simulated,
        **series.nature._asdict(),
        "feed": version.body.get("feed"),
        "first_date": first and first.date,
        "last_date": last and last.date,
    }


def describe(view: View, name: str, query: DefinitionQuery) -> Definition:
    view = view.at(query.known_at)
    body = version_at(view, name).body
    if "method" in body:  # fields added since it was stored have their defaults
        body = Method.model_validate(body["method"]).model_dump()
    return Definition.model_validate(body | summary(view, name))


def list_curves(view: View, query: Paged) -> Curves:
    with view.database.transaction() as connection:
        names = curves.names(connection, query.after, query.limit + 1, view.clock)
    summaries = [CurveSummary(**summary(view, name)) for name in names[: query.limit]]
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
