"""The ECB's and the Bundesbank's curves, as their daily parameters."""

import datetime as dt

from app.services.feeds.feed import Feed, Pull, Schedule
from app.services.feeds.fetching import FeedFailed
from termcurve.schemas.cautions import Coded

_ECB = (
    "https://data-api.ecb.europa.eu/service/data/YC/B.U2.EUR.4F.{}.SV_C_YM."
    "BETA0+BETA1+BETA2+BETA3+TAU1+TAU2?format=csvdata"
)
_BUNDESBANK = (
    "https://api.statistiken.bundesbank.de/rest/download/BBSIS/"
    "D.I.ZST.{}.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A?format=csv&lang=en"
)
_PARAMETERS = ("B0", "B1", "B2", "B3", "T1", "T2")
_ECB_START = dt.date(2004, 9, 6)
_REVISED = dt.timedelta(10)


def _require_whole_days(pull: Pull) -> None:
    """The newest may be on its way. An older one that lacks a parameter is a gap."""
    if not pull.newest:
        raise FeedFailed(f"{pull.feed.url} has no day with all six parameters.")
    if gaps := sorted({d for days in pull.parts.values() for d in days if d < pull.newest}):
        message = f"{len(gaps):,} days lack a parameter, from {gaps[0]}, and were left out."
        pull.warnings.append(Coded("feed_gap", message))


def _ecb(pull: Pull) -> None:
    start = pull.since - _REVISED if pull.since else _ECB_START
    if fetched := pull.fetcher.get(f"{pull.feed.url}&startPeriod={start}"):
        curve = "G_N_A" if "G_N_A" in pull.feed.url else "G_N_C"
        pull.take(fetched, ("ecb",), table=curve)
        _require_whole_days(pull)
        pull.covered.append((start, dt.date.max))


def _bundesbank(pull: Pull) -> None:
    """If one file has changed, the others are needed too."""
    pull.expect(len(_PARAMETERS))
    files = {url: pull.get(url) for url in map(_BUNDESBANK.format, _PARAMETERS)}
    if any(files.values()):
        for fetched in filter(None, (each or pull.fetcher.get(url) for url, each in files.items())):
            pull.take(fetched, ("bundesbank",))
        _require_whole_days(pull)
        pull.covered.append((dt.date.min, dt.date.max))


FEEDS = [
    *(
        Feed(
            name,
            f"The ECB's curve of {whose}, daily from 2004",
            "European Central Bank",
            "Free to reuse. Cite the ECB.",
            _ECB.format(code),
            # Out at noon in Frankfurt, on the next business day.
            Schedule((12, 18), range(5)),
            lag_days=7,
            pull=_ecb,
            currency="EUR",
            group="europe",
        )
        for name, code, whose in (
            ("ecb-aaa", "G_N_A", "AAA euro governments"),
            ("ecb-all", "G_N_C", "all euro governments"),
        )
    ),
    Feed(
        "bundesbank",
        "The Bundesbank's curve of Federal securities, daily from 1997",
        "Deutsche Bundesbank",
        "Said to be free to reuse. Cite the Bundesbank.",
        _BUNDESBANK.format(_PARAMETERS[0]),
        Schedule((13, 19), range(5)),
        lag_days=7,
        pull=_bundesbank,
        currency="EUR",
        group="europe",
    ),
]
