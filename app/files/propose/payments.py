"""Which columns of a plan's table are payments. None is left out, or added, in silence."""

import re
from collections.abc import Collection, Sequence
from itertools import compress

import numpy as np

from app.errors import invalid
from app.files.open.columns import text_of
from app.files.picking import Question, folded, words_of
from app.files.profile.columns import Cells
from app.files.profile.headers import date_in, whole_headers
from app.files.propose.draft import Draft, label_of
from app.files.propose.header import with_pairs
from app.files.propose.lexicon import is_total
from app.files.read.cashflows import WHEN, differ
from termcurve import limits
from termcurve.schemas.cautions import Coded

# Who is paid, or what.
_PAID = re.compile(
    r"(in)?activ|retir|defer|vest|terminat|pension|benefi|payment|payout|cash|outgo|disab|surviv|"
    r"lump|annuit|spous|widow|depend[ae]nt|orphan|death|withdraw|refund|hourly|salaried|union|"
    r"cola|expense|(fe)?males?$|(wo)?men$|(tvs?|vts?|cf)$"
)
_FILLER = re.compile(
    r"\d{1,3}|and|or|of|in|to|for|with|without|no|non|not|pre|post|under|over|age[sd]?|at|pay|sums?|"
    r"flows?|flat|rate|expected|projected|current|former|future|new|other|annual|status|term|"
    r"participants?|members?|employees?|lives|receiving|amounts?|usd|eur|gbp|m|k|000s?"
)
# A word raises a doubt. Large numbers refute this first kind, as no rate or age is in thousands.
_SMALL = re.compile(r"\b(rates?|factors?|age|index|duration|yield|prob\w*|survival|inflation)\b|%")
_COUNTED = re.compile(
    r"\b(counts?|number|headcount|id|row|line|unnamed|notes?|comments?|no\.|no of)(\b|\s|$)|#|"
    r"^(no|n|(total )?(participants|members|employees|lives))$"
)
_DERIVED = re.compile(r"\b(n?pvs?|present values?|discount\w*|cumulative|running)\b")
_OTHER_MONEY = re.compile(
    r"\b(contributions?|assets?|salary|salaries|payroll|balance|interest|returns?|reserves?)\b"
)
# Different measures of the same payments, or different cases of them.
_UNLIKE = re.compile(
    r"\b([apev]bo|apbo|dbo|pvf?b|(service|normal) cost|funding target|gross|net|nominal|real|"
    r"scenario \w+|base ?(case|line)|stress\w*|(prior|last) year)\b"
)
_LARGEST_SMALL = 1000
_REMEDIES = 12


def _name(draft: Draft, index: int) -> str:
    return text_of(draft.header.cells[index]).lower().replace("_", " ")


def _is_paid(name: str) -> bool:
    return any(map(_PAID.match, words_of(name)))


def is_when(cells: Cells) -> bool:
    """Dates, or calendar years in order."""
    return cells.kind == "date" or (cells.between(1900, 2250) and cells.counts_up)


def _is_doubted(draft: Draft, index: int, largest: float) -> bool:
    name, cells = _name(draft, index), draft.cells(index)
    if not name or cells.percent or _COUNTED.search(name) or _DERIVED.search(name):
        return True
    paid = _is_paid(name)
    if _SMALL.search(name) and cells.size < _LARGEST_SMALL:
        return not paid or largest > 50 * cells.size
    return not paid and bool(_OTHER_MONEY.search(name))


def _holds_amounts(draft: Draft, index: int) -> bool:
    """A column of dashes or of errors is one of amounts, which are 0 or are at fault."""
    cells = draft.cells(index)
    if cells.kind == "number" or (cells.counts["number"] and _is_paid(_name(draft, index))):
        return True
    return cells.kind != "date" and all(text[0] == "#" for text in cells.texts)


def _adds_up(draft: Draft, total: int, parts: Sequence[int], share: float = 0.6) -> bool:
    sums = draft.cells(total).head
    rows = np.isfinite(sums) & (sums != 0)
    if not parts or not rows.any():
        return False
    amounts = np.nan_to_num(np.column_stack([draft.cells(index).head for index in parts]))
    return bool((~differ(sums[rows], amounts[rows], 1)).mean() >= share)


def _is_subtotal(draft: Draft, total: int, parts: Sequence[int]) -> bool:
    """Of some neighbours on either side."""
    before, after = [i for i in parts if i < total][::-1], [i for i in parts if i > total]
    runs = (side[:count] for side in (before, after) for count in range(1, min(len(side), 20) + 1))
    return any(_adds_up(draft, total, run, 1) for run in (parts, *runs))


def _of_this_table(draft: Draft, columns: list[int], is_time: Collection[int]) -> list[int]:
    """Not those past a column of other times, or past a gap and a column of labels."""
    own = min(draft.columns_of(*WHEN))
    times, used = draft.cells(own).figures, set(draft.grid.used)
    starts = (
        index
        for index in draft.others()
        if index > min([*columns, len(draft.grid.columns)]) > own
        and index - 1 not in used
        and (
            draft.cells(index).kind == "text"
            or (index in is_time and not np.array_equal(draft.cells(index).figures, times))
        )
    )
    end = next(starts, len(draft.grid.columns))
    return [index for index in columns if index < end]


def _unnamed_total(draft: Draft, parts: list[int]) -> list[int]:
    """The parts without one that is plainly the sum of the others."""
    if len(parts) < 3:
        return parts
    largest = max(parts, key=lambda index: draft.cells(index).size)
    rest, sums = [i for i in parts if i != largest], draft.cells(largest).head
    rows = np.isfinite(sums) & (sums != 0)
    shares = np.nan_to_num(draft.cells(rest[0]).head[rows]) / sums[rows]
    varied = len(np.unique(shares.round(3))) > 1 and draft.cells(largest).size > 100
    return rest if varied and _adds_up(draft, largest, rest, 1) else parts


def choose(draft: Draft, is_time: Collection[int], apart: Sequence[str]) -> list[int]:
    """The columns to add up. `is_time` are other columns of times, and `apart` groups not added."""
    fields, named = draft.header.fields, [i for role, i in draft.given_pairs if role == "amount"]
    amount, total = fields.get("amount"), fields.get("total")
    for index in draft.columns_of("amount", "total"):
        draft.release(index)
    numeric = [i for i in draft.others() if i in (amount, total) or _holds_amounts(draft, i)]
    numeric = _of_this_table(draft, [i for i in numeric if i not in is_time], is_time)
    largest = max((draft.cells(index).size for index in numeric), default=0)
    totals = [i for i in numeric if i == total or is_total(draft.header.cells[i], averages=False)]
    totals = sorted((i for i in totals if i != amount), key=lambda index: index != total)
    others = [index for index in numeric if index not in totals]
    clear = [i for i in others if i == amount or not _is_doubted(draft, i, largest)]

    # The file's own total outweighs any word.
    proofs = ((t, parts) for parts in (clear, others) for t in totals if _adds_up(draft, t, parts))
    proof = None if named or draft.grid.strict else next(proofs, None)
    if proof and (amount is None or len(proof[1]) > 1):
        total, parts = proof
    elif amount is not None:
        total, parts = None, sorted({amount, *named})
    else:
        totals = [index for index in totals if not _is_doubted(draft, index, largest)]
        parts = _without_proof(draft, clear, others, totals)
        unproven = (
            i
            for i in totals
            if i not in parts and (i == total or not _is_subtotal(draft, i, parts))
        )
        if (total := next(unproven, None)) is None:
            _warn_of_added(draft, parts, apart)
    if total is not None:
        draft.assign(total, "total")
        for pair in [*(("ignore", i) for i in parts[:_REMEDIES]), ("amount", total)]:
            draft.remedy(pair)
    draft.header.ignored.update(index for index in totals if _is_subtotal(draft, index, parts))
    _assign(draft, parts, amount)
    return parts


def _without_proof(
    draft: Draft, clear: list[int], others: list[int], totals: list[int]
) -> list[int]:
    held = [index for index in clear if draft.cells(index).kind != "empty"]
    if not held and totals:
        return [draft.choose(totals, [draft.label(index) for index in totals])]
    if not clear:  # contributions can be valued too
        names = [(i, _name(draft, i)) for i in others if draft.cells(i).kind == "number"]
        money = [i for i, name in names if _OTHER_MONEY.search(name) and not _DERIVED.search(name)]
        for index in (clear := money or [i for i, name in names if len(names) == 1 and not name]):
            message = f"Column '{draft.label(index)}' was taken for payments, as no other is."
            draft.warn("assumed_column", message, draft.label(index))
        return clear
    dated = [i for i in held if (w := date_in([draft.label(i)])) and w.day]
    if len(dated) > 1 and len(dated) == len(held):  # one plan, as projected at several dates
        return [draft.choose(dated, [draft.label(index) for index in dated], "projections")]
    return clear if totals else _unnamed_total(draft, clear)


def _warn_of_added(draft: Draft, parts: list[int], apart: Sequence[str]) -> None:
    """A header vouches for its column if all that tells it from the others is who is paid."""
    added = [
        i for i in parts if folded(draft.label(i)) not in map(folded, apart) and draft.cells(i).size
    ]
    worded = [set(words_of(_name(draft, index))) for index in added]
    common = set.intersection(*worded) if worded else set()
    doubted = [
        not _is_paid(" ".join(words - common))
        or not all(_PAID.match(word) or _FILLER.fullmatch(word) for word in words - common)
        for words in worded
    ]
    if len(added) > 1 and (names := [draft.label(i) for i in compress(added, doubted)]):
        message = (
            f"{', '.join(map(repr, names))}: added to the payments, though nothing shows that "
            f"{'they are parts' if len(names) > 1 else 'it is a part'} of them. Name the columns "
            "to add, as in columns=amount:A,amount:B, or give a column of totals."
        )
        draft.warn("added_columns", message, names[0] if len(names) == 1 else None)


def _assign(draft: Draft, parts: list[int], named: int | None) -> None:
    names = [draft.label(index) for index in parts]
    if len(set(names)) < len(names):
        whole = whole_headers(draft.grid, draft.whole_rows())
        names = [" ".join(whole[index])[: limits.MAX_TEXT] for index in parts]
        if len(set(names)) < len(names) and not all(map(draft.is_given, parts)):
            cause = invalid(
                "columns", "two columns of amounts have one name", code="ambiguous_file"
            )
            ways = [*([index] for index in parts), parts]
            pairs = ([("amount", index) for index in way] for way in ways)
            offers = [with_pairs(draft.options.columns, draft.header, *each) for each in pairs]
            raise Question(cause, "columns", offers)
    draft.layout.name = "cashflows_by_group" if len(parts) > 1 else "cashflows"
    for index, name in zip(parts, names, strict=True):
        plain = len(parts) == 1 and index == named
        group = label_of(name) if len(parts) > 1 else None
        draft.assign(index, "amount", "" if plain else f"amount ({name})", group=group)


def could_be_money(draft: Draft, index: int) -> bool:
    """Unlike a column of percentages, of factors or of row numbers."""
    cells = draft.cells(index)
    if cells.kind != "number":
        spoilt = (re.fullmatch(r"\D{0,5}\d[\d\W]*\D{0,9}", text) for text in cells.texts[:20])
        return cells.kind == "text" and (cells.counts["number"] > 0 or all(spoilt))
    name = _name(draft, index)
    factors = cells.between(0, 1.5) and not cells.whole and _SMALL.search(name)
    counter = (
        cells.counts_up
        and len(cells.figures) > 2
        and cells.low < 130
        and (np.diff(cells.figures) == 1).all()
    )
    return bool(cells.size and not (cells.percent or factors or counter))


def unlike(names: list[str]) -> list[Coded]:
    kinds = {
        found[0]: name
        for name in names
        if (found := _UNLIKE.search(name.lower().replace("_", " ")))
    }
    warnings = []
    if len(kinds) > 1:
        message = (
            f"{', '.join(kinds.values())} look like different measures and not parts of one, so "
            "their total means nothing. Use each group's own value."
        )
        warnings.append(Coded("unlike_columns", message))
    earned = [name for kind, name in kinds.items() if kind.endswith(" cost")]
    if earned and len(names) > 1:
        message = (
            f"'{earned[0]}' is added to the obligation. Name it in accruing to value it apart."
        )
        warnings.append(Coded("unlike_columns", message, "accruing"))
    return warnings
