"""Records what this release stores: python -m tests.system.stored.record NAME

Run it when the stored form changes, and keep the earlier records. The data is simulated.
"""

import datetime as dt
import json
import sys
import tempfile
from pathlib import Path

from tests.support import truths
from tests.support.markets import treasury_day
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
    paths += ["/v1/curves/hqm", "/v1/curves/blend", "/v1/fits/1", "/v1/fits/6", "/v1/jobs/6"]
    return [*paths, "/v1/markets/m/quotes?limit=3", "/v1/markets/m/securities"]


def main(name):
    target = Path(__file__).with_name(f"{name}.zip")
    with tempfile.TemporaryDirectory() as folder:
        service = Service(Path(folder))
        answers = {path: service.api.read(path) for path in fill(service.api)}
        service.stop()
        service = Service(Path(folder), workers=0, bootstrap_key=KEY)
        service.api.headers["Authorization"] = f"Bearer {KEY}"
        job = service.api.define("unfinished", market="m", preset="nelson_siegel")["job"]
        command("backup", target, data_dir=service.data_dir).check_returncode()
        service.stop()
    record = {"key": KEY, "unfinished_job": job, "answers": answers}
    target.with_suffix(".json").write_text(json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
