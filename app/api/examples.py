"""Request bodies for the API's documentation. Each works as it is on a service run with --demo."""

from typing import Any

_NOTES = [
    (4.5, 2026, 100.52),
    (4.0, 2027, 99.81),
    (4.25, 2029, 100.94),
    (3.75, 2031, 98.12),
    (4.0, 2034, 98.75),
    (4.5, 2044, 101.2),
    (4.25, 2054, 97.6),
]
_CURVE = {"curve": "demo-corporate"}

QUOTES = {
    "quotes": [
        {
            "id": f"EXAMPLE{year}",
            "date": "2024-09-09",
            "type": "note",
            "coupon_pct": coupon,
            "maturity": f"{year}-08-15",
            "price": price,
        }
        for coupon, year, price in _NOTES
    ]
}
SECURITIES = {"securities": [{"id": "EXAMPLE2034", "amount_outstanding": 4e10}]}
DEFINITION = {"market": "example", "preset": "nelson_siegel"}
PUBLISHED = {
    "curves": [
        {
            "date": "2024-09-09",
            "points": [{"maturity": t, "rate_pct": r} for t, r in [(1, 4.1), (10, 4.4), (30, 4.9)]],
        }
    ]
}
BOND = {
    "bond": {"type": "note", "coupon_pct": 4, "maturity": "2040-04-30", "price": 99.5},
    "settlement": "2027-01-15",
    "curve": {"curve": "demo-treasury"},
}
LIABILITY: dict[str, Any] = {
    "valuation_date": "2027-01-01",
    "cashflows": [
        {"year": 2027, "amount": 1000, "group": "retired"},
        {"year": 2047, "amount": 2500, "group": "active"},
    ],
    "discount": _CURVE | {"average": "90d"},
}
_PLAN = {name: LIABILITY[name] for name in ("valuation_date", "cashflows")}
MATCH = _PLAN | {"market": "demo-corporate", "max_bond_share": 0.2, "discount": _CURVE}
HEDGE = _PLAN | {
    "discount": _CURVE,
    "holdings": [{"id": "EXAMPLE2046", "par": 1500, "coupon_pct": 5, "maturity": "2046-11-15"}],
    "cash": 500,
}
ANNUITY = {
    "valuation_date": "2027-01-01",
    "age": 97,
    "amount": 12000,
    "mortality": {"ages": [97, 98, 99, 100], "qx": [0.28, 0.3, 0.33, 1]},
    "discount": {"segment_rates_pct": [4.5, 5.2, 5.6]},
}
BATCH = {name: ANNUITY[name] for name in ("valuation_date", "mortality", "discount")} | {
    "census": [{"id": "A", "age": 97, "amount": 12000}, {"id": "B", "age": 98.5, "amount": 6000}]
}
CONTRIBUTION = {name: ANNUITY[name] for name in ("valuation_date", "discount")} | {
    "funding_target": 2_500_000,
    "normal_cost": 100_000,
    "assets": 1_800_000,
    "bases": [{"plan_year": 2025, "instalment": 30_000}],
}
ROLL_FORWARD = _PLAN | {"discount": {"rate_pct": 5}, "closing_discount": {"rate_pct": 4.5}}
GASB = {
    "valuation_date": "2027-01-01",
    "assets": 150,
    "expected_return_pct": 7,
    "municipal_rate_pct": 4,
    "projection": [{"year": year, "benefits": 100, "contributions": 20} for year in (1, 2, 3)],
}
REALIZED = {
    "nominal_rates": [{"year": 2001, "value": 5.2}, {"year": 2002, "value": 4.9}],
    "prices": [
        {"year": 2001, "value": 100},
        {"year": 2002, "value": 101.4},
        {"year": 2003, "value": 103.6},
    ],
}
NATURAL: dict[str, Any] = {
    "return_on_capital_pct": 6.5,
    "tax_rate_pct": 20,
    "equity_share": 0.55,
    "real_curve": {"curve": "demo-tips"},
}

PREMIUM: dict[str, Any] = {"curve": "demo-pension", "maturity": [10]}

AVERAGES = {"average_25y_pct": [3.33, 5.13, 5.88]}

COMPARISON = {"market": "demo-treasury", "presets": ["gsw", "kernel_ridge"], "folds": 5}
RECIPE = {
    "kind": "cashflows",
    "header_rows": [1],
    "columns": [
        {"column": 1, "header": "Projection step", "role": "year"},
        {"column": 2, "header": "Lives", "role": "ignore"},
        {"column": 3, "header": "Expected outgo", "role": "amount"},
    ],
}
