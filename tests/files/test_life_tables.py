"""Mortality tables and improvement scales, in the shapes that their publishers use."""

import pytest

from tests.support.reading import content, improvement, mortality, refusal, warned
from tests.support.saving import xlsx
from tests.support.shared import shared_rows

RATES = [0.1, 0.2, 0.3, 0.5, 1]


def read(source, **options):
    table, _ = mortality(source, **options)
    return table.first_age, pytest.approx(table.qx.tolist())


def test_a_scale_is_not_a_mortality_table_nor_the_other_way_round():
    for file in ("inputs/mortality/improvement-scale.xml", "data/mortality/t3610.xml"):
        assert "improvement scale" in refusal(mortality, file)
    scale, _ = improvement("inputs/mortality/improvement-scale.xml")
    assert (scale.first_age, scale.first_year, scale.rates[1].tolist()) == (64, None, [0.011])
    assert "a mortality table" in refusal(improvement, "data/pension/t3161.xml")
    assert warned(
        mortality("age,qx\n65,0.012\n66,0.011\n67,0.01\n68,0.005")[1], "improvement scale"
    )


@pytest.mark.parametrize(
    ("file", "first"),
    [
        ("t3610.xml", -0.0149),
        ("irs-2024-adjusted-mp2021-male.csv", -0.0148),
        ("irs-2024-adjusted-mp2021-female.csv", 0.0667),
    ],
)
def test_scales_by_age_and_year(file, first):
    scale, _ = improvement(f"data/mortality/{file}")
    assert (scale.first_age, scale.first_year, len(scale.rates), scale.rates[0, 0]) == (
        20,
        1951,
        101,
        first,
    )


@pytest.mark.parametrize(
    ("file", "choices", "table", "expected"),
    [
        ("starts-late.csv", "1 'Employee', 2 'Healthy Annuitant'", "annuitant", RATES),
        ("two-tables.xml", "1 'Employee', 2 'Healthy Annuitant'", "2", RATES),
        ("year-blocks.csv", "1 '2016', 2 '2017'", "2017", [0.1, 0.2, 0.5, 1]),
    ],
)
def test_the_error_lists_the_choices_and_table_picks_one(file, choices, table, expected):
    assert choices in refusal(mortality, f"inputs/mortality/{file}")
    assert "none is '1999'" in refusal(mortality, f"inputs/mortality/{file}", table="1999")
    assert read(f"inputs/mortality/{file}", table=table) == (64, expected)


def test_an_employees_table_that_stops_early():
    assert warned(mortality("inputs/mortality/starts-late.csv", table="1")[1], "mortality_before")


def test_the_societys_csv_and_excel_exports():
    assert read("inputs/mortality/soa-export.csv") == (64, RATES)
    about = [["Table Name:", "Made-up"], ["Content Type:", "Annuitant Mortality"], []]

    def block(number, name, header, rows):
        return [
            ["Table # ", number],
            ["Table Description:", name],
            ["Scaling Factor:", 0],
            [],
            header,
            *rows,
            [],
        ]

    select = block(
        1, "Select", ["Row\\Column", 1, 2, 3], [[64, 0.01, 0.02, 0.03], [65, 0.02, 0.03, 0.04]]
    )
    ultimate = block(2, "Ultimate", ["Row\\Column", 1], [[64 + n, q] for n, q in enumerate(RATES)])
    file = xlsx(about + select + ultimate)
    assert "1 'Select', 2 'Ultimate'" in refusal(mortality, file)
    assert "select table" in refusal(mortality, file, table="Select")
    assert read(file, table="Ultimate") == (64, RATES)


@pytest.mark.parametrize("file", ["irs-base-2012.csv", "irs-430-static-2024.csv"])
def test_the_irss_columns(file):
    rows = [line.split(",") for line in content(f"data/mortality/{file}").decode().splitlines()[2:]]
    assert read(f"data/mortality/{file}", table="Female HA") == (
        15,
        [float(row[4]) for row in rows],
    )


@pytest.mark.parametrize("file", ["rev-rul-2001-62-rebuilt.csv", "rev-rul-95-6-gatt-unisex.csv"])
def test_the_rulings_tables(file):
    assert read(f"data/mortality/{file}")[1] == [
        float(row["qx"]) for row in shared_rows(f"data/mortality/{file}")
    ]


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ('Age,lx\n98,"1,000"\n99,600\n100,300\n101,0', {}),
        ("Age,1000 qx\n98,400\n99,500\n100+,1000", {}),
        ("Year,98,99,100\n2016,.1,.2,1\n2017,.4,.5,1", {"table": "2017"}),
        (
            "Year  Age  mx  qx  lx\n2017  98  .5  .4  9\n2017  99  .7  .5  5\n2017  100+  2  1  2",
            {},
        ),
        ("age,smoker,qx\n98,yes,.9\n98,no,.4\n99,yes,1\n99,no,.5\n100,no,1", {"table": "no"}),
        ("age,sex,qx\n98,M,.9\n98,F,.4\n99,M,1\n99,F,.5\n100,F,1", {"table": "F"}),
        (
            "Exact age,Male,,Female,\n,Death probability,Number of lives,Death "
            "probability,Number of lives\n"
            "98,.6,9,.4,9\n99,.7,4,.5,5\n100,1,1,1,2",
            {"table": "female"},
        ),
        (
            "Male,,,Female,\nAge,qx,,Age,qx\n98,.6,,98,.4\n99,.7,,99,.5\n100,1,,100,1",
            {"table": "Female"},
        ),
    ],
)
def test_other_shapes(file, options):
    assert read(file, **options) == (98, [0.4, 0.5, 1])
