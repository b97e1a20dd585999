"""A plan's small tables: its amortisation bases, and its projection by year."""

import datetime as dt

import numpy as np

from app.files import sizes
from app.files.read.cashflows import read_amounts
from app.files.read.table import Roles, Table
from app.pension.funding import Bases
from app.pension.gasb import Projection
from termcurve import limits
from termcurve.schemas.files import Account

BASE_ROLES: Roles = {
    "instalment": "amount",
    "remaining": "plain",
    "plan_year": "text",
    "kind": "text",
}
_PAID_IN = ("contributions", "member_contributions", "employer_contributions")
AMOUNTS = (
    *("benefits", *_PAID_IN, "expenses"),
    *("future_contributions", "future_service_cost", "entry_age_benefits"),
)
PROJECTION_ROLES: Roles = {"year": "plain", **dict.fromkeys(AMOUNTS, "amount")}


def read_bases(table: Table, plan_year: int) -> tuple[Bases, Account]:
    sizes.require(len(table), limits.MAX_BASES, "bases")
    if not table.grid.strict:
        table.skip(table.totals(table.numeric("remaining") | table.numeric("plan_year")), "a total")
    instalment = table.numbers("instalment", "amount", -limits.MAX_AMOUNT, limits.MAX_AMOUNT)
    table.fault(~table.given("instalment"), "instalment", "is missing")
    remaining = table.numbers("remaining", "plain", 0, 15)
    table.fault(remaining % 1 > 0, "remaining", "is not a whole number of instalments")
    years = table.terms("plan_year")
    year = np.where(years == "", "nan", years).astype(float)
    table.fault(year >= plan_year, "plan_year", f"is not before this plan year, {plan_year}")
    lacking = ~table.given("remaining") & ~table.given("plan_year")
    table.fault(lacking, "remaining", "is missing: a base needs it, or its plan_year")
    waiver = table.terms("kind") == "waiver"
    table.fault(waiver & (instalment < 0), "instalment", "is negative, which no waiver's is")
    account, kept = table.finish("bases"), table.active
    instalment = instalment[kept] * (table.recipe.scale or 1.0)
    return Bases(table.rows[kept], instalment, remaining[kept], year[kept], waiver[kept]), account


def read_projection(table: Table, valuation: dt.date) -> tuple[Projection, Account]:
    # A projection with a year skipped has no meaning.
    table.options = table.options.model_copy(update={"on_error": "refuse"})
    if not table.grid.strict:
        table.skip_summaries("year")
    year = table.numbers("year", "plain", 1, 9999)
    table.fault(~table.given("year"), "year", "is missing")
    amounts = dict.fromkeys(AMOUNTS, np.zeros(len(table)))
    for name in filter(table.has, AMOUNTS):
        amounts[name] = read_amounts(table, table.header.fields[name], wide=name != "benefits")
        table.fault(amounts[name] < 0, name, "is negative; what is paid out is positive too")
    order = np.flatnonzero(table.sound())
    order = order[np.argsort(year[order], kind="stable")]
    sizes.require(len(order), limits.MAX_YEARS, "years")
    rows, first = np.arange(len(table)), (valuation + dt.timedelta(1)).year
    if table.sound()[table.active].all():
        # A fiscal year goes by the calendar year of its start, or of its end.
        late = np.isin(rows, order[:1]) & ~np.isin(year, (1, first, valuation.year + 1))
        table.fault(late, "year", f"is not the first year from {valuation}: start at 1 or {first}")
        broken = np.isin(rows, order[1:][np.diff(year[order]) != 1])
        table.fault(broken, "year", "repeats a year or follows a gap: years must rise by one")
    parts = amounts["member_contributions"] + amounts["employer_contributions"]
    whole = amounts["contributions"]
    table.fault((whole > 0) & (parts > whole + 2), "contributions", "is less than its parts")
    amounts["contributions"] = np.where(whole > 0, whole, parts)
    account, scale = table.finish("years"), table.recipe.scale or 1.0
    found = {name: scale * amounts[name][order] for name in AMOUNTS if name not in _PAID_IN[1:]}
    accrued = found.pop("entry_age_benefits")
    return Projection(
        table.rows[order],
        year[order].astype(np.int64),
        **found,
        entry_age_benefits=accrued if table.has("entry_age_benefits") else None,
    ), account
