"""One day of a curve, and how its curve is put together from stored ones."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from app.bonds.dates import month_end
from app.curves.base import Curve
from app.curves.wrappers import Combination, Remembered
from app.services.reading.catalog import View
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Frequency
from termcurve.schemas.common import Source


@dataclass(frozen=True)
class Mix:
    """How to combine other curves. See `Combination`."""

    parts: list["Recipe"]
    weights: list[float]
    spread: tuple[tuple[float, float], ...] = ()
    cap: float = float("inf")

    @cached_property
    def ids(self) -> list[int]:
        return [i for part in self.parts for i in ((part,) if isinstance(part, int) else part.ids)]


Recipe = int | Mix  # a stored curve's id, or a mix


class Note(NamedTuple):
    """The warnings of one fit."""

    curve: str
    date: dt.date
    texts: tuple[Coded, ...]


class Day(NamedTuple):
    date: dt.date
    known_at: dt.datetime
    recipe: Recipe
    warnings: tuple[Coded, ...] = ()
    flagged: bool = False  # its fit has warnings of its own
    notes: tuple[Note, ...] = ()
    sources: tuple[Source, ...] = ()


def sources_of(days: Iterable[Day]) -> list[Source] | None:
    # The catalog gives all the days of one file the same object.
    return (
        list({id(source): source for day in days for source in day.sources}.values())[-20:] or None
    )


def period_end(date: dt.date, frequency: Frequency, later: int = 0) -> dt.date:
    """The day on which a curve for this date, or for some periods later, is dated."""
    if frequency == "daily":
        return date + dt.timedelta(later)
    months = 3 if frequency == "quarterly" else 1
    return month_end(date, -date.month % months + later * months)


def stored_ids(recipe: Recipe) -> list[int]:
    return [recipe] if isinstance(recipe, int) else recipe.ids


def _assemble(recipe: Recipe, stored: Mapping[int, Curve]) -> Curve:
    if isinstance(recipe, int):
        return stored[recipe]
    parts = [stored[p] if isinstance(p, int) else _assemble(p, stored) for p in recipe.parts]
    return Combination(parts, recipe.weights, recipe.spread, recipe.cap)


def assemble(view: View, recipes: Iterable[Recipe], *, remember: bool = False) -> Iterator[Curve]:
    """With one query for all that is not in memory. `remember` suits overlapping windows."""
    recipes = list(recipes)
    built = view.catalog.curves(list(set().union(*map(stored_ids, recipes))), waiting=view.waiting)
    stored = {i: Remembered(each) if remember else each for i, each in built.items()}
    return (_assemble(recipe, stored) for recipe in recipes)
