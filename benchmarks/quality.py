"""Each preset on real days: distance from the Fed, noise, and errors on bonds left out."""

import csv
import datetime as dt
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from app.bonds.calendar import add_business_days, is_business_day
from app.bonds.dates import day_number, to_date
from app.curves.svensson import Svensson
from app.errors import FitFailed
from app.files.reader import read_quotes, read_securities
from app.fitting.diagnostics import rms
from app.fitting.fit import fit_day
from app.fitting.market import prepare
from app.fitting.presets import PRESETS
from app.fitting.validation import errors_left_out, testable
from benchmarks.history import DATA, simulated_days
from benchmarks.timing import report
from termcurve.schemas.files import QuoteOptions, ReadOptions

YEARS = np.arange(1.0, 31)
GSW = PRESETS["gsw"].method
UNBOUNDED = GSW.model_copy(update={"tau_floors": None})


@cache
def real_days():
    """The FedInvest sample's business days, with the auctions' terms."""
    today, folder = dt.date.today(), DATA / "treasury"
    quotes = read_quotes((folder / "fedinvest-sample.csv.gz").read_bytes(), QuoteOptions(), today)[
        0
    ]
    terms = read_securities((folder / "auctions.csv").read_bytes(), ReadOptions(), today)[0]
    days = np.unique(quotes.date)
    return {
        to_date(day): quotes.take(quotes.date == day).by_id().filled_from(terms)
        for day in days[is_business_day(days)]
    }


def rows_of(name):
    with (DATA / "curves" / name).open() as file:
        return {dt.date.fromisoformat(row.pop("Date")): row for row in csv.DictReader(file)}


def feds_spots():
    """Continuous, in bp, at 1 to 30 years."""
    rows = rows_of("feds200628-sample-yields.csv")
    return {date: 100 * np.array(list(rows[date].values()), float) for date in real_days()}


def spots(method, dates):
    return {
        date: 1e4 * fit_day(real_days()[date], method).spec.build().spot(YEARS) for date in dates
    }


@cache
def long_bonds_moves():
    """For consecutive days in the sample's two long runs, the five longest bonds' mean move."""
    moves = {}
    for before, after in pairwise(real_days()):
        if before.year in (2015, 2022) and add_business_days(np.array([day_number(before)]), 1)[
            0
        ] == day_number(after):
            old, new = (prepare(real_days()[date], GSW) for date in (before, after))
            was = dict(zip(old.quotes.id[old.included], old.yields[old.included], strict=True))
            rows = [
                i
                for i in np.argsort(new.everything.maturities)
                if new.included[i] and new.quotes.id[i] in was
            ]
            moves[before, after] = 1e4 * np.mean(
                [new.yields[i] - was[new.quotes.id[i]] for i in rows[-5:]]
            )
    return moves


def noise(by_date):
    """The standard deviation of the 28-year spot rate's daily change, less the long bonds'."""
    return np.std(
        [by_date[b][27] - by_date[a][27] - move for (a, b), move in long_bonds_moves().items()]
    )


def left_out(method, date):
    """RMS over all of gsw's bonds, and over those past 10 years, from ten folds."""
    market, standard = (prepare(real_days()[date], each) for each in (method, GSW))
    tested = testable(market) & np.isin(market.quotes.id, standard.quotes.id[testable(standard)])
    errors = errors_left_out(market, method, tested, 10)
    return rms(errors), rms(errors[market.everything.maturities[tested] > 10])


def tips_distances():
    """RMS over 2 to 20 years, on the days that the Fed's real curve is known for."""
    distances = {}
    for date, row in rows_of("feds200805-sample-parameters.csv").items():
        betas, taus = (
            [float(row[name]) for name in row if name.startswith(kind)] for kind in ("BETA", "TAU")
        )
        theirs = 1e4 * Svensson(*(beta / 100 for beta in betas), *taus).spot(YEARS)
        distances[date] = rms((spots(PRESETS["gsw_tips"].method, [date])[date] - theirs)[1:20])
    return distances


def other_decades(method, count):
    """RMS distance from the true curve to 28 years, on noisy days simulated from the Fed's."""
    return [
        1e4 * rms(fit_day(day, method).spec.build().spot(YEARS[:28]) - truth.spot(YEARS[:28]))
        for day, truth in simulated_days(count, with_truth=True)
    ]


def mistyped(price, rng):
    """Two neighbouring digits swapped, or one that is wrong, from the tens to the tenths."""
    digits, place = list(f"{100 * price:06.0f}"), rng.integers(2, 5)
    if rng.random() < 0.5 and digits[place] != digits[place + 1]:
        digits[place : place + 2] = digits[place + 1], digits[place]
    else:
        digits[place] = str((int(digits[place]) + rng.integers(1, 10)) % 10)
    return max(int("".join(digits)) / 100, 1.0)


def warning_rates(method, dates, slips):
    """The share of days that warn, and of slips that move a rate by 10 bp, and are named."""
    rng, warned, caught = np.random.default_rng(7), [], []
    for day in (real_days()[date] for date in dates):
        clean = fit_day(day, method)
        warned.append(bool(clean.report["warnings"]))
        t = YEARS[: int(clean.spec.end)]
        market, rates = prepare(day, method), clean.spec.build().spot(t)
        for row in rng.choice(market.rows[market.included], slips, replace=False):
            prices = day.price.copy()
            prices[row] = mistyped(np.nan_to_num(prices[row], nan=day.bid[row]), rng)
            with suppress(FitFailed):  # which publishes nothing
                fit = fit_day(replace(day, price=prices), method)
                if np.abs(fit.spec.build().spot(t) - rates).max() > 10e-4:
                    caught.append(
                        bool(fit.report["warnings"]) and day.id[row] in fit.report["suspect"]
                    )
    return warned, caught


def warnings():
    for name in ("gsw", "kernel_ridge"):
        warned, caught = warning_rates(PRESETS[name].method, real_days(), 10)
        details = (
            f"of {len(warned)} days warn; of 10 mistyped prices a day, {len(caught)} move a rate"
        )
        report(
            f"warnings_{name}", np.mean(warned), f"{details} by 10 bp, and {sum(caught)} are named"
        )


def presets():
    fed, dates = feds_spots(), list(real_days())
    # A run of days would count one market forty times.
    apart = list({(date.year, date.month > 6): date for date in dates}.values())
    methods = {
        name: PRESETS[name].method for name in ("gsw", "kernel_ridge", "nelson_siegel", "mcculloch")
    }
    for name, method in (methods | {"gsw_unbounded": UNBOUNDED}).items():
        ours = spots(method, dates)
        median, high = np.percentile([rms((ours[d] - fed[d])[:20]) for d in dates], [50, 95])
        everywhere, long = np.mean([left_out(method, date) for date in apart], axis=0)
        report(
            f"quality_{name}",
            noise(ours) / noise(fed),
            f"times the Fed's noise ({noise(ours):.2f} against {noise(fed):.2f} bp); "
            f"{median:.2f} bp from the Fed at the median of {len(dates)} days, {high:.2f} at the "
            f"95th percentile; left out on {len(apart)} days {everywhere:.2f} bp, {long:.2f} past "
            "10 years",
        )
    distances = list(tips_distances().values())
    report(
        "quality_gsw_tips", np.median(distances), f"bp from the Fed, of {np.round(distances, 2)}"
    )
    steady, free = (np.percentile(other_decades(m, 200), [50, 95, 100]) for m in (GSW, UNBOUNDED))
    details = f"bp from the truth at the median; 95th and worst {steady[1:].round(2)}"
    report("quality_other_decades", steady[0], f"{details}; unbounded {free.round(2)}")
