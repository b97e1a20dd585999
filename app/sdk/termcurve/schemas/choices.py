"""The closed lists of values that fields may take."""

from typing import Literal

SecurityType = Literal[
    "bill", "note", "bond", "tips", "frn", "strip", "corporate", "commercial_paper"
]
ConventionsName = Literal[
    "us", "germany", "france", "spain", "netherlands", "belgium", "austria", "italy", "uk"
]
DayCount = Literal["act/act", "30/360"]
CallType = Literal["discrete", "nondiscrete", "make_whole"]
Feature = Literal[
    "callable",
    "convertible",
    "floating",
    "flower",
    "foreign",
    "puttable",
    "sinking_fund",
    "step_up",
    "asset_backed",
]

PriceSide = Literal["mid", "bid", "ask"]
Compounding = Literal["semiannual", "annual", "continuous"]
ForwardKind = Literal["zero", "par"]
UltimateTail = Literal["smith_wilson", "first_smoothing_point"]
Tail = Literal["mean_forward", "flat_forward", "flat_spot", "model", "none", UltimateTail]
PresetName = Literal[
    "gsw",
    "nelson_siegel",
    "treasury_aa",
    "hqm",
    "tips",
    "mcculloch",
    "kernel_ridge",
    "gsw_tips",
    "bundesbank",
]
Frequency = Literal["daily", "monthly", "quarterly"]
Sector = Literal["government", "corporate"]
PublishedMeasure = Literal["spot", "par", "discount"]
MaturityUnits = Literal["years", "months", "weeks", "days"]

DateOrder = Literal["month_first", "day_first"]
DecimalMark = Literal["point", "comma"]
Delimiter = Literal["comma", "semicolon", "tab", "pipe", "space"]
PriceFormat = Literal["decimal", "32nds"]
RateUnits = Literal["percent", "fraction", "bp"]

Timing = Literal["start", "middle", "end", "monthly", "irs"]
YearBasis = Literal["plan", "calendar"]
Stability = Literal["month", "quarter", "year"]
AverageSource = Literal["given", "stored", "published", "computed"]
Bond = Literal["discount", "par"]

KEY_MATURITIES = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0, 50.0)
