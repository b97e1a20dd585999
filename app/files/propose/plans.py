"""Recipes for a plan's own tables, which have a named column for each field."""

import datetime as dt
import re
from dataclasses import dataclass

from app.files.open.grid import Grid
from app.files.profile.columns import Cells
from app.files.profile.headers import key
from app.files.propose.cashflows import settle_scale
from app.files.propose.draft import Draft
from app.files.propose.evidence import RATE_UNITS, Words
from app.files.propose.header import Schema, find_header
from app.files.propose.kind import Kind, Options, T
from app.files.propose.securities import settle_scale as settle_own_scale
from app.files.read import census, schedules
from app.files.read.census import Census
from app.files.read.table import Table
from app.pension.funding import Bases
from app.pension.gasb import Projection
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Account, CashFlowOptions, ReadOptions


def _is_money(cells: Cells) -> bool:
    return cells.kind == "number" and not cells.percent and not cells.counts_up


def _named(nouns: str, *befores: str) -> str:
    return " ".join(before + noun for before in befores for noun in nouns.split())


_PENSION = "amount benefit pension benefitamount annuity accruedbenefit payment"
_BORN = "dob dateofbirth birthdate birthday"
_OTHER = ("spouse", "beneficiary", "survivor", "partner")
_CENSUS = Schema(
    dict.fromkeys(census.ROLES, "")
    | {
        "id": "memberid participantid employeeid empid ee member participant employee lifeid ref",
        "age": "currentage attainedage memberage participantage",
        "birth_date": f"{_BORN} born memberdob",
        "sex": "gender",
        "status": "memberstatus participantstatus",
        "group": "division section",
        "amount": f"{_named(_PENSION, 'annual', 'yearly')} {_PENSION}",
        "monthly_amount": _named(_PENSION, "monthly"),
        "start_age": "retirementage commencementage normalretirementage nra retage",
        "start_date": "retirementdate commencementdate annuitystartingdate nrd bcd",
        "certain_years": "certainperiod yearscertain guaranteeyears",
        "increase_pct": "increase cola colarate",
        "survivor_age": _named("age", *_OTHER),
        "survivor_birth_date": _named(_BORN, *_OTHER),
        "survivor_sex": _named("sex gender", *_OTHER),
        "survivor_share": _named("share percent percentage pct", *_OTHER, "js"),
        "high_three_pay": "highthree high3 high3pay high3average high3compensation",
        "service_years": "service yearsofservice",
        "participation_years": "participation yearsofparticipation",
        "election": "electionrate",
    },
    [("age", "birth_date")],
    "a census",
    qualified=("age", "amount", "monthly_amount", "increase_pct", "survivor_share", "election"),
    shapes={"age": lambda cells: cells.between(0, 120), "birth_date": lambda cells: cells.dated},
)
_BASES = Schema(
    {
        "instalment": _named("installment instalment", "", "amortization", "annual", "shortfall"),
        "remaining": _named("years installments instalments period", "remaining")
        + " yearsremaining installmentsremaining yearsleft",
        "plan_year": "year yearestablished established dateestablished baseyear",
        "kind": "type basetype typeofbase",
    },
    [("instalment",), ("remaining", "plan_year")],
    "amortisation bases",
    qualified=("instalment", "remaining"),
    shapes={"instalment": _is_money, "remaining": lambda cells: cells.between(0, 15)},
)
_PROJECTION = Schema(
    dict.fromkeys(schedules.PROJECTION_ROLES, "")
    | {
        "year": "fiscalyear planyear projectionyear yr fy",
        "benefits": _named("benefitpayments benefits payments", "", "projected", "expected"),
        "contributions": _named("contributions totalcontributions", "", "projected"),
        "member_contributions": "employeecontributions",
        "expenses": _named(
            "expense expenses", "", "admin", "administrative", "projectedadministrative"
        ),
        "entry_age_benefits": "entryagepayments accruedbenefits tplpayments",
    },
    [("year",), ("benefits",)],
    "a projection",
    qualified=("year", *schedules.AMOUNTS),
    shapes={"year": lambda cells: cells.counts_up, "benefits": _is_money},
)
_PERIOD = Words(amount=r"annual|year|\bp\.? ?a\b", monthly_amount=r"month|/ ?mo\b|\bp\.?m\b")
_NAMES_SOMEONE = re.compile(r"\b(id|ssn|no|number|zip|phone|row|code|hire\w*|term\w* date)\b", re.I)
_BEARS_ON_A_PENSION = re.compile(r"\b(form|option|frequency|mode|j&s|cola|benefit type)\b", re.I)


class _Named(Kind[T, Options]):
    schema: Schema

    def propose(self, grid: Grid, options: Options) -> Draft:
        draft = Draft(grid, find_header(grid, self.schema, options.columns), options)
        draft.layout.name = self.name
        self._settle(draft, options)
        return draft

    def _settle(self, draft: Draft, options: Options) -> None: ...

    def is_key(self, cells: Cells) -> bool:
        return any(self.schema.shapes.get(name, lambda _: False)(cells) for name in self.needs[0])

    def rival(self, draft: Draft, index: int) -> str | None:
        figures = draft.cells(index).kind in ("number", "date")
        named = _NAMES_SOMEONE.search(draft.label(index).replace("_", " "))
        return f"a field of {self.schema.what}" if figures and not named else None


@dataclass
class Lives(_Named[Census, ReadOptions]):
    date: dt.date
    age_rule: str

    name, roles, needs, schema = "census", census.ROLES, _CENSUS.needs, _CENSUS

    def _settle(self, draft: Draft, options: ReadOptions) -> None:
        for each in () if draft.has("survivor_share") else draft.others():
            if key(draft.label(each)) in (*_OTHER, "js") and "%" in draft.label(each):
                draft.assign(each, "survivor_share")
        for name in filter(draft.has, ("survivor_share", "election")):
            if RATE_UNITS.claims(draft.heading(name)) and not draft.cells(name).percent:
                draft.spec(name).per = 100.0
        for name in filter(draft.has, ("amount", "monthly_amount")):
            settle_own_scale(draft, name)
        if (index := draft.index("amount")) is None or draft.is_given(index):
            return
        label = draft.label(index)
        said = _PERIOD.within(" ".join(each.text for each in draft.heading(index)))
        if said == ["monthly_amount"] and not draft.has("monthly_amount"):
            draft.assign(index, "monthly_amount")
        elif said != ["amount"] and key(label) != "amount":
            message = (
                f"'{label}' was read as a year's pension. Set columns=monthly_amount:{index + 1} "
                f"if it is a month's, or columns=amount:{index + 1}."
            )
            draft.warn("assumed_default", message, "columns")

    def read(self, table: Table, options: ReadOptions) -> tuple[Census, Account]:
        return census.read(table, self.date, self.age_rule)

    def doubts(self, draft: Draft, value: Census) -> list[Coded]:
        labels = [draft.label(i) for i in draft.others() if draft.cells(i).kind == "text"]
        return [
            Coded(
                "unused_column",
                f"Column '{label}' may give the pension's form, and was not read. A form is given "
                "by survivor_share, certain_years, end_age and increase_pct.",
                label,
            )
            for label in labels
            if _BEARS_ON_A_PENSION.search(label.replace("_", " "))
        ]


@dataclass
class EarlierBases(_Named[Bases, ReadOptions]):
    plan_year: int

    name, roles, needs, schema = "bases", schedules.BASE_ROLES, _BASES.needs, _BASES

    def _settle(self, draft: Draft, options: ReadOptions) -> None:
        settle_own_scale(draft, "instalment")

    def read(self, table: Table, options: ReadOptions) -> tuple[Bases, Account]:
        return schedules.read_bases(table, self.plan_year)

    def rival(self, draft: Draft, index: int) -> str | None:
        """Schedule SB gives each base's balance too, which is found again at this year's rates."""
        worth = re.search("balance|value|original|initial|base", draft.label(index), re.I)
        return None if worth else super().rival(draft, index)


@dataclass
class Projections(_Named[Projection, CashFlowOptions]):
    valuation: dt.date

    name, roles, needs = "projection", schedules.PROJECTION_ROLES, _PROJECTION.needs
    schema = _PROJECTION

    def _settle(self, draft: Draft, options: CashFlowOptions) -> None:
        settle_scale(draft, options.scale)

    def follow(self, draft: Draft, options: CashFlowOptions) -> None:
        settle_scale(draft, draft.recipe.scale)

    def read(self, table: Table, options: CashFlowOptions) -> tuple[Projection, Account]:
        return schedules.read_projection(table, self.valuation)
