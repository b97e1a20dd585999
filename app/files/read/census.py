"""A census: one life to a row."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints, Texts, calendar_years, day_number
from app.bonds.quotes import known
from app.files import sizes
from app.files.read.table import Kind, Roles, Table
from termcurve import limits
from termcurve.schemas.files import Account

_AGE: tuple[Kind, float, float] = ("plain", 0, 150)
_YEARS: tuple[Kind, float, float] = ("plain", 0, 100)
_MONEY: tuple[Kind, float, float] = ("amount", 0, 1e15)
_FIGURES: dict[str, tuple[Kind, float, float]] = {
    **dict.fromkeys(("age", "start_age", "switch_age", "lump_sum_age", "end_age"), _AGE),
    "survivor_age": _AGE,
    **dict.fromkeys(("certain_years", "service_years", "participation_years"), _YEARS),
    **dict.fromkeys(("amount", "monthly_amount", "high_three_pay"), _MONEY),
    "increase_pct": ("rate", -50, 50),
    "survivor_share": ("fraction", 0, 1),
    "election": ("fraction", 0, 1),
    "plan_age_factor": ("fraction", 0.01, 100),
}
_BORN = {"age": "birth_date", "survivor_age": "survivor_birth_date"}
ROLES: Roles = {
    **dict.fromkeys(
        ("id", "sex", "survivor_sex", "status", "group", "deaths_before_start"), "text"
    ),
    **dict.fromkeys((*_BORN.values(), "start_date"), "date"),
    **{name: kind for name, (kind, _, _) in _FIGURES.items()},
}
_YOUNGEST = 15


@dataclass(frozen=True)
class Census:
    row: Ints
    texts: dict[str, Texts]
    figures: dict[str, Floats]  # NaN where a row has none


def _ages(table: Table, name: str, given: Floats, date: dt.date, rule: str) -> Floats:
    """An age that is given outranks a birth date."""
    if not table.has(role := _BORN[name]):
        return given
    born = table.dates(role, date.year - 99)
    exact = np.where(known(born), -calendar_years(date, np.where(known(born), born, 0)), np.nan)
    table.fault(exact < 0, role, "is after the valuation date")
    table.fault(np.abs(exact - given) > 1.01, role, lambda i: f"gives an age of {exact[i]:.1f}")
    if (young := table.sound() & (exact < _YOUNGEST) & ~known(given)).any():
        message = (
            f"{young.sum():,} lives are under {_YOUNGEST}, such as row {table.rows[young][0]}'s. A "
            "year of two digits is taken to be of the last hundred."
        )
        table.warn("assumed_default", message, table.label(role))
    ruled = np.floor(exact + 1e-9 + 0.5 * (rule == "nearest")) if rule != "exact" else exact
    return np.where(known(given), given, ruled)


def read(table: Table, date: dt.date, age_rule: str) -> tuple[Census, Account]:
    sizes.require(len(table), limits.MAX_LIVES, "lives")
    aged = table.numeric("age") | table.given("birth_date")
    if not table.grid.strict:
        table.skip(table.totals(aged), "a total")
    table.fault(
        ~aged & ~table.given("age"), "age" if table.has("age") else "birth_date", "is missing"
    )
    figures = {}
    for name, (kind, low, high) in _FIGURES.items():
        per = table.spec(name).per or 1.0
        figures[name] = table.numbers(name, kind, low * per, high * per) / per
    figures |= {name: _ages(table, name, figures[name], date, age_rule) for name in _BORN}
    if table.has("start_date"):
        starts = table.dates("start_date", date.year - 50)
        table.fault(known(starts) & known(figures["start_age"]), "start_date", "repeats start_age")
        years = calendar_years(date, np.where(known(starts), starts, day_number(date)))
        figures["start_age"] = np.where(known(starts), figures["age"] + years, figures["start_age"])
        table.fault(figures["start_age"] < 0, "start_date", "is before the member's birth")
    yearly, monthly = figures["amount"], 12 * figures.pop("monthly_amount")
    differs = np.abs(yearly - monthly) > 12
    table.fault(differs, "monthly_amount", "is not a twelfth of the year's amount")
    figures["amount"] = np.where(known(yearly), yearly, monthly) * (table.recipe.scale or 1.0)
    deaths = table.texts("deaths_before_start", table.lexicon.terms["callable"])
    figures["deaths_before_start"] = np.where(deaths == "", np.nan, deaths == "yes")
    texts = {name: table.texts(name) for name in ("id", "status", "group")}
    texts |= {
        name: table.texts(name, table.lexicon.terms["sex"]) for name in ("sex", "survivor_sex")
    }
    account, kept = table.finish("lives"), table.active
    return Census(
        table.rows[kept],
        {name: each[kept] for name, each in texts.items()},
        {name: each[kept] for name, each in figures.items()},
    ), account
