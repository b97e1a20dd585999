"""A loopback stand-in for the publishers, which serves recorded files and any fault asked of it."""

import datetime as dt
import hashlib
import io
import json
import re
import threading
import time
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import xlwt

from tests.support import europe
from tests.support.shared import shared, shared_rows

FED = "/www.federalreserve.gov/data/yield-curve-tables/"
DAILY = "/home.treasury.gov/resource-center/data-chart-center/interest-rates/pages/xml"
BOOKS = "/home.treasury.gov/system/files/226/"
LINKS = (
    "/home.treasury.gov/data/treasury-coupon-issues-and-corporate-bond-yield-curve"
    "/corporate-bond-yield-curve"
)
AUCTIONS = (
    "/api.fiscaldata.treasury.gov/services/api/fiscal_service/v1/accounting/od/auctions_query"
)
ECB = "/data-api.ecb.europa.eu/service/data/YC/"
BUNDESBANK = (
    "/api.statistiken.bundesbank.de/rest/download/BBSIS/"
    "D.I.ZST.{}.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"
)
PAR, REAL = "daily_treasury_yield_curve", "daily_treasury_real_yield_curve"
MAINTENANCE = b"<!DOCTYPE html><html><body><h1>We will be back soon</h1></body></html>"


def workbook(months, name="High Quality Market (HQM) Corporate Bond", kind="Monthly Average"):
    """In Treasury's layout, from each month's 200 rates."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    sheet.write(0, 0, f"The Treasury {name} Yield Curve")
    sheet.write(1, 0, f"{kind} Spot Rates, Percent")
    sheet.write(4, 0, "Maturity")
    for row in range(200):
        sheet.write(6 + row, 0, (row + 1) / 2)
    year = int(min(months)[:4])
    for column in range(60):
        month = dt.date(year + column // 12, column % 12 + 1, 1)
        if month.month == 1:
            sheet.write(3, 2 + column, str(month.year))
        sheet.write(4, 2 + column, f"{month:%b}")
        for row, rate in enumerate(months.get(f"{month:%Y-%m}", [])):
            sheet.write(6 + row, 2 + column, rate)
    book.save(out := io.BytesIO())
    return out.getvalue()


@cache
def hqm_months():
    rows = map(dict.values, shared_rows("data/curves/hqm-monthly-1984-2023.csv"))
    return {month: list(map(float, rates)) for month, *rates in rows}


@cache
def hqm_block(year, **titles):
    return workbook(
        {m: rates for m, rates in hqm_months().items() if year <= int(m[:4]) < year + 5}, **titles
    )


def stem(prefix, year):
    return f"{BOOKS}{prefix}_{year % 100:02}_{(year + 4) % 100:02}"


def atom(days):
    """The recorded answer's envelope around these days' fields."""
    recorded = shared("data/feeds/treasury-par-2022.xml").read_text()
    entries = (
        f"<entry><updated>2022-03-12T00:04:02Z</updated><content><m:properties><d:Id>{n}</d:Id>"
        f"<d:NEW_DATE>{date}T00:00:00</d:NEW_DATE>"
        + "".join(f"<d:{name}>{rate}</d:{name}>" for name, rate in rates.items())
        + "</m:properties></content></entry>"
        for n, (date, rates) in enumerate(days)
    )
    return (recorded.partition("<entry>")[0] + "".join(entries) + "</feed>").encode()


@cache
def recorded_par():
    entries = shared("data/feeds/treasury-par-2022.xml").read_text().split("<entry>")[1:]
    return {
        re.search(r">(\S{10})T00:00:00<", e)[1]: dict(re.findall(r"<d:(BC_\w+)[^>]*>([^<]+)<", e))
        for e in entries
    }


@cache
def recorded_auctions():
    tips = {row["cusip"] for row in shared_rows("data/treasury/tips-terms.csv")}
    return [
        {name.lower().replace(" ", "_"): value for name, value in row.items()}
        | {"inflation_index_security": "Yes" if row["CUSIP"] in tips else "No"}
        for row in shared_rows("data/treasury/auctions.csv")
    ]


@cache
def european_files():
    paths = map(BUNDESBANK.format, europe.PARAMETERS)
    return dict(zip(paths, europe.parameter_files().values(), strict=True))


def ecb_rows(key, start):
    """Of the recorded days, the series that a key such as `A.B.X+Y` names."""
    stem, _, items = key.rpartition(".")
    wanted = tuple(f"YC.{stem}.{item},".encode() for item in items.split("+"))
    found = []
    for day in ("2019-10-03", "2022-10-03"):
        head, *lines = europe.file(f"ecb_yc_{day}.csv.gz").splitlines()
        found += [line for line in lines if line.startswith(wanted) and day >= start]
    return b"\n".join([head, *found])


class Mirror:
    """`files` is by path. `faults` holds answers, or functions of a handler, to give first."""

    def __init__(self):
        self.reset()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), self._handler())
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def reset(self):
        self.faults, self.requests, self.strays, self.overlaps, self._busy = [], [], [], 0, set()
        self.absent = 404
        self.auctions = list(recorded_auctions())
        real = shared_rows("data/curves/treasury-real-yields-2019-2023.csv")
        self.daily = {
            PAR: dict(recorded_par()),
            REAL: {
                r["Date"]: {f"TC_{t}YEAR": r[f"{t} YR"] for t in (5, 7, 10, 20, 30)} for r in real
            },
        }
        self.files = {
            f"{FED}feds200628.csv": shared("data/curves/feds200628-rows.csv").read_bytes(),
            f"{FED}feds200805.csv": shared("data/curves/feds200805-rows.csv").read_bytes(),
            f"{BOOKS}tnc_18_22.xls": shared("data/curves/tnc_18_22.xls").read_bytes(),
            # No month-end workbook is recorded, so these have the averages under such titles.
            f"{BOOKS}hqmeom_84_88_0.xls": hqm_block(1984, kind="End of Month"),
            f"{BOOKS}tnceom_03_07.xlsx": hqm_block(2003, name="TNC", kind="End of Month"),
        } | {f"{stem('hqm', year)}.xls": hqm_block(year) for year in range(1984, 2020, 5)}
        self.files |= european_files()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def _daily(self, query):
        days = sorted(self.daily[query["data"]].items())
        period = query.get("field_tdr_date_value") or query["field_tdr_date_value_month"]
        if period == "all":
            return atom(days[300 * int(query["page"]) :][:300])
        return atom(day for day in days if day[0].replace("-", "").startswith(period))

    def _auctions(self, query):
        name, _, least = query.get("filter", "cusip:gte:").split(":")
        rows = sorted(
            (row for row in self.auctions if row[name] >= least), key=lambda row: row[query["sort"]]
        )
        size, page = int(query["page[size]"]), int(query["page[number]"])
        data = [
            {f: row.get(f, "null") for f in query["fields"].split(",")}
            for row in rows[size * (page - 1) :][:size]
        ]
        meta = {"total-count": len(rows), "total-pages": -(-len(rows) // size)}
        return json.dumps({"data": data, "meta": meta, "links": {}}).encode()

    def content(self, address):
        path, query = urlsplit(address).path, dict(parse_qsl(urlsplit(address).query))
        if path in (DAILY, AUCTIONS):
            return (self._daily if path == DAILY else self._auctions)(query)
        if path.startswith(ECB):
            return ecb_rows(path.removeprefix(ECB), query["startPeriod"])
        if not (path.startswith((FED, BOOKS, LINKS)) or path in european_files()):
            self.strays.append(address)
        return self.files.get(path)

    def _handler(self):
        mirror = self

        class Handler(BaseHTTPRequestHandler):
            def answer(self, status, body=b"", **headers):
                mirror._busy.discard(self.path.split("/")[1])
                self.status = status
                self.send_response(status)
                for name, value in ({"Content-Length": len(body)} | headers).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

            def do_GET(self):
                host, self.at = self.path.split("/")[1], time.monotonic()
                mirror.requests.append(self)
                mirror.overlaps += host in mirror._busy
                mirror._busy.add(host)
                if mirror.faults:
                    fault = mirror.faults.pop(0)
                    return fault(self) if callable(fault) else self.answer(200, fault)
                if (body := mirror.content(self.path)) is None:
                    return self.answer(mirror.absent, MAINTENANCE)
                tag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'
                if self.headers["If-None-Match"] == tag:
                    return self.answer(304)
                return self.answer(200, body, ETag=tag)

            def do_CONNECT(self):
                """As a proxy, it is asked for whatever does not go through the mirror."""
                mirror.strays.append(self.path)
                self.send_error(403)

            def log_message(self, *_):
                pass

        return Handler

    def settings(self):
        return {"feed_mirror": self.url, "proxy": self.url}
