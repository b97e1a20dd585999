"""The words of cells, as the reader is handed them."""

import re
from collections.abc import Callable
from contextlib import suppress

from app.bonds.conventions import CONVENTIONS
from app.files.open.columns import Cell, text_of
from app.files.profile import numbers
from app.files.profile.headers import key
from app.files.propose import tenors, vocabulary
from app.files.propose.evidence import SCALE, Words
from app.files.read.lexicon import Lexicon
from app.files.read.parameters import PARAMETERS

_TOTAL = re.compile(r"^(grand|sub)?totals?|totals?$|^sum$")
_AVERAGE = re.compile(r"^(weighted)?average|^mean$")
_COUPON_FEATURES = {"floating": "float|variable|frn", "step_up": "step"}
_AGE = re.compile(r"(\d{1,3})(?:\.0+)?(?: ?\+| and (?:over|older)| ?[-\N{EN DASH}] ?(\d{1,3}))?")
_CUSIP = re.compile(r"\b[0-9]{3}[0-9A-Z]{5}[0-9]\b")
_ISIN = re.compile(r"([A-Z]{2})[0-9A-Z]{9}[0-9]")
_COUPON = re.compile(r"(?<![\d./])(\d\d?(?:\.\d+)?(?: [1357]/[248]| ?[¼½¾⅛⅜⅝⅞])?) ?%")
_CURRENCIES = {
    **dict.fromkeys(("US$", "$", "US DOLLAR", "US DOLLARS", "U.S. DOLLAR"), "USD"),
    **dict.fromkeys(("€", "EURO", "EUROS"), "EUR"),
    **dict.fromkeys(("£", "GBX", "STERLING", "POUND STERLING"), "GBP"),
}
PRICE_BASIS = Words(
    dirty=r"\b(dirty|full|invoice|gross)\b|(incl\w*|with) accrued", clean=r"\bclean\b|\bflat\b"
)
# The Bureau of Economic Analysis's codes are among the names.
ACCOUNTS = {
    "profits": "corporateprofits a051rc1 a051rc",
    "rents": "rentalincome a048rc1 a048rc",
    "proprietors_income": "a041rc1 a041rc",
    "interest": "netinterest w255rc1 w255rc",
    "capital_stock": "k100031 fixedassets",
    "gdp": "a191rc1 a191rc",
    "investment": "a006rc1 a006rc",
    "depreciation": "a024rc1 a024rc consumptionoffixedcapital",
    "labor": "laborforce labourforce",
    "productivity": "tfp totalfactorproductivity",
}
_ITEMS = {name: item for item, names in ACCOUNTS.items() for name in [key(item), *names.split()]}


def is_total(cell: Cell, *, averages: bool = True, alone: bool = False) -> bool:
    """The one test of a label. With `alone`, "Total Rewards Plan" is a name like any other."""
    label = key(cell) if isinstance(cell, str) else ""
    if alone:
        return bool(_TOTAL.fullmatch(label))
    return bool(_TOTAL.search(label) or (averages and _AVERAGE.search(label)))


def _matching(pattern: str) -> Callable[[Cell], object]:
    compiled = re.compile(pattern, re.I)
    return lambda cell: compiled.search(text_of(cell))


def _product(text: str) -> str:
    with suppress(ValueError):
        return vocabulary.security_type(text)
    return "corporate" if text.lower().startswith("corporate") else ""


def _coupon_feature(text: str) -> str:
    return next(
        (name for name, words in _COUPON_FEATURES.items() if re.search(words, text, re.I)), ""
    )


def _age(text: str) -> str:
    found = _AGE.fullmatch(re.sub(r"^[<\N{LESS-THAN OR EQUAL TO}]=? ?", "", text.lower()))
    if not found or int(found[1]) > 150 or int(found[2] or 0) > int(found[1]) + 1:
        raise ValueError("is not a whole age from 0 to 150")
    return found[1]


def _plan_year(text: str) -> str:
    """A year, or the date on which it starts."""
    if len(years := re.findall(r"(?<!\d)20\d\d(?!\d)", text)) != 1:
        raise ValueError("is not a plan year, such as 2022")
    return str(years[0])


_base_kind = vocabulary.one_of({"shortfall": "", "waiver": "waived"})


def _described_coupon(text: str) -> str:
    with suppress(ValueError):
        (coupon,) = (numbers.parse(each, "point", price=True)[0] for each in _COUPON.findall(text))
        return str(coupon) if coupon <= 50 else ""
    return ""


LEXICON = Lexicon(
    terms={
        "type": vocabulary.security_type,
        "product": _product,
        "sector": lambda text: "note" if text.lower().startswith("treasur") else "",
        "coupon_type": _coupon_feature,
        "day_count": vocabulary.day_count,
        "call_type": vocabulary.call_type,
        "features": vocabulary.features,
        "frequency": lambda text: vocabulary.frequency(text.removesuffix(".0")),
        "callable": vocabulary.yes_or_no,
        "side": vocabulary.one_of({"bid": "b", "ask": "a offer asked"}),
        "price_type": lambda text: "".join(PRICE_BASIS.within(text)),
        "measure": vocabulary.one_of(
            {"spot": "zero", "par": "", "discount": "discountfactor", "forward": ""}
        ),
        "compounding": vocabulary.one_of({"semiannual": "", "annual": "", "continuous": ""}),
        "age": _age,
        "currency": lambda text: _CURRENCIES.get(text.upper(), text.upper()),
        "conventions": vocabulary.one_of(
            {name: each.country.lower() for name, each in CONVENTIONS.items()}
        ),
        "parameter": lambda text: text.lower() if text.lower() in PARAMETERS else "",
        "sex": vocabulary.one_of({"male": "m man", "female": "f woman w", "": "u unisex x"}),
        "plan_year": _plan_year,
        "kind": lambda text: _base_kind(re.sub("(?i)funding|amorti[sz]ation|base", "", text)),
        "name": lambda text: _ITEMS.get(text.lower().replace("_", ""), ""),
    },
    is_total=is_total,
    is_only_total=lambda cell: is_total(cell, alone=True),
    is_scale=lambda cell: SCALE.within(text_of(cell)),
    is_yes=lambda cell: key(cell) in ("yes", "y", "true"),
    is_cash=lambda cell: key(cell).startswith("cash"),
    is_money=_matching("^(cash|money market)"),
    is_not_a_bond=_matching(vocabulary.NOT_SECURITIES.pattern),
    is_other_product=_matching(r"\b(cds?|certificates?|muni\w*|agenc\w+|mbs|mortgage|preferred)\b"),
    is_any_bond=lambda cell: cell is not None and vocabulary.is_any_bond(text_of(cell)),
    is_side=lambda cell: key(cell) in ("bid", "ask", "offer", "asked"),
    is_whole_term=_matching(r"^\d+-Year$"),
    is_indexed=_matching(vocabulary.INDEX_LINKED),
    described_type=vocabulary.described_type,
    described_id=lambda text: "".join(_CUSIP.findall(text)[-1:]),
    described_coupon=_described_coupon,
    country_of_id=lambda text: found[1] if (found := _ISIN.fullmatch(text)) else "",
    maturity=tenors.of_cell,
)
