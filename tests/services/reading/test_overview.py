import datetime as dt

import pytest

from tests.support.markets import treasury_day
from tests.support.service import unique


def test_moves_need_a_day_near_their_start(api):
    monthly = api.flat({"2023-02": 3, "2024-01": 4.5, "2024-02": 4})
    sparse = api.flat({"2022-01-04": 1, "2024-06-07": 4, "2024-06-10": 4.1})
    rows = {row["curve"]: row for row in api.read("/v1/overview", maturity=5)["curves"]}

    def moves(name):
        return [
            rows[name][span] and rows[name][span]["change_bp"] for span in ("day", "month", "year")
        ]

    assert moves(monthly) == pytest.approx([None, -50, 100])
    assert moves(sparse) == pytest.approx([10, None, None])


def test_a_failed_fit_is_listed_until_it_is_mended_or_withdrawn(api):
    name, days = unique(), [dt.date(2025, 3, 4), dt.date(2025, 3, 5)]

    def failed():
        return [f["date"] for f in api.read("/v1/overview")["failures"] if f["curve"] == name]

    api.define(name, market=name)
    api.finish(api.quote(name, [q for day in days for q in treasury_day(day)[:2]]), "failed")
    assert failed() == ["2025-03-05", "2025-03-04"]
    api.finish(api.quote(name, treasury_day(days[0])))
    assert failed() == ["2025-03-05"]
    api.ok("DELETE", f"/v1/markets/{name}/quotes/{days[1]}")
    assert failed() == []
