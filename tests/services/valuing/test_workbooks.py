"""Every formula of every audit workbook, calculated again by LibreOffice."""

import io
import subprocess

import openpyxl
import pytest

from termcurve import Client
from tests.support.programs import program

CURVE = {"curve": "demo-corporate", "spread_bp": 15}
FLOWS = [
    {"year": year, "amount": amount * 0.95**year, "group": group}
    for year in range(1, 46)
    for group, amount in (("=retired*", 1e6), ("new", 5e4))
]
PLAN = {
    "valuation_date": "2027-01-01",
    "cashflows": FLOWS,
    "accruing": ["new"],
    "indexation": {"curve": "demo-breakeven", "cap_pct": 2.4, "floor_pct": 0},
}
LIFE = {
    "valuation_date": "2027-01-01",
    "discount": {"segment_rates_pct": [3, 4, 5]},
    "mortality": [{"age": age, "qx": min((age - 49) / 50, 1) ** 3} for age in range(50, 100)],
    "age": 60,
    "start_age": 65,
    "amount": 1000,
    "timing": "irs",
    "survivor": {"age": 58, "share": 0.5},
    "certain_years": 5,
    "increase_pct": 2,
}
MATCH = PLAN | {"market": "demo-corporate", "cash_rate_pct": 1, "tail": "reinvest"}
SHIFTS = [{"name": "{0}", "parallel_bp": -50, "key_rates_bp": {10: 30, 50: -20}}]
HELD = [{"id": "=1+1", "par": 9e6, "coupon_pct": 5, "maturity": "2046-11-15"}]
CENSUS = {name: LIFE[name] for name in ("valuation_date", "discount", "mortality", "timing")} | {
    "census": [
        {"id": f"={n}", "age": 52.5 + n, "amount": 9000 * n, "lump_sum_age": max(52.5 + n, 58)}
        for n in range(16)
    ],
    "start_age": 65,
    "lump_sums": {"plan": {"rate_pct": 4.2}, "dollar_limit": 100_000},
}
FIGURES = {"valuation_date": "2027-01-01", "discount": LIFE["discount"], "assets": 5e6}
FUNDED = PLAN | FIGURES | {"expenses": 1e4, "carryover_balance": 1e5}
FUNDED["bases"] = [
    {"plan_year": 2024, "instalment": 1e5, "kind": k} for k in ("shortfall", "waiver")
]
FIGURES |= {"funding_target": 6e6, "normal_cost": 1e5}
ROLLED = PLAN | {
    "discount": CURVE,
    "closing_discount": LIFE["discount"],
    "closing_cashflows": FLOWS,
    "amendments": 1e4,
    "assets": {"opening": 9e6, "closing": 8e6, "contributions": 1e5, "expected_return_pct": 6},
    "net_loss": -4e6,
    "remaining_service_years": 9,
}
PUBLIC = {
    "valuation_date": "2027-01-01",
    "assets": 600,
    "expected_return_pct": 7,
    "municipal_rate_pct": 4,
    "timing": "monthly",
    "projection": [{"year": n, "benefits": 100, "contributions": 20} for n in range(1, 41)],
}
BOOKS = {
    "value": ("value", PLAN | {"discount": CURVE}),
    "annuity": ("annuity", LIFE),
    "match": ("match", MATCH),
    "both": ("match", MATCH | {"discount": CURVE, "shifts": SHIFTS}),
    "hedge": ("hedge", PLAN | {"discount": {"rate_pct": 5}, "holdings": HELD, "cash": 1e5}),
    "lump": ("annuity", LIFE | {"age": 55.5, "lump_sum_age": 62, "lump_sum_segments": "payment"}),
    "census": ("census", CENSUS),
    "contribution": ("contribution", FUNDED),
    "figures": ("contribution", FIGURES),
    "roll": ("roll_forward", ROLLED),
    "gasb": ("gasb_rate", PUBLIC),
}
# An assumption changed in the workbook, and the same change in the request.
EDITS = {
    "value": ("inflation_cap", 0.02, {"indexation": PLAN["indexation"] | {"cap_pct": 2}}),
    "annuity": ("survivor_share", 1, {"survivor": {"age": 58, "share": 1}}),
    "contribution": ("assets", 4e6, {"assets": 4e6}),
    "roll": ("closing_segment_2", 0.06, {"closing_discount": {"segment_rates_pct": [3, 6, 5]}}),
}


@pytest.fixture(scope="module")
def folder(demo, tmp_path_factory):
    office, folder = program("soffice"), tmp_path_factory.mktemp("workbooks")
    with Client(demo.url) as client:
        for name, (of, fields) in BOOKS.items():
            (folder / f"{name}.ours").write_bytes(content := client.workbook(of, **fields))
            # Saving drops our own results, so that only the formulas are left.
            (book := openpyxl.load_workbook(io.BytesIO(content))).save(folder / f"{name}.xlsx")
            if name in EDITS:
                assumption, value, changed = EDITS[name]
                (row,) = (row for row in book["Assumptions"] if row[0].value == assumption)
                row[1].value = value
                book.save(folder / f"{name}-edited.xlsx")
                (folder / f"{name}-edited.ours").write_bytes(
                    client.workbook(of, **fields | changed)
                )
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    words = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "again"]
    subprocess.run([*words, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=120)
    return folder


def opened(path, **more):
    return openpyxl.load_workbook(io.BytesIO(path.read_bytes()), **more)


@pytest.mark.parametrize("name", BOOKS)
def test_every_formula_gives_our_result(folder, name):
    ours = opened(folder / f"{name}.ours", data_only=True)
    again = opened(folder / "again" / f"{name}.xlsx", data_only=True)
    cells = [
        (sheet.title, cell.coordinate)
        for sheet in opened(folder / f"{name}.ours")
        for row in sheet
        for cell in row
        if cell.data_type == "f"
    ]
    assert len(cells) > 70
    for sheet, cell in cells:
        expected = ours[sheet][cell].value
        if not isinstance(expected, int | float):
            assert (again[sheet][cell].value or "") == (expected or ""), (sheet, cell)
            continue
        slack = 1e-9 if 0 < abs(expected) < 1e3 and sheet not in ("Periods", "Results") else 1e-6
        assert again[sheet][cell].value == pytest.approx(expected, rel=1e-10, abs=slack), (
            sheet,
            cell,
        )


@pytest.mark.parametrize("name", EDITS)
def test_a_changed_assumption_flows_to_the_total(folder, name):
    files = (f"{name}.ours", f"{name}-edited.ours", f"again/{name}-edited.xlsx")
    before, asked, edited = (
        [row[1] or 0 for row in opened(folder / f, data_only=True).worksheets[0].values][1:]
        for f in files
    )
    assert edited == pytest.approx(asked, rel=1e-10)
    assert edited != pytest.approx(before, rel=1e-3)
