"""Known layouts, each a signature of headers and what it settles. All put the month first."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from app.files.propose.header import Schema


@dataclass(frozen=True)
class Vendor:
    name: str
    headers: frozenset[str]
    synonyms: Mapping[str, str] = field(default_factory=dict)
    types: Mapping[str, str] = field(default_factory=dict)  # its codes; "+" adds a feature
    amount_scale: float = 1.0
    usual_type: str = ""
    note: str = ""
    kinds: tuple[str, ...] = ("quotes",)
    roles: Mapping[str, str] = field(default_factory=dict)  # by header; "*" is all that are left
    settles: Mapping[str, object] = field(default_factory=dict)  # fields of the recipe
    rate_units: str | None = None


FEDINVEST = Vendor("fedinvest", frozenset(), rate_units="fraction")
VENDORS = (
    Vendor("newspaper", frozenset({"maturity", "coupon", "bid", "asked"}), usual_type="note"),
    Vendor(
        "broker",
        frozenset({"cusip", "description", "pricebid", "priceask"}),
        roles={"adjustedpricebid": "ignore", "adjustedpriceask": "ignore"},
    ),
    Vendor("broker", frozenset({"action", "description", "quote", "quantity"})),
    Vendor(
        "fund_holdings", frozenset({"name", "assetclass", "marketvalue"}), usual_type="corporate"
    ),
    Vendor("fund_holdings", frozenset({"name", "assetclass", "parvalue"}), usual_type="corporate"),
    Vendor(
        "crsp",
        frozenset({"itype"}),
        synonyms={
            "id": "tcusip kycrspid kytreasno",
            "type": "itype",
            "date": "caldt mcaldt",
            "coupon_pct": "tcouprt",
            "maturity": "tmatdt",
            "issue_date": "tdatdt",
            "call_date": "tfcaldt",
            "first_coupon_date": "tfcpdt",
            "price": "tdnomprc tmnomprc",
            "bid": "tdbid tmbid",
            "ask": "tdask tmask",
            "amount_outstanding": "tdtotout tmtotout",
            "index_ratio": "tdidxratio tmidxratio",
        },
        types={
            "1": "bond",
            "2": "note",
            "3": "note",
            "4": "bill",
            "5": "bond+callable",
            "6": "note+callable",
            "7": "bill",
            "11": "tips",
            "12": "tips",
        },
        amount_scale=1e6,
        note="CRSP's amounts are in millions. Its yields are daily rates, and were not read.",
    ),
    Vendor(
        "treasury_auctions",
        frozenset({"auctiondate", "securityterm", "issuedate"}),
        kinds=("securities",),
        # It calls TIPS and floating-rate notes Note or Bond.
        roles={"securityterm": "auction_term", "securitytype": "ignore", "*": "ignore"},
    ),
    Vendor(
        "tips_terms",
        frozenset({"dateddate", "basecpi"}),
        kinds=("securities",),
        settles={"type": "tips"},
        rate_units="fraction",
    ),
    Vendor(
        "dmo_gilts",
        frozenset({"instrumentname", "isincode", "redemptiondate", "currentexdivdate"}),
        amount_scale=1e6,
        kinds=("securities",),
        roles={
            "isincode": "id",
            "instrumentname": "description",
            "firstissuedate": "issue_date",
            "currentexdivdate": "ex_dividend_date",
            "totalamountinissue": "amount_outstanding",
            "instrumenttype": "ignore",
            "*": "ignore",
        },
        settles={"type": "bond", "conventions": "uk"},
    ),
    Vendor(
        "series",  # Robert Shiller's
        frozenset({"consumerpriceindex", "longinterestrate"}),
        kinds=("rates", "prices"),
        roles={"*": "ignore"},
        settles={"zeros": "missing"},
    ),
)


def with_their_names(schema: Schema) -> Schema:
    synonyms = dict(schema.synonyms)
    for vendor in VENDORS:
        synonyms |= {name: f"{synonyms[name]} {more}" for name, more in vendor.synonyms.items()}
    return replace(schema, synonyms=synonyms)


def recognise(headers: set[str], kind: str = "quotes") -> Vendor:
    """A layout that is not known has no signature, and the kind's name."""
    known = (each for each in VENDORS if kind in each.kinds and each.headers <= headers)
    return next(known, Vendor(kind, frozenset()))
