"""Finds the header row, and the column for each field."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from functools import cached_property, partial
from itertools import islice, product

from app.errors import Fault, InvalidInput, Unrecognised, invalid, refuse
from app.files.open.columns import Cell, text_of
from app.files.open.grid import Grid
from app.files.picking import Guess, Question
from app.files.profile.blocks import is_figure
from app.files.profile.columns import Cells, first_data_row
from app.files.profile.headers import Header, key, spanning
from app.files.read.locating import IGNORE

SEARCHED_ROWS = 100
_MOST_GUESSES = 60
_DESCRIBED = 15

# Units and the like, which say how to read a column and not which field it is.
_QUALIFIER = re.compile(
    r"\([^)]*\)|\[[^]]*]|/\s*(quantity|qty|size).*|"
    r"\b(in )?(years|months|days|bps?|percent|thousands|millions|billions)$"
)


@dataclass(frozen=True)
class Schema:
    """Each field's other names, best first and apart by spaces. Its own name is best of all."""

    synonyms: Mapping[str, str]
    needs: Sequence[Collection[str]]  # the header must hold one field of each
    what: str
    wants: Sequence[str] = ()  # fields that most such files need too
    qualified: Collection[str] = ()  # fields whose header may go on to give its units
    shapes: Mapping[str, Callable[[Cells], bool]] = field(default_factory=dict)  # of their cells
    several: Collection[str] = ()  # fields that two columns may claim
    # Where a field that was found has such cells, no guess at the others can help.
    hopeless: Mapping[str, Callable[[Cells], bool]] = field(default_factory=dict)

    def names(self) -> dict[str, tuple[str, int]]:
        return self._names

    @cached_property
    def _names(self) -> dict[str, tuple[str, int]]:
        return {
            name: (field, rank)
            for field, others in self.synonyms.items()
            for rank, name in enumerate([key(field), *others.split()])
        }


class Lacking(Guess):
    """No header names all that is needed. It holds the likeliest."""

    header: Header


def overrides(columns: str | None, fields: Collection[str] | None) -> list[tuple[str, str]]:
    """Pairs of a field and its column. A comma in a header need not be escaped.

    Without `fields`, any name passes.
    """
    if not columns:
        return []
    pairs = []
    for part in re.split(r""",(?=\s*["']?[\w ]+["']?\s*[:=])""", columns.strip("{} ")):
        name, source = (p.strip(" \"'") for p in [*re.split("[:=]", part, maxsplit=1), ""][:2])
        if fields and name not in fields and source in fields:
            name, source = source, name
        if fields and (name not in (*fields, IGNORE) or not source):
            message = f"'{part}' is not field:header, with a field among {', '.join(fields)}"
            raise invalid("columns", message)
        pairs.append((name, source))
    return pairs


def locate(source: str, cells: list[Cell]) -> int | None:
    """By its number if there is such a column, or else by its header."""
    if source.isdecimal() and len(source) < 6 and 0 < int(source) <= len(cells):
        return int(source) - 1
    if source in cells:
        return cells.index(source)
    wanted = key(source)
    return next((i for i, cell in enumerate(cells) if wanted and key(cell) == wanted), None)


def reference(header: Header, column: int) -> str:
    """What names this column in `columns`."""
    label = header.label(column)
    plain = label.isprintable() and not re.search(r"""[,:=/"'`{}]""", label)
    return label if plain and locate(label, header.cells) == column else str(column + 1)


def with_pairs(columns: str | None, header: Header, *pairs: tuple[str, int]) -> str:
    """A value of `columns` that adds these fields and columns to the user's."""
    named = (f"{name}:{reference(header, column)}" for name, column in pairs)
    return ",".join(filter(None, [columns, *named]))


_LookUp = Callable[[Cell], tuple[str, int] | None]


def field_of(schema: Schema) -> _LookUp:
    """Gives a header's field, and the rank of that name for it."""
    names = schema.names()

    def look_up(cell: Cell) -> tuple[str, int] | None:
        if not isinstance(cell, str) or cell[0].isdigit():
            return None
        plain = key(cell)
        if found := names.get(plain) or names.get(re.sub("(pct|percent|usd)$", "", plain)):
            return found
        if not schema.qualified:
            return None
        found = names.get(key(_QUALIFIER.sub("", cell[:200].lower().replace("_", " "))))
        return (found[0], found[1] + 100) if found and found[0] in schema.qualified else None

    return look_up


def _joined(upper: list[Cell], lower: list[Cell], look_up: _LookUp) -> list[Cell]:
    """A header on two rows. A column takes the first reading that names a field."""
    cells: list[Cell] = []
    for own, over, under in zip(upper, spanning(upper), lower, strict=True):
        if under is None:
            cells.append(own)
            continue
        both = f"{text_of(over)} {text_of(under)}".strip()
        readings = (both, under, own)
        cells.append(
            next((each for each in readings if look_up(each)), under if own is None else both)
        )
    return cells


def _match(
    index: int, cells: list[Cell], look_up: _LookUp, given: list[tuple[str, str]]
) -> tuple[Header, list[str], int]:
    """The row as a header, the fields that two columns claim equally, and how many it names."""
    placed = [(name, locate(source, cells)) for name, source in given]
    fields = {name: column for name, column in placed if column is not None and name != IGNORE}
    ignored = {column for name, column in placed if column is not None and name == IGNORE}
    claims: dict[str, list[tuple[int, int]]] = {}
    named = sum(
        c is not None and not (s.isdecimal() and c == int(s[:9]) - 1)
        for (_, c), (_, s) in zip(placed, given, strict=True)
    )
    for column, cell in enumerate(cells):
        found = look_up(cell)
        named += bool(found)
        if found and found[0] not in fields and column not in {*ignored, *fields.values()}:
            claims.setdefault(found[0], []).append((found[1], column))
    tied = [name for name, c in claims.items() if len(c) > 1 and sorted(c)[1][0] == min(c)[0]]
    fields |= {name: min(candidates)[1] for name, candidates in claims.items()}
    return Header(index, cells, fields, ignored), tied, named


def header_at(grid: Grid, index: int, schema: Schema, columns: str | None) -> Header:
    cells: list[Cell] = grid.row(index) if index >= 0 else [None] * len(grid.columns)
    return _match(index, cells, field_of(schema), overrides(columns, schema.synonyms))[0]


def _likeliest(
    grid: Grid, schema: Schema, columns: str | None, is_data: Callable[[Cell], bool] | None
) -> tuple[Header, list[str]]:
    """And the fields that two columns claim equally."""
    look_up, given = field_of(schema), overrides(columns, schema.synonyms)
    searched = 1 if grid.numbers[0] == 0 else min(len(grid), SEARCHED_ROWS)
    candidates = [_match(index, grid.row(index), look_up, given) for index in range(searched)]

    def merit(candidate: tuple[Header, list[str], int]) -> tuple[int, int, int, int]:
        header, _, named = candidate
        met = sum(any(name in header.fields for name in need) for need in schema.needs)
        # "Axis:, Age" is a line of metadata.
        labels = [text_of(cell).endswith(":") for cell in header.cells if cell is not None]
        met -= labels[:2] == [True, False]
        below = grid.row(min(header.index + 1, len(grid) - 1))
        leads = is_data is not None and any(is_data(below[c]) for c in header.fields.values())
        return (
            met,
            leads,
            named,
            0 if named else sum(not (c is None or is_figure(c)) for c in header.cells),
        )

    header, tied, named = max(candidates, key=merit)
    for lower in (header.index, header.index + 1):
        if not 0 < lower < searched:
            continue
        rows = grid.row(lower - 1), grid.row(lower)
        if all(
            sum(c is not None for c in row) > 1 and not any(map(is_figure, row)) for row in rows
        ):
            both = _match(lower, _joined(*rows, look_up), look_up, given)
            if (merit(both)[0], len(both[0].fields), -len(both[1])) > (
                merit((header, tied, named))[0],
                len(header.fields),
                -len(tied),
            ):
                header, tied, named = replace(both[0], height=2), *both[1:]
    if not named and not grid.strict:
        header = _by_place(grid, header, schema, columns)
    return header, tied


def find_header(
    grid: Grid, schema: Schema, columns: str | None, is_data: Callable[[Cell], bool] | None = None
) -> Header:
    """The row near the top that names the most fields.

    With `is_data`, the row beneath must have a value that it accepts in a needed column.
    """
    look_up, given = field_of(schema), overrides(columns, schema.synonyms)
    way = (*schema.synonyms.items(), columns, is_data)
    header, tied = grid.once(way, partial(_likeliest, grid, schema, columns, is_data))
    header = header.copy()
    lacking = [need for need in schema.needs if not any(name in header.fields for name in need)]
    if grid.strict and (faults := _unknown_fields(grid, header, schema)):
        error = refuse(faults, code="invalid_request")
        raise Unrecognised(error.detail, error.faults, code=error.code) if lacking else error
    if lacking:
        raise unknown_header(grid, header, schema, lacking, columns)
    for name, source in given:
        if header.index >= 0 and locate(source, header.cells) is None:
            raise invalid("columns", f"the file has no column '{source}' for {name}")
    for name in (each for each in tied if each not in schema.several):
        claims = (i for i, c in enumerate(header.cells) if (look_up(c) or ("",))[0] == name)
        offers = [with_pairs(columns, header, (name, i)) for i in claims if i not in header.ignored]
        cause = invalid("columns", f"two columns could be {name}", code="ambiguous_file")
        raise Question(cause, "columns", offers, by_trial=True)
    return header


def _by_place(grid: Grid, likeliest: Header, schema: Schema, columns: str | None) -> Header:
    """No word tells, so it is the fullest row above the data, if there is one."""
    start = 1 if grid.numbers[0] == 0 else first_data_row(grid)
    if not start and all(not is_figure(cell) for cell in grid.row(0)):
        start = 1
    above = range(start - 1, max(start - SEARCHED_ROWS // 5, -1), -1)
    index = max(above, key=lambda i: sum(cell is not None for cell in grid.row(i)), default=-1)
    return likeliest if likeliest.index == index else header_at(grid, index, schema, columns)


def body_cells(grid: Grid, header: Header, column: int) -> Cells:
    return Cells.of(grid.columns[column].part(slice(header.index + 1, None)))


def _likeness(cell: Cell, name: str, schema: Schema) -> float:
    known = [key(name), *schema.synonyms[name].split()]
    return max(SequenceMatcher(None, key(cell), each).ratio() for each in known)


def _offers(
    grid: Grid,
    header: Header,
    schema: Schema,
    lacking: Sequence[Collection[str]],
    columns: str | None,
) -> list[str]:
    if any(
        test(body_cells(grid, header, header.fields[name]))
        for name, test in schema.hopeless.items()
        if name in header.fields
    ):
        return []
    needs = [
        *lacking,
        *([n] for n in schema.wants if n not in header.fields and [n] not in lacking),
    ]
    taken = {*header.fields.values(), *header.ignored}
    free = [index for index in grid.used[:200] if index not in taken]
    fitting = [
        sorted(
            (
                (name, index)
                for name in need
                for index in (free if name in schema.shapes else ())
                if schema.shapes[name](body_cells(grid, header, index))
            ),
            key=lambda pair: -_likeness(header.cells[pair[1]], pair[0], schema),
        )
        for need in needs
    ]
    # What is only wanted may be absent, as bills have no coupons.
    fitting = [pairs for number, pairs in enumerate(fitting) if pairs or number < len(lacking)]
    apart = (
        each
        for each in islice(product(*fitting), 10_000)
        if len(dict(each)) == len({i for _, i in each})
    )
    return [with_pairs(columns, header, *pairs) for pairs in islice(apart, _MOST_GUESSES)]


def unknown_header(
    grid: Grid,
    header: Header,
    schema: Schema,
    lacking: Sequence[Collection[str]],
    columns: str | None,
) -> InvalidInput:
    """One error for all that is lacking, with the columns whose cells would fit."""
    way = schema.what, header.index, *header.fields.items(), *map(tuple, lacking), columns
    offers = grid.once(way, partial(_offers, grid, header, schema, lacking, columns))
    faults = [
        Fault(column=next(iter(n)), message=f"no column for {' or '.join(n)}") for n in lacking
    ]
    described = "; ".join(
        f"{index + 1} '{text_of(header.cells[index])[:30]}', "
        + body_cells(grid, header, index).describe()
        for index in grid.used[:_DESCRIBED]
    )
    more = f"; and {len(grid.used) - _DESCRIBED:,} more" * (len(grid.used) > _DESCRIBED)
    detail = (
        f"No header for {schema.what} was found: there is "
        f"{', and '.join(fault.message for fault in faults)}. The columns are: {described}{more}."
    )
    error = Lacking(Unrecognised(detail, faults), "columns", offers)
    error.header = header
    return error


def _unknown_fields(grid: Grid, header: Header, schema: Schema) -> list[Fault]:
    message = f"is not a field of {schema.what}, which are: {', '.join(schema.synonyms)}"
    return [
        Fault(
            row=int(grid.numbers[1 + grid.columns[column].filled()[1:].argmax()]),
            column=header.label(column),
            message=message,
        )
        for column in range(len(header.cells))
        if column not in {*header.fields.values(), *header.ignored}
    ]
