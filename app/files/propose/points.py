"""Published rates with one to a row, and what all their shapes share."""

import re
from dataclasses import dataclass, field

import numpy as np

from app.files.open.columns import Cell
from app.files.open.grid import Grid
from app.files.profile import numbers
from app.files.profile.columns import Cells, first_data_row, kind_of
from app.files.profile.headers import Header, date_in, key, rows_over, whole_headers
from app.files.propose import meaning, tenors
from app.files.propose.draft import Draft
from app.files.propose.evidence import Claim, Statement
from app.files.propose.header import Lacking, Schema, body_cells, field_of, find_header
from app.files.read.table import PER_YEAR
from termcurve import limits
from termcurve.schemas.files import ReadOptions

RATES = ("spot_pct", "par_pct", "rate_pct", "discount_factor", "forward_pct")
LOOK_AHEAD = 3
# Columns that name the curve which a row belongs to.
_KEYS = {"curve", "curvename", "series", "name", "currency", "ccy", "country", "rating", "scenario"}
_NOT_MATURITY = re.compile(r"\b(ages?|id|no|row|index|unnamed)\b", re.I)
_SAYINGS = {"measure": tenors.MEASURES, "compounding": tenors.COMPOUNDINGS, "real": tenors.REAL}


def are_maturities(cells: Cells) -> bool:
    """With their units, or round numbers that rise. They may start again for each date."""
    return cells.column.once("maturities", lambda: _are_maturities(cells))


def _are_maturities(cells: Cells) -> bool:
    if cells.kind == "text":
        return 2 * sum(tenors.of_cell(text) is not None for text in cells.texts[:50]) > len(
            cells.texts[:50]
        )
    figures = cells.figures
    if not cells.between(0, 12 * limits.MAX_YEARS) or len(figures) < 3 or cells.low > 120:
        return False
    is_round = np.abs(12 * figures - np.round(12 * figures)) < 0.05
    return bool(is_round.mean() > 0.9 and (np.diff(figures) > 0).mean() > 0.6)


def are_rates(cells: Cells) -> bool:
    return cells.between(-20, 100) and not cells.counts_up


LONG = Schema(
    {
        "date": (
            "month observationdate asofdate asof curvedate timeperiod newdate indexdate "
            "bidcurvedate"
        ),
        "maturity": "maturities maturityyears maturityinyears years tenor term termyears time t "
        "yrs months days",
        "spot_pct": "spot spotrate spotrates spotspct zero zerorate zeroyield spotyield",
        "par_pct": "par paryield paryields parrate",
        "rate_pct": "rate rates ratespct yield yields value",
        "discount_factor": "discountfactors factor df zeroprice zerocouponprice",
        "forward_pct": "forward forwardrate forwardrates fwd",
        "measure": "",
        "compounding": "",
    },
    [("maturity",), RATES],
    "a published curve",
    qualified=("maturity", *RATES),
    shapes={"maturity": are_maturities, "rate_pct": are_rates},
)
_FIELD = field_of(LONG)


@dataclass
class Shape:
    """A draft whose columns of rates are found, and do not yet have their meaning."""

    draft: Draft
    columns: list[int]
    stated: dict[str, Claim] = field(default_factory=dict)  # by their headers
    usual: dict[str, Claim] = field(default_factory=dict)  # in the layout

    def __post_init__(self) -> None:
        draft = self.draft
        draft.choose_rows([i for i in draft.others() if key(draft.header.cells[i]) in _KEYS])
        labels = [index for index in draft.others() if draft.cells(index).kind == "text"]
        if labels:
            draft.tell_apart(
                draft.columns_of("date", "maturity") or labels[:1], self.columns[0], labels
            )
        meaning.decide_units(draft, draft.heading(self.columns[0]))
        if draft.has("maturity"):
            settle_maturities(draft)


def settle_maturities(draft: Draft) -> None:
    column = draft.column("maturity")
    found = column.once("tenors", lambda: list(map(tenors.of_cell, column.values)))
    used = (found[code] for code in np.unique(column.codes[draft.active]).tolist())
    bare = [each[0] for each in used if each and each[1]]
    unit = meaning.years_per_unit(draft, bare, draft.heading("maturity"))
    units = next(name for name, count in PER_YEAR.items() if 1 / count == unit)
    draft.assign(draft.header.fields["maturity"], "maturity", units=units)


def labelled_as(cells: list[Cell], name: str) -> list[int]:
    return [i for i, cell in enumerate(cells) if (_FIELD(cell) or ("",))[0] == name]


def pass_metadata(draft: Draft, side: int, columns: list[int], start: int) -> None:
    """Rows of names and values may lie between the header and `start`.

    One next to the data, whose figures are like theirs, is a row of data with a spoilt label.
    """

    def figures(row: int) -> list[float]:
        cells = [draft.grid.columns[index].cell(row) for index in columns[:5]]
        marks = [
            (numbers.marks_that_fit(c) if isinstance(c, str) else []) or ["point"] for c in cells
        ]
        try:
            return [
                numbers.parse(cell, mark[0])[0] for cell, mark in zip(cells, marks, strict=True)
            ]
        except ValueError:
            return [np.nan] * len(cells)

    first = np.array(figures(start))
    while start - 1 > draft.header.index:
        label, above = draft.grid.columns[side].cell(start - 1), np.array(figures(start - 1))
        near = np.abs(above - first) <= np.minimum(0.5 * np.abs(first), 1.5)
        spoilt = isinstance(label, str) and (
            label[0].isdigit() or not re.search("[A-Za-z]{2}", label)
        )
        if not (spoilt or (near.all() and len(set(above)) == len(set(first)))):
            break
        start -= 1
    if start - 1 > draft.header.index:
        draft.start_at(start)


def _stated(said: list[Statement]) -> dict[str, Claim]:
    return {name: claims[0] for name, words in _SAYINGS.items() if (claims := words.claims(said))}


def _find_dates(draft: Draft) -> None:
    """Whatever its header, a lone column of dates that repeat gives each point's."""
    dated = [index for index in draft.others() if draft.cells(index).dated]
    undated = not (draft.has("date") or getattr(draft.options, "date", None))
    if undated and len(dated) == 1 and 2 * draft.repeats(dated) >= draft.active.sum():
        draft.assign(dated[0], "date")


def one_to_a_row(grid: Grid, options: ReadOptions, measure: str | None) -> Shape:
    draft = Draft(grid, find_header(grid, LONG, options.columns), options)
    draft.layout.name = "points"
    present = [name for name in RATES if draft.has(name)]
    wanted = "discount_factor" if measure == "discount" else f"{measure}_pct"
    given = [name for name in present if draft.is_given(draft.index(name))]
    name = (given or [wanted if wanted in present else present[0]])[0]
    index, stated = draft.header.fields[name], _stated(draft.heading(name))
    if name != "rate_pct":
        stated.setdefault(
            "measure", Claim(name.partition("_")[0], f"the header says '{draft.label(name)}'")
        )
    for other in draft.columns_of(*RATES):
        draft.release(other)
        if name == wanted or given:
            draft.header.ignored.add(other)
    draft.assign(index, "spot_pct", name)
    draft.choose_rows([] if grid.strict else draft.columns_of("measure"))
    _find_dates(draft)
    return Shape(draft, [index], stated)


def by_cells(grid: Grid, options: ReadOptions, lacking: Lacking) -> Shape:
    """Maturities down the side and a column for each curve, under headers that we do not know."""
    header, start = lacking.header.copy(), first_data_row(grid) if grid.numbers[0] else 1
    if "maturity" not in header.fields:
        worded = (
            i
            for i in range(start)
            if sum(kind_of(c) == "text" for c in grid.row(i)[grid.used[0] + 1 :]) > 0
        )
        index = (
            header.index
            if header.fields or start - header.index < 2
            else next(worded, header.index)
        )
        header = Header(index, grid.row(index), header.fields, header.ignored)
        data = Header(max(start - 1, index), [], {})
        free = (i for i in grid.used if i not in header.fields.values() and i not in header.ignored)
        sides = [i for i in free if are_maturities(body_cells(grid, data, i))]
        if index < 0 or not sides or _NOT_MATURITY.search(header.label(sides[0])):
            raise lacking
        header.fields["maturity"] = sides[0]
    draft, side = Draft(grid, header, options), header.fields["maturity"]
    if draft.has("date") and not draft.repeats(draft.columns_of("date")) and len(draft) > 1:
        raise lacking  # a row is a date, so no column holds maturities
    draft.layout.name = "maturities_down"
    for index in draft.columns_of(*RATES):
        draft.release(index)
    if start - 1 > header.index and draft.others():
        pass_metadata(draft, side, draft.others()[-1:], start)
    _find_dates(draft)
    few = draft.cells(side).between(0, limits.MAX_YEARS)
    if not (few or are_maturities(draft.cells(side))):
        raise lacking
    if not (columns := [i for i in draft.others() if are_rates(draft.cells(i))]):
        raise lacking
    # The rows of words under the header may hold each curve's code, and its date.
    beneath = range(header.index + 1, max(start, header.index + 1))
    words = [row for row in beneath if grid.columns[side].cell(row) is None][:2]
    rows = [*rows_over(grid, header.index), header.index]
    names = [" ".join(parts) for parts in whole_headers(grid, rows)]
    index = draft.choose(columns, [names[i] or draft.label(i) for i in columns])
    draft.assign(index, "spot_pct", "rate_pct")
    parts = whole_headers(grid, [header.index, *words])[index]
    if not draft.has("date") and not getattr(options, "date", None) and (written := date_in(parts)):
        draft.recipe.header_rows = grid.numbers[[header.index, *words]].tolist()
        draft.order_of_headings([written])
        draft.assign(index, "spot_pct", "rate_pct", date="header")
    named = labelled_as([header.cells[side]], "maturity") or draft.is_given(side)
    if not named and draft.cells(side).kind == "number":
        message = f"Column '{draft.label(side)}' was taken for the maturities."
        draft.warn("assumed_column", message, draft.label(side))
    return Shape(draft, [index], _stated([Statement("the header", names[index])]))
