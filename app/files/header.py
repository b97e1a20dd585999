"""Finds the header row, and the column for each field."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from app.errors import Fault, invalid, refuse
from app.files.grid import Cell, Grid, text_of
from app.files.reader import Unrecognised

SEARCHED_ROWS = 100
IGNORE = "ignore"
_NOISE = re.compile(r"[\W_]+")


def key(cell: Cell) -> str:
    """A header without its case, spacing and punctuation."""
    return _NOISE.sub("", text_of(cell)[:200].lower())


@dataclass(frozen=True)
class Schema:
    """Each field's other names, best first and apart by spaces. Its own name is best of all."""

    synonyms: Mapping[str, str]
    needs: Sequence[Collection[str]]  # the header must hold one field of each
    what: str

    def names(self) -> dict[str, tuple[str, int]]:
        return {
            name: (field, rank)
            for field, others in self.synonyms.items()
            for rank, name in enumerate([key(field), *others.split()])
        }


@dataclass(frozen=True)
class Header:
    index: int  # in the grid; -1 where the file has no header
    cells: list[Cell]
    fields: dict[str, int]
    ignored: set[int] = field(default_factory=set)

    def label(self, column: int) -> str:
        return text_of(self.cells[column])[:80] or f"column {column + 1}"

    def names(self) -> set[str]:
        return set(map(key, self.cells))


def overrides(columns: str | None, fields: Collection[str]) -> list[tuple[str, str]]:
    """Pairs of a field and its column. A comma in a header need not be escaped."""
    if not columns:
        return []
    pairs = []
    for part in re.split(r""",(?=\s*["']?[\w ]+["']?\s*[:=])""", columns.strip("{} ")):
        name, source = (p.strip(" \"'") for p in [*re.split("[:=]", part, maxsplit=1), ""][:2])
        if name not in fields and source in fields:
            name, source = source, name
        if name not in (*fields, IGNORE) or not source:
            message = f"'{part}' is not field:header, with a field among {', '.join(fields)}"
            raise invalid("columns", message)
        pairs.append((name, source))
    return pairs


def locate(source: str, cells: list[Cell]) -> int | None:
    keys = [key(cell) for cell in cells]
    if key(source) and key(source) in keys and not source.isdecimal():
        return keys.index(key(source))
    in_range = source.isdecimal() and len(source) < 6 and 0 < int(source) <= len(cells)
    return int(source) - 1 if in_range else None


def _match(
    index: int, cells: list[Cell], names: dict[str, tuple[str, int]], given: list[tuple[str, str]]
) -> tuple[Header, list[str], int]:
    """The row as a header, the fields that two columns claim equally, and how many it names."""
    placed = [(name, locate(source, cells)) for name, source in given]
    fields = {name: column for name, column in placed if column is not None and name != IGNORE}
    ignored = {column for name, column in placed if column is not None and name == IGNORE}
    claims: dict[str, list[tuple[int, int]]] = {}
    named = sum(
        c is not None and not s.isdecimal() for (_, c), (_, s) in zip(placed, given, strict=True)
    )
    for column, cell in enumerate(cells):
        plain = key(cell)
        found = names.get(plain) or names.get(re.sub("(pct|percent|usd)$", "", plain))
        named += bool(found)
        if found and found[0] not in fields and column not in {*ignored, *fields.values()}:
            claims.setdefault(found[0], []).append((found[1], column))
    tied = [name for name, c in claims.items() if len(c) > 1 and sorted(c)[1][0] == min(c)[0]]
    fields |= {name: min(candidates)[1] for name, candidates in claims.items()}
    return Header(index, cells, fields, ignored), tied, named


def find_header(
    grid: Grid, schema: Schema, columns: str | None, is_data: Callable[[Cell], bool] | None = None
) -> Header:
    """The row near the top that names the most fields.

    With `is_data`, the row beneath must have a value that it accepts in a needed column.
    """
    names, given = schema.names(), overrides(columns, schema.synonyms)
    searched = 1 if grid.numbers[0] == 0 else min(len(grid), SEARCHED_ROWS)
    candidates = [_match(index, grid.row(index), names, given) for index in range(searched)]

    def merit(candidate: tuple[Header, list[str], int]) -> tuple[int, int, int]:
        header, _, named = candidate
        met = sum(any(name in header.fields for name in need) for need in schema.needs)
        below = grid.row(min(header.index + 1, len(grid) - 1))
        leads = is_data is not None and any(is_data(below[c]) for c in header.fields.values())
        return met, leads, named

    header, tied, named = max(candidates, key=merit)
    if not named and any(source.isdecimal() for _, source in given):
        first = grid.row(0)
        titled = all(isinstance(c, str) and not re.search(r"\d", c) for c in first if c is not None)
        header = Header(
            0 if titled else -1, first if titled else [None] * len(first), header.fields
        )
    lacking = [need for need in schema.needs if not any(name in header.fields for name in need)]
    if grid.strict and (faults := _unknown_fields(grid, header, schema)):
        error = refuse(faults, code="invalid_request")
        raise Unrecognised(error.detail, error.faults, code=error.code) if lacking else error
    if lacking:
        found = ", ".join(text_of(cell)[:30] for cell in header.cells[:15] if cell is not None)
        faults = [
            Fault(column=next(iter(n)), message=f"no column for {' or '.join(n)}") for n in lacking
        ]
        raise Unrecognised(
            f"No header for {schema.what} was found: there is {faults[0].message}. The likeliest "
            f"row has: {found}. Name the columns with `columns=field:header,...`.",
            faults,
        )
    for name, source in given:
        if header.index >= 0 and locate(source, header.cells) is None:
            raise invalid("columns", f"the file has no column '{source}' for {name}")
    if tied:
        message = f"two columns could be {tied[0]}; choose with columns={tied[0]}:NUMBER"
        raise invalid("columns", message, code="ambiguous_file")
    return header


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
