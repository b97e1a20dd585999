"""From a match's request to its cheapest portfolio, and where its bonds give way to cash."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from app.bonds.dates import DAYS_PER_YEAR, Floats, Ints, day_number, to_date
from app.pension.dedication import Carry, Portfolio, Problem, Shortfall, cheapest
from app.services.valuing.universe import TREASURY, Universe
from termcurve.schemas.portfolios import MatchRequest, TailUsed

_USUAL_END = 31 * 366  # days: markets thin out past their 30-year issues
_LONG_WAIT = 2 * 366


@dataclass(frozen=True)
class Cover:
    tail: TailUsed
    problem: Problem
    portfolio: Portfolio


@dataclass(frozen=True)
class Covering:
    request: MatchRequest
    bonds: Universe
    days: Ints
    outflow: Floats

    def tail(self, last: int) -> TailUsed:
        """For bonds that end on the day `last`."""
        request, maturity, rate = (
            self.request,
            self.bonds.quotes.maturity,
            self.request.cash_rate_pct,
        )
        if request.tail == "reinvest":
            # The median of the last few, so that no one price sets the rate for decades.
            longest = np.flatnonzero((maturity >= last - 366) & (maturity <= last))[-9:]
            periods = int(np.median(self.bonds.payments.frequency[longest]))
            usual = 100 * (
                (1 + float(np.median(self.bonds.yields[longest])) / periods) ** periods - 1
            )
            rate = usual if request.tail_rate_pct is None else request.tail_rate_pct
        late = self.outflow[self.days > last].sum()
        return TailUsed(rule=request.tail, start=to_date(last), rate_pct=rate, payments=late)

    def _problem(self, tail: TailUsed) -> Problem:
        request, bonds, days, outflow = self.request, self.bonds, self.days, self.outflow
        quotes, start = bonds.quotes, day_number(request.valuation_date)
        switch = max(day_number(tail.start) - start, 0) / DAYS_PER_YEAR
        carry = Carry(request.cash_rate_pct / 100, tail.rate_pct / 100, switch)
        early = days < max(quotes.maturity[0], start + 365)
        needed = np.cumsum(
            outflow[early] / carry.growth((days[early] - start) / DAYS_PER_YEAR)
        ).max(initial=0)
        most = np.full(len(quotes), np.inf if request.max_par is None else request.max_par)
        most[quotes.maturity > day_number(tail.start)] = 0
        if request.max_outstanding_share:
            most = np.fmin(most, request.max_outstanding_share * quotes.amount_outstanding)
        shares = (
            [(np.arange(len(quotes)), request.max_bond_share)] if request.max_bond_share else []
        )
        limited = bonds.issuers != TREASURY
        if request.max_issuer_share and limited.any():
            sets = np.full(len(quotes), -1)
            sets[limited] = np.unique(bonds.issuers[limited], return_inverse=True)[1]
            shares.append((sets, request.max_issuer_share))
        cash = float(needed) if request.max_cash is None else request.max_cash
        return Problem(start, days, outflow, bonds.payments, bonds.dirty, carry, cash, most, shares)

    def _until(self, last: int) -> Cover:
        problem = self._problem(tail := self.tail(last))
        return Cover(tail, problem, cheapest(problem))

    def _longest_bought(self, cover: Cover) -> int:
        maturity = self.bonds.quotes.maturity
        return int(maturity[cover.portfolio.par > 0].max(initial=maturity[0]))

    def _reinvested(self, last: int) -> Cover:
        """The longer bonds go if they are not bought, since they only put off the tail's rate."""
        maturity = self.bonds.quotes.maturity
        try:
            cover = self._until(last)
        except Shortfall as short:
            earlier = maturity[maturity < min(self.days[short.period], last)]
            if last == maturity[-1] and len(earlier):
                with suppress(Shortfall):
                    return self._reinvested(int(earlier[-1]))
            raise
        with suppress(Shortfall):
            while (bought := self._longest_bought(cover)) < min(last, self.days[-1]):
                shorter = self._until(last := bought)
                if shorter.portfolio.cost >= cover.portfolio.cost * (1 - 1e-9):
                    break
                cover = shorter
        return cover

    def cheapest(self) -> Cover:
        maturity = self.bonds.quotes.maturity
        if self.request.tail == "reinvest":
            return self._reinvested(int(maturity[-1]))
        cover = self._until(int(maturity[-1]))
        # A bond past the market's usual end covers nothing unless it is bought.
        usual = maturity[maturity <= cover.problem.start + _USUAL_END]
        end = int(usual.max(initial=self._longest_bought(cover)))
        if self.outflow[self.days > end + _LONG_WAIT].any():
            return Cover(self.tail(end), cover.problem, cover.portfolio)
        return cover
