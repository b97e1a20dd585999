"""What a table of a curve's points means: its measure, compounding, units and range."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast, get_args

import numpy as np

from app.bonds.dates import Floats
from app.errors import invalid
from app.files.picking import ask
from app.files.propose.draft import Draft
from app.files.propose.evidence import MATURITY_UNITS, RATE_UNITS, Claim, Statement, Words, decide
from app.files.propose.tenors import COMPOUNDINGS, MEASURES, REAL
from app.files.read.table import PER_YEAR
from termcurve import limits
from termcurve.schemas.cautions import Coded
from termcurve.schemas.choices import Compounding
from termcurve.schemas.files import PublishedOptions

_TREASURYS = re.compile(r"\b(HQM|TNC|TRC|High Quality Market|Coupon-Issue)\b")
_PRICES = re.compile(r"\bprices?\b", re.I)
_ANNUAL = re.compile(r"(?<!semi)(?<!semi[- ])\bannual (spot|zero)", re.I)
_AMERICAN = re.compile(r"\b(HQM|TNC|TRC|U\.?S\.? Treasury|DGS\d|DFII\d|SVENY\d|TIPSY\d)")
_CORPORATE = Words(
    corporate=r"\bhqm|high quality market|\bcorporate\b|pension (discount|liability)"
)
_GOVERNMENT = Words(
    government=r"\b(tnc|trc|gilts?|sovereign|dgs\d\w*|dfii\d+|sveny\d+|tipsy\d+)\b|"
    r"\b(treasury|government) (nominal|real|par|spot|zero|yield|constant|securit|bond|coupon)"
)
_AVERAGED = Words(
    true=r"\b(month|quarter)(ly)? averages?\b|\baverages? of (daily|business)|\d-day average",
    false=r"\bend[- ]of[- ](the )?(month|quarter|period)|\b(month|quarter)[- ]ends?\b",
)
_NOT_STORED = {
    "forward": "forward rates",
    "bank_discount": "bills' discount rates",
}


@dataclass(frozen=True)
class Meaning:
    measure: str
    compounding: str
    real: bool | None
    market_horizon: float | None


def years_per_unit(
    table: Draft, bare: list[float], said: list[Statement], *, usual: bool = True
) -> float:
    """What to multiply maturities by where they are bare numbers. `usual` is false for codes."""
    if not bare:
        table.record("maturity_units", "as written", "file", "each maturity has its unit")
        return 1.0
    given = getattr(table.options, "maturity_units", None)
    titled = (
        s
        for s in table.statements()
        if re.search(r"\b(maturit|tenor|term)\w* \(?in ", s.text, re.I)
    )
    stated = MATURITY_UNITS.claims(said) or MATURITY_UNITS.claims(titled)
    whole = all(each % 1 == 0 for each in bare)
    like_months = whole and (
        max(bare) > 150
        or ({12, 24} <= {*bare} and not {10, 20} <= {*bare})
        or (max(bare) == 120 and 1 in bare)
    )
    if max(bare) > limits.MAX_YEARS and whole and not (given or stated):
        raise ask("maturity_units", ["months", "weeks", "days"], f"maturities run to {max(bare):g}")
    years = (
        None if like_months or not usual else Claim("years", "these maturities are usual in years")
    )
    return 1 / PER_YEAR[decide(table, "maturity_units", given, stated, years, "years")]


def decide_units(table: Draft, said: list[Statement]) -> None:
    stated = RATE_UNITS.claims(said) or RATE_UNITS.claims(table.statements())
    table.rate_units = decide(
        table, "rate_units", table.options.rate_units, stated, default="percent", matters=False
    )


def look_like_factors(maturities: Floats, values: Floats) -> bool:
    """In order of maturity, they fall from about 1 as a plausible rate would have it."""
    later = maturities > 0
    if later.sum() < 3 or not ((values > 0) & (values <= 1.05)).all():
        return False
    rates = -np.log(values[later]) / maturities[later]
    return bool(
        (np.diff(values) <= 0).mean() > 0.9
        and values[-1] < values[0]
        and rates.max() < 0.25
        and np.ptp(rates) < 0.06
    )


def decide_meaning(
    table: Draft,
    options: PublishedOptions,
    own: dict[str, Claim],
    usual: dict[str, Claim],
    maturities: Floats,
    values: Floats,
) -> Meaning:
    """`own` is what the columns state, and `usual` what the layout suggests, of one date."""
    # The notes above a publisher's own series describe all that it offers.
    said = [] if {"measure", "compounding"} <= own.keys() else table.statements()

    def stated(name: str, found: list[Claim]) -> list[Claim]:
        return [own[name], *found] if name in own else found

    labels = [*table.grid.picker.picked, *filter(None, (s.keep for s in table.specs.values()))]
    chosen = [Statement("the table's name", label) for label in labels]
    titled = MEASURES.claims(said) or ([] if "measure" in own else MEASURES.claims(chosen))
    factors = look_like_factors(maturities, values)
    if values.max() <= 1.05:
        titled = titled or [
            Claim("discount", f"{w} says '{t[:80]}'") for w, t in said if _PRICES.search(t)
        ]
    if own.get("measure", Claim("", "")).value == "discount" or (
        factors and any(c.value == "discount" for c in titled)
    ):
        titled = [
            claim for claim in titled if claim.value != "spot"
        ]  # factors are a zero curve too
    claims = stated("measure", titled)
    if factors and not (options.measure or claims):
        raise ask("measure", ["discount", "spot", "par"], "the rates look like discount factors")
    measure = decide(table, "measure", options.measure, claims, usual.get("measure"), "spot")
    if measure in _NOT_STORED:
        why = table.layout.decided["measure"].evidence
        message = f"{why}: these are {_NOT_STORED[measure]}; post spot or par rates"
        raise invalid("measure", message, code="ambiguous_file")
    if factors and measure != "discount":
        table.warnings.append(
            Coded(
                "doubtful_measure",
                "The rates look like discount factors. If so, set measure=discount.",
                "measure",
            )
        )
    publisher = next(
        (s for s in [*table.statements(), *chosen] if _TREASURYS.search(s.text)),
        None,
    )
    treasurys = publisher and f"{publisher.where} names one of Treasury's curves"
    compounding = "continuous"
    if measure != "discount":
        inferred = Claim("semiannual", treasurys) if treasurys else usual.get("compounding")
        annual = [text for _, text in said if _ANNUAL.search(text)]
        claims = stated("compounding", COMPOUNDINGS.claims(said))
        if annual and not (inferred or claims or options.compounding):
            inferred = Claim("annual", f"the title says '{annual[0][:80]}'")
            table.warnings.append(
                Coded(
                    "assumed_default",
                    f"'{annual[0][:80]}' was taken to mean annual compounding. "
                    "Set compounding if it does not.",
                    "compounding",
                )
            )
        given = options.compounding
        if options.coupon_frequency and measure == "par" and not given:
            given = "annual" if options.coupon_frequency == 1 else "semiannual"
        compounding = decide(table, "compounding", given, claims, inferred, "semiannual")
    horizon = (
        Claim("30", f"{treasurys}, projected from there")
        if treasurys and maturities.max() > 30
        else None
    )
    return Meaning(
        measure,
        compounding,
        decide_real(
            table,
            options,
            stated("real", REAL.claims(said) or REAL.claims(chosen)),
            usual.get("real"),
        ),
        decide_horizon(table, options, horizon),
    )


def _label(
    table: Draft,
    name: str,
    given: str | bool | None,
    stated: list[Claim],
    usual: Claim | None = None,
) -> Any:
    """It changes no number, so where the file says two things it says nothing."""
    stated = stated if len({claim.value for claim in stated}) == 1 else []
    told = str(given).lower() if isinstance(given, bool) else given
    value = decide(table, name, told, stated, usual, "unknown", matters=False)
    return {"true": True, "false": False, "unknown": None}.get(value, value)


def decide_real(
    table: Draft, options: PublishedOptions, stated: list[Claim], usual: Claim | None = None
) -> bool | None:
    return cast(bool | None, _label(table, "real", options.real, stated, usual))


def decide_nature(
    table: Draft, options: PublishedOptions, known: Mapping[str, Claim]
) -> dict[str, Any]:
    """`known` is what its publisher's layout says. A long note speaks of other things too."""
    names = [*table.grid.picker.picked, *map(table.label, table.used())]
    said = [*table.statements(), *(Statement("the header", name) for name in names[:3])]
    said += [Statement("the title", text) for text in table.grid.preamble]
    said = [each for each in said if len(each.text) < 160]
    # Treasury publishes the corporate curve too.
    sector = _CORPORATE.claims(said) or _GOVERNMENT.claims(said)
    stated = {"sector": sector, "averaged": _AVERAGED.claims(said)}
    stated["currency"] = [
        Claim("USD", f"{w} says '{t[:80]}'") for w, t in said if _AMERICAN.search(t)
    ]
    if known:
        stated = {name: [known[name]] if name in known else [] for name in stated}
    return {
        name: _label(table, name, given, claims)
        for name, claims in stated.items()
        if (given := getattr(options, name)) is not None or claims
    }


def decide_horizon(table: Draft, options: PublishedOptions, usual: Claim | None) -> float | None:
    given = f"{options.market_horizon:.15g}" if options.market_horizon else None
    value = decide(table, "market_horizon", given, (), usual, "none", matters=False)
    return None if value == "none" else float(value)


def require_compounding(table: Draft, decided: str) -> Compounding:
    if decided not in get_args(Compounding):
        why = table.layout.decided["compounding"].evidence
        raise invalid("compounding", f"{why}; only semiannual, annual and continuous are read")
    return cast(Compounding, decided)
