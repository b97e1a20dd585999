"""Functions of earlier releases that the four steps no longer call, written in their terms."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from app.bonds.dates import Floats, Ints
from app.bonds.quotes import Column, Quotes
from app.files.open.grid import Grid
from app.files.open.sources import Source
from app.files.propose import dates_across as by_date
from app.files.propose import maturities_across as by_maturity
from app.files.propose import points, prices, securities
from app.files.propose.draft import Draft
from app.files.propose.finding import in_file
from app.files.propose.opening import holding_cells
from app.files.propose.published import Curves
from app.files.propose.quotes import adopt_codes
from app.files.propose.unused import unused_columns
from app.files.propose.vendors import Vendor
from app.files.read import points as reading
from app.files.read import sides, terms
from app.files.read.prices import in_decimals
from app.files.read.security_types import assign_types
from termcurve.schemas.choices import PriceFormat, SecurityType
from termcurve.schemas.files import ReadOptions

T = TypeVar("T")


def interpret(source: Source, options: ReadOptions, layout: Callable[[Grid], T]) -> T:
    return in_file(holding_cells(source, options), options.table, layout)


def _points(shape: points.Shape, today: dt.date) -> reading.Points:
    return replace(reading.read_points(shape.draft, today), stated=shape.stated, usual=shape.usual)


def dates_across(grid: Grid, options: ReadOptions, today: dt.date) -> reading.Points | None:
    return _points(shape, today) if (shape := by_date.find(grid, options)) else None


def maturities_across(grid: Grid, options: ReadOptions, today: dt.date) -> reading.Points | None:
    return _points(shape, today) if (shape := by_maturity.find(grid, options)) else None


def one_to_a_row(
    grid: Grid, options: ReadOptions, today: dt.date, measure: str | None
) -> reading.Points:
    return _points(points.one_to_a_row(grid, options, measure), today)


def read_rates(table: Draft, columns: list[int]) -> Floats:
    points.Shape(table, columns)
    return reading.read_rates(table, columns)


def read_maturities(table: Draft) -> Floats:
    points.settle_maturities(table)
    return reading.read_maturities(table)


def warn_of_unread_numbers(table: Draft, heading: str) -> None:
    table.warnings += unused_columns(table, Curves(dt.date.max), chosen=False)


def settle_format(table: Draft, quotes: Quotes, asked: PriceFormat | None) -> Quotes:
    ticks = not asked and prices.could_be_32nds(table) and prices.are_32nds(table, table, quotes)
    table.recipe.price_format = "32nds" if ticks else asked
    return in_decimals(table, quotes)


def to_clean_and_real(table: Draft, quotes: Quotes) -> Quotes:
    prices.settle_basis(table)
    return sides.to_clean_and_real(table, quotes)


def read_terms(table: Draft, year: Ints | int, *, quoted: bool) -> dict[str, Column]:
    securities.settle_scale(table, "amount_outstanding")
    return terms.read_terms(table, year, quoted=quoted)


def decide_types(
    table: Draft,
    quotes: Quotes,
    vendor: Vendor,
    given: SecurityType | None,
    reference: Quotes | None,
) -> Quotes:
    adopt_codes(table, vendor)
    table.recipe.type = given
    return assign_types(table, quotes, reference)
