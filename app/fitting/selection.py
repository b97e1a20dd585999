"""Which quotes enter a fit, and why the others do not."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np

from app.bonds.dates import DAYS_PER_YEAR, Floats, Ints, Mask, Texts, add_months, day_number
from app.bonds.quotes import Quotes, known
from app.bonds.ratings import letter_class
from app.bonds.schedule import first_coupon_in_doubt
from app.bonds.terms import among
from termcurve.schemas.cautions import Coded
from termcurve.schemas.method import Method, Rules

ON_THE_RUN_CODES = ("on_the_run", "first_off_the_run", "recent_issue")
_AUCTION_TERMS = np.array([2, 3, 4, 5, 7, 10, 20, 30])
_REGULAR_AUCTIONS = day_number(dt.date(1980, 1, 1))
_TWENTY_YEAR_GONE = day_number(dt.date(1996, 1, 2))


@dataclass
class Selection:
    """A quote's code is "" while it is in. The first rule that it breaks gives its reason."""

    codes: Texts
    reasons: Texts
    fade: Floats
    warnings: list[Coded] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.included: Mask = np.ones(len(self.codes), np.bool_)

    def exclude(self, rows: Mask, code: str, reason: str) -> None:
        rows = rows & self.included
        self.codes[rows], self.reasons[rows] = code, reason
        self.included &= ~rows

    def note_unknown(self, rows: Mask, what: str) -> None:
        if count := int((rows & self.included).sum()):
            self.warnings.append(
                Coded("missing_terms", f"{count} of the fitted securities have no {what}.")
            )


def select(quotes: Quotes, settlement: Ints, method: Method) -> Selection:
    rules, count, day = method.rules, len(quotes), int(quotes.date[0])
    selection = Selection(np.full(count, "", object), np.full(count, "", object), np.ones(count))
    for kind in sorted(set(quotes.type) - set(rules.types)):
        selection.exclude(quotes.type == kind, "type", f"type {kind} is not used by this curve")
    selection.exclude(quotes.type == "frn", "type", "a floating rate has no fixed payments")
    _by_currency(selection, quotes, rules.currency)
    selection.exclude(quotes.maturity <= settlement, "matured", "matures by settlement")
    selection.exclude(quotes.issue_date > settlement, "when_issued", "not yet issued")
    for rule in method.exclusions:
        if day_number(rule.start or dt.date.min) <= day <= day_number(rule.end or dt.date.max):
            reason = f"excluded by the definition{': ' if rule.reason else ''}{rule.reason}"
            selection.exclude(quotes.id == rule.id, "listed", reason)
    _by_options(selection, quotes, rules)
    _by_maturity(selection, quotes, settlement, rules)
    _by_credit(selection, quotes, rules)
    if rules.exclude_twenty_year:
        _by_twenty_year(selection, quotes, day)
    if rules.on_the_run:
        _by_recency(selection, quotes, settlement, rules.on_the_run)
    _note_unknowns(selection, quotes, rules)
    if (foreign := quotes.foreign).any():
        what = "first_coupon_date, though it may not have come yet, and it was taken to be short"
        selection.note_unknown(foreign & first_coupon_in_doubt(quotes.terms(), settlement), what)
    return selection


def _by_currency(selection: Selection, quotes: Quotes, wanted: str | None) -> None:
    currencies = quotes.currencies()
    if not selection.included.any() or (currencies == (wanted or currencies[0])).all():
        return
    currency = wanted or quotes.take(selection.included).main_currency()
    if count := int(((other := currencies != currency) & selection.included).sum()):
        message = f"{count} securities are not in {currency}, and were left out."
        selection.warnings.append(Coded("mixed_currencies", message, "rules.currency"))
    selection.exclude(other, "currency", f"is not in {currency}")


def _treasuries(quotes: Quotes) -> Mask:
    """Whose auctions the rules on new issues and twenty-year bonds are about."""
    return among(quotes.type, ("note", "bond")) & ~quotes.foreign


def is_callable(quotes: Quotes) -> Mask:
    return known(quotes.call_date) | known(quotes.call_type) | quotes.has_feature(["callable"])


def _by_options(selection: Selection, quotes: Quotes, rules: Rules) -> None:
    if known(quotes.features).any():
        for feature in rules.exclude_features:
            selection.exclude(quotes.has_feature([feature]), "feature", f"is {feature}")
    if rules.calls == "exclude":
        selection.exclude(is_callable(quotes), "callable", "is callable")
    elif rules.calls == "make_whole_or_last_year":
        harmless = quotes.call_date >= add_months(quotes.maturity, -12)
        harmless |= quotes.call_type == "make_whole"
        reason = "is callable before its last year"
        selection.exclude(is_callable(quotes) & ~harmless, "callable", reason)


def _years_on(settlement: Ints, years: float) -> Ints:
    """Whole months go by the calendar, so that a 30-year bond is not 30.001 years long."""
    if (years * 12).is_integer():
        return add_months(settlement, int(years * 12))
    return settlement + round(years * DAYS_PER_YEAR)


def _by_maturity(selection: Selection, quotes: Quotes, settlement: Ints, rules: Rules) -> None:
    least = float(rules.min_maturity)
    first_day = _years_on(settlement, least) + (not rules.min_maturity_inclusive)
    short = (quotes.maturity < first_day) & (quotes.type != "commercial_paper")
    bound = "less than" if rules.min_maturity_inclusive else "no more than"
    selection.exclude(short, "too_short", f"{bound} {least * 12:g} months to maturity")
    if rules.max_maturity is not None:
        long = quotes.maturity > _years_on(settlement, float(rules.max_maturity))
        selection.exclude(long, "too_long", f"more than {rules.max_maturity:g} years to maturity")


def rating_classes(quotes: Quotes) -> Texts:
    classes = {rating: letter_class(rating) for rating in set(quotes.rating)}
    return np.array([classes[rating] for rating in quotes.rating], object)


def _by_credit(selection: Selection, quotes: Quotes, rules: Rules) -> None:
    bond = quotes.type != "commercial_paper"
    if rules.ratings is not None:
        outside = ~among(rating_classes(quotes), ["", *rules.ratings])
        selection.exclude(outside, "rating", f"not rated {' or '.join(rules.ratings)}")
    small = bond & (quotes.amount_outstanding < rules.min_amount_outstanding)
    reason = f"less than {rules.min_amount_outstanding:,.0f} outstanding"
    selection.exclude(small, "too_small", reason)
    if rules.semiannual_only:
        other = bond & (quotes.terms().frequency != 2)
        selection.exclude(other, "frequency", "coupons are not semiannual")


def _auction_term(issue: Ints, maturity: Ints) -> Ints:
    """The regular term that an issue belongs to, or 0. Old 5-year notes ran two months over."""
    years = (maturity - issue) / DAYS_PER_YEAR
    nearest = _AUCTION_TERMS[np.abs(years[:, None] - _AUCTION_TERMS).argmin(axis=1)]
    return np.where(np.abs(years - nearest) <= np.where(nearest < 20, 0.3, 0.6), nearest, 0)


def _by_recency(selection: Selection, quotes: Quotes, settlement: Ints, newest: int) -> None:
    """Gürkaynak, Sack and Wright, rule (v). A note reopened at a shorter term is new again."""
    nominal = _treasuries(quotes)
    reissued = known(quotes.reissue_date) & (quotes.reissue_date <= settlement)
    issue = np.where(reissued, quotes.reissue_date, quotes.issue_date)
    eligible = nominal & (issue >= _REGULAR_AUCTIONS) & (issue <= settlement)
    terms = np.where(eligible, _auction_term(issue, quotes.maturity), 0)
    for term in _AUCTION_TERMS:
        rows = np.flatnonzero(terms == term)
        for rank, row in enumerate(rows[np.argsort(-issue[rows], kind="stable")][:newest]):
            code = ON_THE_RUN_CODES[min(rank, 2)]
            reason = f"{code.replace('_', '-')} {term}-year issue"
            selection.exclude(np.arange(len(quotes)) == row, code, reason)


def _by_twenty_year(selection: Selection, quotes: Quotes, day: int) -> None:
    """Rule (iv) and note 7: their weight falls from 1 to 0 over the year to 2 January 1996."""
    twenty = _treasuries(quotes)
    twenty &= _auction_term(quotes.issue_date, quotes.maturity) == 20
    weight = min((_TWENTY_YEAR_GONE - day) / 365, 1.0)
    if weight <= 0:
        selection.exclude(twenty, "twenty_year", "twenty-year bonds are left out from 1996")
    else:
        selection.fade[twenty] = weight


def _note_unknowns(selection: Selection, quotes: Quotes, rules: Rules) -> None:
    bond = quotes.type != "commercial_paper"
    if rules.on_the_run or rules.exclude_twenty_year:
        what = (
            "issue date, so on-the-run issues and twenty-year bonds could not be told among them; "
            "post the market's reference terms"
        )
        selection.note_unknown(~known(quotes.issue_date) & ~quotes.foreign, what)
    if rules.ratings is not None:
        selection.note_unknown(bond & ~known(quotes.rating), "rating, and were kept as eligible")
    if rules.min_amount_outstanding:
        what = "amount outstanding, and were kept at the median amount"
        selection.note_unknown(bond & ~known(quotes.amount_outstanding), what)
    if rules.calls == "include":
        undated = is_callable(quotes) & ~known(quotes.call_date)
        what = "call date for their call, and were taken as callable now"
        selection.note_unknown(undated & (quotes.call_type != "make_whole"), what)
