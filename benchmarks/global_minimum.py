"""Compares the fit's cost with a 200-start search's: python -m benchmarks.global_minimum [DAYS]."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from app.fitting.fit import fit_day
from app.fitting.market import prepare
from benchmarks.history import multistart_cost, simulated_days
from benchmarks.quality import UNBOUNDED


def cost_ratio(day):
    method = UNBOUNDED
    market = prepare(day, method)
    with threadpool_limits(1):
        best = multistart_cost(market.sample, market.weights, 200)
        return fit_day(day, method).report["cost"] / best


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
