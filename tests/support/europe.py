"""The European publishers' files, and their figures read without the product."""

import csv
import datetime as dt
import gzip
import io
import math
import re
import zipfile
from functools import cache

from python_calamine import CalamineWorkbook

from tests.support.shared import shared

PARAMETERS = ("B0", "B1", "B2", "B3", "T1", "T2")
PRICES = "bundesbank_prices_2022-08.xlsx"
EIOPA = "EIOPA_RFR_20250331_Term_Structures.xlsx"
GILTS = "dmo_gilts_in_issue_2023-12-01.xml"


def file(name):
    content = shared(f"data/europe/{name}").read_bytes()
    return gzip.decompress(content) if name.endswith(".gz") else content


def rows(name):
    return list(csv.DictReader(io.StringIO(file(name).decode("utf-8-sig"))))


def sheets(name):
    book = CalamineWorkbook.from_filelike(io.BytesIO(file(name)))
    return {each: book.get_sheet_by_name(each).to_python() for each in book.sheet_names}


def zipped(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def parameter_files():
    return {f"{name}.csv": file(f"bundesbank_svensson_{name}.csv.gz") for name in PARAMETERS}


def svensson(t, b0, b1, b2, b3, t1, t2):
    g1, g2 = (-math.expm1(-t / tau) * tau / t for tau in (t1, t2))
    return b0 + b1 * g1 + b2 * (g1 - math.exp(-t / t1)) + b3 * (g2 - math.exp(-t / t2))


@cache
def bundesbank_parameters():
    days = {}
    for content in parameter_files().values():
        for day, value in re.findall(r"(?m)^(\d{4}-\d\d-\d\d);(-?[\d,]+);", content.decode()):
            days.setdefault(day, []).append(float(value.replace(",", ".")))
    return days


def listed_bonds():
    """Of the price list: each nominal bond's day, the middle of its ISIN, and its three figures."""
    for number, sheet in enumerate(sheets(PRICES).values(), 1):
        for row in sheet:
            cells = [cell for cell in row if cell != ""]
            if re.fullmatch(r"DE\d{3}", str(row[0])) and "index" not in str(row):
                yield dt.date(2022, 8, number), str(row[1]).removesuffix(".0"), *cells[-3:]


@cache
def eiopa_curves(sheet):
    """By name: the parameters above its rates, and those in percent."""
    table = sheets(EIOPA)[sheet]
    top = next(i for i, row in enumerate(table) if any("_LLP_" in str(cell) for cell in row))
    names = ("coupon_frequency", "llp", "convergence", "ufr", "alpha", "cra", "va")
    return {
        name: (dict(zip(names, cells, strict=False)), [100 * each for each in cells[7:157]])
        for name, code, *cells in zip(*table[top - 1 :], strict=True)
        if "_LLP_" in str(code)
    }
