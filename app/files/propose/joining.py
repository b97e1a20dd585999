"""A table as it was read, and several that are parts of one thing."""

from dataclasses import dataclass, replace
from typing import Any, Generic

from app.files import sizes
from app.files.open.grid import Grid
from app.files.propose.draft import Draft
from app.files.propose.kind import Kind, T
from termcurve.schemas.files import Account, Skipped


@dataclass
class Reading(Generic[T]):
    value: T
    account: Account
    draft: Draft
    sheets: list[Grid]


class Joining(Generic[T]):
    """Takes each table's reading, for as long as its kind can join them."""

    def __init__(self, kind: Kind[T, Any], possible: bool) -> None:
        self._kind, self._possible = kind, possible
        self._whole: Reading[T] | None = None
        self._accounts: list[Account] = []

    def add(self, part: Reading[T] | None) -> None:
        if not (part and self._possible):
            self._possible = False
        elif self._whole is None:
            self._whole = part
        elif (
            value := self._kind.join(
                self._whole.value, part.value, (self._whole.account.layout, part.account.layout)
            )
        ) is None:
            self._possible = False
        else:
            self._whole = replace(self._whole, value=value)
        self._accounts += [part.account] if part and self._possible else []

    def reading(self) -> Reading[T] | None:
        """It has a recipe if one serves for every part."""
        if not (self._possible and self._whole and self._accounts[1:]):
            return None
        accounts, whole = self._accounts, self._whole
        names = [str(each.layout.table or each.layout.sheet) for each in accounts]
        anywhere = {"member": None, "sheet": None}
        first, *others = (
            a.layout.recipe and a.layout.recipe.model_copy(update=anywhere) for a in accounts
        )
        layout = whole.account.layout
        notes: dict[str, str] = {}  # one of each kind, whatever its figures
        for name, each in zip(names, accounts, strict=True):
            for note in each.layout.notes:
                notes.setdefault("".join(filter(str.isalpha, note)), f"{name}: {note}")
        layout.notes = list(notes.values())
        layout.member = layout.sheet = None
        layout.table = f"all {len(names)}: {names[0]} to {names[-1]}"
        layout.recipe = first if all(each == first for each in others) else None
        skipped = [
            Skipped(row=each.row, reason=f"{name}: {each.reason}")
            for name, account in zip(names, accounts, strict=True)
            for each in account.skipped
        ]
        account = Account(
            layout=layout,
            skipped=skipped[: sizes.MOST_LISTED],
            skipped_count=sum(each.skipped_count for each in accounts),
            warnings=list(dict.fromkeys(warning for each in accounts for warning in each.warnings)),
        )
        return replace(whole, account=account, sheets=[])
