"""Saved recipes as known at a moment, and each file's own options in a request of several."""

import datetime as dt
from collections.abc import Collection
from typing import TypeVar

from app.errors import NotFound
from app.files.open.sources import Document, Source
from app.files.propose.asking import OWN
from app.files.propose.trying import Book
from app.services.answers import next_page
from app.services.reading.catalog import View
from app.store import recipes
from app.store.database import Database
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import ReadOptions
from termcurve.schemas.recipes import RecipesQuery, SavedRecipe, SavedRecipes

Options = TypeVar("Options", bound=ReadOptions)


def _saved(database: Database, known_at: dt.datetime | None) -> dict[str, SavedRecipe]:
    with database.transaction() as connection:
        rows = recipes.standing(connection, known_at)
    return {
        row.name: SavedRecipe(
            name=row.name, known_at=row.known_at.astimezone(dt.UTC), recipe=row.body
        )
        for row in rows
        if row.body
    }


def no_recipe(name: str) -> NotFound:
    return NotFound(f"There is no saved recipe '{name}'.", code="recipe_not_found")


def list_recipes(database: Database, query: RecipesQuery) -> SavedRecipes:
    saved = _saved(database, query.known_at)
    names = sorted(name for name in saved if name > query.after)
    page = [saved[name] for name in names[: query.limit]]
    return SavedRecipes(recipes=page, next=next_page("/v1/recipes", query, names))


def one_recipe(database: Database, name: str, known_at: dt.datetime | None) -> SavedRecipe:
    if not (found := _saved(database, known_at).get(name)):
        raise no_recipe(name)
    return found


def book_for(
    of: View | Database | None, source: Source, options: ReadOptions, prefix: str = ""
) -> Book:
    """A view is stamped with the recipe that is used, so that its answer can be replayed."""
    if of is None or (isinstance(source, Document) and source.strict and not options.recipe):
        return Book(prefix=prefix)
    if not isinstance(of, View):
        return Book({n: s.recipe for n, s in _saved(of, None).items() if s.recipe}, prefix)
    view, saved = of, _saved(of.database, of.moment)
    book = {name: each.recipe for name, each in saved.items() if each.recipe}
    return Book(book, prefix, lambda name: view.saw(saved[name].known_at))


def own_options(options: Options, name: str, shared: Collection[str]) -> Options:
    """`mortality_table` and the like. Of the plain ones, those in `shared` stand in for them."""
    own = {each: getattr(options, f"{name}_{each}", None) for each in OWN}
    plain = {each: getattr(options, each) for each in shared if not own["recipe"]}
    return options.model_copy(update={each: own[each] or plain.get(each) for each in OWN})


def without_file(
    options: ReadOptions, names: Collection[str], sent: Collection[str]
) -> list[Coded]:
    given = (f"{name}_{each}" for name in names if name not in sent for each in OWN)
    return [
        Coded("unused_parameter", f"{each} was not used, as its file was not sent.", each)
        for each in given
        if getattr(options, each, None)
    ]
