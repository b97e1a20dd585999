"""A bond match over HTTP, from the request to the answer."""

import datetime as dt

import numpy as np

from app.bonds.dates import day_number
from app.fitting import simulate
from benchmarks.service import as_csv
from benchmarks.timing import report, seconds

DATE = dt.date(2024, 12, 31)
CASES = {
    "yearly": {},
    "monthly": {"timing": "monthly"},
    "monthly with limits": {
        "timing": "monthly",
        "max_bond_share": 0.02,
        "max_issuer_share": 0.05,
        "outlier_sd": 2,
    },
}


def match(service):
    rng, day = np.random.default_rng(0), np.array([day_number(DATE)])
    (curve,) = simulate.wandering_curves(day, rng)
    bonds = simulate.corporates(int(day[0]), curve, rng, 8, 3000)
    service.api.give("/v1/markets/corporate/quotes", as_csv([bonds]))
    issuers = {name: f"issuer {n % 400}" for n, name in enumerate(bonds.id)}
    plan = [
        {"year": t, "amount": 1e7 * (1 + t / 5) * np.exp(-((t / 28) ** 1.6))} for t in range(1, 101)
    ]
    request = {
        "valuation_date": str(DATE),
        "cashflows": plan,
        "market": "corporate",
        "issuers": issuers,
    }
    times = {}
    for name, fields in CASES.items():
        body = request | fields
        times[name], found = seconds(
            lambda body=body: service.api.give("/v1/portfolios/match", body), 3
        )
        np.testing.assert_allclose(found["cost"], found["dual_bound"], rtol=1e-7)
    each = ", ".join(f"{name} {time:.2f} s" for name, time in times.items())
    details = f"of the 2 s allowed, at worst, for {len(bonds):,} bonds and 100 years: {each}"
    report("match", max(times.values()) / 2, details)
