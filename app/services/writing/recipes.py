"""Saving and withdrawing recipes, each as a revision."""

import datetime as dt

from app.errors import TooLarge, invalid
from app.files.reader import check_recipe
from app.services.reading.recipes import no_recipe
from app.store import recipes
from app.store.database import Database, lock, tick
from termcurve import limits
from termcurve.schemas.recipes import Recipe, SavedRecipe


def store(database: Database, name: str, recipe: Recipe | None) -> SavedRecipe:
    """No recipe withdraws it."""
    if recipe:
        if recipe.kind is None:
            raise invalid("kind", "is needed, to say which files it is for", code="invalid_request")
        check_recipe(recipe)
    body = recipe.model_dump(mode="json") if recipe else None
    with database.transaction() as connection:
        lock(connection, "recipes")
        saved = {row.name: row for row in recipes.standing(connection) if row.body}
        if not (recipe or name in saved):
            raise no_recipe(name)
        if name not in saved and len(saved) >= limits.MAX_RECIPES:
            raise TooLarge(f"There are {limits.MAX_RECIPES:,} saved recipes. Withdraw some first.")
        if name in saved and saved[name].body == body:
            moment = saved[name].known_at
        else:
            recipes.add(connection, name, body, moment := tick(connection))
    return SavedRecipe(name=name, known_at=moment.astimezone(dt.UTC), recipe=recipe)
