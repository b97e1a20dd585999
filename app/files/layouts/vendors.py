"""Known layouts of quotes, each by the headers that give it away. All put the month first."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from app.files.header import Schema


@dataclass(frozen=True)
class Vendor:
    name: str
    headers: frozenset[str]
    synonyms: Mapping[str, str] = field(default_factory=dict)
    types: Mapping[str, str] = field(default_factory=dict)  # its codes; "+" adds a feature
    amount_scale: float = 1.0
    usual_type: str = ""
    note: str = ""


VENDORS = (
    Vendor("newspaper", frozenset({"maturity", "coupon", "bid", "asked"})),
    Vendor("broker", frozenset({"cusip", "description", "pricebid", "priceask"})),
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
)


def with_their_names(schema: Schema) -> Schema:
    synonyms = dict(schema.synonyms)
    for vendor in VENDORS:
        synonyms |= {name: f"{synonyms[name]} {more}" for name, more in vendor.synonyms.items()}
    return replace(schema, synonyms=synonyms)


def recognise(headers: set[str]) -> Vendor:
    return next(
        (each for each in VENDORS if each.headers <= headers), Vendor("quotes", frozenset())
    )
