"""The cells that a recipe points at."""

from collections.abc import Sequence

from app.errors import invalid
from app.files.open.columns import Cell
from app.files.open.grid import Grid
from app.files.profile.headers import Header, whole_headers
from termcurve import limits
from termcurve.schemas.recipes import Recipe, RecipeColumn

IGNORE = "ignore"


def sheet_of(grids: Sequence[Grid], recipe: Recipe) -> list[Grid]:
    """Those that are where the recipe says."""
    return [
        grid
        for grid in grids
        if recipe.member in (None, grid.layout.member)
        and recipe.sheet in (None, grid.layout.sheet)
        and recipe.part in (None, grid.number)
    ]


def window(sheet: Grid, recipe: Recipe) -> Grid:
    rows = (None, recipe.last_row)
    columns = (recipe.first_column, recipe.last_column)
    across = recipe.orientation == "across"
    (top, bottom), (left, right) = (columns, rows) if across else (rows, columns)

    def cut() -> Grid:
        first = int(sheet.numbers.searchsorted(top or 0))
        end = None if bottom is None else int(sheet.numbers.searchsorted(bottom, "right"))
        part = sheet.part(slice(first, end), slice(max((left or 1) - 1, 0), right))
        if not len(part) or (across and part.numbers[-1] - part.numbers[0] >= limits.MAX_COLUMNS):
            raise invalid("recipe", "the file has no such table", code="recipe_mismatch")
        return part.turned() if across else part

    bounds = top, bottom, left, right, across
    return sheet.once(bounds, cut) if any(bounds) else sheet


def header_of(grid: Grid, recipe: Recipe) -> tuple[Header, dict[int, RecipeColumn]]:
    """And what the recipe says of each column, by its place in the grid."""
    rows = grid.numbers.searchsorted(recipe.header_rows).tolist()
    specs = {each.column - 1 - grid.left: each for each in recipe.columns}
    there = {index: spec for index, spec in specs.items() if 0 <= index < len(grid.columns)}
    for index, spec in specs.items():
        if index not in there and spec.role != IGNORE:
            message = f"the table has no column {spec.column} for {spec.role}"
            raise invalid("recipe", message, code="recipe_mismatch")
    if any(row >= len(grid) for row in rows) or grid.numbers[rows].tolist() != recipe.header_rows:
        raise invalid("recipe", "one of its header_rows is empty", code="recipe_mismatch")
    cells: list[Cell]
    if rows:
        index, cells = rows[-1], [" ".join(parts) or None for parts in whole_headers(grid, rows)]
    else:
        index = int(grid.numbers.searchsorted(recipe.first_row or 0)) - 1
        cells = [there[i].header if i in there else None for i in range(len(grid.columns))]
    fields = {spec.role: i for i, spec in reversed(there.items()) if spec.role != IGNORE}
    ignored = {i for i, spec in there.items() if spec.role == IGNORE}
    return Header(index, cells, fields, ignored, index - rows[0] + 1 if rows else 0), there
