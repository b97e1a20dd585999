"""What a file holds, told by which reader makes sense of it, and what it might be called."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

from app.bonds.quotes import Quotes
from app.errors import InvalidInput, Unrecognised
from app.files.open.sources import Source
from app.files.preview import preview as preview_file
from app.files.propose.europe import PUBLISHERS
from app.files.read.published import Published
from app.files.reader import read_cashflows, read_published, read_quotes, read_securities
from app.services.reading.recipes import book_for
from app.services.writing import dating
from app.store.database import Database
from termcurve.filenames import date_in_name
from termcurve.schemas.files import (
    Account,
    CashFlowOptions,
    Holds,
    Identified,
    IdentifyOptions,
    PublishedOptions,
    QuoteOptions,
    ReadOptions,
)
from termcurve.schemas.previews import Preview, PreviewOptions

# The auctions feed keeps its terms in `treasuries`, where these quotes then find them.
_MARKETS = {"corporate": ("corporates", "hqm"), "tips": ("tips", "gsw_tips")}
_TREASURIES = ("treasuries", "kernel_ridge")
_ABROAD = {"germany": ("bunds", "bundesbank"), "uk": ("gilts", "kernel_ridge")}
_PUBLISHERS = {
    "hqm": r"\bhqm|high quality market",
    "tnc": r"\btnc|nominal coupon",
    "trc": r"\btrc|real coupon",
    "fed": r"\bfeds200[68]",
}
_QUESTIONS = ("ambiguous_file", "date_required", "type_required")


def _stem(filename: str) -> str:
    """Without the dates that tell a series' files apart."""
    stem = re.sub(
        r"(19|20)\d\d([-_.]?\d\d){0,2}|\(\d+\)", "", PurePath(filename).name.split(".")[0]
    )
    return "-".join(re.findall(r"[a-z0-9]+", stem.lower()))[:40].strip("-")


def _curve_name(filename: str, found: tuple[Published, Account] | None) -> str:
    """Curves that must not be mixed get different names."""
    if found and (publisher := found[1].layout.name) in PUBLISHERS:
        table = (found[1].layout.table or "").replace("/", " ") * (publisher in ("ecb", "eiopa"))
        return "-".join(filter(None, [publisher, "real" * bool(found[0].real), _stem(table)]))
    titles = " ".join(found[1].layout.titles) if found else ""
    said = f"{PurePath(filename).name} {titles}".lower().replace("_", " ")
    named = [name for name, words in _PUBLISHERS.items() if re.search(words, said)]
    if len(named) != 1 or found is None:
        return _stem(filename) or "curve"
    curves, measure = found[0], found[1].layout.decided.get("measure")
    if named == ["fed"]:
        return "fed-tips" if curves.real else "fed-nominal"
    marks = {
        "month-end": re.search(r"eom|end.of.month|month.end", said),
        "quarterly": curves.frequency == "quarterly",
        "par": measure and measure.value == "par",
    }
    return "-".join([*named, *(mark for mark, applies in marks.items() if applies)])


def _market(quotes: Quotes | None) -> tuple[str, str]:
    if quotes and quotes.foreign.all():
        name = quotes.conventions[0]
        return _ABROAD.get(name, (name, _TREASURIES[1]))
    kinds = Counter(filter(None, quotes.type if quotes else [])).most_common(1)
    return _MARKETS.get(kinds[0][0], _TREASURIES) if kinds else _TREASURIES


def _attempt(read: Callable[[], Any]) -> Any:
    try:
        return read()
    except InvalidInput as error:
        if error.code == "unreadable_file":
            raise
        return error


def _merit(holds: Holds, outcome: Any) -> int:
    """Most quotes also read as terms, and a curve's maturities and yields look like quotes."""
    if isinstance(outcome, Unrecognised) or getattr(outcome, "code", "") == "recipe_mismatch":
        return 0
    if isinstance(outcome, InvalidInput):
        asks = outcome.code in _QUESTIONS
        return {"quotes": 7 if asks else 5, "published": 6 if asks else 2}.get(holds, 1)
    if outcome[1].layout.saved_recipe:
        return 11
    if outcome[1].layout.name == "maturities_down":  # as any table of small numbers might be
        return 2
    if holds == "securities":
        return 4 if outcome[1].layout.name == "securities" else 10
    return {"quotes": 9, "published": 8, "cashflows": 3}[holds]


def identify(
    source: Source, options: IdentifyOptions, database: Database | None = None
) -> Identified:
    today, book = dating.today(), replace(book_for(database, source, options), guesses=False)
    shared = options.model_dump(include=set(ReadOptions.model_fields))
    readers: dict[Holds, Callable[..., Any]] = {
        "securities": lambda: read_securities(source, ReadOptions(**shared), today, book),
        "quotes": lambda date=None: read_quotes(
            source, QuoteOptions(**shared, date=date), today, book=book
        ),
        "published": lambda date=None: read_published(
            source, PublishedOptions(**shared, date=date), today, book=book
        ),
        "cashflows": lambda: read_cashflows(source, CashFlowOptions(**shared), today, book=book),
    }
    named, dated, outcomes = date_in_name(PurePath(options.filename)), set(), {}
    for holds, read in readers.items():
        outcome = _attempt(read)
        if isinstance(outcome, InvalidInput) and outcome.code == "date_required":
            outcome = _attempt(partial(read, named or today))
            dated.add(holds)
        outcomes[holds] = outcome
        if _merit(holds, outcome) >= (11 if book.saved else 8):
            break
    holds = max(outcomes, key=lambda each: _merit(each, outcomes[each]))
    if not _merit(holds, outcomes[holds]):
        return Identified(holds=None)
    found = None if isinstance(outcomes[holds], InvalidInput) else outcomes[holds]
    answer = Identified(holds=holds, date=named if holds in dated else None)
    if holds == "published":
        answer.name = _curve_name(options.filename, found)
    elif holds == "quotes":
        answer.name, answer.preset = _market(found and found[0])
    elif holds == "securities":
        official = found and found[1].layout.name != "securities" and not found[0].foreign.any()
        answer.name = _TREASURIES[0] if official else _market(found and found[0])[0]
    return answer


def preview(
    source: Source, options: PreviewOptions, database: Database
) -> tuple[Preview, InvalidInput | None]:
    return preview_file(source, options, dating.today(), book_for(database, source, options))
