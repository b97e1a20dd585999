"""Which decimal mark a column uses, and whether its day or its month comes first."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from app.files.open.columns import Column
from app.files.picking import ask
from app.files.profile import dates, numbers
from termcurve.schemas.choices import DateOrder, DecimalMark, Delimiter

SAMPLED = 2000


def _marked(column: Column) -> list[str]:
    cells = (c for c in column.values if isinstance(c, str) and ("," in c or "." in c))
    return column.once("marked", lambda: list(islice(cells, SAMPLED)))


def _votes(column: Column) -> Counter[tuple[DecimalMark, ...]]:
    return column.once(
        "marks", lambda: Counter(tuple(numbers.marks_that_fit(c)) for c in _marked(column))
    )


def decimal_mark(
    column: Column, label: str, amounts: bool, others: Iterable[Column], delimiter: Delimiter | None
) -> DecimalMark | None:
    """The column decides if it can, then the others. None if no cell has a mark."""
    votes = _votes(column)
    if not (votes["point",] or votes["comma",]):
        if not votes["point", "comma"]:
            return None
        unsure = next(cell for cell in _marked(column) if len(numbers.marks_that_fit(cell)) == 2)
        if not amounts:  # prices and rates have no thousands
            return "comma" if "," in unsure else "point"
        votes = sum(map(_votes, others), Counter())
        doubtful = delimiter != "comma" and (delimiter == "semicolon" or "." in unsure)
        if doubtful and votes["point",] == votes["comma",]:
            why = f"'{unsure}' may have a decimal mark or a thousands separator"
            raise ask("decimal", ["point", "comma"], why, label)
    return "comma" if votes["comma",] > votes["point",] else "point"


def evident_order(written: Iterable[dates.Written | None]) -> DateOrder | None:
    votes = sum((w.month > 12) - (w.day > 12) for w in written if w and w.either_order)
    return None if votes == 0 else "day_first" if votes > 0 else "month_first"


def order_among(columns: Sequence[Column]) -> DateOrder | None:
    cells = (cell for column in columns for cell in column.values[:SAMPLED])
    return evident_order(dates.attempt(c) for c in cells if isinstance(c, str) and len(c) > 5)
