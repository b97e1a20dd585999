"""Curves that are published as Svensson's parameters."""

import re

from app.errors import Unrecognised
from app.files.open.columns import Cell
from app.files.open.grid import Grid
from app.files.profile.headers import key
from app.files.propose import meaning
from app.files.propose.draft import Draft
from app.files.propose.evidence import Claim, decide
from app.files.propose.header import SEARCHED_ROWS, Schema, field_of, find_header
from app.files.propose.tenors import COMPOUNDINGS, REAL
from app.files.read.parameters import PARAMETERS
from app.files.read.published import USUAL_RANGES
from termcurve.schemas.files import PublishedOptions

_SCHEMA = Schema(
    {"date": "", "tau1": "tau t1", "tau2": "t2"} | {f"beta{n}": f"b{n}" for n in range(4)},
    [("beta0",), ("beta1",), ("beta2",), ("tau1",)],
    "Svensson parameters",
)
_FIELD = field_of(_SCHEMA)
_FEDS_RATE = re.compile(r"(sven|tips)y([0-9]{2})")


def find(grid: Grid, options: PublishedOptions) -> Draft | None:
    given = options.columns if re.search(r"beta\d|tau\d", options.columns or "") else None
    cells = (cell for index in range(min(len(grid), SEARCHED_ROWS)) for cell in grid.row(index))
    if not given and not grid.once("parameters", lambda: any(map(is_one, cells))):
        return None
    try:
        draft = Draft(grid, find_header(grid, _SCHEMA, given), options)
    except Unrecognised:
        return None
    draft.layout.name = "svensson_parameters"
    if key(draft.label("beta0")) == "beta0":
        draft.layout.name, draft.usual_date_order = "fed_parameters", "month_first"
    dated = [index for index in draft.others() if draft.cells(index).dated][:1]
    for index in () if draft.has("date") else dated:
        draft.assign(index, "date")
    _settle_range(draft, options)
    _settle_compounding(draft, options)
    draft.recipe.market_horizon = options.market_horizon
    for name in filter(lambda each: getattr(options, each), ("measure", "maturity_units", "zeros")):
        draft.warn("unused_parameter", f"The file holds parameters, so {name} was not used.", name)
    return draft


def _settle_range(draft: Draft, options: PublishedOptions) -> None:
    stated, last = [], 0
    for index in draft.others():
        if rate := _FEDS_RATE.fullmatch(key(draft.header.cells[index])):
            why = f"it has the column {draft.label(index)}"
            stated.append(Claim(str(rate[1] == "tips").lower(), why))
            draft.assign(index, "check_pct", None, maturity=float(rate[2]))
            last = max(last, int(rate[2]) * bool(draft.given(index).any()))
    draft.recipe.real = meaning.decide_real(
        draft, options, stated or REAL.claims(draft.statements())
    )
    draft.publisher = bool(stated)
    if last:
        draft.record("range", f"to {last} years", "file", "its columns of rates")
        return
    longest = USUAL_RANGES[bool(draft.recipe.real)][1]
    draft.record("range", f"to {longest:g} years", "default", "it has no columns of rates")
    if not options.market_horizon:
        message = (
            f"The file has no rates to show each curve's range, so {longest:g} years was assumed. "
            "Set market_horizon if the data end sooner."
        )
        draft.warn("assumed_default", message, "market_horizon")


def _settle_compounding(draft: Draft, options: PublishedOptions) -> None:
    """The Fed's formula gives continuous rates, and the Bundesbank's annual ones."""
    given, stated = options.compounding, COMPOUNDINGS.claims(draft.statements())
    if draft.publisher:
        if given not in (None, "continuous"):
            message = f"The file's own rates show that it is continuous, so {given} was not used."
            draft.warn("unused_parameter", message, "compounding")
        given, stated = None, [Claim("continuous", "it has the Fed's columns of rates")]
    theirs = all(draft.label(name) == name.upper() for name in PARAMETERS if draft.has(name))
    usual = Claim("continuous", "the headers are the Fed's") if theirs else None
    decided = decide(draft, "compounding", given, stated, usual, "continuous")
    draft.recipe.compounding = meaning.require_compounding(draft, decided)


def is_one(header: Cell) -> bool:
    return (_FIELD(header) or ("",))[0] in PARAMETERS
