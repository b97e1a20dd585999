"""Questions that a parameter answers, and choosing among a file's tables by `table`."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.errors import InvalidInput, Unrecognised, invalid


def folded(text: str) -> str:
    """The same for texts that differ only in case, spacing or Unicode form."""
    return " ".join(
        unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold()).split()
    )


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


class Offer(NamedTuple):
    value: str
    name: str = ""  # of a table
    number: int = 0  # by which `table` knows it
    sheet: int = 0  # by which `sheet` does, if it is one


class Question(InvalidInput):
    """`cause`, and values of a parameter that may settle it. No user sees them untried.

    With `by_trial`, they are other readings of equal standing: a lone sound one is taken.
    """

    def __init__(
        self,
        cause: InvalidInput,
        parameter: str,
        offers: Iterable[str | Offer],
        *,
        by_trial: bool = False,
        pending: Sequence[str] = (),
    ) -> None:
        super().__init__(cause.detail, cause.faults, code=cause.code)
        self.cause, self.parameter, self.by_trial = cause, parameter, by_trial
        self.offers = [each if isinstance(each, Offer) else Offer(each) for each in offers]
        self.pending = pending  # parts of `table` that have chosen nothing yet
        self.choices = {parameter: [each.value for each in self.offers]}


class Guess(Question, Unrecognised):
    """The offers rest on what the cells look like, and on nothing that the file says."""


def ask(parameter: str, values: Iterable[str], why: str, column: str = "") -> Question:
    return Question(invalid(column or parameter, why, code="ambiguous_file"), parameter, values)


class Picker:
    """Choices nest, as a sheet holds years. `table=Male / 2017` has a part for each."""

    def __init__(self, wanted: str | None = None) -> None:
        self.parts = [part.strip() for part in (wanted or "").split("/") if part.strip()]
        self.picked: list[str] = []
        self._path: list[str] = []  # parts that pick the same again

    def copy(self) -> "Picker":
        other = Picker()
        other.parts, other.picked, other._path = [*self.parts], [*self.picked], [*self._path]
        return other

    def find(self, names: Sequence[str]) -> tuple[int, list[str]] | None:
        """A whole name, else words that only one name has, else a number; and the parts used."""
        tries = [self.parts, *([part] for part in self.parts)] if self.parts else []
        worded = [words_of(name) for name in names] if tries else []
        for parts in tries:
            if worded.count(words := words_of(" ".join(parts))) == 1:
                return worded.index(words), parts
        for parts in tries:
            words = words_of(text := " ".join(parts))
            if text.isdecimal() and len(text) < 5 and 0 < int(text) <= len(names):
                return int(text) - 1, parts
            holding = [i for i, each in enumerate(worded) if {*words} <= {*each}]
            if len(holding) == 1 and not (text.isdecimal() and len(text) < 4):
                return holding[0], parts
        return None

    def pick(
        self,
        names: Sequence[str],
        what: str = "tables",
        parameter: str = "table",
        sheets: Sequence[int] = (),
        by_trial: bool = True,
    ) -> int:
        """`sheets` are their numbers in the workbook, if `parameter` is `sheet`."""
        if found := self.find(names):
            index, used = found
            self._path.append(" ".join(used))
            for part in list(used):
                self.parts.remove(part)
            self.picked.append(names[index])
            return index
        if len(names) == 1:
            return 0
        none = f", and none is '{' / '.join(self.parts)}'" if self.parts else ""
        cause = invalid(parameter, f"several {what} hold data{none}", code="ambiguous_file")
        offers = [
            Offer(" / ".join([*self._path, part]), name, index + 1, sheets[index] if sheets else 0)
            for index, (name, part) in enumerate(zip(names, _parts(names), strict=True))
        ]
        raise Question(
            cause, "table", offers, by_trial=by_trial and not self.parts, pending=self.parts
        )


def _parts(names: Sequence[str]) -> list[str]:
    """What picks each: its name where that is short and its own, or else its number."""
    worded = [tuple(words_of(name)) for name in names]
    return [
        " ".join(re.sub("[/=]", " ", name).split())
        if words and len(name) < 80 and name.isprintable() and worded.count(words) == 1
        else str(number)
        for number, (name, words) in enumerate(zip(names, worded, strict=True), 1)
    ]
