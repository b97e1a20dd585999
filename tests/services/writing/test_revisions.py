"""Uploads, definitions, fits and what was known when."""

import datetime as dt

import pytest

from tests.support.markets import treasury_day, true_spot
from tests.support.service import unique

DAY, NEXT = dt.date(2024, 3, 5), dt.date(2024, 3, 6)


def ten_year(api, name, **params):
    return api.read(f"/v1/curves/{name}/spot", maturity=10, **params)


def near(level):
    return pytest.approx(true_spot(10, level), abs=1e-4)


def test_the_definition_may_come_before_the_quotes(api):
    name = unique()
    assert api.define(name, market=name, preset="gsw")["job"] is None
    assert api.refused("GET", f"/v1/curves/{name}/spot", 404)["code"] == "no_curve_for_date"
    job = api.finish(api.quote(name, treasury_day(DAY) + treasury_day(NEXT)))
    assert (job["total"], job["done"]) == (2, 2)
    assert api.rates(name, maturity=10) == [near(0.045)]


def test_posting_the_same_again_changes_nothing(api):
    name = api.fitted(treasury_day(DAY))
    before = ten_year(api, name)
    assert api.quote(name, treasury_day(DAY)[::-1])["job"] is None
    assert api.quote(name, treasury_day(DAY)[:3])["job"] is None
    assert api.define(name, market=name, preset="gsw")["job"] is None
    api.finish(api.ok("POST", f"/v1/curves/{name}/fits", 202, json={"start": str(DAY)}))
    unquoted = {"securities": [{"id": "other", "rating": "AA"}]}
    assert api.give(f"/v1/markets/{name}/securities", unquoted)["job"] is None
    assert ten_year(api, name) == before


def test_a_correction_is_a_revision_and_the_old_answer_stays(api):
    name = api.fitted(treasury_day(DAY))
    first = ten_year(api, name)
    api.finish(api.quote(name, treasury_day(DAY, 0.05) + treasury_day(NEXT, 0.06)))
    api.finish(api.define(name, market=name, preset="nelson_siegel"))
    api.finish(api.define(name, market=name, preset="gsw"))
    assert api.rates(name, maturity=10, date=DAY) == [near(0.05)]
    assert ten_year(api, name, known_at=first["known_at"]) == first
    assert len(api.read(f"/v1/curves/{name}/fit", date=DAY)["revisions"]) == 4
    old = api.read(f"/v1/markets/{name}/quotes", known_at=first["known_at"])["quotes"]
    assert old == sorted(treasury_day(DAY), key=lambda quote: quote["id"])
    api.refused("GET", f"/v1/curves/{name}/spot?known_at=2020-01-01T00:00:00+00:00", 404)


def test_a_failed_fit_publishes_nothing_and_says_so(api):
    name = api.fitted(treasury_day(DAY))
    before = ten_year(api, name)
    job = api.finish(
        api.quote(name, treasury_day(DAY)[:5] + treasury_day(NEXT)[:5], mode="replace"), "failed"
    )
    assert [failure["date"] for failure in job["failures"]] == [str(DAY), str(NEXT)]
    assert "too few" in job["failures"][0]["reason"]
    after = ten_year(api, name)
    assert (after["fit_id"], after["points"]) == (before["fit_id"], before["points"])
    assert sum("failed" in warning for warning in after["warnings"]) == 2


def test_reference_terms_and_exclusions_refit(api):
    quotes = treasury_day(DAY, count=60)
    name, newest = api.fitted(quotes), next(q for q in quotes if q["maturity"][:4] == "2033")
    terms = {"id": newest["id"], "issue_date": "2023" + newest["maturity"][4:]}
    api.finish(api.give(f"/v1/markets/{name}/securities", {"securities": [terms]}))
    exclusion = {"id": quotes[0]["id"], "start": str(DAY), "reason": "stale"}
    defined = api.define(name, market=name, exclusions=[exclusion], rules={"min_maturity": 0.5})
    assert (defined["rules"]["min_maturity"], defined["rules"]["on_the_run"]) == (0.5, 2)
    api.finish(defined)
    excluded = {row["id"]: row["code"] for row in api.read(f"/v1/curves/{name}/fit")["excluded"]}
    assert excluded == {newest["id"]: "on_the_run", quotes[0]["id"]: "listed"}


def test_a_curve_moved_to_another_market_drops_the_old_days(api):
    name, other = api.fitted(treasury_day(NEXT)), api.fitted(treasury_day(DAY, 0.05))
    api.finish(api.define(name, market=other))
    assert ten_year(api, name)["date"] == str(DAY)


def test_a_bad_row_or_a_dry_run_stores_nothing(api):
    name, quotes = unique(), treasury_day(DAY)
    path = f"/v1/markets/{name}/quotes"
    assert api.quote(name, quotes, dry_run=True)["preview"][0] == quotes[0]
    quotes[6]["maturity"] = "2030-02-30"
    error = api.refused("POST", path, json={"quotes": quotes})["errors"][0]
    assert (error["row"], error["column"]) == (7, "maturity")
    api.refused("GET", path, 404)
    skipped = api.quote(name, quotes, on_error="skip")
    assert (skipped["accepted"], skipped["skipped"][0]["row"]) == (23, 7)


def test_lists_are_paged_and_come_as_files(api):
    quotes = treasury_day(DAY)
    quotes[0]["id"] = "=cmd|' /C calc'!A0"
    name, again, ids = unique(), unique(), []
    api.quote(name, quotes)
    path = f"/v1/markets/{name}/quotes?limit=10"
    while path:
        page = api.read(path)
        ids, path = ids + [quote["id"] for quote in page["quotes"]], page["next"]
    assert ids == sorted(quote["id"] for quote in quotes)
    for kind in ("csv", "xlsx"):
        file = api.get(f"/v1/markets/{name}/quotes?format={kind}").content
        assert b"\n=cmd" not in file
        api.give(f"/v1/markets/{again}/quotes", file, mode="replace")
        read = api.read(f"/v1/markets/{again}/quotes")["quotes"]
        assert [quote["id"] for quote in read] == ids


@pytest.mark.parametrize(
    ("body", "column"),
    [
        ({"preset": "gsw"}, "market"),
        ({"market": "m", "preset": "unknown"}, "preset"),
        ({"market": "m", "knots": [0, 5, 30]}, "knots"),
        ({"market": "m", "colour": "red"}, "colour"),
        ({"market": "m", "rules": {"on_the_run": -1}}, "rules.on_the_run"),
        ({"blend": [{"curve": "absent", "weight": 1}]}, "blend"),
        ({"blend": [{"curve": "demo-tips", "weight": 1}], "market": "m"}, "market"),
    ],
)
def test_bad_definitions(api, body, column):
    assert api.refused("PUT", "/v1/curves/bad", json=body)["errors"][0]["column"] == column


def test_a_curve_keeps_its_kind_and_a_blend_cannot_hold_itself(api):
    published, inner, outer = api.flat({DAY: 4}), unique(), unique()
    api.refused("PUT", f"/v1/curves/{published}", 409, json={"market": "m"})
    api.define(inner, blend=[{"curve": published, "weight": 1}])
    api.define(outer, blend=[{"curve": inner, "weight": 1}])
    api.refused("PUT", f"/v1/curves/{inner}", json={"blend": [{"curve": outer, "weight": 1}]})
