import datetime as dt

import pytest

from app.errors import FitFailed
from app.fitting.fit import fit_day
from app.fitting.presets import PRESETS
from termcurve.schemas.method import Exclusion
from tests.support.markets import priced, quotes_of, svensson_discount, treasury_day

GSW = PRESETS["gsw"].method
DATE = dt.date(2024, 3, 5)
DISCOUNT = svensson_discount(0.045, -0.01, -0.02, 0.015, 1.5, 9)


def note(name, maturity, discount=DISCOUNT, **more):
    return priced(discount, DATE, dt.date.fromisoformat(maturity), 4, **more) | {"id": name}


def excluded(report, column="code"):
    return dict(zip(report["excluded"]["id"], report["excluded"][column], strict=True))


def test_the_six_rules_of_the_feds_paper():
    extra = [
        note("callable", "2040-02-15", call_date="2035-02-15"),
        note("flower", "2041-02-15", features="flower"),
        note("short", "2024-05-15"),
        note("bill", "2024-12-15", kind="bill") | {"coupon_pct": 0},
        note("twenty", "2042-02-15", issue_date="2022-02-15"),
        note("newest", "2034-02-15", issue_date="2024-02-15"),
        note("second", "2033-11-15", issue_date="2023-11-15"),
        note("third", "2033-08-15", issue_date="2023-08-15"),
        note("odd", "2030-08-15"),
        note("odd before", "2031-08-15"),
    ]
    listed = [Exclusion(id="odd"), Exclusion(id="odd before", end=dt.date(2024, 3, 4))]
    method = GSW.model_copy(update={"exclusions": listed})
    report = fit_day(quotes_of(treasury_day(DATE) + extra), method).report
    assert excluded(report) == {
        "callable": "callable",
        "flower": "feature",
        "short": "too_short",
        "bill": "type",
        "twenty": "twenty_year",
        "newest": "on_the_run",
        "second": "first_off_the_run",
        "odd": "listed",
    }
    assert any("on-the-run issues" in warning for warning in report["warnings"])


def test_an_on_the_run_issue_shows_its_premium():
    rich = svensson_discount(0.044, -0.01, -0.02, 0.015, 1.5, 9)
    newest = note("newest", "2034-02-15", rich, issue_date="2024-02-15")
    report = fit_day(quotes_of([*treasury_day(DATE), newest]), GSW).report
    # Ten continuous basis points, restated as semiannual near 4.3%.
    assert excluded(report, "premium_bp")["newest"] == pytest.approx(10 * 1.0215, abs=0.05)


def test_bonds_past_the_range_are_out_of_sample():
    rules = GSW.rules.model_copy(update={"max_maturity": 20})
    method = GSW.model_copy(update={"rules": rules, "tail": "model"})
    residuals = fit_day(quotes_of(treasury_day(DATE)), method).report["residuals"]
    assert residuals["in_sample"] == [maturity <= 20 for maturity in residuals["maturity"]]
    assert not all(residuals["in_sample"])
    assert max(map(abs, residuals["error_bp"])) < 0.01


def test_a_day_with_nothing_usable_says_why():
    with pytest.raises(FitFailed, match="type note is not used by this curve"):
        fit_day(quotes_of(treasury_day(DATE)), PRESETS["tips"].method)
