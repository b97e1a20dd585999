"""Compares the fit's cost with a 200-start search's: python -m benchmarks.global_minimum [DAYS]."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from app.fitting.fit import fit_day
from app.fitting.market import prepare
from app.fitting.models.svensson import HANDICAP
from benchmarks.history import multistart_cost, simulated_days
from benchmarks.quality import GSW


def cost_ratio(day, starts=200):
    """Under `gsw` as it ships: a fit with a tau under its floor carries a handicap."""
    market, report = prepare(day, GSW), fit_day(day, GSW).report
    with threadpool_limits(1):
        above, anywhere = (
            multistart_cost(market.sample, market.weights, starts, floors=floors)
            for floors in (GSW.tau_floors, None)
        )
    taus = np.array([report["parameters"][name] for name in ("tau1", "tau2")])
    below = (taus < np.array(GSW.tau_floors) - 1e-6).any()
    return report["cost"] * (HANDICAP if below else 1) / min(above, HANDICAP * anywhere)


def main(days=200):
    with ProcessPoolExecutor() as pool:
        ratios = np.array(list(pool.map(cost_ratio, simulated_days(days))))
    misses = np.flatnonzero(ratios > 1.001)
    print(
        f"global_minimum {ratios.max():.6f} worst cost over a 200-start search's, on {days} "
        f"simulated days; best {ratios.min():.6f}; days over 1.001: {misses.tolist()}"
    )
    return int(len(misses) > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
