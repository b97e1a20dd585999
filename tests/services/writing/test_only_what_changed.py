"""What was loaded before is no news, and a change refits only the days that it can change."""

import datetime as dt

from tests.support.markets import treasury_day
from tests.support.pages import as_csv
from tests.support.service import Process, codes, unique

DAYS = [dt.date(2024, 3, day) for day in (5, 6, 7)]


def test_a_restarted_watcher_undoes_nothing(demo, api, tmp_path):
    name, folder = unique(), tmp_path / "drop"
    folder.mkdir()
    history = "date,1,30\n2024-03-05,4,4\n2024-03-06,5,5\n"

    def watch(content, words):
        (folder / "rates.csv").write_text(content)
        watcher = Process(tmp_path, "load", "--watch", folder, "--curve", name, url=demo.url)
        try:
            watcher.said(words)
        finally:
            watcher.stop()
        rows = api.read(f"/v1/curves/{name}/history", maturity=1)["rows"]
        return {row["date"][-2:]: row["rates_pct"][0] for row in rows}

    assert watch(history, "2 accepted") == {"05": 4, "06": 5}
    api.flat({DAYS[0]: 4.5}, name)
    api.ok("DELETE", f"/v1/curves/{name}/published/{DAYS[1]}")
    assert watch(history + "2024-03-07,6,6", "2 already loaded") == {"05": 4.5, "07": 6}


def test_a_restarted_watcher_revives_no_curve_and_no_recipe(demo, api, tmp_path):
    name, folder = unique(), tmp_path / "drop"
    folder.mkdir()
    (folder / "day.csv").write_text(as_csv(treasury_day(DAYS[0])))

    def watch():
        given = ("--market", name, "--preset", "gsw", "--remember", name)
        watcher = Process(tmp_path, "load", folder, "--watch", folder, *given, url=demo.url)
        try:
            watcher.said("Watching")
        finally:
            watcher.stop()

    watch()
    for kind in ("curves", "recipes"):
        api.ok("DELETE", f"/v1/{kind}/{name}")
    watch()
    assert api.refused("GET", f"/v1/curves/{name}", 404)["withdrawn_at"]
    api.refused("GET", f"/v1/recipes/{name}", 404)


def test_quotes_and_terms_that_were_merged_are_known_again(api):
    name, day = unique(), treasury_day(DAYS[0], count=4)
    path = f"/v1/markets/{name}"
    terms = [{"id": each["id"], "rating": "AA"} for each in day[:2]]
    for part in (day[:2], day[2:], [day[3] | {"price": 77}]):
        api.quote(name, part)
    for part in (terms, [terms[0] | {"rating": "A"}]):
        api.give(f"{path}/securities", {"securities": part})
    again = [
        api.quote(name, day[2:], only_new=True),
        api.give(f"{path}/securities", {"securities": terms}, only_new=True),
    ]
    assert [(each["changed"], each["already_loaded"]) for each in again] == [(0, 1), (0, 2)]
    assert api.quote(name, [day[3] | {"price": 78}], only_new=True)["changed"] == 1
    assert api.quote(name, day[2:])["changed"] == 1


def test_one_bonds_exclusion_or_terms_refit_only_its_days(api):
    quotes = [row for day in DAYS for row in treasury_day(day)]
    for row in quotes[5:]:
        row["id"] = row["id"] if row["id"] != quotes[4]["id"] else "other"
    name, rare, common = api.fitted(quotes), quotes[4]["id"], quotes[9]["id"]

    def refits(*exclusions, **more):
        return api.finish(api.define(name, market=name, exclusions=exclusions, **more))["total"]

    def excluded():
        reports = [api.read(f"/v1/curves/{name}/fit", date=day) for day in DAYS]
        assert not any("not_refitted" in codes(report) for report in reports)
        return [[each["id"] for each in r["excluded"] if each["code"] == "listed"] for r in reports]

    last = {"id": common, "start": str(DAYS[2])}
    assert (refits({"id": rare}), excluded()) == (1, [[rare], [], []])
    assert (refits({"id": rare}, last), excluded()) == (1, [[rare], [], [common]])
    assert (refits(last), excluded()) == (1, [[], [], [common]])
    assert refits(tail="flat_spot") == 3
    terms = f"id,issue_date\n{rare},2020-01-02"
    assert api.finish(api.give(f"/v1/markets/{name}/securities", terms))["total"] == 1
