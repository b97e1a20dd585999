"""Fit reports."""

import datetime as dt

from app.curves.stored import CurveSpec
from app.errors import NotFound
from app.services.answers import records
from app.services.notes import from_stored
from app.services.reading.catalog import Revision, Version, View
from app.services.reading.opening import open_series
from app.services.reading.selector import require_day
from app.store import curves
from termcurve.schemas.cautions import Coded
from termcurve.schemas.lookups import FitQuery, FitReport

_SVENSSON = {
    "beta0_pct": 100,
    "beta1_pct": 100,
    "beta2_pct": 100,
    "beta3_pct": 100,
    "tau1": 1,
    "tau2": 1,
}


def of_curve(view: View, name: str, query: FitQuery) -> FitReport:
    view = view.at(query.known_at)
    day = require_day(open_series(view, name), query.date)
    if not isinstance(day.recipe, int):
        raise NotFound(f"'{name}' is a blend, and has no fit of its own.", code="fit_not_found")
    report = by_id(view, day.recipe, query.table, view.moment)
    for revision in report.revisions:
        view.saw(revision.known_at)
    report.warnings, report.known_at = [*day.warnings, *report.warnings], view.stamp
    return report


def by_id(view: View, fit_id: int, table: str, known_at: dt.datetime | None = None) -> FitReport:
    with view.database.transaction() as connection:
        row = curves.whole_day(connection, fit_id)
    if row is None or row.withdrawn:
        raise NotFound(f"There is no fit {fit_id}.", code="fit_not_found")
    index = view.catalog.index(row.curve, max(view.clock, row.known_at))
    version, fields = index.versions[row.definition_id], dict(row.report or {})
    for name in ("residuals", "excluded"):
        fields[name] = records(fields.get(name, {}))
    if spec := row.spec:
        fields |= {"knots": spec["knots"], "tail": spec["tail"]}
        fields["horizon"] = CurveSpec(**spec).horizon
        fields.setdefault("model", spec["form"])
        if spec["form"] in ("svensson", "periodic_svensson"):
            values = zip(_SVENSSON.items(), spec["values"], strict=True)
            fields.setdefault("parameters", {name: unit * value for (name, unit), value in values})
        if rule := spec.get("ultimate"):
            fields["parameters"] = fields.get("parameters", {}) | {"alpha": rule["alphas"][-1]}
    fields["warnings"] = list(map(from_stored, row.notes or ()))
    body = dict(version.body)
    since: list[Version | Revision] = [*index.versions.values(), *index.revisions[row.date]]
    if known_at is None and any(each.withdrawn and each.known_at > row.known_at for each in since):
        fields["warnings"] = [
            Coded("withdrawn", "This has since been withdrawn."),
            *fields["warnings"],
        ]
    return FitReport.model_validate(
        fields
        | {
            "fit_id": row.id,
            "curve": row.curve,
            "date": row.date,
            "known_at": row.known_at.astimezone(dt.UTC),
            "simulated": index.simulated(version, row.known_at, view),
            "sources": [
                each.source
                for each in index.revisions[row.date]
                if each.id == row.id and each.source
            ]
            or None,
            "status": "failed" if row.failure else "succeeded" if row.report else "published",
            "failure": row.failure,
            "method_version": row.method_version,
            "definition": body.pop("method", {}) | body,
            "revisions": [
                {
                    "fit_id": each.id,
                    "known_at": each.known_at,
                    "failure": each.failure,
                    "withdrawn": each.withdrawn,
                }
                for each in index.revisions[row.date]
                if known_at is None or each.known_at <= known_at
            ],
            "shown": table,
        }
    )
