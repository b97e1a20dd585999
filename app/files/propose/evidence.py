"""Decides what a file's numbers mean: a parameter, the file, inference, or else a default."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from app.files.picking import ask
from app.files.read.rows import Origin
from termcurve.schemas.cautions import Coded
from termcurve.schemas.files import Decision, Layout


class Statement(NamedTuple):
    where: str  # such as "the title"
    text: str


class Claim(NamedTuple):
    value: str
    why: str


class Reading(Protocol):
    layout: Layout
    warnings: list[Coded]


class Words:
    """The phrases by which a file states each value of one property."""

    def __init__(self, **phrases: str) -> None:
        self._patterns = {value: re.compile(phrase) for value, phrase in phrases.items()}

    def within(self, text: str) -> list[str]:
        plain = _ORIGIN.sub("", " ".join(text[:500].lower().replace("_", " ").split()))
        return [value for value, pattern in self._patterns.items() if pattern.search(plain)]

    def claims(self, statements: Iterable[Statement]) -> list[Claim]:
        """A text that names several values, as a legend does, states none."""
        found = ((self.within(text), where, text) for where, text in statements)
        return [
            Claim(v[0], f"{where} says '{text[:80]}'") for v, where, text in found if len(v) == 1
        ]


# What the numbers were made from, or are not, says nothing of what they are. Nor does "30%".
_ORIGIN = re.compile(
    r"\b(from|based on|fitted to|implied by|using|not|excluding)\b[^,.;:()]*|(?<=\d)%"
)

RATE_UNITS = Words(
    percent=r"%|\bper ?cent",
    fraction=r"\b(in|as) (an? )?(decimal|fraction)s?\b|(^|\()(decimal|fraction)s?(\)|$)",
    bp=r"(^|\(|\bin |[a-z] )(bps?|basis points)(\)|$)",
)
MATURITY_UNITS = Words(
    years=r"\b(years?|yrs?)\b",
    months=r"\b(months?|mths?|mos)\b",
    weeks=r"\bweeks\b",
    days=r"\bdays\b",
)
_MONEY = r"(?:[$£€]|\b(?:usd|eur|gbp)) ?"
SCALE = Words(
    **{
        "1000": rf"thousands|{_MONEY}('?000(?!,000)|k\b)|\(\s*'?000'?s?\s*\)|\b000'?s\b",
        "1000000": rf"millions|\bin million|{_MONEY}(m[mn]?|mil|million|000,000)\b|"
        r"\((m[mn]?|mil|million)\)",
        "1000000000": rf"billions|\bin billion|{_MONEY}(bn?|billion)\b|\((bn|billion)\)",
    }
)


def record(
    reading: Reading,
    name: str,
    value: str,
    source: Origin,
    why: str,
) -> str:
    reading.layout.decided[name] = Decision(value=value, source=source, evidence=why)
    return value


def decide(
    reading: Reading,
    name: str,
    given: str | None,
    stated: Sequence[Claim] = (),
    inferred: Claim | None = None,
    default: str = "",
    *,
    matters: bool = True,
) -> str:
    """`name` is the parameter's. `matters` is whether another value would be plausible."""
    if given:
        if other := next((claim for claim in stated if claim.value != given), None):
            reading.warnings.append(
                Coded(
                    "file_disagrees",
                    f"The file suggests {name}={other.value}, as {other.why}, but {given} was "
                    "used.",
                    name,
                )
            )
        return record(reading, name, given, "parameter", f"{name}={given}")
    if stated:
        first = stated[0]
        if other := next((claim for claim in stated if claim.value != first.value), None):
            message = (
                f"the file contradicts itself: {first.why} ({first.value}), but {other.why} "
                f"({other.value})"
            )
            raise ask(name, dict.fromkeys(claim.value for claim in stated), message)
        return record(reading, name, first.value, "file", first.why)
    if inferred:
        return record(reading, name, inferred.value, "inference", inferred.why)
    if matters:
        reading.warnings.append(
            Coded(
                "assumed_default",
                f"The file does not state its {name}, so {default} was assumed. Set {name} to "
                "confirm or change it.",
                name,
            )
        )
    return record(reading, name, default, "default", "the file does not say")
