"""Records what this release stores: python -m tests.system.stored.record NAME

Run it when the stored form changes, and keep the earlier records. The data is simulated.
"""

import datetime as dt
import json
import sys
import tempfile
from pathlib import Path

from tests.support import truths
from tests.support.markets import svensson_spot, treasury_day
from tests.support.mirror import FED, Mirror
from tests.support.service import Service, command

DAY = dt.date(2024, 6, 11)
KEY = "a-key-for-this-record-only"


def fill(api):
    quotes = treasury_day(DAY, count=12)
    quotes += truths.bonds(truths.REAL, 16, "tips")
    quotes += [row | {"id": f"c{row['id']}"} for row in truths.hqm(24)]
    api.quote("m", [row | {"price": round(row["price"], 2)} for row in quotes])
    api.give("/v1/markets/m/securities", "id,issue_date,features\nc0003,2020-01-02,foreign")
    for preset in ("gsw", "hqm", "tips", "mcculloch"):
        api.finish(api.define(preset, market="m", preset=preset))
    api.finish(api.define("gsw", market="m", tail="flat_spot"))
    api.finish(api.define("failed", market="m", rules={"types": ["strip"]}), "failed")
    api.published("month,1,10,30\n2024-05,4,4.5,5\n2024-06,4,4.6,5", "spots", market_horizon=20)
    api.published(f"Date,3 Mo,2 Yr,30 Yr\n{DAY},5,4.5,4.6", "pars")
    api.published(f"Date,BETA0,BETA1,BETA2,TAU1\n{DAY},5,-1,1,2", "fed")
    api.define(
        "blend", blend=[{"curve": "gsw", "weight": 1}, {"curve": "tips", "weight": -1}], spread_bp=5
    )
    curves = ("gsw", "hqm", "tips", "mcculloch", "spots", "pars", "fed", "blend")
    paths = [f"/v1/curves/{name}/spot?maturity=1,17,60&confidence=0.95" for name in curves]
    paths += since_0_1(api) + since_0_2(api)
    paths += ["/v1/curves/hqm", "/v1/curves/blend", "/v1/fits/1", "/v1/fits/6", "/v1/jobs/6"]
    return [*paths, "/v1/markets/m/quotes?limit=3", "/v1/markets/m/securities"]


def since_0_1(api):
    api.finish(api.define("kernel", market="m", preset="kernel_ridge"))
    api.flat({DAY: 4, DAY + dt.timedelta(1): 5}, "cut")
    known_at = api.read("/v1/curves/cut/spot")["known_at"]
    api.ok("DELETE", f"/v1/curves/cut/published/{DAY + dt.timedelta(1)}")
    api.quote("gone", treasury_day(DAY, count=3))
    api.ok("DELETE", "/v1/markets/gone")
    averages = {"average_25y_pct": [3.3, 5.1, 5.9]}
    api.ok("PUT", "/v1/curves/spots/segment-rates/averages/2024", json=averages)
    api.finish(api.ok("PUT", "/v1/feeds/fed-nominal", json={"enabled": True}))
    api.ok("PUT", "/v1/feeds/fed-nominal", json={"enabled": False})
    return [
        "/v1/curves/kernel/spot?maturity=1,17,60&confidence=0.95",
        "/v1/curves/cut/spot?maturity=5",
        f"/v1/curves/cut/spot?maturity=5&known_at={known_at}",
        "/v1/curves/spots/segment-rates?month=2024-06",
        "/v1/curves/fed-nominal/spot?maturity=5",
    ]


def since_0_2(api):
    api.published(f"date,b0,b1,b2,tau\n{DAY},5,-1,1,2", "annual", compounding="annual")
    told = api.give("/v1/curves/told/published", f"Tag,Y1,Y10\n{DAY},4,5", measure="par")
    api.ok("PUT", "/v1/recipes/vendor", json=told["layout"]["recipe"])
    known_at = api.ok("PUT", "/v1/recipes/gone", json=told["layout"]["recipe"])["known_at"]
    api.ok("DELETE", "/v1/recipes/gone")
    bunds = [row | {"conventions": "germany"} for row in treasury_day(DAY, count=12)]
    api.quote("bunds", [row | {"price": round(row["price"], 2)} for row in bunds])
    tail = {"tail": "first_smoothing_point", "ufr_pct": 3.3, "last_liquid_point": 10}
    api.finish(api.define("bunds", market="bunds", preset="bundesbank", **tail))
    tail |= {"tail": "smith_wilson", "va_bp": 20, "coupon_frequency": 1, "currency": "EUR"}
    api.published(f"Date,1 Yr,5 Yr,10 Yr\n{DAY},3,2.8,2.7", "swaps", measure="par", **tail)
    return [
        *(f"/v1/curves/{name}/spot?maturity=1,17,60" for name in ("bunds", "swaps")),
        "/v1/markets/bunds/quotes?limit=1",
        "/v1/curves/annual/spot?maturity=1,17,60",
        "/v1/recipes",
        f"/v1/recipes/gone?known_at={known_at}",
    ]


def main(name):
    target = Path(__file__).with_name(f"{name}.zip")
    with tempfile.TemporaryDirectory() as folder:
        mirror = Mirror()
        spots = ",".join(f"{svensson_spot(t, 5, -1, 1, 0.5, 2, 9):.4f}" for t in (1, 30))
        made_up = "Date,BETA0,BETA1,BETA2,BETA3,TAU1,TAU2,SVENY01,SVENY30\n"
        made_up += f"{DAY},5,-1,1,0.5,2,9,{spots}\n"
        mirror.files = {f"{FED}feds200628.csv": made_up.encode()}
        service = Service(Path(folder), **mirror.settings())
        answers = {path: service.api.read(path) for path in fill(service.api)}
        service.stop()
        mirror.close()
        service = Service(Path(folder), workers=0, bootstrap_key=KEY)
        service.api.headers["Authorization"] = f"Bearer {KEY}"
        job = service.api.define("unfinished", market="m", preset="nelson_siegel")["job"]
        answers["/v1/markets"] = service.api.read("/v1/markets")
        command("backup", target, data_dir=service.data_dir).check_returncode()
        service.stop()
    record = {"key": KEY, "unfinished_job": job, "answers": answers}
    target.with_suffix(".json").write_text(json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
