"""Europe's official curves: each a signature, and what its publisher leaves unsaid."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass

from app.errors import InvalidInput, Unrecognised, invalid
from app.files.open.columns import text_of
from app.files.open.grid import Grid
from app.files.profile.columns import kind_of
from app.files.profile.headers import Header, key
from app.files.propose import meaning
from app.files.propose.draft import Draft
from app.files.propose.evidence import Claim, decide
from app.files.read.parameters import PARAMETERS
from termcurve.schemas.choices import Compounding, Frequency, Sector
from termcurve.schemas.files import PublishedOptions


@dataclass(frozen=True)
class Publisher:
    name: str
    compounding: Compounding
    currency: str | None
    sector: Sector | None = "government"
    rate_units: str = "percent"


PUBLISHERS = {
    "bundesbank": Publisher("the Bundesbank", "annual", "EUR"),
    "ecb": Publisher("the ECB", "continuous", "EUR"),
    "boe": Publisher("the Bank of England", "continuous", "GBP"),
    "eiopa": Publisher("EIOPA", "annual", None, None, "fraction"),
}
_TOP = 14
_SERIES = {
    "bundesbank": re.compile(
        r"BBSIS\.(?P<period>[DM])\.I\.(?P<kind>ZST|ZAR)\.(?P<item>B[0-3]|T[12]|ZI)\.EUR\."
        r"(?P<curve>S\d+\.\w+\.\w+)\.(R(?P<years>\d\d)(?P<half>XX|5X)|_Z)[\w.]*(?<!_FLAGS)$"
    ),
    "ecb": re.compile(
        r"YC\.(?P<period>B)\.U2\.EUR\.4F\.(?P<curve>G_N_[AC])\.SV_C_YM\.(?P<item>\w+)"
    ),
}
_ECB_RATE = re.compile(r"SR_(?=\d)(?:(\d+)Y)?(?:(\d+)M)?")
_ECB_CURVES = {"G_N_A": "G_N_A AAA", "G_N_C": "G_N_C all issuers"}
_BANKS_TITLE = re.compile(r"UK (nominal|implied real|real|implied inflation|OIS) spot curve", re.I)
_EIOPAS_CODE = re.compile(r"([A-Z]{2,3})_\d\d?_\d\d?_\d{4}_\w+_LLP_(\d+)_")
_EURO_AREA = "EUR AT BE HR CY EE FI FR DE GR IE IT LV LT LU MT NL PT SK SI ES"
_OWN_CURRENCIES = "GBP USD CHF SEK NOK DKK ISK PLN CZK HUF RON AUD CAD CNY COP HKD JPY TWD"
_EIOPAS_CURRENCIES = {
    **dict.fromkeys(_EURO_AREA.split(), "EUR"),
    **{each[:2]: each for each in _OWN_CURRENCIES.split()},
    "LI": "CHF",
    "UK": "GBP",
}


def _rows(grid: Grid) -> list[list[str]]:
    return grid.once(
        "top", lambda: [list(map(text_of, grid.row(i))) for i in range(min(len(grid), _TOP))]
    )


def _draft(
    grid: Grid, index: int, name: str, options: PublishedOptions, frequency: Frequency = "daily"
) -> Draft:
    draft, publisher = Draft(grid, Header(index, grid.row(index), {}), options), PUBLISHERS[name]
    draft.layout.name, draft.publisher = name, True
    why = f"{publisher.name} gives them so"
    stated = [Claim(publisher.compounding, why)]
    compounding = decide(draft, "compounding", options.compounding, stated)
    draft.rate_units = decide(
        draft, "rate_units", options.rate_units, [Claim(publisher.rate_units, why)]
    )
    draft.recipe.compounding = meaning.require_compounding(draft, compounding)
    draft.recipe.frequency, draft.recipe.zeros = (
        options.frequency or frequency,
        options.zeros or "values",
    )
    draft.recipe.market_horizon = options.market_horizon
    draft.recipe.real = meaning.decide_real(draft, options, [], Claim("false", why))
    return draft


def _rates(draft: Draft, options: PublishedOptions, measure: str = "spot") -> str:
    """Their role."""
    decided = decide(draft, "measure", options.measure, [Claim(measure, "its publisher says so")])
    return "discount_factor" if decided == "discount" else f"{decided}_pct"


def _start_at_dates(draft: Draft, figures: Container[int]) -> None:
    """They are in whichever other column has one first."""
    grid, top = draft.grid, draft.header.index + 1
    sides = [i for i in grid.used if i not in figures] or grid.used
    dated = (
        (row, side)
        for row in range(top, min(len(grid), top + 2 * _TOP))
        for side in sides
        if kind_of(grid.columns[side].cell(row)) == "date"
    )
    first, side = next(dated, (top, sides[0]))
    draft.assign(side, "date")
    if first > top:
        draft.start_at(first)


def _item(found: re.Match[str]) -> str | float | None:
    """A parameter's name, or a rate's maturity."""
    item = found["item"]
    name = re.sub(r"^b(?=\d)", "beta", re.sub(r"^t(?=\d)", "tau", item.lower()))
    if name in PARAMETERS:
        return name
    if item == "ZI" and found["years"]:
        return int(found["years"]) + 0.5 * (found["half"] == "5X")
    rate = _ECB_RATE.fullmatch(item)
    return rate and int(rate[1] or 0) + int(rate[2] or 0) / 12


def _series(grid: Grid, options: PublishedOptions) -> Draft | None:
    """A column for each series, with its key in the header."""
    keyed = (
        (name, index, found)
        for index, row in enumerate(_rows(grid))
        for name, pattern in _SERIES.items()
        if (found := {i: m for i, text in enumerate(row) if (m := pattern.search(text.upper()))})
    )
    if not (first := next(keyed, None)):
        return None
    name, index, found = first
    if not (items := {i: item for i, each in found.items() if (item := _item(each))}):
        raise _only_spot_rates()
    draft = _draft(
        grid, index, name, options, "monthly" if found[min(items)]["period"] == "M" else "daily"
    )
    _start_at_dates(draft, found)

    def curve(i: int) -> tuple[str, str]:
        return found[i]["curve"], found[i].groupdict().get("kind", "")

    curves = list(dict.fromkeys(map(curve, items)))
    names = [_ECB_CURVES.get(code, f"{kind} {code}") for code, kind in curves]
    chosen = curves[grid.picker.pick(names, "curves", by_trial=False)]
    items = {i: item for i, item in items.items() if curve(i) == chosen}
    if parameters := {i: item for i, item in items.items() if isinstance(item, str)}:
        for i, role in parameters.items():
            draft.assign(i, role)
    else:
        role = _rates(draft, options, "par" if chosen[1] == "ZAR" else "spot")
        for i, years in items.items():
            draft.assign(i, role, None, maturity=years)
        draft.use_all(list(items), "rates")
    draft.recipe.merges = True
    return draft


def _only_spot_rates() -> InvalidInput:
    why = "these are forward rates, spreads, or par rates with monthly coupons"
    return invalid("measure", f"{why}; post the parameters or the spot rates")


def _ecb_rows(grid: Grid, options: PublishedOptions) -> Draft | None:
    """The data service's: a row for each series and day. Its parameters give all its rates."""
    names = ("instrumentfm", "datatypefm", "timeperiod", "obsvalue")
    rows = [i for i, row in enumerate(_rows(grid)) if {*names} <= {*map(key, row)}]
    if not rows or not any("SV_C_YM" in row for row in _rows(grid)[rows[0] + 1 :]):
        return None
    draft = _draft(grid, rows[0], "ecb", options)
    curve, item, date, value = map([*map(key, draft.header.cells)].index, names)
    codes = [code for code in _ECB_CURVES if code in draft.column(curve).values]
    if not codes:
        return None
    chosen = codes[
        grid.picker.pick([_ECB_CURVES[code] for code in codes], "curves", by_trial=False)
    ]
    draft.assign(curve, "key", "table", keep=chosen)
    draft.assign(date, "date")
    items = {text_of(each).lower() for each in draft.column(item).values}
    rated = any(each.startswith("sr_") for each in items)
    if items & {*PARAMETERS} and (items >= {*PARAMETERS} or not rated):
        draft.assign(item, "parameter")
        draft.assign(value, "parameter_value")
    elif rated:
        draft.assign(item, "maturity", keep_start="SR_")
        draft.assign(value, _rates(draft, options))
        draft.recipe.merges = True
    else:
        raise _only_spot_rates()
    return draft


def _banks_title(grid: Grid) -> re.Match[str] | None:
    return next(
        filter(None, (_BANKS_TITLE.match(text) for row in _rows(grid)[:2] for text in row)), None
    )


def _bank_of_england(grid: Grid, options: PublishedOptions) -> Draft | None:
    rows = [i for i, row in enumerate(_rows(grid)) if key(row[grid.used[0]]) == "years"]
    if not (rows and (title := _banks_title(grid))):
        return None
    draft = _draft(grid, rows[0], "boe", options)
    _start_at_dates(draft, grid.used[1:])
    role, said = _rates(draft, options), title[1].lower()
    years = {i: cell for i, cell in enumerate(draft.header.cells) if kind_of(cell) == "number"}
    for index, cell in years.items():
        draft.assign(index, role, None, maturity=round(12 * float(text_of(cell))) / 12)
    if not years:
        return None
    draft.use_all(list(years), "rates")
    stated = (
        []
        if "inflation" in said
        else [Claim(str("real" in said).lower(), f"the title says '{title[0]}'")]
    )
    draft.recipe.real = meaning.decide_real(draft, options, stated)
    return draft


def _eiopas_codes(grid: Grid) -> int | None:
    return next(
        (i for i, row in enumerate(_rows(grid)) if i and any(map(_EIOPAS_CODE.match, row))), None
    )


def _eiopa(grid: Grid, options: PublishedOptions) -> Draft | None:
    if "_Qb_" in (grid.layout.sheet or ""):
        raise Unrecognised(
            "These are EIOPA's Smith-Wilson vectors. Post its Term_Structures workbook."
        )
    if (index := _eiopas_codes(grid)) is None:
        return None
    names, codes = _rows(grid)[index - 1 : index + 1]
    found = {i: code for i, text in enumerate(codes) if (code := _EIOPAS_CODE.match(text))}
    side = min(found) - 1
    start = next(
        (i for i in range(index, len(grid)) if kind_of(grid.columns[side].cell(i)) == "number"),
        None,
    )
    if start is None or side < 0:
        return None
    column = list(found)[grid.picker.pick([names[i] for i in found], "curves", by_trial=False)]
    draft = _draft(grid, index, "eiopa", options, "monthly")
    draft.start_at(start)
    draft.assign(side, "maturity", units="years")
    draft.assign(column, _rates(draft, options), "rate_pct", date="header")
    draft.recipe.date_order = "day_first"
    last = Claim(found[column][2], "its last liquid point")
    draft.recipe.market_horizon = meaning.decide_horizon(draft, options, last)
    return draft


_LAYOUTS: tuple[Callable[[Grid, PublishedOptions], Draft | None], ...] = (
    _ecb_rows,
    _series,
    _bank_of_england,
    _eiopa,
)


def find(grid: Grid, options: PublishedOptions) -> Draft | None:
    if options.columns or grid.strict:
        return None
    return next((d for layout in _LAYOUTS if (d := layout(grid, options)) is not None), None)


def own_sheets(sheets: list[Grid]) -> list[Grid]:
    """Without forward rates, shocked curves and notes."""
    own = [
        each
        for each in sheets
        if _banks_title(each)
        or ((each.layout.sheet or "").startswith("RFR_") and _eiopas_codes(each))
    ]
    return own or sheets


def nature(draft: Draft) -> dict[str, Claim]:
    """What a publisher's curve is."""
    if not (publisher := PUBLISHERS.get(draft.layout.name)):
        return {}
    said = {"sector": publisher.sector, "currency": publisher.currency, "averaged": "false"}
    if (title := _banks_title(draft.sheet or draft.grid)) and "OIS" in title[0]:
        said["sector"] = None
    for code in filter(None, (_EIOPAS_CODE.search(draft.label(i)) for i in draft.used())):
        said["currency"] = _EIOPAS_CURRENCIES.get(code[1])
    return {
        name: Claim(value, f"it is {publisher.name}'s") for name, value in said.items() if value
    }
