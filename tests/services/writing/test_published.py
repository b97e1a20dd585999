"""Every real file of curves, posted as it is, against its own cells."""

import pytest
import xlrd

from tests.support.shared import fed_rows, shared, shared_rows


def post(api, file, **params):
    return api.published(shared(f"data/{file}").read_bytes(), **params)


def history(api, name, maturities, **params):
    rows = api.read(
        f"/v1/curves/{name}/history", maturity=list(maturities), limit=10_000, **params
    )["rows"]
    return {row["date"]: row["rates_pct"] for row in rows}


@pytest.mark.parametrize(
    ("file", "years"), [("feds200628-rows.csv", 30), ("feds200628-1961.csv", 7)]
)
def test_the_feds_parameters(api, file, years):
    name = post(api, f"curves/{file}")
    found = history(api, name, range(1, years + 1), compounding="continuous")
    rows = fed_rows(f"data/curves/{file}")
    assert found.keys() == rows.keys()
    for date, row in rows.items():
        assert found[date] == pytest.approx(
            [float(row[f"SVENY{t:02}"]) for t in range(1, years + 1)], abs=1e-4
        )
    points = api.read(f"/v1/curves/{name}/spot", maturity=[years, years + 0.5])["points"]
    assert [point["extrapolated"] for point in points] == [False, True]


def test_the_feds_workbook(api):
    assert len(history(api, post(api, "curves/gsw-parameters-1989-2018.xlsx"), [10])) == 7001


def test_hqm_points_come_back_exactly(api, hqm):
    rows = shared_rows("data/curves/hqm-monthly-1984-2023.csv")
    found = history(api, hqm, [n / 2 for n in range(1, 201)])
    assert list(found.values()) == [
        [float(rate) for rate in list(row.values())[1:]] for row in rows
    ]


def test_treasurys_spot_workbook(api):
    sheet = xlrd.open_workbook(shared("data/curves/tnc_18_22.xls")).sheet_by_index(0)
    rows = [row for row in map(sheet.row_values, range(sheet.nrows)) if isinstance(row[0], float)][
        -200:
    ]
    found = history(api, post(api, "curves/tnc_18_22.xls"), [row[0] for row in rows])
    assert (min(found), max(found)) == ("2018-01-31", "2021-02-28")
    assert found["2019-02-28"] == [row[2 + 13] for row in rows]


def test_treasurys_par_workbook_with_its_mislabelled_month(api):
    answer = api.give(
        "/v1/curves/hqm-pars/published", shared("data/curves/hqm_qh_pars.xls").read_bytes()
    )
    assert "2013-05" in answer["warnings"][0]
    found = history(api, "hqm-pars", [2, 5, 10, 30], measure="par")
    assert len(found) == 31 * 12
    assert found["1984-01-31"] == pytest.approx([11.36, 11.98, 12.58, 11.57], abs=1e-9)
    assert found["2014-05-31"] == pytest.approx([0.8, 2.15, 3.57, 4.53], abs=1e-9)


def test_daily_par_yields(api):
    name = post(api, "curves/treasury-par-yields-2024.csv")
    found = history(
        api, name, [1 / 12, 2 / 12, 0.25, 4 / 12, 0.5, 1, 2, 3, 5, 7, 10, 20, 30], measure="par"
    )
    for row in shared_rows("data/curves/treasury-par-yields-2024.csv"):
        month, day, year = row.pop("Date").split("/")
        assert found[f"{year}-{month}-{day}"] == pytest.approx(
            list(map(float, row.values())), abs=1e-9
        )


def test_a_file_without_a_date_asks_for_one(api):
    content = shared("data/curves/corporate-aa-2004-12-30.csv").read_bytes()
    assert (
        api.refused("POST", "/v1/curves/aa/published", content=content)["code"] == "date_required"
    )
    assert api.rates(api.published(content, date="2004-12-30"), maturity="0.5,1") == [2.33, 2.59]


def test_freds_series_join_into_one_curve(api):
    name = post(api, "macro/gs10.csv")
    api.published("observation_date,GS2\n1953-04-01,2.5\n1953-05-01,.\n", name)
    assert api.rates(name, "par", maturity="2,10", date="1953-04-30") == pytest.approx([2.5, 2.83])
