"""Mortality tables and improvement scales, which share their shapes."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from app.bonds.dates import Floats, Ints, Mask
from app.errors import Fault, InvalidInput, Unrecognised, invalid
from app.files import numbers
from app.files.evidence import Statement, Words, decide, record
from app.files.grid import Cell, Grid, text_of
from app.files.header import SEARCHED_ROWS, Header, Schema, find_header, key
from app.files.reader import Source, interpret
from app.files.table import Table
from app.pension.annuities import Improvement, Mortality
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, ReadOptions

SCHEMA = Schema(
    {
        "age": "ages attainedage x exactage rowcolumn agex",
        "qx": "q mortalityrate mortality deathprobability probabilityofdeath deathrate rate rates",
        "year": "calendaryear years",
        "sex": "gender",
        "duration": "",
    },
    [("age",)],
    "a mortality table",
    qualified=("age",),
)
_CONTENT = Words(
    improvement=r"projection scale|improvement (scale|rates?|factors?)|"
    r"^improvements?$|^scale (aa|bb|mp)",
    mortality=r"^(content type: )?[\w ,/-]*\bmortality$|"
    r"\b(mortality|life) tables?\b|death (rate|probab)",
)
_DEATHS = re.compile(r"\bq ?\(?x?\)?\b|\dq|nqx|death prob|prob\w* of d|mortality|death rate")
_LIVES = re.compile(r"\bl ?\(?x\b|surviv\w+ to|survivors|number (of lives|surviving|living)")
_OTHER = re.compile(r"\b[edtmap] ?\(?x\b|expect|number dying|person|^(id|no|row|index|unnamed.*)$")
_UNITS = Words(
    **{"1000": r"1,?000 ?\*? ?q|per (1,?000\b(?!,)|mille|thousand)|‰", "100": r"%|per ?cent"}
)
_AGE = re.compile(r"(\d{1,3})(?:\.0+)?(?: ?\+| and (?:over|older)| ?[-\N{EN DASH}] ?(\d{1,3}))?")
_OLD = 65


def read_mortality(
    source: Source, options: ReadOptions, *, lifelong: bool = True
) -> tuple[Mortality, Account]:
    """A table that another takes over from need not be `lifelong`."""
    return interpret(source, options, partial(_mortality, options=options, lifelong=lifelong))


def read_improvement(source: Source, options: ReadOptions) -> tuple[Improvement, Account]:
    return interpret(source, options, partial(_improvement, options=options))


def _is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"(18|19|20|21)\d\d\+?", text_of(cell)))


def _ages_down(grid: Grid) -> Grid:
    """SSA's files of death probabilities have a row for each year, and the ages across."""
    for index in range(min(len(grid) - 1, SEARCHED_ROWS)):
        first, *rest = grid.row(index)
        ages = [text_of(cell) for cell in rest if cell is not None]
        if (
            key(first) == "year"
            and len(ages) > 2
            and all(map(str.isdecimal, ages))
            and len(grid) < 2000
        ):
            rows = [
                ["age", *rest],
                *(r for r in map(grid.row, range(index + 1, len(grid))) if _is_year(r[0])),
            ]
            titles = tuple(text_of(grid.row(above)[0]) for above in range(index))
            turned = Grid.of(list(zip(*rows, strict=True)), grid.layout)
            return replace(turned, picker=grid.picker, preamble=titles)
    return grid


def _age(text: str) -> str:
    found = _AGE.fullmatch(re.sub(r"^[<\N{LESS-THAN OR EQUAL TO}]=? ?", "", text.lower()))
    if not found or int(found[1]) > 150 or int(found[2] or 0) > int(found[1]) + 1:
        raise ValueError("is not a whole age from 0 to 150")
    return found[1]


def _open(grid: Grid, options: ReadOptions, content: str) -> tuple[Table, list[int]]:
    """The table, and the columns that could hold its rates."""
    grid = _ages_down(grid)
    grid.layout.name = content
    header = _header(grid, options)
    # A table with an age skipped has no meaning.
    table = Table(grid, header, options.model_copy(update={"on_error": "refuse"}))
    table.skip(
        ~table.where("age", lambda cell: re.match(r"\W{0,3}\d", text_of(cell))) & ~_figures(table),
        "not a rate",
    )
    numeric = [
        i
        for i in table.others()
        if (table.where(i, numbers.looks_numeric, plain=True) & table.active).any()
    ]
    columns = (
        [header.fields["qx"]]
        if table.has("qx")
        else [i for i in numeric if header.cells[i] is not None]
    )
    if not columns:
        raise Unrecognised(
            "No column holds rates. Name one with `columns=qx:header`.",
            [Fault(column="qx", message="no column for qx")],
        )
    if table.has("duration") or (
        len(columns) > 2 and [table.label(i) for i in columns[:3]] == ["1", "2", "3"]
    ):
        raise invalid("table", "this is a select table, by age and duration; use the ultimate one")
    _require_content(table, content, columns)
    return table, columns


def _figures(table: Table) -> Mask:
    return table.where("qx", numbers.looks_numeric, plain=True)


def _header(grid: Grid, options: ReadOptions) -> Header:
    """Where several columns are rates, none is the field, and `table` chooses."""
    try:
        return find_header(grid, SCHEMA, options.columns)
    except InvalidInput as error:
        if "could be qx" not in error.detail:
            raise
    others = {name: synonyms for name, synonyms in SCHEMA.synonyms.items() if name != "qx"}
    return find_header(grid, replace(SCHEMA, synonyms=others), options.columns)


def _require_content(table: Table, wanted: str, columns: list[int]) -> None:
    said = [Statement("its metadata", text) for text in table.grid.preamble] + table.statements()
    if table.has("qx") or len(columns) == 1:
        said += table.heading(columns[0])
    # A table's description may go on to name the scale that it is used with.
    stated = _CONTENT.claims(
        each for each in said if len(each.text) < 100 and " with " not in each.text
    )
    if stated and all(claim.value != wanted for claim in stated):
        found = "an improvement scale" if wanted == "mortality" else "a mortality table"
        raise invalid(
            wanted, f"the file is {found}, as {stated[0].why}; send it as {stated[0].value}"
        )
    decide(
        table,
        "content",
        None,
        [c for c in stated if c.value == wanted],
        default=wanted,
        matters=False,
    )


def _name(table: Table, index: int) -> str:
    parts = [table.over(index), *(each.text for each in table.heading(index))]
    return " ".join(dict.fromkeys(filter(None, parts)))


def _choose(table: Table, columns: list[int]) -> tuple[int, bool]:
    """The column, and whether it counts the living."""
    names = {index: _name(table, index) for index in columns}
    plain_names = {index: name.lower().replace("_", " ") for index, name in names.items()}
    deaths = [i for i in columns if _DEATHS.search(plain_names[i])]
    # A capital L is years lived.
    lives = [i for i in columns if _LIVES.search(plain_names[i])]
    lives = [i for i in lives if not re.search(r"\bL ?\(?x", names[i])] or lives
    plain = [i for i in columns if not _OTHER.search(plain_names[i])]
    if not (choices := columns if table.has("qx") else deaths or lives or plain):
        raise invalid("columns", "no column holds death rates; name one with qx:HEADER")
    index = choices[table.grid.picker.pick([names[i] for i in choices], "columns")]
    table.use(index, "lx" if index in lives and not deaths else "qx")
    return index, index in lives and not deaths


def _ages(table: Table, columns: list[int]) -> tuple[Floats, Ints]:
    """Each row's age, and the rows in order of age, from the first with a rate to the last."""
    table.fault(~table.given("age"), "age", "is missing")
    texts = table.texts("age", _age)
    ages = np.where(texts == "", "nan", texts).astype(float)
    rated = table.active & np.any([table.given(index) for index in columns], axis=0)
    if (rated & ~np.isnan(ages)).any():
        table.skip(
            (ages < np.nanmin(ages[rated])) | (ages > np.nanmax(ages[rated])), "no rate at this age"
        )
    for index in columns:
        table.fault(~table.given(index), index, "is missing")
    order = np.flatnonzero(table.active)
    return ages, order[np.argsort(ages[order], kind="stable")]


def _require_every_age(table: Table, ages: Floats, order: Ints) -> None:
    if table.sound()[order].all():
        broken = np.isin(np.arange(len(table)), order[1:][np.diff(ages[order]) != 1])
        table.fault(broken, "age", "repeats an age or follows a gap: ages must rise by one")


def _fractions(table: Table, index: int, low: float, high: float) -> Floats:
    said = [Statement("the header", _name(table, index))]
    marked = table.where(index, lambda cell: text_of(cell).endswith("%")).any()
    stated = (
        []
        if marked
        else _UNITS.claims(said)
        or _UNITS.claims(
            s for s in table.statements() if "q" in s.text.lower() or "per " in s.text.lower()
        )
    )
    per = float(decide(table, "per", None, stated, default="1", matters=False))
    return table.numbers(index, "fraction", low * per, high * per) / per


def _keys(table: Table, names: tuple[str, ...]) -> list[int]:
    return [table.header.fields[name] for name in names if table.has(name)]


def _has_words(table: Table, index: int) -> bool:
    named = table.given(index) & ~table.where(index, numbers.looks_numeric, plain=True)
    return bool(named[table.active].all())


def _mortality(grid: Grid, options: ReadOptions, lifelong: bool) -> tuple[Mortality, Account]:
    table, columns = _open(grid, options, "mortality")
    if table.where("age", lambda cell: text_of(cell)[:1].isdigit()).sum() > len(
        set(table.column("age").values) - {None}
    ):
        words = [i for i in table.others() if i not in columns and _has_words(table, i)]
        table.choose_rows(_keys(table, ("sex", "year")) + words)
    index, counts_lives = _choose(table, columns)
    ages, order = _ages(table, [index])
    values = (
        table.numbers(index, "amount", 0, 1e12) if counts_lives else _fractions(table, index, 0, 1)
    )
    _require_every_age(table, ages, order)
    if counts_lives:
        rising = order[1:][np.diff(values[order]) > 0]
        table.fault(
            np.isin(np.arange(len(table)), rising), index, "is more than were alive the year before"
        )
    account = table.finish("mortality rates")
    rates = values[order]
    if counts_lives:
        record(table, "measure", "lx", "file", f"the header says '{table.label(index)}'")
        alive = rates[rates > 0]
        if not len(alive):
            raise invalid(table.label(index), "nobody is alive at any age")
        rates = 1 - np.append(alive[1:], 0) / alive
    mortality = Mortality(int(ages[order[0]]), rates)
    account.warnings += _doubts(mortality, lifelong, counts_lives and rates[-2:][0] < 0.2)
    return mortality, account


def _doubts(table: Mortality, lifelong: bool, cut_short: bool) -> list[Coded]:
    old, last, warnings = table.qx[max(_OLD - table.first_age, 0) :], table.last_age, []
    closed = old[:-1] if len(old) and old[-1] == 1 else old
    if len(closed) > 2 and closed[-1] <= closed[0] and closed.max() < 0.1:
        warnings.append(
            Coded(
                "doubtful_mortality",
                "The death rates do not rise through old age. The file may be an improvement "
                "scale, which goes in improvement.",
            )
        )
    if len(closed) > 2 and closed[0] > 0.8 and closed[-1] < closed[0]:
        warnings.append(
            Coded(
                "doubtful_mortality",
                "The death rates are near 1 and fall with age. They may be chances of survival.",
            )
        )
    early = len(closed) > 0 and last < 100 and closed[-1] < 0.2
    if lifelong and (table.qx[-1] < 1 or early or (cut_short and last < 100)):
        cause = " It may be a table for employees, which goes in mortality_before, or be cut short."
        warnings.append(
            Coded(
                "short_mortality",
                f"The mortality table ends at age {last}, with many still alive. They were taken "
                f"to die within a year.{cause if last < 100 else ''}",
            )
        )
    return warnings


def _improvement(grid: Grid, options: ReadOptions) -> tuple[Improvement, Account]:
    table, columns = _open(grid, options, "improvement")
    table.choose_rows(_keys(table, ("sex",)))
    if across := [index for index in columns if _is_year(table.header.cells[index])]:
        table.use_all(columns := across, "rates")
        years = np.array([[float(table.label(index)[:4]) for index in across]])
    else:
        columns = [_choose(table, columns)[0]]
        years = np.nan_to_num(table.numbers("year", "plain", 1800, 2250))[:, None]
    ages, order = _ages(table, columns)
    rates = np.column_stack([_fractions(table, index, -0.25, 0.25) for index in columns])
    account = table.finish("improvement rates")
    age, year = (
        np.broadcast_to(each, rates.shape)[order].astype(np.int64)
        for each in (ages[:, None], years)
    )
    shape = np.ptp(age) + 1, np.ptp(year) + 1
    filled = np.full(shape, np.nan)
    filled[age - age.min(), year - year.min()] = rates[order]
    if age.size != filled.size or np.isnan(filled).any():
        raise invalid(
            "age",
            "the scale must have one rate for each age, or for each age and year, with no gaps",
        )
    return Improvement(int(age.min()), filled, int(year.min()) or None), account
