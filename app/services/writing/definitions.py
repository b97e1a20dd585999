"""Defining curves, and asking for refits."""

import datetime as dt
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Any

from sqlalchemy import Connection

from app.errors import Conflict, invalid
from app.fitting.presets import PRESETS
from app.services.jobs import queue
from app.services.reading.catalog import Catalog, no_curve
from app.services.reading.curves import describe
from app.store import curves, markets
from app.store.database import Database, Record, digest, hold_clock, lock, tick
from termcurve import limits
from termcurve.schemas.definitions import (
    Blend,
    CurveRequest,
    Defined,
    DefinitionQuery,
    Kind,
)
from termcurve.schemas.method import Method
from termcurve.schemas.uploads import FitRange, Started

_NULLABLE = ("knots", "nelson_siegel_before", "hump_from", "paper_price_side", "tau_floors")


def _method(request: CurveRequest) -> Method:
    preset = PRESETS[request.preset].method
    given = request.model_dump(exclude_unset=True, include=set(Method.model_fields))
    given = {name: value for name, value in given.items() if value is not None or name in _NULLABLE}
    fields = preset.model_dump()
    if given.get("model", preset.model) != preset.model:
        # The preset's knots, regressors and projection belong to its own model.
        knots = PRESETS["hqm"].method.knots if given["model"] == "forward_spline" else None
        fields |= {"knots": knots, "regressors": [], "tail": "mean_forward", "tax_rate_pct": 0.0}
        fields |= {"tau_floors": None, "smoothing": "best", "compounding": None}
    if "price_side" in given and given["price_side"] != preset.price_side:
        fields["paper_price_side"] = None
    method = Method.model_validate(
        fields | given | {"rules": fields["rules"] | given.get("rules", {})}
    )
    if method.knots and method.model in ("svensson", "nelson_siegel", "kernel_ridge"):
        raise invalid("knots", f"the {method.model} model has none")
    if not method.knots and method.model == "forward_spline":
        raise invalid("knots", "the forward_spline model needs them")
    if method.regressors and method.model != "forward_spline":
        raise invalid("regressors", "only the forward_spline model has them")
    if method.tax_rate_pct != 0 and method.model != "mcculloch":
        raise invalid("tax_rate_pct", "only the mcculloch model has one")
    if method.tau_floors and method.model != "svensson":
        raise invalid("tau_floors", "only the svensson model has them")
    if method.compounding and method.model not in ("svensson", "nelson_siegel"):
        raise invalid("compounding", "only Svensson's and Nelson and Siegel's forms have one")
    try:
        method.ultimate(method.tail)
    except ValueError as error:
        raise invalid(*error.args) from None
    if method.smoothing != "best" and method.model != "kernel_ridge":
        raise invalid("smoothing", "only the kernel_ridge model has it")
    if any(rule.start and rule.end and rule.start > rule.end for rule in method.exclusions):
        raise invalid("exclusions", "one starts after it ends")
    return method


def _body(request: CurveRequest) -> tuple[Kind, dict[str, Any]]:
    given = request.model_dump(exclude_unset=True, exclude_none=True)
    if request.blend is None:
        if request.market is None:
            raise invalid("market", "give a market and a preset, or a blend")
        for name in given.keys() & Blend.model_fields:
            raise invalid(name, "is only for a blend")
        method = _method(request).model_dump(mode="json")
        return "fitted", {"market": request.market, "preset": request.preset, "method": method}
    for name in given.keys() - Blend.model_fields:
        raise invalid(name, "cannot be used with a blend")
    blend = Blend.model_validate(given)
    if blend.spreads:
        if "spread_bp" in given:
            raise invalid("spreads", "cannot be used with spread_bp")
        blend.spreads.sort(key=lambda each: each.start)
        if any(a.start == b.start for a, b in pairwise(blend.spreads)):
            raise invalid("spreads", "repeats a start")
    for points in (blend.spread_bp, *(each.spread_bp for each in blend.spreads or [])):
        if isinstance(points, list):
            points.sort(key=lambda point: point.maturity)
            if any(b.maturity - a.maturity < 1e-6 for a, b in pairwise(points)):
                raise invalid("spread_bp", "repeats a maturity")
    return "blend", blend.model_dump(mode="json")


def _check_parts(connection: Connection, name: str, body: dict[str, Any]) -> None:
    """The blends that hold this one must stay within the limit too."""
    before = curves.blends(connection)
    parts = before | {name: [part["curve"] for part in body["blend"]]}
    below = set(parts[name])
    while deeper := {inner for each in below for inner in parts.get(each, [])} - below:
        below |= deeper
    if name in below:
        raise invalid("blend", f"'{name}' cannot be part of itself")
    for part in parts[name]:
        if curves.definition(connection, part) is None:
            raise invalid("blend", f"there is no curve named '{part}'")
    was, depths = _depths(before), _depths(parts)
    for curve in (name, *parts):
        worse = curve == name or depths[curve] > was[curve]
        if worse and depths[curve] > limits.MAX_BLEND_DEPTH:
            message = f"blends may be nested {limits.MAX_BLEND_DEPTH} deep at most"
            message += f", and '{curve}' would be {depths[curve]}"
            raise invalid("blend", message)


def _depths(parts: dict[str, list[str]]) -> dict[str, int]:
    depths: dict[str, int] = {}
    for curve in TopologicalSorter(parts).static_order():
        depths[curve] = 1 + max((depths[part] for part in parts.get(curve, [])), default=-1)
    return depths


def _is_same(current: Record, body: dict[str, Any]) -> bool:
    """A stored method lacks the fields that were added later, and means their defaults."""
    stored = dict(current.body)
    if "method" in stored:
        stored["method"] = Method.model_validate(stored["method"]).model_dump(mode="json")
    return digest(stored) == digest(body)


def _changed_days(
    connection: Connection, current: Record, body: dict[str, Any]
) -> list[dt.date] | None:
    """Where only exclusions differ: the days that quote their bonds, or lack a good fit."""
    old, new = (Method.model_validate(each["method"]).exclusions for each in (current.body, body))
    kept = [rule.model_dump(mode="json") for rule in old]
    if not _is_same(current, body | {"method": body["method"] | {"exclusions": kept}}):
        return None
    before, after = ({(r.start, r.end, r.id, r.reason) for r in rules} for rules in (old, new))
    spans: dict[tuple[dt.date, dt.date], list[str]] = {}
    for start, end, bond, _ in before ^ after:
        spans.setdefault((start or dt.date.min, end or dt.date.max), []).append(bond)
    fits = curves.newest_days(connection, current.curve, dt.date.min, dt.date.max)
    days = {d for d in markets.days(connection, current.market) if d not in fits or fits[d].failure}
    for span, bonds in spans.items():
        days.update(markets.days_quoting(connection, current.market, bonds, *span))
    return sorted(days)


def current_of_kind(connection: Connection, name: str, kind: Kind) -> Record | None:
    """Locks the name. A curve keeps its kind, so that its history is of one thing."""
    lock(connection, f"curve {name}")
    current = curves.definition(connection, name)
    if current and current.kind != kind:
        raise Conflict(
            f"'{name}' is a {current.kind} curve, and cannot become a {kind} one. Choose "
            "another name, or withdraw it first."
        )
    return current


def add(
    connection: Connection,
    name: str,
    kind: Kind,
    body: dict[str, Any],
    moment: dt.datetime | None = None,
    changed_days: list[dt.date] | None = None,
) -> int:
    return curves.add_definition(
        connection,
        curve=name,
        known_at=moment or tick(connection),
        kind=kind,
        market=body.get("market"),
        digest=digest(body),
        body=body,
        changed_days=changed_days,
    )


def define(catalog: Catalog, name: str, request: CurveRequest) -> Defined:
    kind, body = _body(request)
    job, changed = None, None
    with catalog.database.transaction() as connection:
        current = current_of_kind(connection, name, kind)
        if current is None or not _is_same(current, body):
            if request.market:
                # Uploads take this lock too: either they see this curve, or it sees their days.
                lock(connection, f"market {request.market}")
                changed = _changed_days(connection, current, body) if current else None
                days = markets.days(connection, request.market) if changed is None else changed
                job = queue.enqueue(connection, [name], days)
            else:
                hold_clock(connection)
                _check_parts(connection, name, body)
            add(connection, name, kind, body, changed_days=changed)
    return Defined(**dict(describe(catalog.now(), name, DefinitionQuery())), job=job)


def refit(database: Database, name: str, span: FitRange) -> Started:
    if span.start and span.end and span.start > span.end:
        raise invalid("start", "is after end")
    with database.transaction() as connection:
        if (current := curves.definition(connection, name)) is None:
            raise no_curve(name)
        if current.kind != "fitted":
            raise Conflict(f"'{name}' is a {current.kind} curve, so there is nothing to fit.")
        days = markets.days(connection, current.market, span.start, span.end)
        return Started(job=queue.enqueue(connection, [name], days))
