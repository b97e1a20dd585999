"""Telling the reader once."""

import json

import pytest

from termcurve import Client
from tests.support.saving import xlsx
from tests.support.service import COMMAND, Process, codes, command, eventually, unique

VALUE = {"valuation_date": "2024-12-31", "rate_pct": 0}


@pytest.fixture
def save(api):
    """Saves a recipe, and withdraws it after the test, since it would read others' files."""
    names = []

    def save(answer):
        names.append(name := unique("recipe"))
        api.ok("PUT", f"/v1/recipes/{name}", json=answer["layout"]["recipe"])
        return name

    yield save
    for name in names:
        api.delete(f"/v1/recipes/{name}")


def test_next_months_file_needs_no_questions(api, save):
    first = "Plan X ($000)\nPeriod,Lives,Outgo A,Outgo B\n1,40,111,222\n2,39,333,444"
    second = (
        "Plan X ($000)\nPrinted later\n\nOutgo B,Period,Outgo A,Lives\n1,1,2,9\n3,2,4,9\n5,3,6,9"
    )
    api.refused("POST", "/v1/liabilities", content=second, params=VALUE)
    told = "year:Period,ignore:Lives,amount:Outgo A,amount:Outgo B"
    answer = api.give("/v1/liabilities", first, columns=told, scale=1000, **VALUE)
    assert not any(figure in json.dumps(answer["layout"]["recipe"]) for figure in ("111", "Plan X"))
    name = save(answer)
    answer = api.give("/v1/liabilities", second, strict=True, **VALUE)
    assert (answer["layout"]["saved_recipe"], answer["undiscounted"]) == (name, 21_000)
    assert answer["groups"]["Outgo A"]["undiscounted"] == 12_000
    assert codes(api.give("/v1/liabilities", second.replace("$000", "$ millions"), **VALUE)) == [
        "file_disagrees"
    ]

    # Another column makes it another file, unless the request says that it is not.
    wider = "Period,Lives,Outgo A,Outgo B,Outgo C\n1,40,1,2,4000"
    api.refused("POST", "/v1/liabilities", content=wider, params=VALUE)
    answer = api.give("/v1/liabilities", wider, recipe=name, **VALUE)
    assert [each["field"] for each in answer["cautions"]] == ["Outgo C"]
    other = {"content": "Year,Amount\n2025,1", "params": VALUE | {"recipe": name}}
    assert api.refused("POST", "/v1/liabilities", **other)["code"] == "recipe_mismatch"


def test_a_recipe_holds_no_date_and_takes_any_number_of_them(api, save):
    def post(file, **params):
        return api.give(f"/v1/curves/{unique()}/published", file, dry_run=True, **params)

    file = "Laufzeit (Jahre),{}\n1,{}\n2,{}\n5,{}"
    told = {
        "measure": "par",
        "compounding": "annual",
        "rate_units": "fraction",
        "date_order": "day_first",
    }
    answer = post(file.format("01.03.2024", 0.01, 0.02, 0.03), **told)
    assert "2024" not in json.dumps(answer["layout"]["recipe"])
    save(answer)
    answer = post(file.format("02.04.2024,03.04.2024", *["0.04,0.05"] * 3))
    assert (answer["dates"], answer["warnings"]) == (["2024-04-02", "2024-04-03"], [])
    assert [row["5y"] for row in answer["preview"]] == [4, 5]

    quotes = "Prices as of {}\nRef,Zins,Ende,Kurs\nA,4,2030-05-15,99"
    columns = "id:Ref,coupon_pct:Zins,maturity:Ende,price:Kurs"
    save(
        api.give(
            "/v1/markets/m/quotes",
            quotes.format("2024-03-05"),
            columns=columns,
            type="note",
            dry_run=True,
        )
    )
    later = api.give("/v1/markets/m/quotes", "Desk\n" + quotes.format("2024-04-05"), dry_run=True)
    assert later["dates"] == ["2024-04-05"]
    undated = {"content": quotes.partition("\n")[2]}
    assert api.refused("POST", "/v1/markets/m/quotes", **undated)["code"] == "date_required"


def test_a_recipe_remembers_its_sheet_its_block_and_its_encoding(api, save):
    def book(years):
        blocks = [
            [[f"Scheme {n}"], ["Year", "Odd name"], *([2025 + y, n] for y in range(years)), []]
            for n in (1, 10)
        ]
        return xlsx([["Year", "Odd name"], [2025, 999]], others=[("Two", [*blocks[0], *blocks[1]])])

    save(api.give("/v1/liabilities", book(2), table="Two / Scheme 1", **VALUE))
    assert api.give("/v1/liabilities", book(5), **VALUE)["undiscounted"] == 5
    czech = "Rok,Výplata,Group\n2025,1,Ťuk".encode("cp1250")
    save(api.give("/v1/liabilities", czech, encoding="cp1250", columns="year:Rok", **VALUE))
    assert list(api.give("/v1/liabilities", czech, **VALUE)["groups"]) == ["Ťuk"]


def test_two_saved_recipes_that_differ_are_a_question(api, save):
    file, annuity = "Age,Herren,Damen\n65,0.5,0.25\n66,1,1", VALUE | {"age": 65, "timing": "start"}
    names = [
        save(api.give("/v1/annuities", file, table=sex, **annuity)["tables"]["mortality"])
        for sex in ("Herren", "Damen")
    ]
    choices = api.refused("POST", "/v1/annuities", content=file, params=annuity)["choices"]
    assert sorted(choices["recipe"]) == sorted(names)
    found = [api.give("/v1/annuities", file, recipe=name, **annuity) for name in names]
    assert [each["annuity_factor"] for each in found] == [1.5, 1.75]


def test_each_file_of_a_request_is_asked_about_by_its_own_parameter(api):
    files = {
        "mortality": "Age,qx\n65,0.5\n66,1",
        "survivor_mortality": "Age,Male,Female\n65,0.5,0.25\n66,1,1",
    }
    request = VALUE | {"age": 65, "timing": "start", "survivor": '{"age": 65, "share": 1}'}
    problem = api.refused("POST", "/v1/annuities", files=files, params=request)
    assert (problem["file"], problem["choices"]) == (
        "survivor_mortality",
        {"survivor_mortality_table": ["Male", "Female"]},
    )
    first = api.ok(
        "POST",
        "/v1/annuities",
        files=files,
        params=request | {"survivor_mortality_table": "Female"},
    )
    recipe = json.dumps(first["tables"]["survivor_mortality"]["layout"]["recipe"])
    told = {"survivor_mortality_recipe": recipe, "improvement_columns": "age:1"}
    second = api.ok("POST", "/v1/annuities", files=files, params=request | told)
    assert first["annuity_factor"] == second["annuity_factor"] == 1 + (1 - 0.5 * 0.25)
    assert [each["field"] for each in second["cautions"]] == ["improvement_columns"]


def test_a_recipe_by_hand_and_what_is_wrong_with_one(api):
    columns = [{"column": 2, "role": "time", "units": "months"}, {"column": 1, "role": "amount"}]
    file = "1050,12\n7,24"

    def post(recipe):
        return {"content": file, "params": VALUE | {"rate_pct": 5, "recipe": json.dumps(recipe)}}

    answer = api.ok("POST", "/v1/liabilities", **post({"columns": columns, "last_row": 1}))
    assert (answer["present_value"], codes(answer)) == (pytest.approx(1000), ["unused_table"])
    for recipe, cause in (
        ({"columns": columns[:1]}, "no column for amount"),
        ({"columns": [*columns, {"column": 9, "role": "total"}]}, "has no table with"),
        ({"columns": [{"column": 1, "role": "price"}]}, "'price' is not a role"),
        ({"columns": columns, "kind": "quotes"}, "is for quotes"),
        ({"columns": columns * 2}, "listed twice"),
        ({"colums": columns}, "colums"),
    ):
        assert cause in json.dumps(api.refused("POST", "/v1/liabilities", **post(recipe)))
    assert "kind" in api.refused("PUT", "/v1/recipes/r", json={"columns": columns})["detail"]


def test_recipes_are_revisions_and_an_answer_can_be_replayed(demo, api):
    curve, file = api.flat({"2024-12-31": 0}), "Stage,Due\n1,5"
    request = {"valuation_date": "2024-12-31", "curve": curve}
    with Client(demo.url) as client:
        told = client.value(
            file.encode(),
            columns="year:Stage",
            valuation_date="2024-12-31",
            discount={"curve": curve},
        )
        first = client.save_recipe("kept", told.layout.recipe)
        assert client.save_recipe("kept", told.layout.recipe).known_at == first.known_at
        answer = api.give("/v1/liabilities", file, **request)
        client.save_recipe("kept", told.layout.recipe.model_copy(update={"scale": 10}))
        assert api.give("/v1/liabilities", file, **request)["undiscounted"] == 50
        assert "kept" in [each.name for each in client.recipes()]
        assert client.withdraw_recipe("kept").recipe is None
        assert client.recipe("kept", known_at=first.known_at) == first
    assert api.refused("GET", "/v1/recipes/kept", 404)["code"] == "recipe_not_found"
    api.refused("DELETE", "/v1/recipes/kept", 404)
    replayed = api.give("/v1/liabilities", file, known_at=answer["known_at"], **request)
    assert replayed["undiscounted"] == 5


def test_a_watched_folder_is_read_by_what_the_loader_remembered(demo, api, tmp_path):
    market, folder = unique(), tmp_path / "drop"
    folder.mkdir()
    (first := tmp_path / "2024-03-05.csv").write_text("Wkn,Satz,Faellig,Stand\nA,4,2030-05-15,99")
    told = ("-o", "columns=id:1,coupon_pct:2,maturity:3,price:4", "-o", "type=note")
    where = ("--market", market, "--url", demo.url)
    assert command("load", first, *where, *told, "--remember", "desk").returncode == 0
    watcher = Process(tmp_path, "load", "--watch", folder, *where, program=COMMAND)
    try:
        (folder / "2024-04-05.csv").write_text("Wkn,Satz,Faellig,Stand\nA,4,2030-05-15,98")
        watcher.said("by the recipe 'desk'")
        found = eventually(lambda: api.read(f"/v1/markets/{market}/quotes"))
    finally:
        watcher.stop()
        api.delete("/v1/recipes/desk")
    assert (found["date"], found["quotes"][0]["price"]) == ("2024-04-05", 98)
