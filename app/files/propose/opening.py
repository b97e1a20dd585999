"""One file, opened once for each way that a request or a recipe asks."""

from contextlib import suppress

from app.errors import InvalidInput
from app.files.open.grid import Grid
from app.files.open.sources import Source, open_grids
from app.files.propose.following import placed
from app.files.read.locating import sheet_of
from termcurve.schemas.files import ReadOptions
from termcurve.schemas.recipes import Recipe

_Way = tuple[str | None, str | None, str | None]


def holding_cells(source: Source, options: ReadOptions) -> list[Grid]:
    grids = [grid for grid in open_grids(source, options) if len(grid) and grid.columns]
    if not grids:
        raise InvalidInput("The upload is empty.", code="empty_upload")
    return grids


class Openings:
    def __init__(self, source: Source) -> None:
        self._source, self.cells = source, 0
        self._opened: dict[_Way, list[Grid] | InvalidInput] = {}

    def sheets(self, options: ReadOptions) -> list[Grid]:
        way = options.sheet, options.encoding, options.delimiter
        if way not in self._opened:
            try:
                self._opened[way] = grids = holding_cells(self._source, options)
                self.cells = max(map(Grid.size, grids))
            except InvalidInput as error:
                self._opened[way] = error
        if isinstance(opened := self._opened[way], InvalidInput):
            raise opened
        return opened

    def _in_encoding(self, recipe: Recipe, options: ReadOptions) -> ReadOptions:
        """What the file shows of itself stands. The recipe names a code page that it cannot."""
        if options.encoding or not recipe.encoding or recipe.encoding.lower().startswith("utf"):
            return options
        with suppress(InvalidInput):
            if self.sheets(options)[0].layout.encoding != "cp1252":
                return options
        return options.model_copy(update={"encoding": recipe.encoding})

    def for_recipe(self, recipe: Recipe, options: ReadOptions) -> list[Grid]:
        """With its delimiter, or its hidden sheet, if the table is not found without."""
        sheets = self.sheets(options := self._in_encoding(recipe, options))
        if recipe.sheet and not (options.sheet or sheet_of(sheets, recipe)):
            with suppress(InvalidInput):
                return self.sheets(options.model_copy(update={"sheet": recipe.sheet}))
        other = recipe.delimiter and sheets[0].layout.delimiter not in (None, recipe.delimiter)
        if other and not (recipe.header_rows and placed(sheets, recipe, given=False)):
            delimiter = options.delimiter or recipe.delimiter
            return self.sheets(options.model_copy(update={"delimiter": delimiter}))
        return sheets

    def places(self, recipe: Recipe, options: ReadOptions) -> int:
        """How many tables have exactly its headers."""
        try:
            sheets = self.sheets(self._in_encoding(recipe, options))
        except InvalidInput:
            return 0
        return 0 if sheets[0].strict else len(placed(sheets, recipe, given=False, exact=True))
