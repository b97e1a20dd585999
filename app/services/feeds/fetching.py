"""A polite HTTP client for one publisher. Nothing else in the service connects outside."""

import datetime as dt
import hashlib
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING
from urllib.parse import urljoin, urlsplit

from app import __version__
from app.errors import TermcurveError
from app.services.settings import Settings
from termcurve import limits

if TYPE_CHECKING:  # it takes 10 MB, and an API process never fetches
    import httpx

_AGENT = f"termcurve/{__version__} (a self-hosted yield curve service; scheduled feed)"
_PAUSES = (1.0, 3.0)  # before the second and the third try
_LONGEST_PAUSE = 20.0
_REDIRECTS = 5
_WEB_PAGE = re.compile(rb"[^<]{0,9}\s*(<\?xml[^>]*>\s*)?<(!doctype html|html)", re.I)
_VALIDATORS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}


class FeedFailed(TermcurveError):
    code = "feed_failed"
    wait: float = 0.0  # the seconds for which the publisher asks to be left alone
    status = 0  # of its answer, if that was a refusal
    resumable = False  # nothing speaks against the pages that came before


class Absent(FeedFailed):
    """A 404, which is no fault where a name is being guessed."""


class _Busy(FeedFailed):
    """Worth trying again."""


@dataclass(frozen=True)
class Fetched:
    url: str
    fetched_at: dt.datetime
    content: bytes
    marks: dict[str, str]  # its digest, and the server's validators

    @property
    def digest(self) -> str:
        return self.marks["digest"]


def _seconds(retry_after: str) -> float:
    with suppress(ValueError, TypeError, OverflowError):
        if retry_after.strip().isdecimal():
            return min(float(retry_after), 86_400)
        left = parsedate_to_datetime(retry_after) - dt.datetime.now(dt.UTC)
        return min(max(left.total_seconds(), 0), 86_400)
    return 0


class Fetcher:
    def __init__(
        self, settings: Settings, domain: str, on_file: Callable[[], None] = lambda: None
    ) -> None:
        import httpx

        self._mirror = (settings.feed_mirror or "").rstrip("/")
        self._domain, self._on_file, self._patience = domain, on_file, settings.feed_timeout_seconds
        # httpx takes proxies and certificates from the usual environment variables.
        self._http = httpx.Client(headers={"User-Agent": _AGENT}, timeout=self._patience)

    def close(self) -> None:
        self._http.close()

    def get(
        self, url: str, known: Mapping[str, str] | None = None, *, links: bool = False
    ) -> Fetched | None:
        """None if `known` holds this file's marks. Only a page of `links` may be a web page."""
        for pause in (*_PAUSES, None):
            try:
                fetched = self._follow(url, known or {})
                break
            except _Busy as error:
                if pause is None or error.wait > _LONGEST_PAUSE:
                    raise
                time.sleep(max(pause, error.wait))
        if fetched and not links and _WEB_PAGE.match(fetched.content[:500]):
            raise FeedFailed(
                f"{url} gave a web page, such as a maintenance notice, and not its data."
            )
        self._on_file()
        return (
            None
            if fetched is None or (known and known.get("digest") == fetched.digest)
            else fetched
        )

    def _is_publishers(self, url: str) -> bool:
        try:
            parts = urlsplit(url)
        except ValueError:
            return False
        # The whole authority, so that no port or user name leads elsewhere.
        return parts.scheme == "https" and bool(
            re.fullmatch(rf"([a-z0-9-]+\.)*{re.escape(self._domain)}", parts.netloc)
        )

    def _redirected(self, url: str, location: str) -> str:
        """A mirror may name the new place by the publisher's address or by its own."""
        mirrored = urljoin(self._address(url), location)
        if self._mirror and mirrored.startswith(f"{self._mirror}/"):
            original = f"https://{mirrored.removeprefix(f'{self._mirror}/')}"
            if self._is_publishers(original):
                return original
        if not self._is_publishers(target := urljoin(url, location)):
            raise FeedFailed(f"{url} redirects to {target[:200]}, outside {self._domain}.")
        return target

    def _address(self, url: str) -> str:
        return f"{self._mirror}/{url.removeprefix('https://')}" if self._mirror else url

    def _follow(self, url: str, known: Mapping[str, str]) -> Fetched | None:
        import httpx

        headers = {asked: known[name] for name, asked in _VALIDATORS.items() if name in known}
        deadline, now = time.monotonic() + 3 * self._patience, url
        try:
            for _ in range(_REDIRECTS):
                with self._http.stream("GET", self._address(now), headers=headers) as response:
                    if response.has_redirect_location:
                        now = self._redirected(now, response.headers["location"])
                    elif response.status_code == 304 and headers:
                        return None
                    else:
                        return _body(url, response, deadline)
        except httpx.TimeoutException as error:
            raise _Busy(f"{url} timed out.") from error
        except (httpx.RemoteProtocolError, httpx.ReadError, httpx.DecodingError) as error:
            raise _Busy(f"{url} was cut short: {error}.") from error
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            raise FeedFailed(
                f"{urlsplit(self._address(url)).hostname} cannot be reached: {error}. Check the "
                "network, or set HTTPS_PROXY or TERMCURVE_FEED_MIRROR."
            ) from error
        raise FeedFailed(f"{url} redirects more than {_REDIRECTS} times.")


def _body(url: str, response: "httpx.Response", deadline: float) -> Fetched:
    if (status := response.status_code) != 200:
        kind = (
            Absent
            if status in (404, 410)
            else _Busy
            if status == 429 or status >= 500
            else FeedFailed
        )
        error = kind(f"{url} answered {status} {response.reason_phrase}.")
        error.status = status
        error.wait = _seconds(response.headers.get("retry-after", ""))
        raise error
    content = bytearray()
    for chunk in response.iter_bytes():
        content += chunk
        if len(content) > limits.MAX_FEED_BYTES:
            raise FeedFailed(f"{url} has more than {limits.MAX_FEED_BYTES:,} bytes.")
        if time.monotonic() > deadline:
            raise _Busy(f"{url} timed out.")
    marks = {name: response.headers[name] for name in _VALIDATORS if name in response.headers}
    marks["digest"] = hashlib.sha256(content).hexdigest()
    return Fetched(url, dt.datetime.now(dt.UTC), bytes(content), marks)
