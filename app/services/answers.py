"""Pieces that many answers are built from."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

import numpy as np

from app.bonds.dates import Floats
from app.bonds.quotes import Plain
from app.errors import Fault, InvalidInput
from termcurve.schemas.cautions import Coded
from termcurve.schemas.common import Paged, Strictness

DECIMALS = 12


def records(columns: Plain) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def finite(values: Floats, decimals: int = DECIMALS) -> list[float]:
    if not np.abs(values).max(initial=0) <= 1e100:  # NaN fails this too
        raise InvalidInput("The curve gives no finite value that far out.", code="out_of_range")
    return list(values.round(decimals).tolist())


def next_page(path: str, query: Paged, names: list[str], **pinned: Any) -> str | None:
    """`names` holds one more than a page if there is another."""
    if len(names) <= query.limit:
        return None
    given = query.model_dump(mode="json", exclude_unset=True)
    return f"{path}?{urlencode(given | pinned | {'after': names[query.limit - 1]})}"


def require_quiet(warnings: Iterable[Coded], options: Strictness) -> None:
    """Under `strict`, a caution that is not accepted refuses the request."""
    refused = [each for each in warnings if options.strict and each.code not in options.accept]
    if refused:
        codes = ",".join(dict.fromkeys([*options.accept, *(each.code for each in refused)]))
        detail = f"Refused under strict; accept={codes} would let it through. {' '.join(refused)}"
        faults = [Fault(column=each.field, message=str(each)) for each in refused[:100]]
        error = InvalidInput(detail, faults, code="cautions")
        error.warnings = refused
        raise error
