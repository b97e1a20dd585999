"""What each quoted security is, from all that says so."""

from collections import Counter
from dataclasses import replace

import numpy as np

from app.bonds.dates import Mask, Texts
from app.bonds.quotes import Quotes, blank, known
from app.bonds.terms import FEATURES, SECURITY_TYPES, among
from app.errors import invalid
from app.files.read.rows import Origin
from app.files.read.table import Table
from termcurve.schemas.cautions import Coded

# A file's "note" or "bond" often gives the form alone, and something else says which kind.
_PLAIN = ("note", "bond")
_SPECIAL = ("tips", "frn", "strip")
_LONGEST_NOTE, _BEFORE_ISSUE = 3660, 40  # days


def _column(table: Table) -> tuple[Texts, Texts]:
    """Types, and the features that a vendor's code adds."""
    if not (codes := table.spec("type").codes):
        return table.terms("type"), blank("features", len(table))

    def read(text: str) -> str:
        kind, _, feature = codes.get(text.removesuffix(".0"), "").partition("+")
        if kind not in SECURITY_TYPES or feature not in ("", *FEATURES):
            raise ValueError(f"is not one of the codes {', '.join(codes)}")
        return f"{kind}+{feature}"

    texts = table.texts("type", read)
    parts = np.array([text.partition("+") for text in texts], object).reshape(-1, 3)
    return parts[:, 0], parts[:, 2]


def _with_feature(features: Texts, more: Texts) -> Texts:
    both = np.where(known(features), features + ";", "") + more
    return np.where(known(more), both, features) if known(more).any() else features


def _indexed(table: Table) -> Mask:
    """Some vendors give every nominal bond a ratio of 1."""
    ratio = table.numbers("index_ratio", "plain", -100, 100)
    return np.asarray((ratio > 0) & (ratio != 1))


def assign_types(table: Table, quotes: Quotes, reference: Quotes | None) -> Quotes:
    """A column of types stands. The parameter is for the rows without one."""
    (types, features), given = _column(table), table.recipe.type
    features = _with_feature(_with_feature(quotes.features, features), table.terms("coupon_type"))
    sources: dict[Origin, Mask] = {"file": known(types)}
    open_rows = table.active & ~table.given("type")
    if table.grid.strict and not (open_rows.any() or reference or table.has("index_ratio")):
        table.record("type", "by row", "file", "each row's type")
        return replace(quotes, type=types, features=features)
    other = table.where("product", table.lexicon.is_other_product)
    if not given:
        table.skip(other & open_rows, "its product is neither a Treasury nor a corporate bond")
    product, described = (
        table.terms("product"),
        table.texts("description", table.lexicon.described_type),
    )
    stated = np.where(
        known(product) & ~(among(product, _PLAIN) & known(described) & (described != "corporate")),
        product,
        described,
    )
    listed = (
        quotes.filled_from(reference, ["type"]).type if reference else blank("type", len(table))
    )
    indexed = _indexed(table)
    if given:
        types, sources["parameter"] = np.where(open_rows, given, types), open_rows
        _check_parameter(
            table,
            given,
            open_rows,
            np.where(indexed, "tips", stated),
            indexed | (product == "tips") | other,
        )
    else:
        sector = table.terms("sector")
        sayings: dict[Origin, Texts] = {
            "file": stated,
            "reference": listed,
            "inference": np.where(known(sector), sector, table.recipe.usual_type or ""),
        }
        for source, found in sayings.items():
            weak = open_rows & among(types, _PLAIN) & among(found, _SPECIAL)
            rows = (open_rows & ~known(types) & known(found)) | weak
            types, sources[source] = np.where(rows, found, types), sources.get(source, rows) | rows
    table.fault(
        indexed & known(types) & ~among(types, (*_PLAIN, "tips")),
        "index_ratio",
        lambda i: f"is an index ratio, which only TIPS have, but the type is {types[i]}",
    )
    own = ~open_rows & among(types, _PLAIN)
    types = np.where(
        (indexed & among(types, (*_PLAIN, ""))) | (own & (stated == "tips")), "tips", types
    )
    sources["file"] = sources["file"] | (indexed & (types == "tips"))
    for rows, what in (
        (
            own & (types != "tips") & among(listed, _SPECIAL),
            "the market's reference terms have them as TIPS, strips or floating-rate notes",
        ),
        (own & (described == "corporate"), "their descriptions name companies"),
    ):
        if (rows & table.active).any():
            first = table.rows[(rows & table.active).argmax()]
            table.warnings.append(
                Coded(
                    "doubtful_type",
                    f"{(rows & table.active).sum()} rows, from row {first}, are typed as "
                    f"Treasury notes or bonds, but {what}.",
                    "type",
                )
            )
    # Where the file says only that it is a Treasury, its life says which kind.
    unworded = table.where("type", table.lexicon.is_any_bond) | (open_rows & (given is None))
    life = quotes.maturity - quotes.date - _BEFORE_ISSUE * known(described)
    long = unworded & (types == "note") & known(quotes.date) & (life > _LONGEST_NOTE)
    types = np.where(long, "bond", types)
    _require_types(table, types, open_rows & table.active)
    _account(table, types, sources)
    return replace(quotes, type=types, features=features)


def _check_parameter(table: Table, given: str, rows: Mask, stated: Texts, certain: Mask) -> None:
    alike = (
        (stated == given) | ~known(stated) | (among(stated, _PLAIN) & (given in (*_PLAIN, "tips")))
    )
    if (clash := rows & certain & (stated == "tips") & ~alike).any():
        column = table.label("index_ratio" if table.has("index_ratio") else "product")
        message = f"type={given}, but '{column}' shows TIPS"
        raise invalid("type", message, row=int(table.rows[clash.argmax()]), code="ambiguous_file")
    if (differs := rows & table.active & (~alike | (certain & ~known(stated)))).any():
        first = differs.argmax()
        table.warnings.append(
            Coded(
                "file_disagrees",
                f"type={given} was used, but {differs.sum()} rows say otherwise, such as row "
                f"{table.rows[first]} ({stated[first] or 'another product'}).",
                "type",
            )
        )


def _require_types(table: Table, types: Texts, rows: Mask) -> None:
    if rows.any() and not (table.has("type") or table.grid.strict or known(types[rows]).any()):
        message = "the file does not say what its securities are"
        raise invalid("type", message, code="type_required")
    table.fault(rows & ~known(types), "type", "is missing; add it, or set the type parameter")


def _account(table: Table, types: Texts, sources: dict[Origin, Mask]) -> None:
    """The weakest source that decided any row is the one reported."""
    used = {name: int((rows & table.active).sum()) for name, rows in sources.items()}
    counts = ", ".join(
        f"{n} {kind}" for kind, n in Counter(types[table.active].tolist()).items() if kind
    )
    why = ", ".join(f"{count} by {name}" for name, count in used.items() if count)
    weakest_first: list[Origin] = ["inference", "reference", "parameter", "file"]
    for source in weakest_first:
        if used.get(source):
            table.record("type", counts, source, why)
            break
