"""One file, opened once for each way that a request or a recipe asks."""

from contextlib import suppress

from app.errors import InvalidInput
from app.files.open.grid import Grid
from app.files.open.sources import Source, open_grids
from app.files.propose.following import placed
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

    def for_recipe(self, recipe: Recipe, options: ReadOptions, *, named: bool = True) -> list[Grid]:
        """What the file shows of itself stands. The recipe says the rest.

        A recipe that is not `named` by the request may be another file's, and opens no more than
        a file that could not be opened without it.
        """
        try:
            sheets = self.sheets(options)
        except InvalidInput as error:
            if not (recipe.encoding and error.code == "unreadable_file"):
                raise
            sheets = []
        layout, told = sheets[0].layout if sheets else None, dict[str, str]()
        if recipe.encoding and not recipe.encoding.lower().startswith("utf"):
            guessed = layout is None or layout.encoding == "cp1252"
            told |= {"encoding": options.encoding or recipe.encoding} if guessed else {}
        if (
            named
            and layout
            and layout.delimiter not in (None, recipe.delimiter)
            and recipe.delimiter
        ):
            split = placed(sheets, recipe, given=False) and recipe.header_rows
            told |= {} if split else {"delimiter": options.delimiter or recipe.delimiter}
        if named and recipe.sheet and not options.sheet:
            hidden = all(sheet.layout.sheet != recipe.sheet for sheet in sheets)
            with suppress(InvalidInput):
                return (
                    self.sheets(options.model_copy(update={"sheet": recipe.sheet}))
                    if hidden
                    else sheets
                )
        return self.sheets(options.model_copy(update=told))

    def has_headers_of(self, recipe: Recipe, options: ReadOptions) -> bool:
        try:
            sheets = self.for_recipe(recipe, options, named=False)
        except InvalidInput:
            return False
        return not sheets[0].strict and bool(placed(sheets, recipe, given=False, exact=True))
