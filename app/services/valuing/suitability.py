"""What each basis needs of its curve, and the caution for one that is known to be otherwise."""

from collections.abc import Callable, Iterator
from itertools import islice

from app.services.reading.catalog import View
from app.services.reading.series import Nature, Series
from app.services.reading.stored import nature_of
from app.store import curves
from termcurve.schemas.cautions import Coded
from termcurve.schemas.liabilities import Discount

_STATUTORY = Nature("corporate", real=False, averaged=True, currency="USD")
_NEEDS: dict[str | None, tuple[str, Nature]] = {
    None: ("A value on a date", Nature(averaged=False)),
    "accounting": ("An accounting value", Nature("corporate", averaged=False)),
    "funding": ("The funding basis", _STATUTORY),
    "unstabilised": ("The unstabilised basis", _STATUTORY),
    "full_curve": ("The full-curve election", _STATUTORY),
    "lump_sum": ("A 417(e) lump sum", _STATUTORY),
    "pbgc_premium": ("PBGC's premium", _STATUTORY),
    "trailing_average": ("A trailing average", Nature(averaged=True, currency="USD")),
}
_WORDS: tuple[dict[object, str], ...] = (
    {"government": "government rates", "corporate": "corporate rates"},
    {True: "real rates", False: "nominal rates"},
    {True: "a month's average", False: "one day's rates"},
    {},
)
_TRIED = 8


def _as_used(nature: Nature, daily: bool, need: Nature) -> Nature:
    """Days are averaged by the basis itself."""
    return nature._replace(averaged=True) if daily and need.averaged else nature


def _candidates(view: View, like: Series, need: Nature) -> Iterator[str]:
    """Those that are known to fit. Where the basis does not care, they are like the one given."""
    wanted = [own if each is None else each for each, own in zip(need, like.nature, strict=True)]
    with view.database.transaction() as connection:
        stored = curves.last_definitions(connection, view.moment)
    for each in stored:
        view.saw(each.known_at)
    for each in (d for d in stored if not d.withdrawn and d.kind != "blend"):
        daily = each.body.get("frequency", "daily") == "daily"
        sector, real, averaged, _ = _as_used(nature_of(each.body), daily, need)
        if wanted[0] in (None, sector) and bool(real) == bool(wanted[1]) and averaged == wanted[2]:
            yield each.curve


def unsuitable(series: Series, discount: Discount, works: Callable[[str], bool]) -> list[Coded]:
    """`works` tries another curve for the same request."""
    who, need = _NEEDS[discount.basis]
    if discount.average and discount.basis is None:
        return []
    has = _as_used(series.nature, series.frequency == "daily", need)
    if discount.average:
        has = has._replace(averaged=True)
    wrong = [
        (words.get(needed, f"rates in {needed}"), words.get(held, f"rates in {held}"))
        for words, needed, held in zip(_WORDS, need, has, strict=True)
        if None not in (needed, held) and needed != held
    ]
    if not wrong:
        return []
    needed, held = (" and ".join(each) for each in zip(*wrong, strict=True))
    fitting = filter(works, islice(_candidates(series.view, series, need), _TRIED))
    advice = "No stored curve is known to fit."
    if other := next(fitting, None):
        advice = f"'{other}' fits{', without average' * bool(discount.average)}."
    message = f"{who} needs {needed}, but '{series.name}' gives {held}. {advice}"
    return [Coded("wrong_curve", message, "curve")]


def one_currency(**of: str | None) -> tuple[str | None, list[Coded]]:
    """The first that is known, and a caution if the others differ. Each is named by its keyword."""
    known = {name.replace("_", " "): currency for name, currency in of.items() if currency}
    if len(set(known.values())) < 2:
        return next(iter(known.values()), None), []
    each = ", ".join(f"{currency} for the {name}" for name, currency in known.items())
    message = f"The currencies differ, and nothing was converted: {each}."
    return next(iter(known.values())), [Coded("mixed_currencies", message, "currency")]
