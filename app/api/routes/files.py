"""Looking at a file before deciding where it goes, and the recipes that files are read by."""

from fastapi import APIRouter, Request, Response

from app.api import examples, submissions
from app.api.exchange import NewName, answer, posted, query, services
from app.api.openapi import described
from app.api.policy import Policy
from app.api.problems import document_of
from app.api.submissions import Submission
from app.services.reading import recipes as saved
from app.services.writing import recipes
from app.services.writing.identifying import identify, preview
from termcurve.schemas.common import NoQuery, Problem
from termcurve.schemas.files import Identified, IdentifyOptions
from termcurve.schemas.previews import Preview, PreviewOptions
from termcurve.schemas.recipes import Recipe, RecipeQuery, RecipesQuery, SavedRecipe, SavedRecipes
from termcurve.schemas.uploads import QuotesBody

router = APIRouter(tags=["files"])


@router.post(
    "/v1/files/identify",
    **described(Identified, IdentifyOptions, QuotesBody, examples.QUOTES, ("file",)),
)
@Policy("read", "tables", "calculation")
async def identify_file(request: Request) -> Response:
    """Whether a file holds quotes, terms, a curve or payments, and a name for it."""

    def work(submission: Submission) -> Response:
        options = submissions.validate(IdentifyOptions, submission.params)
        return answer(identify(submission.one_file(), options, services(request).database))

    return await posted(request, work)


@router.post(
    "/v1/files/preview",
    **described(Preview, PreviewOptions, QuotesBody, examples.QUOTES, ("file",)),
)
@Policy("read", "tables", "calculation")
async def preview_file(request: Request) -> Response:
    """A file's first rows, with each column's role and total, even if it cannot be read."""

    def work(submission: Submission) -> Response:
        options = submissions.validate(PreviewOptions, submission.params)
        found, error = preview(submission.one_file(), options, services(request).database)
        found.problem = Problem(**document_of(error)) if error else None
        return answer(found)

    return await posted(request, work)


@router.get("/v1/recipes", **described(SavedRecipes, RecipesQuery))
@Policy("read", "none", "light")
def list_recipes(request: Request) -> Response:
    asked = query(request, RecipesQuery)
    return answer(saved.list_recipes(services(request).database, asked), asked.format, "recipes")


@router.put("/v1/recipes/{name}", **described(SavedRecipe, body=Recipe, example=examples.RECIPE))
@Policy("write", "json", "write")
async def save_recipe(request: Request, name: NewName) -> Response:
    """Save an answer's `layout.recipe`. Files with its headers are then read by it."""
    query(request, NoQuery)

    def work(submission: Submission) -> Response:
        recipe = submissions.json_request(submission, Recipe)
        return answer(recipes.store(services(request).database, name, recipe))

    return await posted(request, work)


@router.get("/v1/recipes/{name}", **described(SavedRecipe, RecipeQuery))
@Policy("read", "none", "light")
def get_recipe(request: Request, name: NewName) -> Response:
    known_at = query(request, RecipeQuery).known_at
    return answer(saved.one_recipe(services(request).database, name, known_at))


@router.delete("/v1/recipes/{name}", **described(SavedRecipe))
@Policy("write", "none", "write")
def withdraw_recipe(request: Request, name: NewName) -> Response:
    """Withdraw it, as a revision. An earlier `known_at` still reads it."""
    query(request, NoQuery)
    return answer(recipes.store(services(request).database, name, None))
