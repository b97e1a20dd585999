"""What people call a security's fields, types and conventions."""

import re
from collections.abc import Callable

from app.bonds.terms import FEATURES, SECURITY_TYPES
from app.files.profile.headers import key

TERM_SYNONYMS = {
    "id": "cusip cusipnumber cusip9 isin securityid secid identifier bondid sedol symbol "
    "cusipstate isincode",
    "type": "securitytype sectype instrumenttype bondtype kind",
    "description": "securitydescription securityname name security issuer issuername",
    "asset_class": "assettype",
    "coupon_pct": "coupon couponrate cpn interestrate rate cpnrate intrate",
    "maturity": "maturitydate matdate mat maturitydt matures due duedate redemptiondate",
    "issue_date": "issued originalissuedate issuedt dateofissue",
    "reissue_date": "",
    "dated_date": "dated accrualdate interestaccrualdate",
    "first_coupon_date": "firstcoupon firstcpndate firstinterestdate firstpaymentdate "
    "firstintpaymentdate",
    "frequency": "couponfrequency freq paymentfrequency cpnfreq",
    "day_count": "daycountconvention daycountbasis",
    "amount_outstanding": "outstanding amtoutstanding amtout outstandingamount paroutstanding",
    "rating": "creditrating compositerating indexrating",
    "rating_moodys": "moodysrating moodys moodyrating moody",
    "rating_sp": "sprating sp sandp sandprating",
    "rating_fitch": "fitchrating fitch",
    "call_date": "nextcalldate firstcalldate nextcall",
    "call_type": "",
    "callable": "iscallable",
    "features": "",
    "conventions": "",
    "currency": "marketcurrency localcurrency tradingcurrency ccy crncy",
}
QUOTE_SYNONYMS = TERM_SYNONYMS | {
    "date": "quotedate pricedate pricingdate asofdate asof tradedate valuationdate businessdate",
    "price": "cleanprice priceclean midprice mid pxmid lastprice pxlast last close closeprice "
    "closingprice endofday eodprice marketprice px priceper100",
    "bid": "bidprice pricebid pxbid",
    "ask": "askprice priceask pxask asked askedprice offer offerprice",
    "yield_pct": "yield ytm yieldtomaturity midyield yld askyield askedyield askyieldtomaturity "
    "askytm bidyield",
    "discount_rate_pct": "discountrate discount bankdiscountrate discountyield",
    "settlement_days": "",
    "product": "producttype",
    "sector": "",
    "index_ratio": "inflationfactor indexfactor inflationindexratio cpiratio",
    "dirty_price": "fullprice pricedirty invoiceprice grossprice",
    "price_type": "pricebasis cleandirty",
    "side": "quote quotetype bidask",
    "coupon_type": "cpntype",
}

_TREASURY = re.compile(r"\b(TREAS\w*|TSY|UST|US ?GOVT|T[- ]?(NOTE|BOND|BILL)S?|MARKET BASED)\b")
# In order: an inflation-indexed or stripped note also says "note".
_TREASURY_KINDS = (
    ("tips", re.compile(r"\b(TIPS?|TII|INFL\w*|INDEX\w*|IX|I/L|CPI)\b")),
    ("strip", re.compile(r"\bSTRIP\w*")),
    ("frn", re.compile(r"\b(FRN|FLOAT\w*|FLTG)\b")),
    ("bill", re.compile(r"\bT?(BILLS?|CMB)\b")),
    ("bond", re.compile(r"\bT?(BONDS?|BDS?)\b")),
    ("note", re.compile(r"\bT?(NOTES?|NTS?|N/B)\b")),
)
_SERIES = re.compile(r"\bSER(IES)?\.? [A-Z]{1,2}[- ]?\d{2,4}\b")  # whose letters may spell "BD"
_COMPANY = re.compile(r"\b(CO|CORP\w*|INC|LLC|LTD|PLC|LP|COMPANY|HOLDINGS?|BANK|GROUP)\b")
_GOVERNMENT = re.compile(
    r"\b(U\.? ?S\.? ?A?|UNITED STATES( OF AMERICA)?)\W+(GOVT |GOVERNMENT )?(TREAS|TSY)"
)
_TREASURY_WORD = re.compile(
    r"(TREAS|NOTE|BOND|BILL|STRIP|INFL|INDEX|FLOAT|FLTG|TIPS|SECURIT|COUPON|PRINC|ZERO|MARKET|"
    r"GOV|UNITED|STATES|AMERICA|SERIES|CASH|WHEN|ISSUED|YEAR|MONTH|WEEK|"
    r"BASED|DEP|MATUR|INTEREST|NOMINAL)"
)
_SOVEREIGN = re.compile(
    r"\b(GILTS?|UKTI?|BUNDS?|BUNDESANLEIHE|BOBL|SCHATZ|DBRI?|OATI?|BTP|BONOS?)\b"
)
INDEX_LINKED = r"\b(index\w*|inflation\w*|linkers?|i/l|ukti|dbri|oat€?i|btp€?i|btp italia)(\b|$)"
_TYPE_NAMES = {key(name): name for name in SECURITY_TYPES} | {
    "cp": "commercial_paper",
    "corp": "corporate",
    "corporates": "corporate",
    "corporatebond": "corporate",
    "corporatenote": "corporate",
    "conventional": "note",
    "gilt": "bond",
    "bund": "bond",
    "government": "bond",
}
NOT_SECURITIES = re.compile(
    r"^(cash(?! man)|money ?market|futures?|swaps?|fx|derivatives?|currency|equity)\b", re.I
)


def _treasury_kind(text: str) -> str:
    text = _SERIES.sub("", text)
    return next((kind for kind, pattern in _TREASURY_KINDS if pattern.search(text)), "")


def is_any_bond(text: str) -> bool:
    return not _treasury_kind(text.upper())


def security_type(text: str) -> str:
    upper, kind = text.upper(), _TYPE_NAMES.get(key(text))
    ours = all(_TREASURY_WORD.match(word) for word in re.findall("[A-Z]{4,}", upper))
    if not kind and (
        _TREASURY.search(upper)
        or len(text.split()) == 1
        or (ours and _treasury_kind(upper) == "tips")
    ):
        kind = _treasury_kind(upper) or ("note" if _TREASURY.search(upper) else "")
    if not kind:
        raise ValueError(f"is not a type: use one of {', '.join(SECURITY_TYPES)}")
    return kind


def _is_treasury(text: str) -> bool:
    """Unlike a company's treasury arm, it has no name before the word, or next after."""
    if not (found := _TREASURY.search(text)) or _COMPANY.search(text):
        return False
    near = re.findall("[A-Z]+", text[: found.start()]) + re.findall(
        r"^\s+([A-Z]+)", text[found.end() :]
    )
    named = any(len(word) > 3 and not _TREASURY_WORD.match(word) for word in near)
    return bool(_GOVERNMENT.search(text)) or not (named and found[0].startswith("TREAS"))


def described_type(description: str) -> str:
    """The type that a description makes plain, or ""."""
    text = description.upper()
    if _SOVEREIGN.search(text) and not _COMPANY.search(text):
        return (
            "tips" if re.search(INDEX_LINKED, text, re.I) else "bill" if "BILL" in text else "bond"
        )
    if _is_treasury(text):
        return _treasury_kind(text) or "note"
    if "COMMERCIAL PAPER" in text:
        return "commercial_paper"
    if re.search(r"\b(FRN|FLOAT\w*|FLTG)\b", text):
        return "frn"
    return "corporate" if _COMPANY.search(text) or _TREASURY.search(text) else ""


def one_of(spellings: dict[str, str]) -> Callable[[str], str]:
    """A reader of choices, each with its other spellings apart by spaces."""
    names = {s: name for name, others in spellings.items() for s in [key(name), *others.split()]}

    def read(text: str) -> str:
        if key(text) not in names:
            raise ValueError(f"is not one of {', '.join(filter(None, spellings))}")
        return names[key(text)]

    return read


day_count = one_of(
    {
        "act/act": "actualactual actacticma actactisma actualactualicma",
        "30/360": "30360us 30u360 bondbasis",
        "": "act360 actual360",  # bills' own convention, which their type sets
    }
)
call_type = one_of(
    {
        "discrete": "bermudan european",
        "nondiscrete": "american continuous",
        "make_whole": "mw makewholecall",
        "": "none noncallable nc",
    }
)
frequency = one_of(
    {
        "1": "annual annually",
        "2": "semiannual semiannually semi sa",
        "4": "quarterly",
        "12": "monthly",
    }
)
yes_or_no = one_of({"yes": "y true 1", "no": "n false 0"})
_feature = one_of(dict.fromkeys(FEATURES, ""))


def features(text: str) -> str:
    return ";".join(sorted({_feature(part) for part in re.split("[;,|]", text) if part.strip()}))
