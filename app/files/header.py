"""Finds the header row, and the column for each field."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from app.errors import Fault, InvalidInput, Unrecognised, invalid, refuse
from app.files import dates, numbers
from app.files.blocks import holds_figures, is_figure
from app.files.grid import Cell, Grid, text_of

SEARCHED_ROWS = 100
IGNORE = "ignore"
_NOISE = re.compile(r"[\W_]+")


def key(cell: Cell) -> str:
    """A header without its case, spacing and punctuation."""
    return _NOISE.sub("", text_of(cell)[:200].lower())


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


_LookUp = Callable[[Cell], tuple[str, int] | None]


def field_of(schema: Schema) -> _LookUp:
    """Gives a header's field, and the rank of that name for it."""
    names = schema.names()

    def look_up(cell: Cell) -> tuple[str, int] | None:
        plain = key(cell)
        if found := names.get(plain) or names.get(re.sub("(pct|percent|usd)$", "", plain)):
            return found
        if not (schema.qualified and isinstance(cell, str)):
            return None
        found = names.get(key(_QUALIFIER.sub("", cell[:200].lower().replace("_", " "))))
        return (found[0], found[1] + 100) if found and found[0] in schema.qualified else None

    return look_up


def spanning(cells: list[Cell]) -> list[Cell]:
    """Each cell repeated over the empty ones after it, as a merged cell covers them."""
    left: Cell = None
    return [left := left if cell is None else cell for cell in cells]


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
        c is not None and not s.isdecimal() for (_, c), (_, s) in zip(placed, given, strict=True)
    )
    for column, cell in enumerate(cells):
        found = look_up(cell)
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
                header, tied, named = both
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
        error = unknown_header(grid, header, schema, lacking, columns)
        raise Unrecognised(error.detail, error.faults)
    for name, source in given:
        if header.index >= 0 and locate(source, header.cells) is None:
            raise invalid("columns", f"the file has no column '{source}' for {name}")
    if tied:
        message = f"two columns could be {tied[0]}; choose with columns={tied[0]}:NUMBER"
        doubt = invalid("columns", message, code="ambiguous_file")
        doubt.choices["columns"] = [
            ",".join(filter(None, [columns, f"{tied[0]}:{number}"]))
            for number, cell in enumerate(header.cells, 1)
            if (found := look_up(cell)) and found[0] == tied[0]
        ]
        raise doubt
    return header


def _nearest(
    grid: Grid, header: Header, schema: Schema, fields: Collection[str], taken: set[int]
) -> tuple[float, str, int] | None:
    """The unused column that is most like one of these fields, among those with fitting cells."""
    below = range(header.index + 1, min(header.index + 20, len(grid)))
    rows = list(filter(holds_figures, map(grid.row, below))) or list(map(grid.row, below))
    scores = []
    for column, cell in enumerate(header.cells[:200]):
        cells = [row[column] for row in rows if not numbers.is_missing(row[column])]
        if column in taken or cell is None or not cells:
            continue
        figure = numbers.looks_numeric(cells[0])
        dated = dates.attempt(cells[0]) is not None
        for name in fields:
            if (
                dated
                if "date" in name or (name == "maturity" and schema.wants)
                else figure or name == "id"
            ):
                known = [key(name), *schema.synonyms[name].split()]
                likeness = max(SequenceMatcher(None, key(cell), each).ratio() for each in known)
                scores.append((likeness, name, column))
    return max(scores, key=lambda score: score[0], default=None)


def unknown_header(
    grid: Grid,
    header: Header,
    schema: Schema,
    lacking: Sequence[Collection[str]],
    columns: str | None,
) -> InvalidInput:
    """One error for all that is lacking, with a value of `columns` to try."""
    needs = [*lacking, *([name] for name in schema.wants if name not in header.fields)]
    taken, pairs = {*header.fields.values(), *header.ignored}, {}
    while guesses := [g for need in needs if (g := _nearest(grid, header, schema, need, taken))]:
        _, name, column = max(guesses, key=lambda guess: guess[0])
        needs = [other for other in needs if name not in other]
        taken.add(column)
        label = header.label(column)
        pairs[name] = (
            label
            if locate(label, header.cells) == column and not re.search("[,:=]", label)
            else str(column + 1)
        )
    faults = [
        Fault(column=next(iter(n)), message=f"no column for {' or '.join(n)}") for n in lacking
    ]
    found = ", ".join(text_of(cell)[:30] for cell in header.cells[:15] if cell is not None)
    advice = "Name the columns with `columns=field:header,...`."
    if pairs:
        value = ",".join(
            filter(None, [columns, *(f"{name}:{label}" for name, label in pairs.items())])
        )
        advice = (
            f"The nearest fields are {', '.join(pairs)}: if those are right, set `columns={value}`."
        )
    detail = f"No header for {schema.what} was found: there is {faults[0].message}. The likeliest "
    return InvalidInput(f"{detail}row has: {found}. {advice}", faults, code=Unrecognised.code)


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
