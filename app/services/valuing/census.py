"""Valuing a table of lives. Nothing here stores or logs them."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from app.bonds.dates import Floats, Ints
from app.errors import invalid
from app.files.audit import audit_workbook
from app.files.audit.book import Workings
from app.files.audit.census import add_census
from app.files.open.sources import Source
from app.files.reader import read_census, read_named
from app.pension.annuities import Unpayable
from app.pension.basis import segment_of
from app.pension.cashflows import CashFlows, at_times
from app.pension.lump_sums import GOVERNORS
from app.pension.pensions import Pensions
from app.pension.summing import Sums
from app.pension.valuation import measure
from app.services.answers import records
from app.services.reading.catalog import View
from app.services.reading.recipes import book_for
from app.services.reading.selector import require_affordable
from app.services.valuing import lives, scenarios, workbooks
from app.services.valuing.classes import ClassTables
from app.services.valuing.discounting import Resolved, resolve, stamp
from app.services.valuing.plans import real_warning
from app.services.valuing.rolls import Alike, Roll
from app.services.valuing.settling import OF_LIMIT, Settling
from app.services.valuing.suitability import one_currency
from termcurve.schemas.cautions import Coded
from termcurve.schemas.census import Batch, BatchOptions, BatchRequest, Settled, Totals, ValuedLife

_OLDEST = 121
_MONTHLY_LIVES = 64  # at once, so that their payments stay in the processor's cache
_FUNDING = ("funding", "unstabilised", "full_curve", "pbgc_premium", "segment_rates")


class _Valuer:
    def __init__(
        self, request: BatchRequest, roll: Roll, tables: ClassTables, bases: Mapping[str, Resolved]
    ) -> None:
        self._request, self._roll, self._tables = request, roll, tables
        self._main = main = bases["discount"]
        later = roll.figures["lump_sum_age"] > roll.figures["age"]
        self.segments, self.warnings = lives.segments_of(request, main, later.astype(float))
        self.columns: dict[str, Floats] = defaultdict(lambda: np.full(len(roll.row), np.nan))
        self.labels, self.before_used = np.full(len(roll.row), "", object), False
        self.settling = None
        if request.lump_sums:
            own, plan = bases.get("statutory_discount"), bases.get("plan_discount")
            in_funding = own is None and self.segments != "payment"
            self.settling = Settling(
                request.lump_sums,
                main.basis,
                plan.basis if plan else None,
                (own or main).basis,
                in_funding,
            )

    def _value(self, alike: Alike, rows: Ints, sums: Sums) -> None:
        tables, date, basis = self._tables, self._request.valuation_date, self._main.basis
        terms, amount = self._roll.terms.take(rows), self._roll.figures["amount"][rows]
        life, wait = terms.life(terms.age, tables.of(alike.member), date), np.asarray(terms.wait)
        survivor = terms.survivor(tables.of(alike.survivor), date) if alike.survivor else None
        pensions = Pensions(life, terms.start, self._request.timing, terms.form(survivor))
        factor = pensions.totals(priced := scenarios.require_finite(pensions.priced(basis)))
        lump = (
            pensions.lump_sum(basis, wait, restart=self.segments == "payment").amount
            if wait.any()
            else factor
        )
        found = {
            "annuity_factor": factor,
            "present_value": amount * factor,
            "lump_sum": amount * lump,
        }
        found["lump_sum_age"] = np.fmax(terms.lump_sum_age, terms.age)
        if self.settling:
            own = tables.tables.get(alike.plan or ""), tables.tables.get(alike.statutory or "")
            figures = {
                name: self._roll.figures[name][rows] for name in (*OF_LIMIT, "amount", "election")
            }
            found |= self.settling.settle(pensions, own, wait, figures)
        for name, values in found.items():
            self.columns[name][rows] = values
        self.labels[rows] = str(alike)
        self.before_used |= bool(life.follows_before.any())
        if tables.has("mortality_before") and not life.before and np.any(terms.start > terms.age):
            message = (
                "Some deferred lives have no mortality_before, and follow mortality throughout."
            )
            self.warnings.append(Coded("borrowed_table", message, "mortality_before"))
        sums.add(priced.flows, priced.flows.amount * amount.take(pensions.paid.who))

    def value(self, classes: Mapping[Alike, Ints]) -> tuple[Floats, Floats, Floats]:
        """Gives the summed payments. A life that is at fault is set aside, and the rest go on."""
        sums = Sums(by_year=self._main.used.basis == "full_curve")
        size = _MONTHLY_LIVES * (1 if self._request.timing == "monthly" else 6)
        for alike, every in classes.items():
            for rows in np.array_split(every, len(every) // size + 1):
                while len(rows := rows[self._roll.sound[rows]]):
                    try:
                        self._value(alike, rows, sums)
                        break
                    except Unpayable as error:
                        self._roll.faults((rows[i], fault) for i, fault in error.lives.items())
        return sums.payments()


def _joined(summed: Mapping[str, tuple[Floats, Floats, Floats]]) -> CashFlows:
    amount, time, picks = map(np.concatenate, zip(*summed.values(), strict=True))
    group = np.repeat(np.arange(len(summed)), [len(each[0]) for each in summed.values()])
    flows = at_times(time, amount)
    return replace(flows, anchor=picks, rate_time=picks, group=group, groups=list(summed))


def _cashflows(flows: CashFlows, by_year: bool) -> list[dict[str, Any]]:
    other = flows.anchor != flows.time
    other &= by_year | (segment_of(flows) != segment_of(at_times(flows.time, flows.amount)))
    columns = {
        "time": flows.time,
        "amount": flows.amount,
        "group": np.array([name or None for name in flows.groups], object)[flows.group],
        "rate_time": np.where(other, flows.anchor, np.array(None)),
    }
    return records({name: each.tolist() for name, each in columns.items()})


def _lives(columns: Mapping[str, Any], settled: bool) -> list[dict[str, Any]]:
    def plain(name: str) -> list[Any]:
        each = columns[name]
        if name == "governed":
            return list(np.array(GOVERNORS)[each.astype(np.int64)].tolist())
        return list(np.where((each != each) | (each == ""), np.array(None), each).tolist())

    return records(
        {name: plain(name) for name in (Settled if settled else ValuedLife).model_fields}
    )


def _totals(columns: Mapping[str, Any], rows: Any) -> dict[str, Any]:
    names = Totals.model_fields.keys() & columns.keys()
    return {"count": len(columns["row"][rows])} | {n: np.nansum(columns[n][rows]) for n in names}


def _doubts(request: BatchRequest, roll: Roll, valuer: _Valuer, tables: ClassTables) -> list[Coded]:
    """What was given and not used, and what the law asks of lump sums."""
    asked, figures = request.lump_sums, roll.figures
    limited = asked is not None and asked.dollar_limit is not None
    unused = [name for name in OF_LIMIT if not limited] + ["election"] * (asked is None)
    unused = [name for name in unused if not np.isnan(figures[name]).all()]
    unused += ["survivor_share"] * bool(request.survivor_share and not roll.joint.any())
    unused += ["base_year"] * bool(request.base_year and not tables.has("improvement"))
    if not tables.has("mortality_before") and not np.isnan(figures["switch_age"]).all():
        unused.append("switch_age")
    if tables.has("plan_mortality") and asked and not asked.plan:
        unused.append("plan_mortality")
    warnings = [Coded("unused_parameter", f"{name} was not used.", name) for name in unused]
    minimum = request.discount.basis == "lump_sum" or (
        asked and not tables.has("statutory_mortality")
    )
    if roll.by_sex and minimum:
        message = "417(e)'s table is unisex, and these lump sums are on tables that go by sex."
        warnings.append(
            Coded("wrong_table", message, "statutory_mortality" if asked else "mortality")
        )
    elif roll.by_sex is False and not minimum:
        message = "The census gives each life's sex, but both have the same tables."
        warnings.append(Coded("unused_column", message, "sex"))
    return warnings + lives.unused_before(valuer.before_used or not tables.has("mortality_before"))


@np.errstate(all="ignore")
def value_census(
    view: View, request: BatchRequest, sources: Mapping[str, Source], options: BatchOptions
) -> tuple[Batch, Callable[[], bytes]]:
    """The answer, and what makes its workbook."""
    view, date = view.at(request.known_at or request.discount.known_at), request.valuation_date
    tables, source = ClassTables(view, request, sources, options), sources["census"]
    if not tables.has("mortality"):
        raise invalid("mortality", "is missing, or the file is empty")
    book = book_for(view, source, options)
    roll = Roll(
        *read_named("census", read_census, source, options, date, request.age_rule, book), request
    )
    asked = {"discount": request.discount}
    if sums := request.lump_sums:
        given = {"plan_discount": sums.plan, "statutory_discount": sums.statutory}
        asked |= {name: each for name, each in given.items() if each}
    waits = np.unique(np.asarray(roll.terms.start) - roll.terms.age)
    reach = float(waits[0]), _OLDEST - float(np.min(roll.terms.age))
    bases = {name: resolve(view, each, date, reach) for name, each in asked.items()}
    for each in bases.values():
        if not isinstance(each.recipe, int):
            require_affordable(
                [each.recipe], 12 * reach[1] * max(len(waits), len(roll.row) / _MONTHLY_LIVES)
            )
    main, valuer = bases["discount"], _Valuer(request, roll, tables, bases)
    summed = {group: valuer.value(each) for group, each in roll.classes(tables).items()}
    account = roll.finish(options.on_error == "skip")
    priced = scenarios.price(_joined(summed), main)
    total = measure(priced)
    columns: dict[str, Any] = {name: roll.figures[name] for name in ("age", "amount")}
    columns |= {
        "row": roll.row,
        "id": roll.texts["id"],
        "group": roll.group,
        "tables": valuer.labels,
    }
    columns = {name: each[roll.sound] for name, each in (columns | valuer.columns).items()}
    totals, statutory = _totals(columns, slice(None)), bases.get("statutory_discount", main).used
    warnings = [
        *account.warnings,
        *roll.warnings,
        *tables.warnings(main.used, statutory, date),
        *(warning for each in bases.values() for warning in each.warnings),
        *valuer.warnings,
        *_doubts(request, roll, valuer, tables),
        *lives.survivor_deaths(roll.terms),
        *lives.increase_warnings(roll.terms.increase_pct),
        *scenarios.early_warnings(priced),
        *([real_warning(main.used)] if main.used.real else []),
    ]
    rate = None
    if valuer.settling:
        rate = valuer.settling.effective_rate(totals["lump_sum_value"])
        figures = {name: roll.figures[name][roll.sound] for name in OF_LIMIT}
        warnings += valuer.settling.warnings(figures, columns["lump_sum_age"])
        if statutory.basis not in ("lump_sum", *_FUNDING):
            message = "417(e)'s sum is not on segment rates. Give them as lump_sums.statutory."
            warnings.append(Coded("wrong_curve", message, "lump_sums.statutory"))
    currency, mixed = one_currency(
        payments=request.currency, **{name: each.used.currency for name, each in bases.items()}
    )
    warnings += mixed
    answer = Batch(
        currency=currency,
        **totals,
        **{name: each.used for name, each in bases.items()},
        valuation_date=date,
        timing=request.timing,
        known_at=stamp(view, [(asked[name], each.used) for name, each in bases.items()]),
        single_rate_pct=total.single_rate_pct,
        lump_sum_rate_pct=None if rate is None else 100 * rate,
        lump_sum_segments=valuer.segments,
        groups={name: _totals(columns, columns["group"] == name) for name in summed if name},
        lives=_lives(columns, bool(sums)),
        cashflows=_cashflows(priced.flows, main.used.basis == "full_curve"),
        tables=tables.accounts,
        layout=account.layout,
        skipped=account.skipped,
        skipped_count=account.skipped_count,
        warnings=list(dict.fromkeys(warnings)),
    )

    def workbook() -> bytes:
        add_census(workings := Workings(), answer, columns, priced, main.basis)
        facts = {name: each.used for name, each in bases.items()} | {"known_at": answer.known_at}
        inputs = workbooks.inputs(request, **facts, warnings=answer.warnings)
        return audit_workbook(priced, main.basis, inputs, total, {}, workings)

    return answer, workbook
