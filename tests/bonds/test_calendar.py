import datetime as dt

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from app.bonds.calendar import add_business_days, business_days_between, is_business_day
from app.bonds.dates import day_number, to_date
from tests.support.markets import MARKET, ql_date
from tests.support.shared import shared


def number(text):
    return day_number(dt.date.fromisoformat(text))


@pytest.mark.parametrize(
    ("day", "following"),
    [
        ("2023-04-06", "2023-04-07"),
        ("2024-03-28", "2024-04-01"),
        ("2023-11-09", "2023-11-10"),
        ("2024-10-11", "2024-10-15"),
        ("2018-12-04", "2018-12-06"),
        # Gaps in the Federal Reserve's H.15 ten-year series (FRED DGS10):
        ("1962-02-09", "1962-02-13"),
        ("1962-11-05", "1962-11-07"),
        ("1963-11-22", "1963-11-26"),
        ("1964-05-28", "1964-06-01"),
        ("1985-09-26", "1985-09-30"),
        ("1985-11-04", "1985-11-05"),
        ("1986-02-11", "1986-02-12"),
    ],
)
def test_next_business_day(day, following):
    assert add_business_days(np.array([number(day)]), 1)[0] == number(following)


def test_agrees_with_quantlib_since_2002():
    days = np.arange(number("2002-01-01"), number("2100-01-01"))
    assert is_business_day(days).tolist() == [
        MARKET.isBusinessDay(ql_date(to_date(d))) for d in days
    ]


def test_matches_the_days_on_which_the_fed_published():
    book = CalamineWorkbook.from_path(shared("data/curves/gsw-parameters-1989-2018.xlsx"))
    published = {number(row[0]) for row in book.get_sheet_by_index(0).to_python()[1:]}
    ours = set(business_days_between(min(published), max(published)).tolist())
    # The file has a curve for one Good Friday on which the market was shut.
    assert sorted(str(to_date(day)) for day in published - ours) == ["2008-03-21"]
    assert len(ours - published) < 0.005 * len(ours)
