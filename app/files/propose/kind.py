"""What the search for a recipe needs to know of one kind of file."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import Generic, TypeVar

from app.errors import InvalidInput
from app.files.open.grid import Grid
from app.files.picking import Question
from app.files.profile.columns import Cells
from app.files.propose.draft import Draft
from app.files.read.table import Roles, Table
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, Layout, ReadOptions
from termcurve.schemas.recipes import RecipeKind

T = TypeVar("T")
Options = TypeVar("Options", bound=ReadOptions)


class Kind(ABC, Generic[T, Options]):
    name: RecipeKind
    roles: Roles
    needs: Sequence[Collection[str]]  # a recipe must have one role of each
    repeatable: Collection[str] = ("key",)  # roles that several columns may have
    turns = False  # whether its dates may run across the page

    @abstractmethod
    def propose(self, grid: Grid, options: Options) -> Draft:
        """Raises a `Question` where a parameter must choose, and `Unrecognised` for no table."""

    def propose_by_cells(self, grid: Grid, options: Options) -> Draft:
        """The same, and also for a table that only its cells' shape makes known."""
        return self.propose(grid, options)

    @abstractmethod
    def read(self, table: Table, options: Options) -> tuple[T, Account]: ...

    @abstractmethod
    def rival(self, draft: Draft, index: int) -> str | None:
        """What an unused column could have been read as."""

    @abstractmethod
    def is_key(self, cells: Cells) -> bool:
        """Whether a column could tell this kind's rows apart, as ages or dates do."""

    def among(self, sheets: list[Grid]) -> list[Grid]:
        """Those that a publisher's layout does not set aside."""
        return sheets

    def join(self, first: T, second: T, layouts: tuple[Layout, Layout]) -> T | None:
        """Both as one, where a publisher spreads one thing over several sheets or files."""
        return None

    def follow(self, draft: Draft, options: Options) -> None:
        """Fills in what a given recipe leaves open, and compares it with what the file says."""

    def describe(self, draft: Draft, options: Options, value: T) -> T:
        """Notes what the titles say that it is. No recipe does, as one layout may hold several."""
        return value

    def doubts(self, draft: Draft, value: T) -> list[Coded]:
        """What the file's words say against a reading, however it was chosen."""
        return []

    def is_plausible(self, value: T) -> bool:
        """A test that only a guess must pass."""
        return True

    def remedied(self, draft: Draft, error: InvalidInput) -> InvalidInput:
        """The error of a failed reading, as a question if a parameter might mend it."""
        if not draft.remedies or error.code in ("date_required", "type_required"):
            return error
        parameter = draft.remedies[0][0]
        return Question(error, parameter, [v for name, v in draft.remedies if name == parameter])

    def trial(self, draft: Draft) -> Table:
        """The table by the recipe so far, for a decision that rests on its values."""
        return draft.reader(draft.to_recipe(self.roles))
