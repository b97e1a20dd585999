"""The ECB's and the Bundesbank's feeds, against a loopback mirror."""

import pytest

from tests.support import europe
from tests.support.feeding import run, state, turn_on
from tests.support.mirror import BUNDESBANK, MAINTENANCE
from tests.support.service import command, says

NAMES = ["ecb-aaa", "ecb-all", "bundesbank"]


def test_the_group_europe(start, mirror):
    service = start(**mirror.settings())
    api = service.api
    checked = command("feeds", "check", "europe", **mirror.settings())
    assert (checked.returncode, len(checked.stdout.splitlines())) == (0, 3), checked.stdout
    assert command("feeds", "on", "europe", url=service.url).returncode == 0
    assert [each["feed"] for each in api.read("/v1/feeds")["feeds"] if each["enabled"]] == NAMES
    ten = {"maturity": 10, "date": "2022-10-03", "compounding": "continuous"}
    assert api.rates("ecb-aaa", **ten) == pytest.approx([2.044694], abs=1e-6)
    (row,) = (
        r for r in europe.rows("ecb_yc_2022-10-03.csv.gz") if r["KEY"].endswith("C.SV_C_YM.SR_10Y")
    )
    assert api.rates("ecb-all", **ten) == pytest.approx([float(row["OBS_VALUE"])], abs=1e-6)
    assert api.rates("bundesbank", maturity=10, date="2022-08-01", compounding="annual") == (
        pytest.approx([0.8585], abs=5e-5)
    )
    assert {api.read(f"/v1/curves/{name}")["currency"] for name in NAMES} == {"EUR"}


def test_the_ecb_is_asked_only_for_recent_days(api, mirror):
    curve = turn_on(api, "ecb-aaa")
    mirror.requests.clear()
    run(api, "ecb-aaa")
    assert [each.path.rpartition("=")[2] for each in mirror.requests] == ["2022-09-23"]
    assert api.read(f"/v1/curves/{curve}")["first_date"] == "2019-10-03"


def test_one_revised_parameter_meets_the_other_five(api, mirror):
    curve, path = turn_on(api, "bundesbank"), BUNDESBANK.format("B0")
    mirror.requests.clear()
    run(api, "bundesbank")
    assert {each.status for each in mirror.requests} == {304}
    mirror.files[path] = mirror.files[path].replace(b"2022-08-01;0,", b"2022-08-01;1,")
    run(api, "bundesbank")
    old = europe.svensson(10, *europe.bundesbank_parameters()["2022-08-01"])
    new = api.rates(curve, maturity=10, date="2022-08-01", compounding="annual")
    assert new == pytest.approx([old + 1])


def test_a_challenge_page_stores_nothing(api, mirror):
    mirror.files[BUNDESBANK.format("T2")] = MAINTENANCE
    curve = turn_on(api, "bundesbank", "failed")
    assert "T2" in state(api, "bundesbank")["last_error"]
    api.refused("GET", f"/v1/curves/{curve}/spot", 404)
    mirror.reset()
    run(api, "bundesbank")
    assert api.read(f"/v1/curves/{curve}")["last_date"] == "2022-08-05"


def test_a_day_that_lacks_a_parameter_is_a_gap(api, mirror):
    path = BUNDESBANK.format("B2")
    lines = mirror.files[path].splitlines()
    mirror.files[path] = b"\n".join(each for each in lines if not each.startswith(b"2022-08-01"))
    turn_on(api, "bundesbank")
    assert says(state(api, "bundesbank"), "lack a parameter, from 2022-08-01")
