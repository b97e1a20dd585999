"""Recipes for mortality tables and improvement scales, which share their shapes."""

import re
from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from app.errors import invalid
from app.files.open.columns import text_of
from app.files.open.grid import Grid
from app.files.profile import dates
from app.files.profile.columns import Cells
from app.files.profile.headers import Header, whole_headers
from app.files.propose.draft import Draft
from app.files.propose.evidence import Claim, Statement, Words, decide
from app.files.propose.header import (
    SEARCHED_ROWS,
    Lacking,
    Schema,
    body_cells,
    field_of,
    find_header,
    header_at,
    unknown_header,
)
from app.files.propose.kind import Kind, T
from app.files.read import mortality
from app.files.read.mortality import MEASURES
from app.files.read.rows import Blemished, Origin
from app.files.read.table import Table
from app.pension.annuities import Improvement, Mortality
from termcurve import limits
from termcurve.schemas.files import Account, ReadOptions

_PER_MILLE = "qx_per_1000"


def _are_ages(cells: Cells) -> bool:
    return cells.counts_up and cells.between(0, 150) and len(cells.figures) > 2


SCHEMA = Schema(
    {
        "age": "ages attainedage x exactage rowcolumn agex",
        "qx": "q mortalityrate mortality deathprobability probabilityofdeath deathrate rate rates",
        "lx": "",
        "mx": "",
        "px": "",
        _PER_MILLE: "",
        "year": "calendaryear years",
        "sex": "gender",
        "duration": "",
    },
    [("age",)],
    "a mortality table",
    qualified=("age",),
    shapes={"age": _are_ages, "qx": lambda cells: cells.between(0, 1)},
    several=("age", *MEASURES),
)
_FIELD = field_of(SCHEMA)
_CONTENT = Words(
    improvement=r"projection scale|improvement (scale|rates?|factors?)|"
    r"^improvements?$|^scale (aa|bb|mp)",
    mortality=r"^(content type: )?[\w ,/-]*\bmortality$|"
    r"\b(mortality|life) tables?\b|death (rate|probab)",
)
# What a header's words make of its column, by the first that fits.
_SAID = {
    "improvement": re.compile(r"projection scale|improvement|^scale (aa|bb|mp)"),
    "mx": re.compile(r"\bn?m ?\(?x\b|central (death|mortality|rate)"),
    "qx": re.compile(r"\bq ?\(?[xy]?\)?\b|\dq|nqx|death prob|prob\w* of d|mortality|death rate"),
    "lx": re.compile(r"\bl ?\(?[xy]\b|surviv\w+ to|survivors|number (of lives|surviving|living)"),
    "px": re.compile(r"\bp ?\(?[xy]\b|survival prob"),
    "other": re.compile(
        r"\b[edta] ?\(?x\b|expect|number dying|person|^(id|no|row|index|unnamed.*)$"
    ),
}
_LAST_RESORTS = ("lived", "px", "improvement")
_YEARS_LIVED = re.compile(r"\bL ?\(?x")
_CENTRAL = re.compile(r"central (death|mortality) rates|death rates \((period|cohort) ", re.I)
_AGE_WORDS = re.compile(r"\b(ages?|a[nl]b|alter|edad|[âa]ge|et[àa]|idade|leeftijd)\b", re.I)
_STATIC = re.compile(
    r"417 ?\(?e|applicable mortality|\b(irs|ppa|430)\b.*static|static.*\b(irs|430)\b", re.I
)
_YEAR = re.compile(r"(?<!\d)(?<!RP-)(?<!MP-)(?<!Pri-)(20(?:0[89]|[1-9]\d))(?!\d|-\d)", re.I)
_UNITS = Words(
    **{"1000": r"1,?000 ?\*? ?q|per (1,?000\b(?!,)|mille|thousand)|‰", "100": r"%|per ?cent"}
)


def _turned(grid: Grid, options: ReadOptions) -> tuple[Grid, Header] | None:
    """SSA's files have a row for each year, and the ages across."""
    if not grid.numbers[0] or grid.numbers[-1] - grid.numbers[0] >= limits.MAX_COLUMNS:
        return None
    for index in range(min(len(grid) - 1, SEARCHED_ROWS)):
        side, cells = grid.used[0], grid.row(index)
        texts = [text_of(cell).removesuffix("+") for cell in cells[side + 1 :] if cell is not None]
        if len(texts) < 3 or not all(each.isdecimal() and len(each) < 4 for each in texts):
            continue
        labels = body_cells(grid, Header(index, [], {}), side)
        if (np.diff(list(map(int, texts))) == 1).all() and not labels.between(0, 150):
            titles = tuple(text_of(cell) for row in range(index) for cell in grid.row(row) if cell)
            turned = replace(grid.part(slice(index, None)).turned(), preamble=titles)
            header = header_at(turned, 0, SCHEMA, options.columns)
            named = {name: i for name, i in header.fields.items() if name in MEASURES and i}
            return turned, replace(header, fields=named | {"age": 0})
    return None


def _by_cells(grid: Grid, options: ReadOptions) -> Draft:
    if turned := _turned(grid, options):
        return Draft(*turned, options)
    try:
        return Draft(grid, find_header(grid, SCHEMA, options.columns), options)
    except Lacking as lacking:
        header = lacking.header
        ages = [index for index in grid.used if _are_ages(body_cells(grid, header, index))]
        worded = [index for index in ages if _AGE_WORDS.search(header.label(index))]
        if header.index < 0 or not (worded or len(ages) == 1):
            raise
    draft = Draft(grid, header, options)
    draft.assign(index := (worded or ages)[0], "age")
    if not worded and draft.cells(index).low <= 1:  # as rows' numbers would be
        message = f"Column '{draft.label(index)}' was taken for the ages."
        draft.warn("assumed_column", message, draft.label(index))
    return draft


class _Columns:
    """The columns of figures, and what their whole headers say that they are."""

    def __init__(self, draft: Draft, content: str) -> None:
        self.draft, self._content = draft, content
        draft.layout.name = content
        draft.options = draft.options.model_copy(update={"on_error": "refuse"})
        self.given = [
            (name, i) for name, i in draft.given_pairs if name in (*MEASURES, _PER_MILLE)
        ][-1:]
        for index in draft.columns_of(*MEASURES, _PER_MILLE):
            draft.release(index)
        self._parts = whole_headers(draft.grid, draft.whole_rows())
        self.ages = [i for i in [draft.header.fields["age"], *draft.others()] if self._is_age(i)]
        self.figures = [
            index
            for index in draft.others()
            if draft.cells(index).counts["number"]
            and index not in self.ages
            and (self._parts[index] or draft.is_given(index))
        ]
        if not draft.cells("age").counts["number"]:
            del (header := draft.header.copy()).fields["age"]
            raise unknown_header(draft.grid, header, SCHEMA, [["age"]], draft.options.columns)
        if not self.figures:
            raise unknown_header(draft.grid, draft.header, SCHEMA, [["qx"]], draft.options.columns)
        labels = [draft.label(index) for index in self.figures[:3]]
        durations = draft.cells("duration")
        if (
            len(durations.distinct) > 1
            or durations.kind == "text"
            or (labels == ["1", "2", "3"] and not self.given)
        ):
            why = invalid(
                "table", "this is a select table, by age and duration; use the ultimate one"
            )
            raise Blemished(why.detail, why.faults)

    def _is_age(self, index: int) -> bool:
        named = (_FIELD(self.draft.header.cells[index]) or ("",))[0] == "age"
        worded = _AGE_WORDS.search(self.draft.label(index)) and _are_ages(self.draft.cells(index))
        return index == self.draft.header.fields["age"] or named or bool(worded)

    def name(self, index: int) -> str:
        return " ".join(dict.fromkeys(self._parts[index])) or self.draft.label(index)

    def said(self, index: int) -> str:
        """By its own header, or else by one that spans it."""
        for part in reversed(self._parts[index]):
            text = part.lower().replace("_", " ")
            found = (name for name, words in _SAID.items() if words.search(text))
            if said := next(found, (_FIELD(part) or ("",))[0]):
                return "lived" if said == "lx" and _YEARS_LIVED.search(part) else said
        return ""

    def all_of(self, said: str) -> list[int]:
        return [index for index in self.figures if self.said(index) == said]

    def choose(self, columns: list[int]) -> int:
        """With the column of ages that is nearest on its left."""
        draft = self.draft
        if self.given:
            label = draft.label(index := self.given[0][1])
            twins = [i for i in self.figures if draft.label(i) == label]
            named = f":{index + 1}" not in (draft.options.columns or "")
            columns = twins if named and len(twins) > 1 else [index]
            draft.header.ignored.update(self.figures)
        if not columns:
            raise unknown_header(draft.grid, draft.header, SCHEMA, [["qx"]], draft.options.columns)
        index = draft.choose(columns, [self.name(each) for each in columns])
        own = draft.header.fields["age"]
        if not draft.is_given(own):
            draft.release(own)
            draft.assign(max((i for i in self.ages if i < index), default=own), "age")
        self.require_content(index)
        return index

    def require_content(self, index: int) -> None:
        draft, wanted = self.draft, self._content
        spanning = {part for parts in self._parts for part in parts} - set(self._parts[index])
        said = [Statement("its metadata", text) for text in draft.grid.preamble]
        said += [each for each in draft.statements() if each.text not in spanning]
        said += [Statement("the header", part) for part in self._parts[index]]
        # A table's description may go on to name the scale that it is used with.
        stated = _CONTENT.claims(s for s in said if len(s.text) < 100 and " with " not in s.text)
        if stated and all(claim.value != wanted for claim in stated):
            found = "an improvement scale" if wanted == "mortality" else "a mortality table"
            message = f"the file is {found}, as {stated[0].why}; send it as {stated[0].value}"
            raise invalid(wanted, message)
        agreeing = [claim for claim in stated if claim.value == wanted]
        decide(draft, "content", None, agreeing, default=wanted, matters=False)

    def per(self, index: int) -> float | None:
        draft = self.draft
        titles = (
            s for s in draft.statements() if "q" in s.text.lower() or "per " in s.text.lower()
        )
        stated = _UNITS.claims([Statement("the header", self.name(index))]) or _UNITS.claims(titles)
        stated = [] if draft.cells(index).percent else stated
        per = float(decide(draft, "per", None, stated, default="1", matters=False))
        return None if per == 1 else per


def _rises(cells: Cells, highest: float) -> bool:
    """As death rates do, at least from the youngest age to the oldest."""
    figures = cells.figures
    return cells.between(0, highest) and len(figures) > 1 and bool(figures[-1] > figures[0])


def _are_lives(cells: Cells) -> bool:
    figures = cells.figures
    return (
        len(figures) > 2
        and 1000 <= figures[0] > figures[-1]
        and bool((np.diff(figures) <= 0).all())
    )


def _keys(draft: Draft, *names: str) -> list[int]:
    return [draft.header.fields[name] for name in names if draft.has(name)]


class _ByAge(Kind[T, ReadOptions]):
    def propose(self, grid: Grid, options: ReadOptions) -> Draft:
        return self._settled(Draft(grid, find_header(grid, SCHEMA, options.columns), options))

    def propose_by_cells(self, grid: Grid, options: ReadOptions) -> Draft:
        return self._settled(_by_cells(grid, options))

    @abstractmethod
    def _settled(self, draft: Draft) -> Draft: ...

    def is_key(self, cells: Cells) -> bool:
        return _are_ages(cells)


@dataclass
class Mortalities(_ByAge[Mortality]):
    lifelong: bool = True  # a table that another takes over from need not be

    name, roles, needs = "mortality", mortality.ROLES, (("age",), MEASURES)

    def _settled(self, draft: Draft) -> Draft:
        found = _Columns(draft, "mortality")
        age = draft.header.fields["age"]
        if draft.repeats([age]):
            draft.choose_rows(_keys(draft, "sex", "year"))
            labels = [i for i in draft.others() if draft.cells(i).kind == "text"]
            years = [i for i in found.figures if draft.cells(i).between(1800, 2250)]
            draft.tell_apart([age], found.figures[-1], labels + years)
            found.figures = [index for index in found.figures if index in draft.others()]
        deaths, plain = found.all_of("qx"), found.all_of("")
        like_deaths = [index for index in plain if _rises(draft.cells(index), 1)]
        names = [found.name(index) for index in deaths + like_deaths]
        if len(deaths) > 1 or (deaths and draft.grid.picker.find(names)):
            deaths += like_deaths
        columns = deaths or found.all_of("lx") or sorted(found.all_of("mx") + plain)
        index = found.choose(columns or next(filter(None, map(found.all_of, _LAST_RESORTS)), []))
        draft.siblings.update(found.figures)
        measure, why = self._measure(found, index)
        per = 1000.0 if measure == _PER_MILLE else None if measure == "lx" else found.per(index)
        draft.assign(index, measure := measure.replace(_PER_MILLE, "qx"), per=per)
        if measure != "qx":
            draft.record("measure", measure, "parameter" if found.given else "file", why)
        if measure == "mx" and not found.given:
            message = (
                f"'{found.name(index)}' was read as central death rates, as {why}, and q is "
                "m / (1 + m/2). Set columns=qx:HEADER if they are probabilities, or mx:HEADER."
            )
            draft.warn("assumed_default", message, "columns")
        elif measure == "qx" and not per and draft.cells(index).high > 1:
            for name, highest in (("mx", 6), (_PER_MILLE, 1000)):
                if _rises(draft.cells(index), highest):
                    draft.remedy((name, index))
                    break
        return draft

    @staticmethod
    def _measure(found: _Columns, index: int) -> Claim:
        draft, said = found.draft, found.said(index)
        if found.given:
            return Claim(found.given[0][0], "columns says so")
        if said in (*MEASURES, "lived"):
            return Claim(said.replace("lived", "lx"), f"the header says '{draft.label(index)}'")
        titles = [*draft.grid.preamble, *(each.text for each in draft.statements())]
        if central := next(filter(_CENTRAL.search, titles), None):
            return Claim("mx", f"the title says '{central[:80]}'")
        return Claim(
            "lx" if _are_lives(draft.cells(index)) else "qx", "its numbers fall as lives do"
        )

    def read(self, table: Table, options: ReadOptions) -> tuple[Mortality, Account]:
        return mortality.read_table(table, self.lifelong)

    def describe(self, draft: Draft, options: ReadOptions, value: Mortality) -> Mortality:
        """The IRS's static tables hold for one year each."""
        first = draft.grid.row(min(draft.header.index + 1, len(draft.grid) - 1))
        texts = [*draft.grid.preamble, draft.layout.table or ""]
        texts += [each.text for each in draft.statements()]
        texts += [c for c in first if isinstance(c, str) and draft.layout.format == "json"]
        texts += map(draft.label, draft.columns_of(*MEASURES))
        ways: list[tuple[Origin, list[str]]] = [
            ("file", list(filter(_STATIC.search, texts))),
            ("inference", list(filter(_YEAR.fullmatch, texts))),
        ]
        for source, said in ways:
            if len(years := {year for text in said for year in _YEAR.findall(text)}) == 1:
                draft.record("year", years.pop(), source, f"it says '{said[0][:80]}'")
                break
        return value

    def rival(self, draft: Draft, index: int) -> str | None:
        name = draft.label(index).lower().replace("_", " ")
        said = next((each for each, words in _SAID.items() if words.search(name)), "")
        cells = draft.cells(index)
        if said == "qx" or (not said and cells.between(0, 1)):
            return "death rates" if cells.kind == "number" else None
        return None


class Improvements(_ByAge[Improvement]):
    name, roles, needs = "improvement", mortality.SCALE_ROLES, (("age",), ("improvement",))
    repeatable = ("key", "improvement")

    def _settled(self, draft: Draft) -> Draft:
        found = _Columns(draft, "improvement")
        draft.choose_rows(_keys(draft, "sex"))
        sets: dict[str, list[int]] = {}
        for index in (i for i in found.figures if dates.is_year(draft.header.cells[i])):
            sets.setdefault(found.name(index).removesuffix(draft.label(index)).strip(), []).append(
                index
            )
        years = [draft.label(index) for columns in sets.values() for index in columns]
        if not sets:
            columns = found.all_of("improvement") or found.all_of("qx") or found.all_of("")
            index = found.choose(columns)
            draft.assign(index, "improvement", "qx", per=found.per(index))
            return draft
        columns = [index for each in sets.values() for index in each]
        if len(set(years)) < len(years):
            draft.siblings.update(columns)
            columns = list(sets.values())[draft.grid.picker.pick(list(sets), "sets of columns")]
        found.require_content(columns[0])
        for index in draft.columns_of("year"):
            draft.release(index)
        for index in columns:
            year = int(draft.label(index)[:4])
            draft.assign(index, "improvement", None, year=year, per=found.per(index))
        draft.use_all(columns, "rates")
        return draft

    def read(self, table: Table, options: ReadOptions) -> tuple[Improvement, Account]:
        return mortality.read_scale(table)

    def rival(self, draft: Draft, index: int) -> str | None:
        return "improvement rates" if draft.cells(index).between(-0.25, 0.25) else None
