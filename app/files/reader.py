"""The one way in: each kind of file, from its bytes to its rows and the account of them."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar

from app.bonds.quotes import Quotes
from app.errors import TermcurveError
from app.files.open.sources import Source
from app.files.propose import panels
from app.files.propose.cashflows import CashFlows
from app.files.propose.following import require_roles
from app.files.propose.kind import Kind
from app.files.propose.mortality import Improvements, Mortalities
from app.files.propose.plans import EarlierBases, Lives, Projections
from app.files.propose.published import Curves
from app.files.propose.quotes import BondQuotes
from app.files.propose.securities import Portfolio, Securities
from app.files.propose.series import Accounts, NationalAccounts, Values
from app.files.propose.trying import Book, read_file
from app.files.read.census import Census
from app.files.read.holdings import Holdings
from app.files.read.published import Published
from app.files.read.series import Role
from app.pension.annuities import Improvement, Mortality
from app.pension.cashflows import Rows
from app.pension.funding import Bases
from app.pension.gasb import Projection
from app.research.series import Series
from termcurve.schemas.choices import Frequency
from termcurve.schemas.files import (
    Account,
    CashFlowOptions,
    PublishedOptions,
    QuoteOptions,
    ReadOptions,
)
from termcurve.schemas.recipes import Recipe, RecipeKind

P = ParamSpec("P")
T = TypeVar("T")


def read_quotes(
    source: Source,
    options: QuoteOptions,
    today: dt.date,
    reference: Quotes | None = None,
    book: Book | None = None,
) -> tuple[Quotes, Account]:
    """`reference` is the market's terms, which may know a security's type."""
    return read_file(source, options, BondQuotes(today, reference), book)


def read_securities(
    source: Source, options: ReadOptions, today: dt.date, book: Book | None = None
) -> tuple[Quotes, Account]:
    return read_file(source, options, Securities(today), book)


def read_holdings(
    source: Source,
    options: ReadOptions,
    date: dt.date,
    market: Quotes,
    *,
    real: bool,
    book: Book | None = None,
) -> tuple[Holdings, Account]:
    """`market` is sorted by id. `real` says whether they are to be valued on a real curve."""
    return read_file(source, options, Portfolio(date, market, real), book)


def read_published(
    source: Source,
    options: PublishedOptions,
    today: dt.date,
    usual: Frequency | None = None,
    book: Book | None = None,
) -> tuple[Published, Account]:
    """`usual` is the frequency of what the curve already holds."""
    return read_file(source, options, Curves(today, usual), book)


def read_cashflows(
    source: Source,
    options: CashFlowOptions,
    valuation: dt.date,
    apart: Sequence[str] = (),
    book: Book | None = None,
) -> tuple[Rows, Account]:
    """`apart` names the groups that will not be added to the others."""
    return read_file(source, options, CashFlows(valuation, apart), book)


def read_mortality(
    source: Source, options: ReadOptions, *, lifelong: bool = True, book: Book | None = None
) -> tuple[Mortality, Account]:
    """A table that another takes over from need not be `lifelong`."""
    return read_file(source, options, Mortalities(lifelong), book)


def read_improvement(
    source: Source, options: ReadOptions, *, book: Book | None = None
) -> tuple[Improvement, Account]:
    return read_file(source, options, Improvements(), book)


def read_census(
    source: Source, options: ReadOptions, date: dt.date, age_rule: str, book: Book | None = None
) -> tuple[Census, Account]:
    return read_file(source, options, Lives(date, age_rule), book)


def read_bases(
    source: Source, options: ReadOptions, plan_year: int, book: Book | None = None
) -> tuple[Bases, Account]:
    return read_file(source, options, EarlierBases(plan_year), book)


def read_projection(
    source: Source, options: CashFlowOptions, valuation: dt.date, book: Book | None = None
) -> tuple[Projection, Account]:
    return read_file(source, options, Projections(valuation), book)


def read_series(
    source: Source, options: ReadOptions, role: Role, today: dt.date, book: Book | None = None
) -> tuple[Series, Account]:
    return read_file(source, options, Values(role, today), book)


def read_accounts(
    source: Source, options: ReadOptions, today: dt.date, book: Book | None = None
) -> tuple[Accounts, Account]:
    """National accounts by year: a column for each item, or rows of name and value."""
    return read_file(source, options, NationalAccounts(today), book)


def read_stocks(
    source: Source, options: ReadOptions, today: dt.date, book: Book | None = None
) -> tuple[dict[str, Series], Account]:
    return read_file(source, options, panels.stocks(today), book)


def read_balance_sheets(
    source: Source, options: ReadOptions, today: dt.date, book: Book | None = None
) -> tuple[dict[str, Series], Account]:
    return read_file(source, options, panels.balance_sheets(today), book)


def kind_named(name: RecipeKind | None, today: dt.date) -> Kind[Any, Any]:
    """For a file by itself, without the request or the market that it belongs to."""
    kinds: list[Kind[Any, Any]] = [
        *(BondQuotes(today), Securities(today), Portfolio(today, Quotes.of(0, {}), False)),
        *(Curves(today), CashFlows(today), Mortalities(False), Improvements()),
        *(Lives(today, "exact"), EarlierBases(today.year), Projections(today)),
        *(NationalAccounts(today), Values("rate", today), Values("price", today)),
        *(panels.stocks(today), panels.balance_sheets(today)),
    ]
    return next(kind for kind in kinds if kind.name == name)


def check_recipe(recipe: Recipe) -> None:
    """Refuses one that no file could be read by."""
    require_roles(recipe, kind_named(recipe.kind, dt.date.min))


def read_named(name: str, read: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """An error says which table it is about."""
    try:
        return read(*args, **kwargs)
    except TermcurveError as error:
        error.detail = f"In {name}, {error.detail[:1].lower()}{error.detail[1:]}"
        error.file = name
        raise
