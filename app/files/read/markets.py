"""Each bond's market: its conventions and its currency, from all that says so."""

from collections import Counter
from dataclasses import replace

import numpy as np

from app.bonds.conventions import CONVENTIONS, US
from app.bonds.dates import Texts
from app.bonds.quotes import Quotes, blank, known
from app.bonds.terms import among
from app.files.picking import ask
from app.files.read.rows import Origin
from app.files.read.table import Table

_BY_COUNTRY = {each.country: name for name, each in CONVENTIONS.items() if each is not US}
_BY_CURRENCY = {"EUR": "germany", "GBP": "uk"}
_CURRENCIES = {"": US.currency} | {name: each.currency for name, each in CONVENTIONS.items()}


def _mapped(texts: Texts, names: dict[str, str]) -> Texts:
    if not known(texts).any() and "" not in names:
        return blank("id", len(texts))
    return np.array([names.get(text, "") for text in texts], object)


def keep_one_currency(table: Table, currencies: Texts, wanted: str | None) -> None:
    """A curve is of one. Where half the bonds are in dollars, the others are left out unasked."""
    counts = Counter(currencies[table.active & known(currencies)].tolist())
    if not counts or counts.keys() == {wanted or next(iter(counts))}:
        return
    if wanted is None and 2 * counts[US.currency] < counts.total():
        listed = ", ".join(f"{count:,} in {name}" for name, count in counts.most_common(10))
        raise ask("currency", dict(counts.most_common()), f"the bonds' currencies differ: {listed}")
    others = table.active & known(currencies) & (currencies != (wanted or US.currency))
    table.skip(others, lambda i: f"its currency is {currencies[i]}")
    if wanted is None:
        names = ", ".join(sorted(set(currencies[others]))[:10])
        message = (
            f"Dollar bonds are mixed with another currency, so {others.sum()} in {names} were "
            "skipped."
        )
        table.warn("foreign_bonds", message, table.label("currency"))


def check_currency(table: Table) -> None:
    """By its column alone, so that the rows that go are not read."""
    keep_one_currency(table, table.terms("currency"), getattr(table.options, "currency", None))


def with_conventions(
    table: Table, bonds: Quotes, reference: Quotes | None = None, currency: str | None = None
) -> Quotes:
    """A government bond's ISIN, or else its currency, tells them where nothing else does."""
    role = "isin" if table.has("isin") else "id"
    countries = table.texts(role, table.lexicon.country_of_id)
    if len(table.columns_of("id")) > 1:
        countries = np.array(list(map(table.lexicon.country_of_id, bonds.id)), object)
    countries = np.where(countries == US.country, "", countries)
    stated = table.terms("currency")
    stated = np.where(known(stated), stated, currency) if currency else stated
    listed = (
        bonds.filled_from(reference, ["conventions"]).conventions
        if reference
        else bonds.conventions
    )
    names, state = table.terms("conventions"), ~among(bonds.type, ("corporate", "commercial_paper"))
    by_isin = _mapped(countries, _BY_COUNTRY)
    if known(by_isin).any():
        by_isin = np.where(
            state & (~known(stated) | (_mapped(by_isin, _CURRENCIES) == stated)), by_isin, ""
        )
    by_currency = np.where(state, _mapped(stated, _BY_CURRENCY), "")
    sayings: list[tuple[Origin, str, Texts | str]] = [
        ("file", "the column", names),
        ("parameter", "conventions, or the layout", table.recipe.conventions or ""),
        ("reference", "the reference terms", listed),
        ("inference", "their ISINs", by_isin),
        ("inference", "their currency", by_currency),
    ]
    names, last = blank("id", len(table)), np.zeros(len(table), np.bool_)
    for source, why, said in sayings:
        if (last := table.active & ~known(names) & (said != "")).any():
            names = np.where(last, np.asarray(said, object), names)
            counts = Counter(names[table.active & known(names)].tolist())
            table.record("conventions", ", ".join(counts), source, why)
    if (guessed := last & (names == _BY_CURRENCY["EUR"])).any():
        message = (
            f"{guessed.sum():,} euro bonds were given Germany's conventions. Italy's differ most: "
            "set conventions."
        )
        table.warn("assumed_default", message, "conventions")
    # A bond in dollars is taken to be an American one, wherever it was issued.
    lacking = table.active & ~known(names) & (stated != US.currency)
    _warn_of_lack(table, stated[lacking], "are in", "currency")
    _warn_of_lack(table, countries[lacking & ~known(stated)], "have ISINs of", role)
    if known(stated).any():
        bonds = replace(bonds, currency=np.where(stated == _mapped(names, _CURRENCIES), "", stated))
    return replace(bonds, conventions=names)


def _warn_of_lack(table: Table, said: Texts, what: str, role: str) -> None:
    if len(found := said[known(said)]):
        message = (
            f"{len(found):,} rows {what} {', '.join(sorted(set(found))[:10])}, but U.S. "
            "conventions were used. Their coupons' frequency, settlement and accrued interest may "
            "differ: set conventions, or give frequency, day_count and settlement_days."
        )
        table.warn("foreign_bonds", message, table.label(role) if table.has(role) else role)


def skip_indexed(table: Table, bonds: Quotes) -> None:
    """Their lags and their prices' basis differ from TIPS'."""
    if (foreign := bonds.foreign).any():
        said = [table.where(name, table.lexicon.is_indexed) for name in ("description", "type")]
        indexed = foreign & np.any([bonds.type == "tips", *said], axis=0)
        table.skip(indexed, "is index-linked, and only TIPS among those are known")
