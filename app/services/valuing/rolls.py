"""A census's rows as pensions: with the request's defaults, in classes, and with their faults."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from app.bonds.dates import Ints, Mask
from app.errors import Fault, refuse
from app.files import sizes
from app.files.picking import folded
from app.files.read.census import Census
from app.pension.pensions import Terms
from app.services.valuing.classes import OPPOSITE, Chosen, Class, ClassTables, NoTable
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.census import BatchRequest
from termcurve.schemas.files import Account, Skipped

_EARLY = 55
_COLUMNS = {"survivor.age": "survivor_age", "mortality_before": "switch_age"}
_INSTEAD = {
    "age": "birth_date",
    "survivor_age": "survivor_birth_date",
    "start_age": "start_date",
    "amount": "monthly_amount",
}


@dataclass(frozen=True)
class Alike:
    """What lives must share to be valued together."""

    member: Chosen
    survivor: Chosen | None
    plan: str | None
    statutory: str | None

    def __str__(self) -> str:
        names = [*vars(self.member).values(), *vars(self.survivor or self.member).values()]
        return "; ".join(dict.fromkeys(filter(None, [*names, self.plan, self.statutory])))


class Roll:
    def __init__(self, census: Census, account: Account, request: BatchRequest) -> None:
        self.row, self.texts, self._account, self._request = (
            census.row,
            census.texts,
            account,
            request,
        )
        self.sound, self._faults = np.ones(len(self.row), np.bool_), list[Fault]()
        self.warnings: list[Coded] = []
        self.by_sex: bool | None = None  # whether the tables are, if a status has both sexes
        given = census.figures
        self.figures = given | {
            name: np.where(np.isnan(each), float(usual), each)
            for name, each in given.items()
            if (usual := getattr(request, name, None)) is not None
        }
        if "amount" not in request.model_fields_set:
            self._without_amount(np.isnan(given["amount"]))
        if early := int((np.isnan(self.figures["start_age"]) & (given["age"] < _EARLY)).sum()):
            message = (
                f"{early:,} lives under {_EARLY} have no start_age, so they are paid from now."
            )
            self.warnings.append(Coded("assumed_default", message, "start_age"))
        joint, share = ~np.isnan(given["survivor_age"]), self.figures["survivor_share"]
        self.fault(joint & np.isnan(share), "survivor_share", "is needed with a survivor's age")
        self.fault(~joint & (given["survivor_share"] > 0), "survivor_age", "is needed with a share")
        self.joint = joint & (share > 0)
        self.figures["survivor_age"] = np.where(self.joint, given["survivor_age"], np.nan)
        self.terms = Terms(*(self.figures[each.name] for each in fields(Terms)))
        named = self.texts["group"] if any(self.texts["group"]) else self.texts["status"]
        first: dict[str, str] = {}
        spelled = {name: first.setdefault(folded(name), name) for name in dict.fromkeys(named)}
        sizes.require(len(first), limits.MAX_GROUPS, "groups")
        self.group = np.array([spelled[name] for name in named], object)

    def _without_amount(self, rows: Mask) -> None:
        if {"amount", "monthly_amount"} & self._account.layout.columns.keys():
            self.fault(rows, "amount", "is missing")
        else:
            message = "The census has no amount, so each life was valued for 1 a year."
            self.warnings.append(Coded("assumed_default", message, "amount"))

    def fault(self, rows: Mask, field: str, message: str) -> None:
        fault = Fault(column=field, message=message)
        self.faults((i, fault) for i in np.flatnonzero(rows).tolist())

    def faults(self, found: Iterable[tuple[int, Fault]]) -> None:
        """Each is named as the file has it."""
        columns = self._account.layout.columns
        for index, fault in found:
            name = _COLUMNS.get(str(fault.column), str(fault.column))
            column = columns.get(name) or columns.get(_INSTEAD.get(name, ""), name)
            if self.sound[index]:
                self._faults.append(replace(fault, row=int(self.row[index]), column=column))
            self.sound[index] = False

    def _alike(self, tables: ClassTables, sex: str, status: str, other: str | None) -> Alike:
        member = tables.choose(own := Class(sex, status))
        survivor = None
        if other is not None:
            survivor = tables.choose(Class(other or OPPOSITE.get(sex, ""), status), survivor=True)
        if other == "" and (survivor == member or not tables.has("survivor_mortality")):
            whose = "the member's tables" if survivor == member else "the tables of the other sex"
            message = f"Survivors with no survivor_sex were given {whose}."
            self.warnings.append(Coded("borrowed_table", message, "survivor_sex"))
        names = ("plan_mortality", "statutory_mortality")
        plan, statutory = (tables.find(n, own) if self._request.lump_sums else None for n in names)
        return Alike(member, survivor, plan, statutory)

    def classes(self, tables: ClassTables) -> dict[str, dict[Alike, Ints]]:
        """The sound rows, by group and then by their tables."""
        others = np.where(self.joint, self.texts["survivor_sex"], np.array(None))
        keys = zip(self.texts["sex"], self.texts["status"], others, self.group, strict=True)
        rows: dict[tuple[str, str, str | None, str], list[int]] = defaultdict(list)
        for index, key in enumerate(keys):
            rows[key].append(index)
        sizes.require(len({key[1] for key in rows}), limits.MAX_GROUPS, "statuses")
        found: dict[str, dict[Alike, list[int]]] = defaultdict(lambda: defaultdict(list))
        members: dict[tuple[str, str], Chosen] = {}
        for (sex, status, other, group), each in rows.items():
            try:
                alike = self._alike(tables, sex, status, other)
            except NoTable as error:
                self.faults((index, error.faults[0]) for index in each)
            else:
                found[group][alike] += each
                members[sex, status] = alike.member
        pairs = [
            (own, members.get(("female", s))) for (x, s), own in members.items() if x == "male"
        ]
        differ = [male != female for male, female in pairs if female]
        self.by_sex = any(differ) if differ else None
        return {
            g: {a: np.array(r)[self.sound[r]] for a, r in each.items()} for g, each in found.items()
        }

    def finish(self, skip: bool) -> Account:
        """Refuses the census if a row is at fault, unless such rows are to be skipped."""
        faults, account = sorted(self._faults, key=lambda each: each.row or 0), self._account
        if faults and not (skip and self.sound.any()):
            error = refuse(faults, code="invalid_rows")
            error.file = "census"
            raise error
        more = [
            Skipped(row=f.row or 0, reason=f"{f.column}: {f.message}")
            for f in faults[: sizes.MOST_LISTED]
        ]
        skipped = sorted([*account.skipped, *more], key=lambda each: each.row)[: sizes.MOST_LISTED]
        return account.model_copy(
            update={"skipped": skipped, "skipped_count": account.skipped_count + len(faults)}
        )
