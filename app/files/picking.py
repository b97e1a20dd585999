"""Choosing among a file's tables by the `table` parameter."""

import re
import unicodedata
from collections.abc import Sequence

from app.errors import Fault, InvalidInput
from termcurve import limits

_SHOWN = 30


def folded(text: str) -> str:
    """The same for texts that differ only in case, spacing or Unicode form."""
    return " ".join(
        unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold()).split()
    )


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


class Picker:
    """Choices nest, as a sheet holds years. `table=Male / 2017` has a part for each."""

    def __init__(self, wanted: str | None = None) -> None:
        self.parts = [part.strip() for part in (wanted or "").split("/") if part.strip()]
        self.picked: list[str] = []

    def copy(self) -> "Picker":
        other = Picker()
        other.parts, other.picked = list(self.parts), list(self.picked)
        return other

    def _find(self, names: Sequence[str]) -> tuple[int, list[str]] | None:
        """A whole name, else words that only one name has, else a number; and the parts used."""
        worded = [_words(name) for name in names]
        tries = [self.parts, *([part] for part in self.parts)] if self.parts else []
        for parts in tries:
            if worded.count(words := _words(" ".join(parts))) == 1:
                return worded.index(words), parts
        for parts in tries:
            words = _words(text := " ".join(parts))
            if text.isdecimal() and len(text) < 4:
                if 0 < int(text) <= len(names):
                    return int(text) - 1, parts
            elif len(holding := [i for i, each in enumerate(worded) if {*words} <= {*each}]) == 1:
                return holding[0], parts
        return None

    @staticmethod
    def _find_alone(names: Sequence[str], name: str) -> int | None:
        found = Picker(name)._find(names) if len(name) < 80 else None
        return found[0] if found else None

    def pick(self, names: Sequence[str], what: str = "tables", parameter: str = "table") -> int:
        if found := self._find(names):
            index, used = found
            for part in list(used):
                self.parts.remove(part)
        elif len(names) == 1:
            return 0
        else:
            shown = [f"{number} '{name}'" for number, name in enumerate(names, 1)]
            if len(shown) > _SHOWN:
                shown[_SHOWN - 1 : -1] = ["..."]
            before = "".join(f"{name} / " for name in self.picked)
            none = f", and none is '{' / '.join(self.parts)}'" if self.parts else ""
            message = (
                f"several {what} hold data ({', '.join(shown)}){none}; choose by name or number, "
                f"as in {parameter}={before}{names[-1]}"
            )
            fault = Fault(column=parameter, message=message)
            error = InvalidInput(f"{parameter}: {message}", [fault], code="ambiguous_file")
            error.choices[parameter] = [
                before + (name if self._find_alone(names, name) == index else str(index + 1))
                for index, name in enumerate(names[: limits.MAX_SHEETS])
            ]
            raise error
        self.picked.append(names[index])
        return index
