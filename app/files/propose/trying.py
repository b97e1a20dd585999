"""Tries every reading of a file. One that is sound is the answer, and several are a question.

A choice is tried by running the request again with it, so none can be offered that would fail.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Generic

import numpy as np
from pydantic import ValidationError

from app.errors import InvalidInput, Unrecognised, invalid
from app.files.open.grid import Grid
from app.files.open.sources import Source
from app.files.picking import Guess, Offer, Picker, Question, words_of
from app.files.propose import following, unused
from app.files.propose.asking import Leaf, Open, unfolded
from app.files.propose.draft import Draft
from app.files.propose.finding import in_file
from app.files.propose.joining import Joining, Reading
from app.files.propose.kind import Kind, Options, T
from app.files.propose.opening import Openings
from app.files.read.rows import Blemished
from app.files.read.table import Table
from termcurve.schemas.files import Account
from termcurve.schemas.recipes import Recipe

_MOST_TRIES, _FEWEST_TRIES = 800, 16
_WRONG_GUESSES = 100  # past which the file is surely of another kind
_CELLS_TRIED = 100_000_000
_DEEPEST = 6
# A guess that draws one of these has found the wrong column.
_SUSPECT = {"doubtful_units", "price_and_yield_differ", "doubtful_mortality", "doubtful_measure"}


@dataclass(frozen=True)
class Book:
    """What a read needs from outside the request's options."""

    saved: Mapping[str, Recipe] = field(default_factory=dict)
    prefix: str = ""  # of this file's own `columns`, `table` and `recipe`, in a request of several
    on_use: Callable[[str], object] = str  # is told the name of the saved recipe that was used
    guesses: bool = True  # whether to try columns for the roles that no header names
    on_read: Callable[[Draft, Table], object] = lambda draft, table: None  # of each reading tried


def _same(first: Any, second: Any) -> bool:
    """In their numbers and names, wherever in the file they stood."""
    if is_dataclass(first):
        names = (each.name for each in fields(first) if each.name != "row")
        return all(_same(getattr(first, name), getattr(second, name)) for name in names)
    if isinstance(first, dict):
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    if isinstance(first, np.ndarray):
        if first.shape != second.shape or first.dtype != float:
            return np.array_equal(first, second)
        return np.allclose(first, second, rtol=1e-12, atol=0, equal_nan=True)
    return bool(first == second)


def _are_alike(first: object, second: object) -> bool:
    if isinstance(first, Reading) and isinstance(second, Reading):
        return _same(first.value, second.value)
    return False


def _read(
    kind: Kind[T, Options], draft: Draft, options: Options, sheets: list[Grid], book: Book
) -> Reading[T]:
    layout = draft.layout
    layout.recipe = recipe = draft.to_recipe(kind.roles)
    recipe.kind = kind.name
    firsts = (next((c for c in row if isinstance(c, str)), "") for row in draft.titles()[:3])
    layout.titles = [title[:200] for title in firsts if title]
    layout.table = " / ".join(draft.grid.picker.picked) or layout.table
    try:
        book.on_read(draft, table := draft.reader(recipe, final=True))
        value, account = kind.read(table, options)
    except InvalidInput as error:
        raise kind.remedied(draft, error) from None
    return Reading(value, account, draft, sheets)


@dataclass(frozen=True)
class _Attempt(Generic[T, Options]):
    """Proposes a recipe for a table, and reads by it. Two are equal if only `table` differs."""

    given: str
    by_cells: bool
    kind: Kind[T, Options] = field(compare=False)
    options: Options = field(compare=False)
    sheets: list[Grid] = field(compare=False)
    book: Book = field(compare=False)

    def __call__(self, grid: Grid) -> Reading[T]:
        propose = self.kind.propose_by_cells if self.by_cells else self.kind.propose
        draft, place = propose(grid, self.options), (grid.layout.member, grid.number)
        draft.sheet = next(s for s in self.sheets if (s.layout.member, s.number) == place)
        return _read(self.kind, draft, self.options, self.sheets, self.book)


class _Search(Generic[T, Options]):
    def __init__(self, source: Source, kind: Kind[T, Options], book: Book) -> None:
        self._openings, self._kind, self._book = Openings(source), kind, book
        self._outcomes: dict[tuple[str, bool], dict[int, Reading[T] | InvalidInput]] = {}
        self._unworded: dict[str, Unrecognised] = {}
        self._tries = self._wrong_guesses = 0

    def _followed(
        self, places: list[following.Placed], sheets: list[Grid], options: Options, name: str | None
    ) -> Reading[T]:
        if len(places) > 1:
            picker = Picker(options.table)
            names = [
                f"{sheet.layout.table or sheet.layout.sheet or 'table'} from row {fit.first_row}"
                for sheet, fit in places
            ]
            places, options = (
                [places[picker.pick(names)]],
                options.model_copy(update={"table": None}),
            )
        draft = following.draft_of(*places[0], options, self._kind)
        draft.layout.saved_recipe = name
        return _read(self._kind, draft, options, sheets, self._book)

    def _told(self, text: str, options: Options) -> Reading[T]:
        name = None if text.lstrip().startswith("{") else text
        if name is not None and name not in self._book.saved:
            message = f"there is no saved recipe '{name[:70]}'"
            raise invalid("recipe", message, code="recipe_not_found")
        recipe = self._book.saved[name] if name else following.parsed(text)
        following.require_roles(recipe, self._kind)
        sheets = self._openings.for_recipe(recipe, options)
        if not (places := following.placed(sheets, recipe, given=name is None)):
            wanted = ", ".join(
                f"'{c.header or c.column}'" for c in recipe.columns if c.role != "ignore"
            )
            message = f"the file has no table with its columns: {wanted[:500]}"
            raise invalid("recipe", message, code="recipe_mismatch")
        return self._followed(places, sheets, options, name)

    def _find(self, options: Options) -> Reading[T]:
        if options.recipe:
            return self._told(options.recipe, options)
        saved = {} if options.columns or options.table else self._book.saved
        places = {
            name: count
            for name, recipe in saved.items()
            if recipe.kind == self._kind.name and (count := self._openings.places(recipe, options))
        }
        if sum(places.values()) > 1:
            why = "saved recipes fit it in several ways"
            cause = invalid("recipe", why, code="ambiguous_file")
            raise Question(cause, "recipe", places, by_trial=max(places.values()) == 1)
        return self._told(next(iter(places)), options) if places else self._proposed(options)

    def _proposed(self, options: Options) -> Reading[T]:
        """A table that its headers make known comes before any that only its cells do."""
        sheets, given = self._openings.sheets(options), options.model_dump_json(exclude={"table"})
        own, names = (
            self._kind.among(sheets),
            [str(s.layout.table or s.layout.sheet) for s in sheets],
        )
        named = Picker(options.table).find(names) if len(own) < len(sheets) else None
        if not named or named[1][0].isdecimal() or any(sheets[named[0]] is each for each in own):
            sheets, given = own, f"{given} among"

        def find(by_cells: bool) -> Reading[T]:
            attempt = _Attempt(given, by_cells, self._kind, options, sheets, self._book)
            known = self._outcomes.setdefault((given, by_cells), {})
            return in_file(sheets, options.table, attempt, known)

        worded: Reading[T] | InvalidInput | None = self._unworded.get(given)
        try:
            worded = worded or find(False)
        except Unrecognised as error:
            worded = self._unworded[given] = error
        except InvalidInput as error:
            if isinstance(error, Question) and not error.pending:
                raise
            worded = error
        if isinstance(worded, Reading) and not worded.draft.grid.picker.parts:
            return worded
        try:
            return find(True)
        except InvalidInput as error:
            # A table of the wrong shape fails in most of its rows, which tells the user nothing.
            misread = error.code == "invalid_rows" and not isinstance(error, Blemished | Question)
            if isinstance(worded, Reading):
                return worded
            raise (worded if misread else error) from None

    def _is_sound(self, reading: Reading[T], guessed: bool) -> bool:
        suspect = any(each.code in _SUSPECT for each in reading.account.warnings)
        return not guessed or (not suspect and self._kind.is_plausible(reading.value))

    def _tries_left(self) -> int:
        most = _CELLS_TRIED // (self._openings.cells + 1)
        return min(max(most, _FEWEST_TRIES), _MOST_TRIES) - self._tries

    def settle(
        self, options: Options, guessed: bool = False, depth: int = 0
    ) -> Reading[T] | Open | InvalidInput:
        try:
            reading = self._find(options)
        except Question as question:
            return self._explore(question, options, guessed, depth)
        except InvalidInput as error:
            return error
        return reading if self._is_sound(reading, guessed) else InvalidInput("It makes no sense.")

    def _explore(
        self, question: Question, options: Options, guessed: bool, depth: int
    ) -> Reading[T] | Open | InvalidInput:
        name, given = question.parameter, options.model_dump(exclude_unset=True)
        asked, failures = Open(question), dict[Offer, InvalidInput]()
        first: Reading[T] | Open | None = None
        alike, whole = True, Joining(self._kind, name == "table" and not question.pending)
        guessed |= isinstance(question, Guess)
        offers = question.offers if depth < _DEEPEST and (self._book.guesses or not guessed) else []
        # Of more than can be tried, the last are kept, as they are the latest years.
        asked.untried = max(len(offers) - self._tries_left(), 0)
        for offer in offers[asked.untried :]:
            try:
                chosen = type(options).model_validate(given | {name: offer.value})
            except ValidationError:
                continue
            if chosen == options:
                continue
            if not self._tries_left() or (guessed and self._wrong_guesses >= _WRONG_GUESSES):
                asked.untried += 1
                continue
            self._tries += 1
            outcome = self.settle(chosen, guessed, depth + 1)
            if isinstance(outcome, InvalidInput):
                failures[offer] = outcome
                self._wrong_guesses += guessed
                continue
            left = (
                outcome.question.pending
                if isinstance(outcome, Open)
                else outcome.draft.grid.picker.parts
            )
            if name == "table" and left:  # the offer chose nothing
                continue
            alike &= first is None or _are_alike(first, outcome)
            first = first or outcome
            whole.add(None if isinstance(outcome, Open) else outcome)
            if isinstance(outcome, Open):
                asked.untried += outcome.untried
                asked.leaves += [leaf.after(name, offer) for leaf in outcome.leaves]
            else:
                asked.leaves.append(Leaf({name: offer.value}, offer, outcome.account.layout.recipe))
        asked.faulty = {
            offer: error
            for offer, error in failures.items()
            if isinstance(error, Blemished) or error.code == "date_required"
        }
        if first is None:
            return asked.failure(failures)
        if (joined := whole.reading()) and not asked.untried:
            return asked.failure(failures) if failures else joined
        if question.by_trial and alike and not (asked.faulty or asked.untried):
            return first
        wanted = {word for part in question.pending for word in words_of(part)}
        narrowed = [
            leaf for leaf in asked.leaves if wanted <= {*words_of(leaf.values.get("table", ""))}
        ]
        return replace(asked, leaves=narrowed or asked.leaves)


def read_file(
    source: Source, options: Options, kind: Kind[T, Options], book: Book | None = None
) -> tuple[T, Account]:
    book, options = book or Book(), unfolded(options)
    outcome = _Search(source, kind, book).settle(options)
    if isinstance(outcome, Open):
        raise outcome.error(options, book.prefix)
    if isinstance(outcome, InvalidInput):
        raise outcome
    draft, account = outcome.draft, outcome.account
    assert draft.sheet is not None
    said = len(draft.warnings)
    value = kind.describe(draft, options, outcome.value)
    chosen = bool(options.recipe or (options.table and not draft.grid.picker.parts))
    account.warnings = [
        *unused.unused_columns(draft, kind, chosen),
        *unused.unused_tables(outcome.sheets, draft.sheet, draft, kind, chosen),
        *unused.unused_choice(draft),
        *draft.warnings[said:],
        *kind.doubts(draft, value),
        *account.warnings,
    ]
    for decision in account.layout.decided.values() if draft.told else ():
        if decision.source == "inference":  # the recipe's usual type
            decision.source = "parameter"
    if name := account.layout.saved_recipe:
        book.on_use(name)
    return value, account
