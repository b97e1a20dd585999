"""From a name and a moment to its series."""

import datetime as dt

from app.errors import NotFound, invalid
from app.services.reading.blended import Blended
from app.services.reading.catalog import Version, View
from app.services.reading.series import Series
from app.services.reading.stored import Stored
from termcurve import limits


def version_at(view: View, name: str) -> Version:
    versions = reversed(view.index(name).versions.values())
    version = next((each for each in versions if each.known_at <= view.moment), None)
    if version is None or version.withdrawn:
        why = (
            f"was withdrawn at {version.known_at.isoformat()}. An earlier known_at still reads it"
            if version
            else f"was not yet defined at {view.moment.isoformat()}"
        )
        error = NotFound(f"'{name}' {why}.", code="curve_not_found")
        error.withdrawn_at = version.known_at if version else None
        raise error
    view.saw(version.known_at)
    return version


def open_series(
    view: View, name: str, known_at: dt.datetime | None = None, depth: int = 0
) -> Series:
    view = view.at(known_at)
    version = version_at(view, name)
    if version.kind != "blend":
        return Stored(name, view.index(name), version, view.moment, view)
    if depth >= limits.MAX_BLEND_DEPTH:
        raise invalid("blend", f"blends may be nested {limits.MAX_BLEND_DEPTH} deep at most")
    parts = [open_series(view, part["curve"], depth=depth + 1) for part in version.body["blend"]]
    return Blended(name, version, parts)
