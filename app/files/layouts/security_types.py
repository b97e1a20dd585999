"""What each quoted security is, from all that says so."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from app.bonds.dates import Mask, Texts
from app.bonds.quotes import Quotes, blank, known
from app.bonds.terms import among
from app.errors import invalid
from app.files.evidence import record
from app.files.grid import text_of
from app.files.layouts import vocabulary
from app.files.layouts.vendors import Vendor
from app.files.table import Table
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import SecurityType

# A file's "note" or "bond" often gives the form alone, and something else says which kind.
_PLAIN = ("note", "bond")
_SPECIAL = ("tips", "frn", "strip")
_OTHER_PRODUCTS = re.compile(
    r"\b(cds?|certificates?|muni\w*|agenc\w+|mbs|mortgage|preferred)\b", re.I
)
_COUPON_FEATURES = {"floating": "float|variable|frn", "step_up": "step"}
_TIPS_TITLE = re.compile(r"\bTIPS\b|[Ii]nflation[- ]([Pp]rotected|[Ii]ndexed|[Ll]inked)")


def _product(text: str) -> str:
    with suppress(ValueError):
        return vocabulary.security_type(text)
    return "corporate" if text.lower().startswith("corporate") else ""


def _column(table: Table, vendor: Vendor) -> tuple[Texts, Texts]:
    """Types, and the features that a vendor's code adds."""

    def read(text: str) -> str:
        text = text.removesuffix(".0")
        if vendor.types and text not in vendor.types:
            raise ValueError(f"is not one of the codes {', '.join(vendor.types)}")
        return vendor.types.get(text) or vocabulary.security_type(text)

    texts = table.texts("type", read)
    if not vendor.types:
        return texts, blank("features", len(table))
    parts = np.array([text.partition("+") for text in texts], object).reshape(-1, 3)
    return parts[:, 0], parts[:, 2]


def _with_feature(features: Texts, more: Texts) -> Texts:
    both = np.where(known(features), features + ";", "") + more
    return np.where(known(more), both, features) if known(more).any() else features


def _coupon_feature(text: str) -> str:
    return next(
        (name for name, words in _COUPON_FEATURES.items() if re.search(words, text, re.I)), ""
    )


def _indexed(table: Table) -> Mask:
    """Some vendors give every nominal bond a ratio of 1."""
    ratio = table.numbers("index_ratio", "plain", -100, 100)
    return np.asarray((ratio > 0) & (ratio != 1))


def _inferred(table: Table, quotes: Quotes, vendor: Vendor) -> Texts:
    if vendor.name == "newspaper":
        return np.where(quotes.maturity - quotes.date > 3660, "bond", "note").astype(object)
    sector = table.texts(
        "sector", lambda text: "note" if text.lower().startswith("treasur") else ""
    )
    return np.where(known(sector), sector, vendor.usual_type)


def decide_types(
    table: Table,
    quotes: Quotes,
    vendor: Vendor,
    given: SecurityType | None,
    reference: Quotes | None,
) -> Quotes:
    """A column of types stands. The parameter is for the rows without one."""
    types, features = _column(table, vendor)
    features = _with_feature(
        _with_feature(quotes.features, features), table.texts("coupon_type", _coupon_feature)
    )
    sources = {"file": known(types)}
    open_rows = table.active & ~table.given("type")
    if table.grid.strict and not (open_rows.any() or reference or table.has("index_ratio")):
        record(table, "type", "by row", "file", "each row's type")
        return replace(quotes, type=types, features=features)
    other = table.where("product", lambda cell: _OTHER_PRODUCTS.search(text_of(cell)))
    if not given:
        table.skip(other & open_rows, "its product is neither a Treasury nor a corporate bond")
    product, described = (
        table.texts("product", _product),
        table.texts("description", vocabulary.described_type),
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
        titled = any(_TIPS_TITLE.search(text) for _, text in table.statements())
        for source, found in (
            ("file", stated),
            ("reference", listed),
            ("inference", _inferred(table, quotes, vendor)),
        ):
            weak = open_rows & among(types, _PLAIN) & among(found, _SPECIAL)
            rows = (open_rows & ~known(types) & known(found)) | weak
            types, sources[source] = np.where(rows, found, types), sources.get(source, rows) | rows
        if titled and not ((types == "tips") | indexed).any():
            table.warnings.append(
                Coded(
                    "doubtful_type",
                    "The title speaks of TIPS, but no row does. If they are, set type=tips.",
                    "type",
                )
            )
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
    _require_types(table, types, open_rows & table.active)
    _account(table, types, sources, open_rows)
    return replace(quotes, type=types, features=features)


def _check_parameter(table: Table, given: str, rows: Mask, stated: Texts, certain: Mask) -> None:
    alike = (
        (stated == given) | ~known(stated) | (among(stated, _PLAIN) & (given in (*_PLAIN, "tips")))
    )
    if (clash := rows & certain & (stated == "tips") & ~alike).any():
        column = table.label("index_ratio" if table.has("index_ratio") else "product")
        message = f"type={given}, but '{column}' shows TIPS; leave out type, or ignore that column"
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
        message = "the file does not say what its securities are; add type=note or another"
        raise invalid("type", message, code="type_required")
    table.fault(rows & ~known(types), "type", "is missing; add it, or set the type parameter")


def _account(table: Table, types: Texts, sources: dict[str, Mask], open_rows: Mask) -> None:
    """The weakest source that decided any row is the one reported."""
    used = {name: int((rows & table.active).sum()) for name, rows in sources.items()}
    counts = ", ".join(
        f"{n} {kind}" for kind, n in Counter(types[table.active].tolist()).items() if kind
    )
    why = ", ".join(f"{count} by {name}" for name, count in used.items() if count)
    for source in ("inference", "reference", "parameter", "file"):
        if used.get(source):
            record(table, "type", counts, source, why)
            break
    if (open_rows & table.active).any() and "parameter" not in used:
        table.layout.notes.append(
            f"Types were inferred ({counts}). The type parameter overrides this."
        )
