"""Treasury markets simulated from the Federal Reserve's published curves, and a brute-force fit."""

import datetime as dt
import os
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook
from scipy.optimize import least_squares

from app.bonds.dates import day_number
from app.curves.svensson import Svensson
from app.fitting.models.svensson import TAU_BOUNDS
from app.fitting.simulate import treasuries

DATA = Path(os.environ.get("SHARED_DATA", Path(__file__).resolve().parents[2] / "shared")) / "data"


def simulated_days(count, *, spread_out=True, seed=0, with_truth=False):
    """Days of about 300 bonds with 0.5 to 4 bp of noise: across 1989-2018, or its last ones."""
    book = CalamineWorkbook.from_path(DATA / "curves/gsw-parameters-1989-2018.xlsx")
    rows = book.get_sheet_by_index(0).to_python()[1:]
    chosen = np.linspace(0, len(rows) - 1, count).astype(int) if spread_out else range(count)
    rng = np.random.default_rng(seed)
    for index in chosen:
        date, *values = rows[index]
        curve = Svensson(*(beta / 100 for beta in values[:4]), *values[4:])
        day = treasuries(day_number(dt.date.fromisoformat(date)), curve, rng, rng.uniform(0.5, 4))
        yield (day, curve) if with_truth else day


@np.errstate(all="ignore")
def multistart_cost(sample, weights, starts, seed=0, floors=None):
    """The least cost that scipy's bounded least squares finds from random starts."""
    t, flows = sample.times, sample.flows.toarray() * weights[:, None]

    def parts(p):
        x1, x2 = t / p[4], t / p[5]
        e1, e2 = np.exp(-x1), np.exp(-x2)
        h1, h2 = (1 - e1) / x1 - e1, (1 - e2) / x2 - e2
        terms = [np.ones_like(t), h1 + e1, h1, h2]
        factors = np.exp(np.minimum(-t * (p[:4] @ terms), 50))
        by_taus = [(p[1] * h1 + p[2] * (h1 - x1 * e1)) / p[4], p[3] * (h2 - x2 * e2) / p[5]]
        return factors, terms + by_taus

    def errors(p):
        return flows @ parts(p)[0] - weights * sample.dirty

    def jacobian(p):
        factors, terms = parts(p)
        return flows @ (np.array(terms) * (-t * factors)).T

    low, high = np.array(floors or TAU_BOUNDS[:1] * 2), TAU_BOUNDS[1]
    bounds = ([0, -np.inf, -np.inf, -np.inf, *low], [np.inf] * 4 + [high, high])
    rng, best = np.random.default_rng(seed), np.inf
    for _ in range(starts):
        taus = np.exp(rng.uniform(np.log(low), np.log(high), 2))
        start = [rng.uniform(0.01, 0.1), *rng.uniform(-0.05, 0.05, 3), *taus]
        found = least_squares(errors, start, jacobian, bounds, x_scale="jac", max_nfev=200)
        best = min(best, 2 * found.cost)
    return best
