"""A typed client: upload and wait, look up, value."""

import datetime as dt
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal
from urllib.parse import quote

from termcurve import limits
from termcurve._connection import ApiError as ApiError
from termcurve._connection import CautionWarning as CautionWarning
from termcurve._connection import Connection, Model
from termcurve._encoding import Table as Table
from termcurve._encoding import as_content, as_file, as_json, as_text
from termcurve.schemas.accounting import Gasb, RollForward
from termcurve.schemas.annuities import Annuity
from termcurve.schemas.census import Batch
from termcurve.schemas.comparisons import Comparison
from termcurve.schemas.definitions import Defined, Definition
from termcurve.schemas.feeds import Feed, Feeds
from termcurve.schemas.funding import Contribution
from termcurve.schemas.liabilities import Liability
from termcurve.schemas.lookups import FitReport, History, Lookup, SegmentRates, StoredAverages
from termcurve.schemas.portfolios import Hedge, Match
from termcurve.schemas.premium import TermPremium
from termcurve.schemas.previews import Preview
from termcurve.schemas.recipes import Recipe, RecipeKind, SavedRecipe, SavedRecipes
from termcurve.schemas.research import NaturalRate
from termcurve.schemas.uploads import Job, Started, Uploaded, Withdrawn

Maturities = float | Iterable[float]

_OF_LIVES = ("mortality", "mortality_before", "improvement")
_TABLES = {
    *("cashflows", "closing_cashflows", "holdings", "census", "bases", "projection"),
    *("plan_mortality", "statutory_mortality", *_OF_LIVES),
    *(f"survivor_{name}" for name in _OF_LIVES),
    *("accounts", "stocks", "balance_sheets", "credit_spread", "baa", "treasury", "policy_rate"),
}
# On Windows, Ctrl-C is not heard while an answer is awaited.
_LONG_POLL = 1 if sys.platform == "win32" else 20
Audited = Literal[
    "value", "annuity", "census", "match", "hedge", "contribution", "roll_forward", "gasb_rate"
]
_ROUTES: dict[Audited, str] = {
    "value": "/v1/liabilities",
    "annuity": "/v1/annuities",
    "census": "/v1/annuities/batch",
    "match": "/v1/portfolios/match",
    "hedge": "/v1/portfolios/hedge",
    "contribution": "/v1/funding/contribution",
    "roll_forward": "/v1/accounting/roll-forward",
    "gasb_rate": "/v1/accounting/gasb-rate",
}


class JobFailed(Exception):
    def __init__(self, job: Job) -> None:
        first = job.failures[0]
        fits = f"{job.failed} of {job.total} fits failed. {first.date}"
        super().__init__(f"{f'The feed {job.feed} failed' if job.feed else fits}: {first.reason}")
        self.job = job


def _path(kind: str, name: str, rest: str = "") -> str:
    return f"/v1/{kind}/{quote(name, safe='')}{rest}"


def _body(fields: dict[str, Any]) -> dict[str, Any]:
    """A calculator's request, with those of its tables that are not rows as files."""
    if isinstance(survivor := fields.get("survivor"), Mapping):
        fields |= {f"survivor_{name}": survivor[name] for name in survivor if name in _OF_LIVES}
        fields["survivor"] = {name: survivor[name] for name in survivor if name not in _OF_LIVES}
    given = {name: fields.pop(name) for name in list(fields) if name.partition(".")[0] in _TABLES}
    files = {name: file for name, table in given.items() if (file := as_file(table)) is not None}
    rows = {
        name: table if isinstance(table, Mapping) else list(table)
        for name, table in given.items()
        if table is not None and name not in files
    }
    request = as_json(fields | rows)
    return {"data": {"request": request}, "files": files} if files else {"content": request}


class Client(Connection):
    """Keyword arguments are the route's parameters or fields, under the same names."""

    def wait(
        self, job: int, timeout: float = 3600, progress: Callable[[Job], None] | None = None
    ) -> Job:
        """Raises `JobFailed` if any fit fails, and `TimeoutError` if they take too long."""
        deadline = time.monotonic() + timeout
        while True:
            pause = min(0.3 if progress else _LONG_POLL, max(deadline - time.monotonic(), 0))
            found = self._call(Job, "GET", f"/v1/jobs/{job}", {"wait": pause})
            if progress:
                progress(found)
            if found.status == "failed":
                raise JobFailed(found)
            if found.ended:
                return found
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Job {job} has done {found.done} of {found.total} fits.")

    def _upload(self, path: str, content: bytes, wait: bool, params: Mapping[str, Any]) -> Uploaded:
        uploaded = self._call(Uploaded, "POST", path, params, content=content)
        if wait and uploaded.job:
            self.wait(uploaded.job)
        return uploaded

    def upload_quotes(
        self, market: str, quotes: Table, *, wait: bool = True, **params: Any
    ) -> Uploaded:
        return self._upload(
            _path("markets", market, "/quotes"), as_content(quotes, "quotes"), wait, params
        )

    def upload_securities(
        self, market: str, securities: Table, *, wait: bool = True, **params: Any
    ) -> Uploaded:
        return self._upload(
            _path("markets", market, "/securities"),
            as_content(securities, "securities"),
            wait,
            params,
        )

    def publish(self, curve: str, curves: Table, **params: Any) -> Uploaded:
        return self._upload(
            _path("curves", curve, "/published"), as_content(curves, "curves"), False, params
        )

    def define(self, curve: str, *, wait: bool = True, **fields: Any) -> Defined:
        defined = self._call(Defined, "PUT", _path("curves", curve), content=as_json(fields))
        if wait and defined.job:
            self.wait(defined.job)
        return defined

    def definition(self, curve: str, **params: Any) -> Definition:
        return self._call(Definition, "GET", _path("curves", curve), params)

    def withdraw_curve(self, curve: str, date: dt.date | str | None = None) -> Withdrawn:
        """The whole curve, or one published day."""
        rest = "" if date is None else f"/published/{quote(as_text(date), safe='')}"
        return self._call(Withdrawn, "DELETE", _path("curves", curve, rest))

    def withdraw_market(self, market: str, date: dt.date | str | None = None) -> Withdrawn:
        """The whole market, or one day's quotes."""
        rest = "" if date is None else f"/quotes/{quote(as_text(date), safe='')}"
        return self._call(Withdrawn, "DELETE", _path("markets", market, rest))

    def store_averages(
        self, curve: str, plan_year: int, average_25y_pct: Iterable[float] | None
    ) -> StoredAverages:
        """None withdraws them."""
        path = _path("curves", curve, f"/segment-rates/averages/{plan_year:d}")
        if average_25y_pct is None:
            return self._call(StoredAverages, "DELETE", path)
        return self._call(
            StoredAverages, "PUT", path, json={"average_25y_pct": list(average_25y_pct)}
        )

    def preview(self, table: Table, kind: RecipeKind, **params: Any) -> Preview:
        """How a file would be read, with each column's role and total."""
        content = as_file(table) or as_json(table).encode()
        return self._call(
            Preview, "POST", "/v1/files/preview", params | {"kind": kind}, content=content
        )

    def recipes(self) -> list[SavedRecipe]:
        return self._call(SavedRecipes, "GET", "/v1/recipes", {"limit": limits.MAX_RECIPES}).recipes

    def recipe(self, name: str, **params: Any) -> SavedRecipe:
        return self._call(SavedRecipe, "GET", _path("recipes", name), params)

    def save_recipe(self, name: str, recipe: Recipe | Mapping[str, Any]) -> SavedRecipe:
        """An answer's `layout.recipe`. Files with its headers are then read by it."""
        return self._call(SavedRecipe, "PUT", _path("recipes", name), content=as_text(recipe))

    def withdraw_recipe(self, name: str) -> SavedRecipe:
        return self._call(SavedRecipe, "DELETE", _path("recipes", name))

    def feeds(self) -> list[Feed]:
        return self._call(Feeds, "GET", "/v1/feeds").feeds

    def set_feed(
        self, feed: str, enabled: bool = True, *, wait: bool = True, **fields: Any
    ) -> Feed:
        """The answer is of the moment before its first load."""
        found = self._call(Feed, "PUT", _path("feeds", feed), json=fields | {"enabled": enabled})
        if wait and enabled and found.job:
            self.wait(found.job)
        return found

    def run_feed(self, feed: str, *, wait: bool = True, **params: Any) -> Started:
        started = self._call(Started, "POST", _path("feeds", feed, "/runs"), params)
        if wait and started.job:
            self.wait(started.job)
        return started

    def _look_up(
        self, curve: str, measure: str, maturity: Maturities, params: dict[str, Any]
    ) -> Lookup:
        return self._call(
            Lookup, "GET", _path("curves", curve, f"/{measure}"), params | {"maturity": maturity}
        )

    def spot(self, curve: str, maturity: Maturities, **params: Any) -> Lookup:
        return self._look_up(curve, "spot", maturity, params)

    def par(self, curve: str, maturity: Maturities, **params: Any) -> Lookup:
        return self._look_up(curve, "par", maturity, params)

    def forward(self, curve: str, maturity: Maturities, **params: Any) -> Lookup:
        return self._look_up(curve, "forward", maturity, params)

    def discount(self, curve: str, maturity: Maturities, **params: Any) -> Lookup:
        return self._look_up(curve, "discount", maturity, params)

    def history(self, curve: str, maturity: Maturities, **params: Any) -> History:
        """Every page, as one."""
        whole = self._call(
            History, "GET", _path("curves", curve, "/history"), params | {"maturity": maturity}
        )
        while whole.next:
            page = self._call(History, "GET", whole.next)
            whole.rows += page.rows
            whole.warnings += [
                warning for warning in page.warnings if warning not in whole.warnings
            ]
            whole.next, whole.known_at = page.next, max(whole.known_at, page.known_at)
        return whole

    def fit(self, curve: str, **params: Any) -> FitReport:
        return self._call(FitReport, "GET", _path("curves", curve, "/fit"), params)

    def compare_presets(self, market: str, **fields: Any) -> Comparison:
        request = as_json(fields | {"market": market})
        return self._call(Comparison, "POST", "/v1/presets/compare", content=request)

    def segment_rates(self, curve: str, **params: Any) -> SegmentRates:
        return self._call(SegmentRates, "GET", _path("curves", curve, "/segment-rates"), params)

    def _calculate(self, model: type[Model], path: str, fields: dict[str, Any]) -> Model:
        return self._call(model, "POST", path, **_body(fields))

    def value(self, cashflows: Table, **fields: Any) -> Liability:
        return self._calculate(Liability, _ROUTES["value"], fields | {"cashflows": cashflows})

    def annuity(
        self, mortality: Table, mortality_before: Table | None = None, **fields: Any
    ) -> Annuity:
        tables = {"mortality": mortality, "mortality_before": mortality_before}
        return self._calculate(Annuity, _ROUTES["annuity"], fields | tables)

    def census(self, census: Table, mortality: Table | None = None, **fields: Any) -> Batch:
        """A table for one sex or status goes by its dotted name: `**{"mortality.male": path}`."""
        tables = {"census": census, "mortality": mortality}
        return self._calculate(Batch, _ROUTES["census"], fields | tables)

    def contribution(self, cashflows: Table | None = None, **fields: Any) -> Contribution:
        return self._calculate(
            Contribution, _ROUTES["contribution"], fields | {"cashflows": cashflows}
        )

    def roll_forward(
        self, cashflows: Table, closing_cashflows: Table | None = None, **fields: Any
    ) -> RollForward:
        tables = {"cashflows": cashflows, "closing_cashflows": closing_cashflows}
        return self._calculate(RollForward, _ROUTES["roll_forward"], fields | tables)

    def gasb_rate(self, projection: Table, **fields: Any) -> Gasb:
        return self._calculate(Gasb, _ROUTES["gasb_rate"], fields | {"projection": projection})

    def match(self, cashflows: Table, **fields: Any) -> Match:
        return self._calculate(Match, _ROUTES["match"], fields | {"cashflows": cashflows})

    def hedge(self, cashflows: Table, holdings: Table | Match, **fields: Any) -> Hedge:
        """The holdings may be a matched portfolio, with its cash and its market."""
        if isinstance(holdings, Match):
            fields = {
                "market": holdings.market,
                "date": holdings.date,
                "cash": holdings.cash,
            } | fields
            holdings = [{"id": each.id, "par": each.par} for each in holdings.holdings]
        tables = {"cashflows": cashflows, "holdings": holdings}
        return self._calculate(Hedge, _ROUTES["hedge"], fields | tables)

    def natural_rate(self, accounts: Table | None = None, **fields: Any) -> NaturalRate:
        """The other files go by name, as `stocks=path`."""
        return self._calculate(
            NaturalRate, "/v1/research/natural-rate", fields | {"accounts": accounts}
        )

    def term_premium(
        self, curve: str, policy_rate: Table | None = None, **fields: Any
    ) -> TermPremium:
        fields |= {"curve": curve, "policy_rate": policy_rate}
        return self._calculate(TermPremium, "/v1/research/term-premium", fields)

    def workbook(self, of: Audited, **fields: Any) -> bytes:
        """The audit workbook of that method, whose arguments all go by name."""
        return self.request("POST", _ROUTES[of], {"format": "xlsx"}, **_body(fields)).content
