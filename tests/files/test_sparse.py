"""A sheet costs what its cells cost."""

import gzip
import io
import pickle
import subprocess
import sys

import openpyxl
import pytest

from app.errors import TooLarge
from tests.support.reading import cashflows

ROWS = [["Year", "Amount"], [2025, 100], [2026, 200]]
PROGRAM = """
import pickle, resource, sys
from tests.support.reading import cashflows
content, used = sys.stdin.buffer.read(), lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
before = used()
pickle.dump((cashflows(content)[0].amount.sum(), (used() - before) / 1024), sys.stdout.buffer)
"""


def workbook(*strays):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    for row, column, value, shown in strays:
        book.active.cell(row, column, value).number_format = shown
    book.save(out := io.BytesIO())
    return out.getvalue()


def excel_xml():
    def cell(value, place=""):
        return f'<Cell{place}><Data ss:Type="String">{value}</Data></Cell>'

    rows = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in ROWS)
    far = cell("x", ' ss:Index="1900"')
    rows += f"<Row>{far}</Row>" * 19_000
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    sheet = f'<Worksheet ss:Name="a"><Table>{rows}</Table></Worksheet>'
    return f'<Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>'.encode()


def html():
    rows = "".join("<tr>" + "".join(f"<td>{cell}" for cell in row) for row in ROWS)
    return f"<table>{rows}{'<tr><td colspan=950><td colspan=949><td>x' * 19_000}</table>".encode()


def commas():
    return b"Year,Amount\n2025,100\n2026,200\n" + (b"," * 1900 + b"\n") * 19_000


@pytest.mark.parametrize(
    "make", [lambda: workbook((19_000, 1900, "x", "General")), excel_xml, html, commas]
)
def test_far_cells_take_little_memory(make):
    done = subprocess.run([sys.executable, "-c", PROGRAM], input=make(), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    total, megabytes = pickle.loads(done.stdout)
    assert (total, megabytes < 60) == (300, True), megabytes


def test_a_sparse_sheet_keeps_its_rows_numbers_formats_and_errors():
    far = (900_000, 1500, "checked", "General")
    rows, _ = cashflows(workbook((5000, 1, 2027, "0"), (5000, 2, 50, "0"), far))
    assert (rows.row.tolist(), rows.amount.tolist()) == ([2, 3, 5000], [100, 200, 50])
    for value, shown, cause in ((0.5, "0%", "percentage"), ("#REF!", "General", "#REF!")):
        with pytest.raises(Exception, match=f"row 5000, column 'Amount'.*{cause}"):
            cashflows(workbook((5000, 1, 2027, "0"), (5000, 2, value, shown), far))


@pytest.mark.parametrize(
    ("padded", "what"),
    [
        (lambda: commas() + b"," * 2**26, "bytes when unpacked"),
        (lambda: html().replace(b"</table>", b"<tr><td>" * 10**6), "empty tags"),
    ],
)
def test_a_small_archive_of_padding_is_refused(padded, what):
    with pytest.raises(TooLarge, match=what):
        cashflows(gzip.compress(padded(), 1))
