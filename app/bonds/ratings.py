"""Credit ratings on one scale, S&P's, from the spellings of Moody's, Fitch and index vendors."""

import re

_MOODYS = {"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CA": "CC"}
_NOTCH = {"1": "+", "2": "", "3": "-", "+": "+", "-": "-", "": "", "(HIGH)": "+", "(LOW)": "-"}
_LONG_TERM = re.compile(
    r"(AAA|AA|A|BBB|BAA|BB|BA|B|CCC|CAA|CC|CA|C|D|SD)([123+-]|\(HIGH\)|\(LOW\))?"
)
# Top-tier paper is what the Federal Reserve's "AA" commercial paper rates cover.
_SHORT_TERM = {"A-1+": "AA", "A1+": "AA", "A-1": "AA", "P-1": "AA", "P1": "AA", "F1+": "AA"}
_SHORT_TERM |= {"F1": "AA", "A-2": "BBB", "P-2": "BBB", "P2": "BBB", "F2": "BBB"}
_GOVERNMENT = {"TSY": "AAA", "UST": "AAA", "GOVT": "AAA", "AGY": "AAA"}
_SCALE = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C", "SD", "D")
# Watch flags, and the marks of provisional, unsolicited or expected ratings.
_MARKS = re.compile(r"\s+|/?\*[+-]?|^\(P\)|\(?SF\)?$|(?<=[A-D123+-])[UE]$")


def normalise(text: str) -> str:
    """The rating, or "" for none. A split rating such as "Aa3/A+" is its lowest."""
    ratings = [_one(part) for part in re.split(r"/(?!\*)", text.upper().replace("N/A", ""))]
    return max(filter(None, ratings), key=_rank, default="")


def _one(text: str) -> str:
    text = _MARKS.sub("", text.strip().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-"))
    if text in ("", "NR", "WR", "WD", "NOTRATED", "UNRATED"):
        return ""
    if named := _SHORT_TERM.get(text) or _GOVERNMENT.get(text):
        return named
    match = _LONG_TERM.fullmatch(text)
    if not match:
        raise ValueError("is not a rating such as AA-, Aa3 or AA3")
    letters = _MOODYS.get(match[1], match[1])
    return letters if letters == "AAA" else letters + _NOTCH[match[2] or ""]


def _rank(rating: str) -> tuple[int, int]:
    return _SCALE.index(letter_class(rating)), rating.endswith("-") - rating.endswith("+")


def letter_class(rating: str) -> str:
    return rating.rstrip("+-")
