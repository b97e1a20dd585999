"""Recipes for curves that someone else has published."""

import datetime as dt
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from app.bonds.dates import NO_DATE, Floats, Ints, day_number, join, split
from app.curves.base import PERIODS_PER_YEAR
from app.errors import InvalidInput, Unrecognised, invalid
from app.files.open.grid import Grid
from app.files.picking import Question, ask
from app.files.profile.columns import Cells
from app.files.propose import (
    dates_across,
    europe,
    maturities_across,
    meaning,
    parameters,
    points,
    tenors,
)
from app.files.propose.draft import Draft
from app.files.propose.evidence import Claim, decide
from app.files.propose.header import Lacking
from app.files.propose.kind import Kind
from app.files.read import published
from app.files.read.parameters import PARAMETERS
from app.files.read.points import MEASURES, RATE_RANGE, Points, read_points
from app.files.read.published import Published, joined
from app.files.read.rows import Origin
from app.files.read.table import Table
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Frequency
from termcurve.schemas.files import Account, Decision, Layout, PublishedOptions

_ROLES = {measure: role for role, measure in MEASURES.items()}


def _shape(grid: Grid, options: PublishedOptions, by_cells: bool) -> points.Shape:
    if shape := dates_across.find(grid, options):
        return shape
    try:
        return points.one_to_a_row(grid, options, options.measure)
    except Unrecognised as error:
        if shape := maturities_across.find(grid, options, by_cells=by_cells):
            return shape
        if not (by_cells and isinstance(error, Lacking)):
            raise
        return points.by_cells(grid, options, error)


def _check_units(draft: Draft, rates: Floats) -> None:
    """Units are never guessed, but a default is not used where the other is as likely."""
    units, largest = draft.layout.decided["rate_units"], np.abs(rates).max()
    if units.source == "parameter" or draft.recipe.merges or not largest:
        return
    marked = units.source == "file" or any("pct" in each for each in draft.layout.columns.values())
    if largest < 0.25 and not marked:
        raise ask("rate_units", ["fraction", "percent"], "every rate is under 0.25")
    if largest < 0.25 and units.value == "percent":
        draft.warn(
            "doubtful_units", "Every rate is under 0.25, and was read as percent.", "rate_units"
        )
    elif np.median(rates) > 40:
        message = (
            "Most rates are over 40%. They may be basis points or prices: set rate_units "
            "or measure."
        )
        draft.warn("doubtful_units", message, "rate_units")


def _extension(table: Table, options: PublishedOptions) -> dict[str, Any]:
    try:
        ultimate = options.ultimate(options.tail)
    except ValueError as error:
        raise invalid(*error.args, code="invalid_request") from None
    frequency = options.coupon_frequency
    if frequency and not table.has("par_pct"):
        table.warn(
            "unused_parameter", "coupon_frequency is only for par rates.", "coupon_frequency"
        )
    elif (
        frequency
        and not ultimate
        and PERIODS_PER_YEAR.get(table.recipe.compounding or "") != frequency
    ):
        why = "must be 1 or 2, as compounding has it, unless the tail runs to an ultimate rate"
        raise invalid("coupon_frequency", why, code="invalid_request")
    own = frequency if ultimate and table.has("par_pct") else None
    return {"tail": options.tail, "ultimate": ultimate, "coupon_frequency": own}


def _note_tail(account: Account, found: Published) -> None:
    if not found.curves or not (rule := (spec := found.curves[date := max(found.curves)]).ultimate):
        return
    source: Origin = "parameter" if "alpha" in rule else "inference"
    account.layout.decided["alpha"] = Decision(
        value=f"{rule['alphas'][-1]:g}", source=source, evidence=f"on {date}"
    )
    later = spec.knots and spec.last_liquid_point < spec.knots[-1] and not spec.market_horizon
    if spec.tail == "first_smoothing_point" and later and "llfr_weights" not in rule:
        message = "Rates past the first smoothing point were not used. Give llfr_weights."
        account.warnings.append(Coded("assumed_default", message, "llfr_weights"))


@dataclass
class Curves(Kind[Published, PublishedOptions]):
    today: dt.date
    usual: Frequency | None = None  # of what the curve already holds

    name, roles, needs = (
        "published",
        published.ROLES,
        ((*MEASURES, *PARAMETERS, "parameter_value"),),
    )
    repeatable = ("key", "check_pct", *MEASURES)

    def propose_by_cells(self, grid: Grid, options: PublishedOptions) -> Draft:
        return self.propose(grid, options, by_cells=True)

    def propose(self, grid: Grid, options: PublishedOptions, by_cells: bool = False) -> Draft:
        if (draft := europe.find(grid, options)) is not None:
            return draft
        if draft := parameters.find(grid, options):
            self._settle_dates(draft, options)
            table = self.trial(draft)
            table.skip(~table.given("beta0"), "no parameters")
            days = table.dates("date", self.today.year - 98)
            self._settle_frequency(draft, days[table.sound()], options, options.frequency)
            return draft
        shape = _shape(grid, options, by_cells)
        draft = shape.draft
        self._settle_dates(draft, options)
        draft.recipe.zeros = options.zeros or ("values" if grid.strict else "screened")
        found = read_points(self.trial(draft), self.today)
        days, maturities, rates, _ = found.flat()
        if not len(rates):
            large = draft.cells(shape.columns[0]).between(RATE_RANGE[1], 100 * RATE_RANGE[1])
            draft.remedies += [("rate_units", "bp")] * (large and not options.rate_units)
            return draft  # the reading will say why
        stated: Frequency | None = None
        if found.by_month or "frequency" in shape.usual:
            stated = "quarterly" if found.by_quarter else "monthly"
        self._settle_frequency(draft, days, options, options.frequency or stated)
        fullest = days == (dates := np.unique(days, return_counts=True))[0][dates[1].argmax()]
        knots, first = np.unique(maturities[fullest], return_index=True)
        self._settle_meaning(shape, found, options, knots, rates[fullest][first], rates)
        return draft

    def _settle_dates(self, draft: Draft, options: PublishedOptions) -> None:
        if not (draft.has("date") or options.date or any(s.date for s in draft.specs.values())):
            draft.find_date_cell()

    def _settle_frequency(
        self, draft: Draft, days: Ints, options: PublishedOptions, frequency: Frequency | None
    ) -> None:
        if frequency is None:
            date = options.date or draft.cell_date(self.today)
            days = np.unique(np.where(days == NO_DATE, day_number(date or self.today), days))
            months, day = split(days)
            distinct = np.unique(months)
            at_edges = len(distinct) == len(days) and (
                (day == 1).all() or (days == join(months, 31)).all()
            )
            regular = self.usual == "monthly" if self.usual else (np.diff(distinct) == 1).any()
            frequency = "monthly" if at_edges and regular else "daily"
            frequency = "quarterly" if self.usual == "quarterly" and at_edges else frequency
        elif frequency == "monthly" and self.usual == "quarterly" and not options.frequency:
            frequency = self.usual
        if not options.frequency:
            note = f"The curves are {frequency}. The frequency parameter overrides this."
            draft.layout.notes.append(note)
        draft.recipe.frequency = frequency

    @staticmethod
    def _settle_meaning(
        shape: points.Shape,
        found: Points,
        options: PublishedOptions,
        knots: Floats,
        values: Floats,
        rates: Floats,
    ) -> None:
        """`values` are one date's, at `knots`."""
        draft, stated = shape.draft, shape.stated
        for name, value in found.said.items():
            own = Claim(value, f"the column '{draft.label(name)}' says {value}")
            if name in stated and stated[name].value != value and not getattr(options, name):
                why = f"the file contradicts itself: {stated[name].why}, but {own.why}"
                raise ask(name, [stated[name].value, value], why)
            stated[name] = own
        if len(knots) > 5 and np.array_equal(knots, values):
            message = "The rates that were read are the maturities over again."
            draft.warn("doubtful_measure", message, "columns")
        meant = meaning.decide_meaning(draft, options, stated, shape.usual, knots, values)
        per = None
        if meant.measure == "discount":
            source = draft.layout.decided["rate_units"].source
            per = (
                100.0 if source == "parameter" or (source == "file" and rates.max() > 1.5) else None
            )
            draft.remedies += [("rate_units", "percent")] * (per is None)
        else:
            _check_units(draft, rates)
        names = dict(draft.layout.columns)
        for index in shape.columns:
            draft.assign(index, _ROLES[meant.measure], None, per=per)
        draft.layout.columns, recipe = names, draft.recipe
        recipe.compounding = meaning.require_compounding(draft, meant.compounding)
        recipe.real, recipe.market_horizon = meant.real, meant.market_horizon

    def follow(self, draft: Draft, options: PublishedOptions) -> None:
        recipe, columns = draft.recipe, draft.columns_of(*MEASURES)
        if recipe.date_cell and not draft.cell_date(self.today):
            draft.find_date_cell()
        if options.maturity_units and draft.has("maturity"):
            draft.spec("maturity").units = options.maturity_units
        for index in columns if options.measure else ():
            draft.assign(index, _ROLES[str(options.measure)], None)
        measure = next((MEASURES[role] for role in MEASURES if draft.has(role)), None)
        if (measure and measure != "discount") or draft.has("beta0"):
            usual = "semiannual" if measure else "continuous"
            given = decide(draft, "compounding", recipe.compounding, default=usual)
            recipe.compounding = meaning.require_compounding(draft, given)
        if measure:
            draft.record("measure", measure, "parameter", "the recipe, or measure")
        for name, words, used in (
            ("measure", tenors.MEASURES, measure),
            ("compounding", tenors.COMPOUNDINGS, recipe.compounding),
        ):
            claims = words.claims(draft.statements()) if measure not in (None, "discount") else []
            if len({claim.value for claim in claims}) == 1 and claims[0].value != used:
                decide(draft, name, used, claims)

    def read(self, table: Table, options: PublishedOptions) -> tuple[Published, Account]:
        found, account = published.read(table, options.date, self.today, _extension(table, options))
        _note_tail(account, found)
        return found, account

    def among(self, sheets: list[Grid]) -> list[Grid]:
        return europe.own_sheets(sheets)

    def join(
        self, first: Published, second: Published, layouts: tuple[Layout, Layout]
    ) -> Published | None:
        """Parameters with a file each, or the Bank of England's short end and the rest."""
        if first.parts and second.parts and not first.parts.keys() & second.parts.keys():
            return second.with_parts(first.parts)
        if {(each.name, each.member) for each in layouts} != {("boe", layouts[0].member)}:
            return None
        shared = {
            d: joined(d, first.curves[d], second.curves[d])
            for d in first.curves.keys() & second.curves.keys()
        }
        return replace(second, curves=first.curves | second.curves | shared)

    def describe(self, draft: Draft, options: PublishedOptions, value: Published) -> Published:
        return replace(value, **meaning.decide_nature(draft, options, europe.nature(draft)))

    def is_plausible(self, value: Published) -> bool:
        """One figure at one maturity is a file's setting, such as its count of decimals."""
        points = {p for c in value.curves.values() for p in zip_longest(c.knots, c.values)}
        return len(points) > 1

    def remedied(self, draft: Draft, error: InvalidInput) -> InvalidInput:
        if "frequency" in (fault.column for fault in error.faults):
            return Question(error, "frequency", ["daily"])
        return super().remedied(draft, error)

    def is_key(self, cells: Cells) -> bool:
        return cells.dated or points.are_maturities(cells)

    def rival(self, draft: Draft, index: int) -> str | None:
        cells, name = draft.cells(index), draft.label(index)
        if draft.has("beta0"):
            return "a parameter" if parameters.is_one(name) and cells.kind == "number" else None
        if cells.kind == "date" and not draft.has("date") and draft.repeats([index]):
            return "the curves' own"
        other = {"forward", "bank_discount"} & {*tenors.MEASURES.within(name)}
        counter = cells.counts_up and len(cells.figures) > 2
        return "rates" if cells.between(*RATE_RANGE) and not (other or counter) else None
