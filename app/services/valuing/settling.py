"""Each life's lump sum: the greater of the plan's and 417(e)'s, within the 415(b) limit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from app.bonds.dates import Floats
from app.pension import lump_sums
from app.pension.annuities import Mortality
from app.pension.basis import Basis, SegmentRates, flat
from app.pension.cashflows import at_times
from app.pension.lump_sums import UNADJUSTED_AGES, Limit
from app.pension.pensions import Pensions
from app.pension.valuation import discount
from termcurve.schemas.cautions import Coded
from termcurve.schemas.census import LumpSums

OF_LIMIT = ("high_three_pay", "service_years", "participation_years", "plan_age_factor")
_FACTORS = ("limit_factor_plan", "limit_factor_fixed", "limit_factor_statutory")


@dataclass
class Settling:
    asked: LumpSums
    basis: Basis  # of the valuation
    plan: Basis | None
    statutory: Basis
    in_funding: bool  # 417(e)'s sum is valued as its annuity: 26 CFR 1.430(d)-1(f)(4)(iii)
    _trials: list[tuple[Floats, Floats]] = field(default_factory=list)

    def _most(
        self, own: Pensions, statutory: Pensions, wait: Floats, figures: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        if self.asked.dollar_limit is None:
            return dict.fromkeys(("annual_limit", *_FACTORS, "maximum_lump_sum"), wait * np.nan)
        limit = Limit(
            self.asked.dollar_limit, self.asked.death_forfeits, *(figures[n] for n in OF_LIMIT)
        )
        annual = limit.annual(statutory.life.after, own.life.age + wait, own.timing)
        factors = lump_sums.limit_factors(
            (own, self.plan) if self.plan else None,
            (statutory, self.statutory),
            wait,
            not self.in_funding,
            self.asked.small_employer,
        )
        found = {"annual_limit": annual, "maximum_lump_sum": annual * np.fmin.reduce(factors)}
        return found | dict(zip(_FACTORS, factors, strict=True))

    def settle(
        self,
        pensions: Pensions,
        tables: tuple[Mortality | None, Mortality | None],
        wait: Floats,
        figures: Mapping[str, Floats],
    ) -> dict[str, Floats]:
        """`tables` are the plan's and 417(e)'s, where they are not the valuation's."""
        own, statutory = (pensions.on(table, wait) for table in tables)
        amount, alive = figures["amount"], pensions.alive(wait)
        least = (
            amount * statutory.lump_sum(self.statutory, wait, restart=not self.in_funding).amount
        )
        plan = amount * (
            own.lump_sum(self.plan, wait, restart=True).amount if self.plan else np.nan
        )
        found = self._most(own, statutory, wait, figures)
        sums = np.array([least, plan, found["maximum_lump_sum"]])
        reaching, to_annuity = at_times(wait, alive), amount * alive / statutory.alive(wait)

        def values(basis: Basis) -> Floats:
            worth = sums * discount(reaching, basis).value
            if self.in_funding:
                worth[0] = to_annuity * statutory.value(basis)
            return np.asarray(worth)

        worth, election = values(self.basis), np.nan_to_num(figures["election"], nan=1.0)
        governed, each = lump_sums.governed(*worth), np.arange(len(wait))
        if isinstance(self.basis, SegmentRates):
            trials = [values(flat(rate)) for rate in lump_sums.trial_rates(self.basis)]
            self._trials.append((np.stack(trials, axis=1), election))
        return found | {
            "statutory_lump_sum": least,
            "plan_lump_sum": plan,
            "payable_lump_sum": sums[governed, each],
            "governed": governed.astype(float),
            "lump_sum_value": election * worth[governed, each],
            "election": election,
            "statutory_value": worth[0],
            "endowment": discount(reaching, self.basis).value,
        }

    def effective_rate(self, total: float) -> float | None:
        if not (self._trials and isinstance(self.basis, SegmentRates)):
            return None
        values, weights = (
            np.concatenate(each, axis=-1) for each in zip(*self._trials, strict=True)
        )
        return lump_sums.effective_rate(lump_sums.trial_rates(self.basis), values, weights, total)

    def warnings(self, figures: Mapping[str, Floats], age: Floats) -> list[Coded]:
        """`age` is each life's when it is paid."""
        if self.asked.dollar_limit is None:
            message = "No 415(b) limit was applied. Set lump_sums.dollar_limit."
            return [Coded("assumed_default", message, "lump_sums.dollar_limit")]
        needed = dict.fromkeys(OF_LIMIT, np.ones(len(age), np.bool_))
        needed["plan_age_factor"] = age != np.clip(age, *UNADJUSTED_AGES)
        return [
            Coded(
                "assumed_default",
                f"{count:,} lives have no {name}, so it did not lower their 415(b) limit.",
                name,
            )
            for name, rows in needed.items()
            if (count := int((np.isnan(figures[name]) & rows).sum()))
        ]
