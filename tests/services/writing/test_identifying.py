import pytest

from tests.support.shared import shared


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("data/curves/tnc_18_22.xls", ("published", "tnc", None)),
        ("data/curves/tncqtr_08_12.xls", ("published", "tnc-quarterly", None)),
        ("data/curves/hqm_qh_pars.xls", ("published", "hqm-par", None)),
        ("data/curves/feds200805-rows.csv", ("published", "fed-tips", None)),
        ("data/curves/corporate-aa-2004-12-30.csv", ("published", "corporate-aa", "2004-12-30")),
        ("data/treasury/auctions.csv", ("securities", "treasuries", None)),
        ("data/treasury/fedinvest-2024-09-09.csv", ("quotes", "treasuries", "2024-09-09")),
        ("inputs/fund-holdings.csv", ("quotes", "corporates", None)),
        ("inputs/benefit-payments.csv", ("cashflows", None, None)),
        ("data/pension/t3160.xml", (None, None, None)),
    ],
)
def test_what_real_files_hold(api, file, expected):
    found = api.give("/v1/files/identify", shared(file).read_bytes(), filename=file)
    assert (found["holds"], found["name"], found["date"]) == expected


def test_quotes_with_a_question_are_not_taken_for_terms(api):
    body = "id,type,date,coupon,maturity,price\nA,note,03/04/2024,4,05/06/2030,99"
    assert api.give("/v1/files/identify", body)["holds"] == "quotes"


def test_each_choice_that_an_error_offers_settles_it(api):
    path, body = (
        "/v1/markets/m/quotes",
        "id,type,date,coupon,maturity,price,price\nA,note,2024-03-04,4,2030-05-15,99,98",
    )
    choices = api.refused("POST", path, content=body)["choices"]["columns"]
    found = [api.give(path, body, columns=each, dry_run=True)["preview"][0] for each in choices]
    assert [quote["price"] for quote in found] == [99, 98]
