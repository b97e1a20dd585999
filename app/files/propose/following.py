"""Reading by a recipe that was given or saved: finding its table again in another file."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from app.errors import Fault, InvalidInput, invalid, refuse
from app.files.open.grid import Grid
from app.files.picking import folded
from app.files.profile import blocks, dates
from app.files.profile.columns import kind_of
from app.files.profile.headers import signatures
from app.files.propose.draft import Draft
from app.files.propose.finding import fresh
from app.files.propose.header import SEARCHED_ROWS
from app.files.propose.kind import Kind
from app.files.read.locating import IGNORE, header_of, sheet_of, window
from termcurve import limits
from termcurve.schemas.files import ReadOptions
from termcurve.schemas.recipes import Recipe, RecipeColumn

# A request's parameters outrank the recipe's fields of the same name.
_OUTRANKED = (
    "scale",
    "type",
    "conventions",
    "price_format",
    "compounding",
    "frequency",
    "real",
    "market_horizon",
    "zeros",
    "date_order",
)

Placed = tuple[Grid, Recipe]  # a sheet, and the recipe with that sheet's rows and columns


def parsed(text: str) -> Recipe:
    try:
        return Recipe.model_validate_json(text)
    except ValidationError as error:
        faults = [
            Fault(
                column=".".join(map(str, ["recipe", *each["loc"]]))[:200],
                message=each["msg"],
                rule=each["type"],
            )
            for each in error.errors()[:100]
        ]
        raise refuse(faults, code="invalid_request") from None


def require_roles(recipe: Recipe, kind: Kind[Any, Any] | type[Kind[Any, Any]]) -> None:
    if recipe.kind not in (None, kind.name):
        raise invalid(
            "recipe", f"is for {recipe.kind}, and not {kind.name}", code="recipe_mismatch"
        )
    roles = Counter(each.role for each in recipe.columns if each.role != IGNORE)
    for role, count in roles.items():
        if role not in kind.roles:
            message = f"'{role}' is not a role in {kind.name}: use ignore, {', '.join(kind.roles)}"
            raise invalid("recipe", message, code="invalid_request")
        if count > 1 and role not in kind.repeatable:
            raise invalid("recipe", f"only one column can be {role}", code="invalid_request")
    for need in kind.needs:
        if not roles.keys() & set(need):
            raise invalid(
                "recipe", f"has no column for {' or '.join(need)}", code="invalid_request"
            )


def _headers(grid: Grid, rows: Sequence[int]) -> list[str]:
    return grid.once(("folded", *rows), lambda: list(map(folded, signatures(grid, rows))))


def _in_place(sheet: Grid, recipe: Recipe) -> bool:
    """Whether the headers that it lists are where it says."""
    try:
        grid = window(sheet, recipe)
        _, specs = header_of(grid, recipe)
    except InvalidInput:
        return False
    if not recipe.header_rows:
        return True
    found = _headers(grid, grid.numbers.searchsorted(recipe.header_rows).tolist())
    dated = any(spec.date and spec.header == dates.MASK for spec in specs.values())
    more_dates = dated and any(found[i] == dates.MASK and i not in specs for i in grid.used)
    same = (found[i] == folded(spec.header) for i, spec in specs.items() if spec.header)
    return all(same) and not more_dates


def _columns(grid: Grid, rows: list[int], recipe: Recipe, exact: bool) -> list[RecipeColumn] | None:
    """The recipe's columns at their places under these rows, if they are all there."""
    found = _headers(grid, rows)
    wanted: dict[str, list[RecipeColumn]] = defaultdict(list)
    for spec in sorted(recipe.columns, key=lambda each: each.column):
        wanted[folded(spec.header or "")].append(spec)
    needed = {
        text for text, specs in wanted.items() if exact or any(s.role != IGNORE for s in specs)
    }
    if not needed - {""} or not needed - {""} <= set(found):
        return None
    each_date = next((spec for spec in wanted.get(dates.MASK, ()) if spec.date), None)
    body, placed = slice(rows[-1] + 1, None), []
    for index in grid.used:
        specs = wanted[text := found[index]]
        if not text and grid.columns[index].part(body).blank:
            continue
        if own := each_date if each_date and text == dates.MASK else specs and specs.pop(0):
            placed.append(own.model_copy(update={"column": grid.left + index + 1}))
        elif exact and text and not grid.columns[index].part(body).blank:
            return None
    left = (
        s for text, specs in wanted.items() if not (each_date and text == dates.MASK) for s in specs
    )
    return None if any(spec.role != IGNORE for spec in left) else placed


def _first_row(grid: Grid, last: int, recipe: Recipe) -> int:
    """As far below the header as before, unless the data start sooner."""
    gap = (recipe.first_row or 0) - recipe.header_rows[-1]
    first = int(grid.numbers[last]) + max(gap, 1)
    index = int(grid.numbers.searchsorted(first))
    kinds = list(map(kind_of, grid.row(min(index, len(grid) - 1))))
    while index - 1 > last and list(map(kind_of, grid.row(index - 1))) == kinds:
        index -= 1
        first = int(grid.numbers[index])
    return first


def _found_in(grid: Grid, recipe: Recipe, exact: bool) -> Recipe | None:
    height = len(recipe.header_rows)
    for last in range(height - 1, min(len(grid) - 1, SEARCHED_ROWS)):
        rows = list(range(last + 1 - height, last + 1))
        if not (columns := _columns(grid, rows, recipe, exact)):
            continue
        shift = int(grid.numbers[last]) - recipe.header_rows[-1]
        # A table that was found among others is found again. Any other end was someone's choice.
        own_end = None if recipe.title or not recipe.last_row else recipe.last_row + shift
        place = {
            "header_rows": grid.numbers[rows].tolist(),
            "first_row": _first_row(grid, last, recipe),
            "last_row": own_end or grid.last_row,
            "first_column": grid.left + 1 if grid.left else None,
            "last_column": grid.last_column,
            "columns": columns,
        }
        return recipe.model_copy(update=place)
    return None


def _views(sheet: Grid, recipe: Recipe) -> Iterator[list[Grid]]:
    """Lists of tables to look in, until one has the headers."""
    whole = [sheet]
    for views in (blocks.tables(sheet), blocks.stacked(sheet), whole) if recipe.title else (whole,):
        if recipe.orientation == "across":
            small = (v for v in views if v.numbers[-1] - v.numbers[0] < limits.MAX_COLUMNS)
            views = [view.once("turned", view.turned) for view in small]
        yield views


def placed(
    sheets: Sequence[Grid], recipe: Recipe, *, given: bool, exact: bool = False
) -> list[Placed]:
    """Where the recipe's table is. A `given` one is taken at its word if its headers are in place.

    With `exact`, the table has the recipe's headers and no others.
    """
    named = sheet_of(sheets, recipe)
    headed = recipe.header_rows and any(each.header for each in recipe.columns)
    if given or not headed:
        there = [(sheet, recipe) for sheet in named or sheets if _in_place(sheet, recipe)]
        if there or not headed:
            return [] if exact else there
    for among in (named, [sheet for sheet in sheets if not any(sheet is each for each in named)]):
        found = []
        for sheet in among:
            for views in _views(sheet, recipe):
                fits = [(v, fit) for v in views if (fit := _found_in(v, recipe, exact))]
                titled = [
                    (v, fit)
                    for v, fit in fits
                    if dates.masked(v.layout.table or "") == recipe.title
                ]
                found += [(sheet, fit) for _, fit in titled or fits]
                if fits:
                    break
        if found:
            return found
    return []


def draft_of(sheet: Grid, recipe: Recipe, options: ReadOptions, kind: Kind[Any, Any]) -> Draft:
    outranking = {name: v for name in _OUTRANKED if (v := getattr(options, name, None)) is not None}
    recipe = recipe.model_copy(update=outranking, deep=True)
    grid = replace(window(sheet, recipe), layout=fresh(sheet.layout))
    grid.layout.name = recipe.layout or kind.name
    header, specs = header_of(grid, recipe)
    draft = Draft(grid, header, options.model_copy(update={"columns": None}), recipe, specs)
    draft.sheet, draft.told = sheet, True
    for name in _OUTRANKED[:-1]:
        if (value := getattr(recipe, name)) is not None:
            text = f"{value:.15g}" if isinstance(value, float) else str(value).lower()
            draft.record(
                name, text, "parameter", f"{name}={text}" if name in outranking else "the recipe"
            )
    for index, spec in specs.items():
        if kind.roles.get(spec.role) == "rate" and (units := options.rate_units or spec.units):
            spec.units = units
            draft.record("rate_units", units, "parameter", "the recipe, or rate_units")
        if len(draft.columns_of(spec.role)) > 1 and spec.role != IGNORE:
            draft.layout.columns.pop(spec.role, None)
            draft.layout.columns[f"{spec.role} ({draft.label(index)})"] = draft.label(index)
    for name in filter(lambda each: getattr(options, each), ("columns", "table")):
        draft.warn("unused_parameter", f"The recipe settles {name}, so {name} was not used.", name)
    draft.order_of_headings(draft.header_dates([i for i, spec in specs.items() if spec.date]))
    kind.follow(draft, options)
    return draft
