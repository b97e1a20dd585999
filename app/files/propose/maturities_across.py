"""Curves with a row for each date, and a column for each maturity."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

from app.errors import Unrecognised, invalid
from app.files.open.columns import Cell, text_of
from app.files.open.grid import Grid
from app.files.picking import Question
from app.files.profile import dates
from app.files.profile.columns import kind_of
from app.files.profile.headers import Header, key, rows_over, whole_headers
from app.files.propose import meaning, tenors
from app.files.propose.draft import Draft
from app.files.propose.evidence import MATURITY_UNITS, Claim, Statement
from app.files.propose.header import SEARCHED_ROWS, locate, overrides, with_pairs
from app.files.propose.points import LONG, LOOK_AHEAD, Shape, labelled_as, pass_metadata
from app.files.propose.tenors import Tenor
from termcurve import limits
from termcurve.schemas.files import ReadOptions

_TREASURY_REAL = {"5yr", "7yr", "10yr", "20yr", "30yr"}
_TREASURYS = re.compile(r"([12346]|15)(mo|month)|([12357]|[123]0)yr|\d+weeks?couponequivalent")
_METADATA_ROWS = 30
_SHORTEST = 0.01  # years, of a lone series: "P1D" is how often it comes

_Found = dict[int, Tenor]


def _any(cell: Cell) -> Tenor | None:
    return tenors.parse(cell) or tenors.coded(cell)


def _dated(grid: Grid, index: int) -> list[int]:
    return grid.once(
        ("dated", index), lambda: [i for i, c in enumerate(grid.row(index)) if dates.attempt(c)]
    )


def _headers(
    grid: Grid, options: ReadOptions, parse: Callable[[Cell], Tenor | None]
) -> Iterator[tuple[Header, _Found, int]]:
    """Rows of maturities with dates beneath, each with the first row of data."""
    given = overrides(options.columns, LONG.synonyms)
    for index in range(1 if grid.numbers[0] == 0 else min(len(grid) - 1, SEARCHED_ROWS)):
        cells = grid.row(index)
        placed = [(name, locate(source, cells)) for name, source in given]
        ignored = {column for name, column in placed if name == "ignore" and column is not None}
        later = range(index + 1, min(index + 1 + _METADATA_ROWS, len(grid)))
        if _dated(grid, index) or not (
            labelled_as(cells, "date") or placed or any(_dated(grid, row) for row in later)
        ):
            continue
        if not (found := _tenors(grid, index, ignored, parse)):
            continue
        sides = [column for name, column in placed if name == "date" and column is not None]
        sides += labelled_as(cells, "date")
        # "Decimals, 2" is a name and its value.
        weak = (
            all(t.bare or t.years < _SHORTEST for t in found.values())
            and len({t.years for t in found.values()}) < 2
        )
        start = index + 1
        for below in range(start, min(start + (LOOK_AHEAD if weak else _METADATA_ROWS), len(grid))):
            row = grid.row(below)
            dated = [i for i in _dated(grid, below) if i not in found]
            if dated and (below - index <= LOOK_AHEAD or dated[0] < min(found)):
                sides, start = sides + dated, below
                break
            if labelled_as(row, "date") and not sides and row.count(None) < cells.count(None):
                break  # it is in a legend, above the header
            again = _tenors(grid, below, ignored, tenors.parse).values()
            named = MATURITY_UNITS.within(text_of(row[0])) or not any(t.bare for t in again)
            if named and not sides and len(again) >= len(found):
                break  # the maturities again, in other units or by their series' names
        label = text_of(cells[sides[0]]) if sides else ""
        # A mistyped date does not make its row of rates a header.
        if sides and not re.match(r"\d+[/.-]\d+[/.-]\d", label):
            named_so = not label or labelled_as([label], "date") or MATURITY_UNITS.within(label)
            if parse is _any and start < len(grid):
                found = {i: t for i, t in found.items() if kind_of(grid.row(start)[i]) != "text"}
            if found and (not weak or named_so or parse is _any):
                yield Header(index, cells, {"date": sides[0]}, ignored), found, start


def _tenors(
    grid: Grid, index: int, ignored: set[int], parse: Callable[[Cell], Tenor | None]
) -> _Found:
    """FRED's text export heads its one column VALUE, and names the series above."""
    cells = grid.row(index)
    found = grid.once((parse, index), lambda: {i: t for i in grid.used if (t := parse(cells[i]))})
    found = {i: tenor for i, tenor in found.items() if i not in ignored}
    if not found and len(values := labelled_as(cells, "rate_pct")) == 1:
        above = (tenors.parse(c) for i in range(index) for c in grid.row(i) if isinstance(c, str))
        if named := [tenor for tenor in above if tenor and tenor.measure]:
            return {values[0]: max(named, key=lambda tenor: tenor.series)}
    return found


def find(grid: Grid, options: ReadOptions, *, by_cells: bool = False) -> Shape | None:
    """Dates down the side: Treasury's par yields, FRED's exports, and wide tables.

    `by_cells` takes maturities that are in codes and in long titles too.
    """
    if best := grid.once(
        ("tenors", options.columns, by_cells), partial(_best, grid, options, by_cells)
    ):
        header, found, start = best
        draft = Draft(grid, header.copy(), options)
        pass_metadata(draft, header.fields["date"], list(found), start)
        return _wide(draft, found)
    if by_cells and (undated := grid.once("undated", partial(_undated, grid))):
        draft = Draft(grid, Header(undated[0], grid.row(undated[0]), {}), options)
        draft.choose_rows([i for i in draft.others() if draft.cells(i).kind == "text"][:1])
        return _wide(
            draft, {i: t for i, t in undated[1].items() if i in draft.others()} or undated[1]
        )
    return None


def _best(grid: Grid, options: ReadOptions, by_cells: bool) -> tuple[Header, _Found, int] | None:
    best = next(_headers(grid, options, tenors.parse), None)
    coded = _headers(grid, options, _any) if by_cells and not best else ()
    return max(coded, key=lambda each: sum(not t.bare for t in each[1].values()), default=best)


def _undated(grid: Grid) -> tuple[int, _Found] | None:
    """The header of one curve, whose date is in a title or in the request."""
    for index in range(min(len(grid) - 1, SEARCHED_ROWS)):
        found, below = _tenors(grid, index, set(), _any), grid.row(index + 1)
        rated = all(kind_of(below[column]) in ("number", "empty") for column in found)
        labelled = labelled_as(grid.row(index), "maturity")
        if rated and sum(bool(labelled) or not tenor.bare for tenor in found.values()) > 2:
            return index, found
    return None


def _one_kind(draft: Draft, found: _Found) -> _Found:
    """A file may hold spot, par and forward rates, nominal and real ones, or several issuers'."""
    found = {i: t for i, t in found.items() if draft.given(i).any()} or found
    if len({(t.years, *t[1:]) for t in found.values()}) < len(
        found
    ):  # a row above tells them apart
        over = whole_headers(
            draft.grid, [*rows_over(draft.grid, draft.header.index), draft.header.index]
        )
        found = {
            i: t._replace(stem=" ".join([*over[i][:-1], t.stem]).strip()) for i, t in found.items()
        }
    kinds: dict[tuple[object, ...], _Found] = {}
    for index, tenor in found.items():
        kinds.setdefault((*tenor[1:6], tenor.stem), {})[index] = tenor
    firsts = [next(iter(kind.values())) for kind in kinds.values()]
    asked = getattr(draft.options, "measure", None)
    usable = [t for t in firsts if t.measure not in ("forward", "bank_discount")] or firsts
    if not draft.grid.picker.parts:
        spots = [t for t in usable if t.measure == "spot" and t.compounding]
        usable = [t for t in usable if asked and t.measure == asked] or spots or usable
    sets, names = [kinds[*t[1:6], t.stem] for t in usable], list(map(_name, usable))
    every = {index: tenor for each in sets for index, tenor in each.items()}
    # One curve's headers may differ in their wording, as bills' and bonds' do.
    if (
        len(sets) > 1
        and len({t.years for t in every.values()}) == len(every)
        and any(t.stem for t in usable)
    ):
        sets, names = [*sets, every], [*names, "all together"]
    draft.siblings.update(every)
    draft.header.ignored.update(found.keys() - every.keys())
    return sets[draft.grid.picker.pick(names, "sets of columns")]


def _name(tenor: Tenor) -> str:
    real = {True: "real", False: "nominal", None: ""}[tenor.real]
    words = ["monthly" * tenor.monthly, real, tenor.measure or "rates"]
    return tenor.stem.title() or " ".join(filter(None, words))


def _years(draft: Draft, found: _Found) -> dict[int, float]:
    column, first = next(iter(found.items()))
    cells = draft.header.cells
    labels = [
        Statement("the header", text_of(c))
        for c in cells[:column]
        if c and not labelled_as([c], "date")
    ]
    labels += [Statement("the row above", draft.over(column))] * (
        "matur" in draft.over(column).lower()
    )
    bare, usual = [t.years for t in found.values() if t.bare], not first.stem or bool(first.measure)
    unit = meaning.years_per_unit(draft, bare, labels, usual=usual)
    years = {
        i: round(t.years * unit, 12) if t.bare and unit != 1 else t.years for i, t in found.items()
    }
    if tenors.in_hundredths([cells[index] for index in found]):
        years = {index: each / 100 for index, each in years.items()}
        why = f"'{draft.label(column)}' is a code for {years[column]:g} years"
        draft.record("maturity_units", "hundredths of a year", "inference", why)
    if not (years := {i: each for i, each in years.items() if each <= limits.MAX_YEARS}):
        raise Unrecognised("No column is headed by a maturity.")
    return years


def _wide(draft: Draft, found: _Found) -> Shape:
    found = _one_kind(draft, found)
    order = sorted(found, key=lambda index: found[index].years)
    if twins := [pair for pair in pairwise(order) if found[pair[0]].years == found[pair[1]].years]:
        cause = invalid("columns", "the columns repeat a maturity", code="ambiguous_file")
        sides = ({("ignore", pair[side]) for pair in twins} for side in (1, 0))
        offers = [with_pairs(draft.options.columns, draft.header, *sorted(each)) for each in sides]
        raise Question(cause, "columns", offers)
    years, (column, first) = _years(draft, found), next(iter(found.items()))
    why = f"the header says '{draft.label(column)}'"
    own = {"measure": first.measure, "compounding": first.compounding, "real": first.real}
    stated = {name: Claim(str(v).lower(), why) for name, v in own.items() if v is not None}
    for claim in tenors.COMPOUNDINGS.claims(draft.heading(column))[:1]:
        stated.setdefault("compounding", claim)
    draft.layout.name = "fred" if first.series else "maturities_across"
    names, usual = {key(draft.header.cells[index]) for index in found}, {}
    if all(map(_TREASURYS.fullmatch, names)):
        draft.layout.name, draft.usual_date_order = "treasury_par_yields", "month_first"
        theirs = "the headers are those of Treasury's daily rates"
        usual = {"measure": Claim("par", theirs), "compounding": Claim("semiannual", theirs)}
        if (
            _TREASURY_REAL - {"20yr", "30yr"} <= names <= _TREASURY_REAL
            and draft.label(column).isupper()
        ):
            usual["real"] = Claim("true", "the headers are those of Treasury's real yields")
    if first.monthly:
        usual["frequency"] = Claim("monthly", why)
    # The Fed's and Treasury's own files hold much else.
    draft.publisher = bool(first.compounding) and not first.series
    draft.recipe.merges = first.series or None
    for index, maturity in years.items():
        draft.assign(index, "spot_pct", None, maturity=maturity)
    draft.use_all(list(years), "rates")
    return Shape(draft, list(years), stated, usual)
