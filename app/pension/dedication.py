"""The cheapest bonds whose payments cover a plan's, by linear programming."""

import datetime as dt
import math
from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from app.bonds.dates import DAYS_PER_YEAR, Floats, Ints, add_months, day_number
from app.bonds.schedule import Payments
from app.errors import InvalidInput
from app.pension.cashflows import CashFlows

_SECONDS = 60
_INFEASIBLE = 2
_MARGIN = 1e-13  # of all payments: more than adding them up in another order can lose


def due_days(flows: CashFlows, valuation: dt.date) -> Ints:
    """Whole months go by the calendar, as coupons do. Any other time is rounded down to a day."""
    start, months = day_number(valuation), 12 * flows.time
    whole = ~flows.by_days & (np.abs(months - months.round()) < 1e-9)
    by_month = add_months(np.full(len(months), start), months.round().astype(np.int64))
    return np.where(whole, by_month, start + (flows.time * DAYS_PER_YEAR + 1e-6).astype(np.int64))


@dataclass(frozen=True)
class Carry:
    """What cash earns: `rate`, and `later_rate` from `switch` years on. Annual effective."""

    rate: float = 0.0
    later_rate: float = 0.0
    switch: float = math.inf

    def growth(self, time: Floats) -> Floats:
        early = np.minimum(time, self.switch)
        return np.asarray((1 + self.rate) ** early * (1 + self.later_rate) ** (time - early))


@dataclass(frozen=True)
class Problem:
    """A period ends on each day that the plan pays, so no bond can pay late within one."""

    start: int  # the valuation day
    days: Ints
    outflow: Floats
    payments: Payments
    dirty: Floats
    carry: Carry
    max_cash: float
    max_par: Floats
    # Sets of bonds, and the most of the whole cost that each set may take.
    shares: list[tuple[Ints, float]] = field(default_factory=list)

    def years(self, days: Ints) -> Floats:
        return np.maximum(days - self.start, 0) / DAYS_PER_YEAR

    def growth(self, days: Ints) -> Floats:
        return self.carry.growth(self.years(days))

    @property
    def period(self) -> Ints:
        """Of each bond payment. One after the plan's last falls past the end."""
        return np.searchsorted(self.days, self.payments.day)


@dataclass(frozen=True)
class Portfolio:
    par: Floats
    cash: float
    cost: float
    dual_bound: float
    inflow: Floats
    balance: Floats  # after each period's payments
    shadow: Floats  # the cost of one more dollar due in each period


class Shortfall(Exception):
    """The first period that no portfolio can cover along with those before it."""

    def __init__(self, period: int, amount: float) -> None:
        self.period, self.amount = period, amount


class _Programme:
    """Variables: the cost of each bond, cash, the whole cost, and each period's balance.

    Amounts are discounted at what cash earns, so that a balance carries forward unchanged, and
    are scaled so that the solver's tolerances mean the same for any plan.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, payments = problem, problem.payments
        self.bonds, periods = len(problem.dirty), len(problem.days)
        needs = problem.outflow / problem.growth(problem.days)
        self.scale = float(np.abs(needs).mean()) or 1.0
        self.needs = needs / self.scale
        each = payments.amount / problem.dirty[payments.bond] / problem.growth(payments.day)
        shape = (periods + 1, self.bonds)
        self.income = sparse.csr_array((each, (problem.period, payments.bond)), shape=shape)
        self.most = np.append(problem.max_par * problem.dirty / 100, problem.max_cash) / self.scale

    def _limits(self, periods: int) -> sparse.csr_array[np.float64] | None:
        blocks = []
        for sets, share in self.problem.shares:
            rows = np.flatnonzero(sets >= 0)
            count = int(sets.max()) + 1
            members = (np.ones(len(rows)), (sets[rows], rows))
            block = [
                sparse.csr_array(members, shape=(count, self.bonds + 1)),
                sparse.csr_array(np.full((count, 1), -share)),
                sparse.csr_array((count, periods)),
            ]
            blocks.append(sparse.hstack(block, format="csr"))
        return sparse.csr_array(sparse.vstack(blocks)) if blocks else None

    def solve(self, periods: int, *, short: bool = False) -> OptimizeResult:
        """Over the first `periods`. With `short`, the last may fail, by as little as it can."""
        carried = sparse.eye_array(periods, k=-1) - sparse.eye_array(periods)
        opening = sparse.csr_array(([1.0], ([0], [0])), shape=(periods, 2))
        total = np.concatenate([np.ones(self.bonds + 1), [-1], np.zeros(periods)])
        balances = sparse.hstack([self.income[:periods], opening, carried])
        bounds = np.tile([0, np.inf], (len(total), 1))
        bounds[: self.bonds + 1, 1] = self.most
        aim = np.maximum(total, 0)
        if short:
            aim, bounds[-1] = np.zeros(len(total)), (-np.inf, np.inf)
            aim[-1] = -1
        limits = self._limits(periods)
        result: OptimizeResult = linprog(  # type: ignore[call-overload]  # the stubs lack sparse
            aim,
            A_ub=limits,
            b_ub=None if limits is None else np.zeros(limits.shape[0]),
            A_eq=sparse.vstack([balances, sparse.csr_array(total[None])], format="csr"),
            b_eq=np.append(self.needs[:periods], 0),
            bounds=bounds,
            method="highs",
            options={
                "time_limit": _SECONDS,
                "primal_feasibility_tolerance": 1e-9,
                "dual_feasibility_tolerance": 1e-9,
            },
        )
        if result.status not in (0, _INFEASIBLE):
            message = "The solver found no answer. Use fewer bonds, limits or payment dates."
            raise InvalidInput(message, code="not_solved")
        return result

    def first_shortfall(self) -> Shortfall:
        counts = range(1, len(self.needs))
        period = bisect_left(counts, True, key=lambda n: self.solve(n).status == _INFEASIBLE)
        growth = self.problem.growth(self.problem.days)[period]
        return Shortfall(
            period, float(self.solve(period + 1, short=True).fun * self.scale * growth)
        )


def cheapest(problem: Problem) -> Portfolio:
    programme, periods = _Programme(problem), len(problem.days)
    result = programme.solve(periods)
    if result.status == _INFEASIBLE:
        raise programme.first_shortfall()
    bonds, scale, payments = programme.bonds, programme.scale, problem.payments
    spent = np.where(result.x[: bonds + 1] > 1e-12, result.x[: bonds + 1], 0) * scale
    par, growth = 100 * spent[:-1] / problem.dirty, problem.growth(problem.days)
    received = par[payments.bond] * payments.amount / 100
    inflow, worth = (
        np.bincount(problem.period, each, periods + 1)[:periods].astype(float)
        for each in (received, received / problem.growth(payments.day))
    )
    needs = problem.outflow / growth
    running = np.cumsum(worth - needs)
    # Whatever the solver's tolerance leaves short, cash makes good.
    cash = max(float(spent[-1]), float(_MARGIN * np.abs(needs).sum() - running.min()))
    prices, limited = result.eqlin.marginals[:periods], np.isfinite(programme.most)
    bound = prices @ programme.needs
    bound += result.upper.marginals[: bonds + 1][limited] @ programme.most[limited]
    return Portfolio(
        par=par,
        cash=cash,
        cost=float(par @ problem.dirty / 100) + cash,
        dual_bound=float(bound * scale),
        inflow=inflow,
        balance=(cash + running) * growth,
        shadow=prices / growth + 0.0,
    )
