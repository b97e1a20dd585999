"""The manual's commands, run as a reader would run them."""

import datetime as dt
import json
import os
import re
import subprocess
import sys
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest

from tests.support.europe import EIOPA, PRICES
from tests.support.markets import priced
from tests.support.service import environment
from tests.support.shared import ROOT, shared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TREASURIES = {
    "auctions.csv": "treasury/auctions.csv",
    "prices.csv": "treasury/fedinvest-2024-09-09.csv",
}
FILES = {
    "liabilities.md": {},
    "census.md": {},
    "year-end.md": {},
    "api.md": {},
    "files.md": {},
    "cautions.md": {},
    "curves.md": TREASURIES,
    "clients.md": TREASURIES,
    "europe.md": {"bunds.xlsx": f"europe/{PRICES}", "eiopa.xlsx": f"europe/{EIOPA}"},
    "research.md": {
        "parameters.xlsx": "curves/gsw-parameters-1989-2018.xlsx",
        "trust-fund-rates.csv": "macro/social-security-rates.csv",
        "cpi-w.csv": "macro/cpi-w.csv",
        "shiller.csv": "macro/shiller-monthly.csv",
        "accounts.csv": "macro/nipa-annual.csv",
        "z1.csv": "macro/z1-balance-sheets.csv",
        "baa.csv": "macro/baa-spread-annual.csv",
        "month-ends.csv": "macro/fed_svensson_month_end_1961_2018.csv",
        "funds.csv": "macro/fedfunds_monthly.csv",
    },
}


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S)


def assert_shows(shown, answer, where=""):
    if isinstance(shown, dict):
        for name, value in shown.items():
            assert_shows(value, answer[name], f"{where}.{name}")
    elif isinstance(shown, list):
        for index, pair in enumerate(zip(shown, answer, strict=True)):
            assert_shows(*pair, f"{where}[{index}]")
    elif isinstance(shown, Decimal):
        assert Decimal(answer).quantize(shown) == shown, where
    else:
        assert answer == shown, where


def follow(page, service, folder):
    """Runs the page's commands, and gives each block's last answer."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = environment(url=service.url) | {"PATH": path, "no_proxy": "*"}
    programs = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
    # A newline after each answer, to tell them apart.
    (folder / ".curlrc").write_text('write-out = "\\n"\n')
    answers = []
    for (kind, text), (next_kind, shown) in pairwise([*blocks(page), ("", "")]):
        text = text.replace("localhost:8000", service.url.removeprefix("http://"))
        if kind == "text":
            answers += [pd.read_csv(url) for url in text.split()]
        if kind not in programs:
            continue
        run = subprocess.run(
            [*programs[kind], text],
            cwd=folder,
            env=env | {"CURL_HOME": str(folder)},
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, text + run.stdout + run.stderr
        given = [json.loads(line) for line in run.stdout.splitlines() if line.startswith("{")]
        problems = [each for each in given if "code" in each]
        assert not problems or '"code"' in shown, problems
        if next_kind == "json":
            assert_shows(json.loads(shown, parse_float=Decimal), given[-1])
        answers += given[-1:]
    return answers


@pytest.mark.parametrize("name", FILES)
def test_a_pages_examples(demo, tmp_path, name):
    for link, file in FILES[name].items():
        (tmp_path / link).symlink_to(shared(f"data/{file}"))
    assert follow(ROOT / "docs" / name, demo, tmp_path)


def test_the_readme_discounts_a_cash_flow(demo, tmp_path):
    (answer,) = follow(ROOT / "README.md", demo, tmp_path)
    (spot,) = demo.api.rates("demo-corporate", maturity=10)
    assert answer["present_value"] == pytest.approx(1e6 / (1 + spot / 200) ** 20)
    assert answer["warnings"] == []


def test_the_actuarys_guide(start, mirror, tmp_path):
    rates = pd.read_csv(
        shared("data/curves/hqm-monthly-1984-2023.csv"), index_col=0, parse_dates=True
    )
    service = start(**mirror.settings())
    qx = json.loads(shared("data/pension/417e-2024-unisex.json").read_text())["qx"]
    pd.Series(qx, name="qx").to_csv(tmp_path / "mortality.csv", index_label="age")

    day, rate = dt.date(2023, 12, 29), 0.05
    bonds = pd.DataFrame(
        priced(
            lambda t: (1 + rate) ** -t,
            day,
            dt.date(2024 + n // 4, 2 + n % 4 * 3, 15),
            5,
            "corporate",
            rating="AA",
        )
        for n in range(120)
    )
    bonds.to_csv(tmp_path / "bonds.csv", index=False)
    bonds[["id"]].assign(par=20_000).to_csv(tmp_path / "holdings.csv", index=False)

    answers = follow(ROOT / "docs/actuary.md", service, tmp_path)

    _, funding, contribution, accounting, rolled, lump_sum, _, form, match, hedge = answers
    annuity = [sum((1.0475 if t < 5 else 1.0487) ** -t for t in range(n)) for n in (13, 14, 15)]
    base = funding["present_value"] - 2e6 - 12_000 * annuity[0] + 3000 * annuity[1]
    assert contribution["minimum_contribution"] == pytest.approx(
        funding["service_cost"] + 15_000 + 9000 + base / annuity[2]
    )
    left = {5.5: 1.22e6, 20.5: 1.16e6, 40.5: 4.4e5}
    assert rolled["closing_obligation"] == pytest.approx(sum(a / 1.055**t for t, a in left.items()))
    assert 0 < match["single_rate_pct"] < 100 * rate  # cash that waits earns nothing
    assert hedge["liability"]["present_value"] == accounting["present_value"]
    assert hedge["market_value"] > 200 * bonds.price.sum()
    assert form["life_annuity_factor"] == pytest.approx(
        (pd.Series([1, *(1 - q for q in qx[65:])]).cumprod() / 1.05 ** pd.RangeIndex(57)).sum()
        - 11 / 24
    )
    earned = {6: 2e4, 21: 6e4, 41: 4e4}

    assert ["overdue" in each for each in funding["warnings"]] == [True]  # the mirror ends in 2023
    payments = {0: 1e6, 6: 1.2e6, 21: 1.1e6, 41: 4e5}
    growth = dict(zip(payments, (1.0475, 1.0487, 1.0559, 1.0559), strict=True))
    assert funding["present_value"] == pytest.approx(
        sum(paid * (13 + 11 / growth[t]) / 24 / growth[t] ** t for t, paid in payments.items())
    )
    assert funding["service_cost"] == pytest.approx(
        sum(paid * (13 + 11 / growth[t]) / 24 / growth[t] ** t for t, paid in earned.items())
    )
    november = rates.iloc[-1].rename(float)
    second, third = (round(november.loc[a:b].mean(), 2) for a, b in ((5.5, 20), (20.5, 60)))
    alive, value = 1.0, 0.0
    for age in range(55, 121):
        if age >= 65:
            v = 1 / (1 + (second if age < 75 else third) / 100)
            value += 1000 * alive * v ** (age - 55) * (13 + 11 * (1 - qx[age]) * v)
        alive *= 1 - qx[age]
    assert lump_sum["lump_sum"] == pytest.approx(value)
    assert accounting["present_value"] == pytest.approx(
        sum(paid / (1 + november[t + 0.5] / 200) ** (2 * t + 1) for t, paid in payments.items())
    )
    assert (tmp_path / "funding.xlsx").read_bytes().startswith(b"PK")


def test_every_page_with_commands_is_followed():
    with_commands = {p.name for p in PAGES if {"sh", "python"} & dict(blocks(p)).keys()}
    assert with_commands == {*FILES, "README.md", "actuary.md"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
