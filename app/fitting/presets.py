"""The published methods, as data. docs/methods.md gives each one's source and inferences."""

import datetime as dt
from dataclasses import dataclass

from termcurve.schemas.choices import Feature, PresetName
from termcurve.schemas.method import Method, Rules


@dataclass(frozen=True)
class Preset:
    description: str
    source: str
    method: Method


_SPECIAL: list[Feature] = [
    "asset_backed",
    "convertible",
    "floating",
    "flower",
    "puttable",
    "sinking_fund",
    "step_up",
]
_OFF_THE_RUN = Rules(
    min_maturity=0.25, exclude_features=_SPECIAL, on_the_run=2, exclude_twenty_year=True
)
_CORPORATE = Rules(
    types=["corporate", "commercial_paper"],
    max_maturity=30,
    min_amount_outstanding=250e6,
    semiannual_only=True,
    exclude_features=_SPECIAL,
)
_CORPORATE_KNOTS = [0, 1.5, 3, 7, 15, 30]

PRESETS: dict[PresetName, Preset] = {
    "gsw": Preset(
        "The Federal Reserve's off-the-run Treasury curve",
        "Gürkaynak, Sack and Wright (2006), sections 3 and 4",
        Method(
            model="svensson",
            weights="inverse_duration",
            rules=_OFF_THE_RUN,
            nelson_siegel_before=dt.date(1980, 1, 1),
            tau_floors=[0.5, 6],
        ),
    ),
    "kernel_ridge": Preset(
        "The Treasury curve that prices bonds best: choose it unless you need the Fed's",
        "Filipović, Pelger and Ye (2022)",
        Method(model="kernel_ridge", weights="yield", rules=_OFF_THE_RUN),
    ),
    "gsw_tips": Preset(
        "The Federal Reserve's real curve, from TIPS",
        "Gürkaynak, Sack and Wright (2008)",
        Method(
            model="svensson",
            weights="inverse_duration",
            rules=Rules(types=["tips"], min_maturity=1),
            nelson_siegel_before=dt.date(2004, 1, 1),
            tau_floors=[1, 7],
            negative_beta0=True,
        ),
    ),
    "bundesbank": Preset(
        "The Bundesbank's curve of listed Federal securities",
        "Deutsche Bundesbank, Monthly Report of October 1997",
        Method(
            model="svensson",
            weights="yield",
            rules=Rules(min_maturity=0.25),
            compounding="annual",
            tau_floors=[0.5, 0.1],  # its own tau1 is above that on 93% of days since 1997
        ),
    ),
    "nelson_siegel": Preset(
        "The four-parameter form, for thin Treasury markets",
        "Gürkaynak, Sack and Wright (2006), eq. 20",
        Method(model="nelson_siegel", weights="inverse_duration", rules=_OFF_THE_RUN),
    ),
    "treasury_aa": Preset(
        "Treasury's AA corporate curve of 2005",
        "Treasury white paper (2005), Appendix 1",
        Method(
            model="forward_spline",
            weights="par_over_duration",
            rules=_CORPORATE.model_copy(update={"ratings": ["AA"], "calls": "include"}),
            knots=_CORPORATE_KNOTS,
            regressors=["call_exposure"],
            roll_payments=True,
            tail="model",
        ),
    ),
    "hqm": Preset(
        "The High Quality Market corporate curve of U.S. pension law",
        "26 CFR 1.430(h)(2)-1(d), as amended in 2024",
        Method(
            model="forward_spline",
            weights="hqm",
            rules=_CORPORATE.model_copy(
                update={
                    "ratings": ["AAA", "AA", "A"],
                    "calls": "make_whole_or_last_year",
                    "min_maturity": 0.5,
                    "min_maturity_inclusive": False,
                    "exclude_features": [*_SPECIAL, "foreign"],
                }
            ),
            knots=_CORPORATE_KNOTS,
            regressors=["quality", "hump"],
            price_side="bid",
            paper_price_side="ask",
            hump_from=dt.date(2024, 2, 1),
            roll_payments=True,
            tail="model",
        ),
    ),
    "tips": Preset(
        "The real curve from inflation-indexed Treasuries",
        "Girola (2005), notes 13 and 14",
        Method(
            model="forward_spline",
            weights="equal",
            rules=Rules(
                types=["tips"],
                max_maturity=31.5,
                min_quotes=6,
                required_ranges=[(0, 7), (7, 10), (10, 31.5)],
            ),
            knots=[0, 7, 10, 31.5],
            tail="model",
        ),
    ),
    "mcculloch": Preset(
        "McCulloch's tax-adjusted spline on the discount function",
        "Shiller and McCulloch (1987), Appendix II",
        Method(
            model="mcculloch",
            weights="bid_ask",
            rules=Rules(
                types=["bill", "note", "bond"], calls="to_call_above_par", exclude_features=_SPECIAL
            ),
            tax_rate_pct="best",
        ),
    ),
}
