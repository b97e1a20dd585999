"""Serves the dashboard and the API's documentation, both from files in the package."""

from functools import cache
from pathlib import Path

from fastapi import APIRouter, Response

from app.api.policy import Policy
from app.errors import NotFound

router = APIRouter(include_in_schema=False)

_STATIC = Path(__file__).parent / "static"
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
}


@cache
def _files() -> dict[str, Path]:
    """A request can name only what is listed here, so no path leads elsewhere."""
    return {
        path.relative_to(_STATIC).as_posix(): path for path in _STATIC.rglob("*") if path.is_file()
    }


@router.get("/static/{name:path}")
@Policy("public", "none", "light", kept=True)
def static(name: str) -> Response:
    if (path := _files().get(name)) is None:
        raise NotFound("There is no such file.")
    return Response(
        path.read_bytes(), headers=_HEADERS, media_type=_TYPES.get(path.suffix, "text/plain")
    )


@router.get("/")
@Policy("public", "none", "light")
def dashboard() -> Response:
    return static("index.html")


@router.get("/docs")
@Policy("public", "none", "light")
def documentation() -> Response:
    return static("docs.html")


@router.get("/favicon.ico")
@Policy("public", "none", "light")
def icon() -> Response:
    return static("icon.svg")
